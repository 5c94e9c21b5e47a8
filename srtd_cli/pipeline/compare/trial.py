"""One cell of a comparison: one input, damaged by one mask and completed by one method."""

from collections import deque
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import SrtdError, naming
from ...frames import Axes, Encoding, Frame, Source
from ...masks.mask import FrameMask
from ...masks.masker import Masker
from ...masks.options import HoleOptions
from ...media.arrays import ArrayLayout
from ...media.mask_file import mask_writer
from ...media.opening import open_source
from ...media.stills.table import ReadOptions
from ...metrics import perceptual_distance
from ...progress import Listener, ignore
from ...solver.records import FillOptions
from ..filling.records import Completed, Masked, Record
from ..job import masker_for, run
from ..outputs import Output
from ..scoring import Scorer
from .outsiders import StoredResults, UsersMethod

PAPER_RANKS = range(1, 21)


@dataclass(frozen=True)
class Case:
    """One input under one mask."""

    input: Path
    mask_name: str
    holes: HoleOptions
    file_name: str  # of its mask, its damaged copy and a result made elsewhere, without the suffix
    frames: int | None = None
    variable: str | None = None
    array: np.ndarray | None = None  # from Python; `input` then only names it

    def open(self) -> Source:
        if self.array is None:
            return open_source(self.input, ReadOptions(variable=self.variable))
        source = ArrayLayout.of(self.array, False, None).source(self.array, None, as_a_file=False)
        source.axes = Axes(self.array.shape)
        return source


@dataclass(frozen=True)
class Trial:
    case: Case
    fill: FillOptions
    outsider: UsersMethod | StoredResults | None = None  # in the place of a method of ours
    best_rank: bool = False
    metrics: tuple[str, ...] = ()
    tells_seed: bool = False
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
        "input": str(trial.case.input),
        "mask": trial.case.mask_name,
        "keep": trial.case.holes.keep,
        "method": trial.outsider.name if trial.outsider else trial.fill.method,
        "rank": None,
        "lambda": trial.fill.parameters.sparsity,
        **dict.fromkeys(("psnr_missing", "psnr_whole", "ssim", "seconds", "iterations", "converged")),
        "rank_choice": "best" if trial.best_rank else "auto" if rank == "auto" else None if rank is None else "fixed",
        "error": None,
        "perceptual": None,
        **({"seed": trial.case.holes.seed} if trial.tells_seed else {}),
        **dict.fromkeys(trial.metrics),
    }


class _Scores(Output):
    """The method is given the damaged frames only; their truth waits here."""

    def __init__(self, trial: Trial, source: Source, with_ssim: bool) -> None:
        super().__init__(self._take, needs_original=True)
        self._trial, self._source, self._truths = trial, source, deque[Frame]()
        self.scorer = Scorer(source, source, with_ssim=with_ssim, metrics=trial.metrics)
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
            if len(self.by_frame) == min(source.count, self._trial.case.frames or source.count) // 2:
                shown = {"original": truth, "damaged": done.masked.frame, "completed": done.frame}
                self.views = {name: np.array(source.rgb(frame)) for name, frame in shown.items()}
        self.by_frame.append(self.scorer.add(truth, done.frame, done.masked.by_plane).scores()["psnr_missing"])
        if total.with_ssim and done.masked.share:
            planes = truth.planes[0], done.frame.planes[0], done.masked.by_plane[0]
            self.distances.append(perceptual_distance(*planes, total.peak))

    def check(self, record: Record | None) -> None:
        if not self.scorer.total.missing_count:
            raise SrtdError(f"{self._trial.case.mask_name} makes no holes in it, so there is nothing to compare.")


def _run(trial: Trial, source: Source, listener: Listener, *, with_ssim: bool) -> Outcome:
    scores, masker = _Scores(trial, source, with_ssim), masker_for(source, trial.case.holes, listener)
    row, changes = blank_row(trial), list[float]()
    if trial.outsider:
        with ExitStack() as stack:
            masked, _ = scores.open(stack, masker, stack.enter_context(closing(masker.masked(trial.case.frames))))
            frames, row["seconds"] = trial.outsider.completed(list(masked), source)
            for done in frames:
                scores.take(done)
            scores.check(None)
    else:
        record = run(masker, trial.fill, scores, listener, trial.case.frames)
        changes = record.trace.changes
        row |= {"rank": record.parameters.rank, "seconds": record.seconds, "iterations": len(changes)}
        row["converged"] = record.trace.converged
    row["perceptual"] = float(np.mean(scores.distances)) if scores.distances else None
    return Outcome(
        row | scores.scorer.total.scores() | scores.scorer.further.scores(), changes, scores.by_frame, scores.views
    )


def save_case(case: Case, mask_path: Path, damaged_path: Path) -> None:
    """Write its holes and its damaged input losslessly, for methods that run elsewhere."""
    source = case.open()
    masker = masker_for(source, case.holes, Listener())
    channels = source.channels if source.is_array else masker.channels
    with (
        mask_writer(mask_path, source, channels, source.moving, ignore, False, False) as write_mask,
        source.sink(damaged_path, Encoding(lossless=True), ignore) as write_damaged,
        closing(masker.masked(case.frames)) as masked,
    ):
        for each in masked:
            write_mask(FrameMask(holes=np.broadcast_to(each.holes, (source.height, source.width, channels))))
            write_damaged(each.blanked(source))


def run_trial(trial: Trial, listener: Listener) -> Outcome:
    with naming(trial.case.input):
        source = trial.case.open()

        def with_rank(rank: int) -> Trial:
            return replace(trial, fill=replace(trial.fill, parameters=replace(trial.fill.parameters, rank=rank)))

        def psnr_with(rank: int) -> float:
            return _run(replace(with_rank(rank), output=None), source, listener, with_ssim=False).row["psnr_missing"]

        return _run(
            with_rank(max(PAPER_RANKS, key=psnr_with)) if trial.best_rank else trial, source, listener, with_ssim=True
        )
