"""Pictures of many bands, which a synthesis sees as three."""

import numpy as np

from ..records import Context, Synthesis

EXPLAINED = 0.9  # of the variance, by three mixtures of the bands
SAMPLES = 4000


def _samples(bands: np.ndarray, known: np.ndarray) -> np.ndarray:
    rows, columns = (each[:: 1 + len(each) // SAMPLES] for each in np.nonzero(known))
    samples = bands[:, rows, columns].astype(float)
    samples /= np.abs(samples).max(initial=0) or 1
    return samples - samples.mean(axis=1, keepdims=True)


def are_spectra(picture: np.ndarray, holes: np.ndarray) -> bool:
    """Whether the slices of a (row, column, slice) array show one view, rather than a clip's frames."""
    if holes.all() or not (holes == holes[..., :1]).all():
        return False
    samples = _samples(np.moveaxis(picture, 2, 0), ~holes[..., 0])
    variances = np.linalg.svd(np.nan_to_num(samples), compute_uv=False) ** 2
    return bool(variances[:3].sum() >= EXPLAINED * variances.sum())


def through_components(synthesise: Synthesis) -> Synthesis:
    """It draws the means of three runs of bands, the last as red. Each band follows those, by regression."""

    def fill(start: np.ndarray, holes: np.ndarray, barred: np.ndarray, context: Context) -> np.ndarray | None:
        colours = np.array([run.mean(axis=0) for run in np.array_split(start, 3)[::-1]])
        if barred.all() or (drawn := synthesise(colours, holes, barred, context)) is None:
            return None
        samples = _samples(np.concatenate([colours, start]), ~barred)
        matrix = np.linalg.lstsq(samples[:3].T, samples[3:].T, rcond=1e-3)[0].astype(np.float32)
        return start + np.einsum("cb,cij->bij", matrix, drawn - colours)

    return fill
