"""One cell of a comparison: one input, damaged by one mask and completed by one method."""

from collections import deque
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import SrtdError, naming
from ...frames import Encoding, Frame, Source
from ...masks.masker import Masker
from ...masks.options import HoleOptions
from ...media.opening import open_source
from ...media.stills.table import ReadOptions
from ...metrics import perceptual_distance
from ...progress import Listener, ignore
from ...solver.records import FillOptions
from ..filling.records import Completed, Masked, Record
from ..job import masker_for, run
from ..outputs import Output
from ..scoring import Scorer

PAPER_RANKS = range(1, 21)


@dataclass(frozen=True)
class Trial:
    input: Path
    mask_name: str
    holes: HoleOptions
    fill: FillOptions
    best_rank: bool = False
    frames: int | None = None
    variable: str | None = None
    output: Path | None = None  # the completed file; with it come the pictures for a report


@dataclass(frozen=True)
class Outcome:
    row: dict[str, Any]
    changes: list[float] = field(default_factory=list)
    psnr_by_frame: list[float | None] = field(default_factory=list)
    views: dict[str, np.ndarray] = field(default_factory=dict)  # 8-bit "original", "damaged" and "completed"


def blank_row(trial: Trial) -> dict[str, Any]:
    """The trial's row before anything is measured."""
    rank = trial.fill.parameters.rank
    return {
        "input": str(trial.input),
        "mask": trial.mask_name,
        "keep": trial.holes.keep,
        "method": trial.fill.method,
        "rank": None,
        "lambda": trial.fill.parameters.sparsity,
        **dict.fromkeys(("psnr_missing", "psnr_whole", "ssim", "seconds", "iterations", "converged")),
        "rank_choice": "best" if trial.best_rank else "auto" if rank == "auto" else None if rank is None else "fixed",
        "error": None,
        "perceptual": None,
    }


class _Scores(Output):
    """The method is given the damaged frames only; their truth waits here."""

    def __init__(self, trial: Trial, source: Source, with_ssim: bool) -> None:
        super().__init__(self._take, needs_original=True)
        self._trial, self._source, self._truths = trial, source, deque[Frame]()
        self.scorer = Scorer(source, source, with_ssim=with_ssim)
        self.by_frame, self.distances, self.views = list[float | None](), list[float](), dict[str, np.ndarray]()

    def open(self, stack: ExitStack, masker: Masker, masked: Masked) -> tuple[Masked, None]:
        sink = self._trial.output and self._source.sink(self._trial.output, Encoding(lossless=True), ignore)
        self._write = stack.enter_context(sink) if sink else None  # on this thread, so that the times are true

        def damaged() -> Masked:
            for each in masked:
                self._truths.append(each.frame)
                yield replace(each, frame=each.blanked(self._source))

        return damaged(), None

    def _take(self, done: Completed) -> None:
        truth, total, source = self._truths.popleft(), self.scorer.total, self._source
        if self._write:
            self._write(done.frame)
            if len(self.by_frame) == min(source.count, self._trial.frames or source.count) // 2:
                shown = {"original": truth, "damaged": done.masked.frame, "completed": done.frame}
                self.views = {name: np.array(source.rgb(frame)) for name, frame in shown.items()}
        self.by_frame.append(self.scorer.add(truth, done.frame, done.masked.by_plane).scores()["psnr_missing"])
        if total.with_ssim and done.masked.share:
            planes = truth.planes[0], done.frame.planes[0], done.masked.by_plane[0]
            self.distances.append(perceptual_distance(*planes, total.peak))

    def check(self, record: Record) -> None:
        if not self.scorer.total.missing_count:
            raise SrtdError(f"{self._trial.mask_name} makes no holes in it, so there is nothing to compare.")


def _run(trial: Trial, source: Source, listener: Listener, *, with_ssim: bool) -> Outcome:
    scores = _Scores(trial, source, with_ssim)
    record = run(masker_for(source, trial.holes, listener), trial.fill, scores, listener, trial.frames)
    measured = {
        "seconds": record.seconds,
        "iterations": len(record.trace.changes),
        "converged": record.trace.converged,
        "perceptual": float(np.mean(scores.distances)) if scores.distances else None,
    }
    row = blank_row(trial) | {"rank": record.parameters.rank} | scores.scorer.total.scores() | measured
    return Outcome(row, record.trace.changes, scores.by_frame, scores.views)


def run_trial(trial: Trial, listener: Listener) -> Outcome:
    with naming(trial.input):
        source = open_source(trial.input, ReadOptions(variable=trial.variable))

        def with_rank(rank: int) -> Trial:
            return replace(trial, fill=replace(trial.fill, parameters=replace(trial.fill.parameters, rank=rank)))

        def psnr_with(rank: int) -> float:
            return _run(replace(with_rank(rank), output=None), source, listener, with_ssim=False).row["psnr_missing"]

        return _run(
            with_rank(max(PAPER_RANKS, key=psnr_with)) if trial.best_rank else trial, source, listener, with_ssim=True
        )
