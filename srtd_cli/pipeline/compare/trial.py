"""One cell of a comparison: one input, damaged by one mask and completed by one method."""

from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import SrtdError, naming
from ...frames import Encoding, Frame, Source
from ...masks.masker import MaskedFrame
from ...masks.options import HoleOptions
from ...media.opening import open_source
from ...media.stills.table import ReadOptions
from ...metrics import perceptual_distance
from ...progress import Listener, ignore, notes_about
from ...solver.records import FillOptions
from ..filling.filler import Filler
from ..holes import masker_for
from .scoring import Scorer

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


def _run(trial: Trial, source: Source, listener: Listener, *, with_ssim: bool) -> Outcome:
    note = notes_about(trial.input, listener)
    masker = masker_for(source, trial.holes, note)
    filler = Filler(masker, trial.fill, note, listener, trial.frames)
    scorer = Scorer(source, source, with_ssim=with_ssim)
    by_frame, distances, views = [], [], {}
    with ExitStack() as stack:
        masked = stack.enter_context(closing(masker.masked(trial.frames)))
        sink = trial.output and source.sink(trial.output, Encoding(lossless=True), ignore)
        write = stack.enter_context(sink) if sink else None
        # The method is given the damaged frames only; their truth waits here.
        truths = deque[Frame]()

        def damaged() -> Iterator[MaskedFrame]:
            for each in masked:
                truths.append(each.frame)
                yield replace(each, frame=each.blanked(source))

        for index, done in enumerate(filler.completed(damaged(), in_place=False)):
            truth = truths.popleft()
            by_frame.append(scorer.add(truth, done.frame, done.masked.by_plane).scores()["psnr_missing"])
            if with_ssim and done.masked.share:
                planes = truth.planes[0], done.frame.planes[0], done.masked.by_plane[0]
                distances.append(perceptual_distance(*planes, scorer.total.peak))
            if write:
                write(done.frame)
            if write and index == filler.frames // 2:
                shown = {"original": truth, "damaged": done.masked.frame, "completed": done.frame}
                views = {name: np.array(source.rgb(frame)) for name, frame in shown.items()}
        if not scorer.total.missing_count:
            raise SrtdError(f"{trial.mask_name} makes no holes in it, so there is nothing to compare.")
    measured = {
        "seconds": filler.record.seconds,
        "iterations": len(filler.record.trace.changes),
        "converged": filler.record.trace.converged,
        "perceptual": float(np.mean(distances)) if distances else None,
    }
    row = blank_row(trial) | {"rank": filler.record.parameters.rank} | scorer.total.scores() | measured
    return Outcome(row, filler.record.trace.changes, by_frame, views)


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
