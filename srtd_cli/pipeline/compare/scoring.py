"""Measuring frames against their truth."""

from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import SrtdError, naming
from ...frames import Frame, Source
from ...masks.options import HoleOptions
from ...media.opening import open_source
from ...media.stills.table import ReadOptions
from ...metrics import Tally, natural_peak
from ...progress import Listener, notes_about
from ..holes import masker_for


class Scorer:
    """Sums the errors of a result's frames. Video is measured on its native planes, all samples alike."""

    def __init__(self, truth: Source, result: Source, peak: float | None = None, *, with_ssim: bool = True) -> None:
        if truth.shape != result.shape:
            with naming(truth.path):
                raise SrtdError(f"this truth has the shape {truth.shape}, but {result.path.name} has {result.shape}.")
        self._gain = truth.peak / result.peak if truth.peak and result.peak else 1  # between bit depths
        if peak is None and truth.peak is None:
            with closing(truth.frames()) as frames:
                peak = max(natural_peak(frame.planes[0]) for frame in frames)
        self.total = Tally(peak or truth.peak or 1, with_ssim)

    def add(self, truth: Frame, result: Frame, holes: list[np.ndarray]) -> Tally:
        """Count one frame, and return its own figures."""
        if [plane.shape for plane in truth.planes] != [plane.shape for plane in result.planes]:
            raise SrtdError("a video can only be measured against another video. Convert one of the two.")
        tally = Tally(self.total.peak, self.total.with_ssim)
        for index, (true_plane, plane) in enumerate(zip(truth.planes, result.planes, strict=True)):
            tally.add(true_plane, plane if self._gain == 1 else plane * self._gain, holes[index])
        self.total.merge(tally)
        return tally


def measure(
    truth_path: Path,
    result_path: Path,
    holes: HoleOptions,
    peak: float | None,
    variable: str | None,
    listener: Listener,
) -> Generator[dict[str, Any], None, None]:
    """A row of figures for each frame, and then one for the whole."""
    note = notes_about(truth_path, listener)
    truth = open_source(truth_path, ReadOptions(variable=variable))
    result = open_source(result_path, ReadOptions(variable=variable), like=truth)
    scorer = Scorer(truth, result, peak)

    def figures(tally: Tally) -> dict[str, Any]:
        return {key: value for key, value in tally.scores().items() if holes.masks or key != "psnr_missing"}

    with naming(result_path):
        masked = masker_for(truth, holes, note, optional=True).masked()
        with closing(masked), closing(result.frames()) as frames:
            for number, (each, frame) in enumerate(zip(masked, frames, strict=False)):
                yield {"frame": number} | figures(scorer.add(each.frame, frame, each.by_plane))
                listener.progress(number + 1, truth.count)
    yield figures(scorer.total)
