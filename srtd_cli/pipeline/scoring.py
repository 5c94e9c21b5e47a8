"""Measuring frames against their truth."""

from contextlib import closing
from itertools import islice

import numpy as np

from ..errors import SrtdError, naming
from ..frames import Frame, Source
from ..metrics import Tally, natural_peak
from ..progress import Notify, ignore
from .field_metrics import FieldMetrics


def _white_of(source: Source) -> float | None:
    """1 for floats that end near there; None where the samples do not tell, as in a dark picture."""
    with closing(source.frames()) as frames:
        planes = [frame.planes[0] for frame in islice(frames, 1 if source.peak else None)]
    top = max(float(np.max(plane, where=np.isfinite(plane), initial=0)) for plane in planes)
    if planes[0].dtype.kind == "f":
        return 1 if 0 < top <= 1.5 else 255 if 32 < top < 300 else None
    return source.peak or natural_peak(planes[0]) if top > 8 else None


def gain_between(truth: Source, result: Source, note: Notify = ignore) -> float:
    """Return what brings the result to the truth's scale, as from one bit depth to another."""
    if truth.peak and result.peak:
        return truth.peak / result.peak
    own, other = (None, None) if truth is result else (_white_of(truth), _white_of(result))
    if not (own and other) or 1 not in (own, other) or own == other:
        return 1
    note(f"its scale is 0 to {own:g}, and the result's 0 to {other:g}: that is scaled to match.")
    return own / other


class Scorer:
    """Sums the errors of a result's frames. Video is measured on its native planes, all samples alike."""

    def __init__(
        self,
        truth: Source,
        result: Source,
        peak: float | None = None,
        *,
        with_ssim: bool = True,
        metrics: tuple[str, ...] = (),
        note: Notify = ignore,
    ) -> None:
        if truth.shape != result.shape:
            with naming(truth.path):
                raise SrtdError(f"this truth has the shape {truth.shape}, but {result.path.name} has {result.shape}.")
        self._gain = gain_between(truth, result, note)
        if peak is None and truth.peak is None:
            with closing(truth.frames()) as frames:
                peak = max(natural_peak(frame.planes[0]) for frame in frames)
        self.total = Tally(peak or truth.peak or 1, with_ssim)
        self.further = FieldMetrics(metrics, self.total.peak, truth.moving)

    def add(self, truth: Frame, result: Frame, holes: list[np.ndarray]) -> Tally:
        """Count one frame, and return its own figures."""
        if [plane.shape for plane in truth.planes] != [plane.shape for plane in result.planes]:
            raise SrtdError("a video can only be measured against another video. Convert one of the two.")
        tally = Tally(self.total.peak, self.total.with_ssim)
        for index, (true_plane, plane) in enumerate(zip(truth.planes, result.planes, strict=True)):
            tally.add(true_plane, plane if self._gain == 1 else plane * self._gain, holes[index])
        self.total.merge(tally)
        self.further.add(truth.planes, result.planes, holes, self._gain)
        return tally

    def by_band(self, truth: Frame, result: Frame) -> list[float | None]:
        tallies = []
        for true_plane, plane in zip(truth.planes, result.planes, strict=True):
            for band in range(plane.shape[2]):
                tallies.append(Tally(self.total.peak, with_ssim=False))
                tallies[-1].add(true_plane[..., [band]], plane[..., [band]] * float(self._gain), None)
        return [tally.scores()["psnr_whole"] for tally in tallies]
