"""Measuring frames against their truth."""

from collections.abc import Generator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any, cast

import numpy as np

from ...errors import SrtdError, naming
from ...frames import Frame, Source
from ...masks.options import HoleOptions
from ...media.opening import open_source
from ...media.stills.table import ReadOptions
from ...metrics import Tally, natural_peak
from ...progress import Listener, Note, ignore, notes_about
from ..holes import masker_for


def _white_of(source: Source) -> float | None:
    """1 for floats that end near there; None where the samples do not tell, as in a dark picture."""
    with closing(source.frames()) as frames:
        planes = [frame.planes[0] for frame in islice(frames, 1 if source.peak else None)]
    top = max(float(np.max(plane, where=np.isfinite(plane), initial=0)) for plane in planes)
    if planes[0].dtype.kind == "f":
        return 1 if 0 < top <= 1.5 else 255 if 32 < top < 300 else None
    return source.peak or natural_peak(planes[0]) if top > 8 else None


class Scorer:
    """Sums the errors of a result's frames. Video is measured on its native planes, all samples alike."""

    def __init__(
        self, truth: Source, result: Source, peak: float | None = None, *, with_ssim: bool = True, note: Note = ignore
    ) -> None:
        if truth.shape != result.shape:
            with naming(truth.path):
                raise SrtdError(f"this truth has the shape {truth.shape}, but {result.path.name} has {result.shape}.")
        self._gain = truth.peak / result.peak if truth.peak and result.peak else 1  # between bit depths
        if peak is None and truth.peak is None:
            with closing(truth.frames()) as frames:
                peak = max(natural_peak(frame.planes[0]) for frame in frames)
        self.total = Tally(peak or truth.peak or 1, with_ssim)
        if truth is not result and not (truth.peak and result.peak):
            whites = _white_of(truth), _white_of(result)
            if None not in whites and 1 in whites and whites[0] != whites[1]:
                self._gain = cast(float, whites[0]) / cast(float, whites[1])
                note(f"its scale is 0 to {whites[0]:g}, and the result's 0 to {whites[1]:g}: that is scaled to match.")

    def add(self, truth: Frame, result: Frame, holes: list[np.ndarray]) -> Tally:
        """Count one frame, and return its own figures."""
        if [plane.shape for plane in truth.planes] != [plane.shape for plane in result.planes]:
            raise SrtdError("a video can only be measured against another video. Convert one of the two.")
        tally = Tally(self.total.peak, self.total.with_ssim)
        for index, (true_plane, plane) in enumerate(zip(truth.planes, result.planes, strict=True)):
            tally.add(true_plane, plane if self._gain == 1 else plane * self._gain, holes[index])
        self.total.merge(tally)
        return tally

    def by_band(self, truth: Frame, result: Frame) -> list[float | None]:
        tallies = []
        for true_plane, plane in zip(truth.planes, result.planes, strict=True):
            for band in range(plane.shape[2]):
                tallies.append(Tally(self.total.peak, with_ssim=False))
                tallies[-1].add(true_plane[..., [band]], plane[..., [band]] * float(self._gain), None)
        return [tally.scores()["psnr_whole"] for tally in tallies]


def measure(
    truth_path: Path,
    result_path: Path,
    holes: HoleOptions,
    peak: float | None,
    variable: str | None,
    listener: Listener,
    per_frame: bool = False,
) -> Generator[dict[str, Any], None, None]:
    """A row of figures for each frame, and then one for the whole."""
    note = notes_about(truth_path, listener)
    truth = open_source(truth_path, ReadOptions(variable=variable))
    result = open_source(result_path, ReadOptions(variable=variable), like=truth)
    scorer = Scorer(truth, result, peak, note=note)

    def figures(tally: Tally) -> dict[str, Any]:
        return {key: value for key, value in tally.scores().items() if holes.masks or key != "psnr_missing"}

    own: list[float | None] = []
    with naming(result_path):
        masked = masker_for(truth, holes, note, optional=True).masked()
        with closing(masked), closing(result.frames()) as frames:
            for number, (each, frame) in enumerate(zip(masked, frames, strict=False)):
                yield (row := {"frame": number} | figures(scorer.add(each.frame, frame, each.by_plane)))
                own += [row["psnr_whole"]] if truth.moving or not per_frame else scorer.by_band(each.frame, frame)
                listener.progress(number + 1, truth.count)
    counted = [each for each in own if each is not None]
    mean = {"psnr_mean_of_frames": sum(counted) / len(counted) if counted else None}
    yield figures(scorer.total) | (mean if per_frame else {})
