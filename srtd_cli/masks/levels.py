"""Masks whose holes are not all of one brightness: numbered objects, coats of a half-transparent brush, soft edges."""

import numpy as np

from ..morphology import dilate

SOLID = 0.45  # the share of a region's pixels that are like their next two; 0.56 in a square of four by four
BESIDE_BACKGROUND = 0.25  # of its outline. The dim part of a soft edge runs mostly along other dim parts
SMALL_NUMBER = 64  # of 255; beside white, a brighter grey is a shade and no object's number
FAINTEST_COAT, LEAST_COAT_SHARE = 0.04, 0.03  # of full alpha; of the strokes' pixels
SOFT_SHARE = 0.03  # of the holes


def _flat(values: np.ndarray) -> np.ndarray:
    """(row, column): whether a pixel is like the one below and the one to its right."""
    rimmed = np.pad(values, ((0, 1), (0, 1), (0, 0)), "edge")
    return ((values == rimmed[1:, :-1]) & (values == rimmed[:-1, 1:])).all(axis=2)


def are_objects(colour: np.ndarray, dim: np.ndarray, painted: np.ndarray) -> bool:
    """Whether the `dim` pixels are regions in their own right, rather than noise or the edges of brighter ones."""
    flat = _flat(colour)
    outline = dim & ~flat
    beside = outline & ~_flat(painted[..., None])
    return bool(
        flat[dim].mean() > SOLID and 2 * np.count_nonzero(beside) >= BESIDE_BACKGROUND * np.count_nonzero(outline)
    )


def one_coat(alpha: np.ndarray, opaque: float) -> float:
    """The alpha of a stroke where no other crosses it."""
    painted = alpha > alpha.min()
    levels, counts = np.unique(alpha[painted & _flat(alpha[..., None])], return_counts=True)
    is_coat = (counts > LEAST_COAT_SHARE * np.count_nonzero(painted)) & (
        levels > max(FAINTEST_COAT * opaque, 2.0 * alpha.min())
    )
    return float(levels[is_coat][0] if is_coat.any() else alpha.max())


def has_soft_edges(levels: np.ndarray, holes: np.ndarray, white: float) -> bool:
    """Whether many pixels beside the (row, column) holes are partly marked."""
    partly = (levels > white / 10) & ~holes
    return bool(partly.any() and np.count_nonzero(partly & dilate(holes, 1)) > SOFT_SHARE * np.count_nonzero(holes))
