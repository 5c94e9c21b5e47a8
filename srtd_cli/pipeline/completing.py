"""`srtd complete` on one input: read, find the holes, solve, write."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import SrtdError, UsageError, naming
from ..media.opening import open_source
from ..media.source import Encoding, Frame, Source
from ..media.stills.file import write_rgb
from ..media.stills.formats import ReadOptions
from ..solver.methods import public_parameters
from .chunks import Filler
from .holes import NO_HOLES_NAMED, HoleFinder, Marked
from .options import HoleOptions, Listener, SolveOptions, notes_about
from .scoring import Scorer
from .streams import read_ahead, write_behind

FRAMES_AHEAD = 12  # decoding is the quickest stage, so a short lead will do
PREVIEW_GAP = 8  # pixels between a preview's panels


@dataclass(frozen=True)
class Job:
    input: Path
    output: Path
    holes: HoleOptions
    solve: SolveOptions = field(default_factory=SolveOptions)
    encoding: Encoding = field(default_factory=Encoding)
    truth: Path | None = None
    preview: Path | None = None
    variable: str | None = None


class _Preview:
    """Keeps the frame with the most holes, and of those the one nearest the middle."""

    def __init__(self, source: Source, truth: Source | None) -> None:
        self._source, self._truth = source, truth
        self._rating = (-1.0, 0.0)
        self._kept: tuple[Marked, Frame, Frame | None] | None = None

    def offer(self, index: int, marked: Marked, frame: Frame, truth: Frame | None) -> None:
        rating = marked.share, -abs(index - self._source.count / 2)
        if rating > self._rating:
            self._rating, self._kept = rating, (marked, frame, truth)

    def picture(self) -> np.ndarray:
        assert self._kept is not None
        marked, frame, truth = self._kept
        # Holes that look like the truth, as when the input is the truth, would not show what was missing.
        unseen = truth is not None and all(map(np.array_equal, marked.frame.planes, truth.planes))
        panels = [self._source.rgb(marked.blanked(self._source) if unseen else marked.frame), self._source.rgb(frame)]
        panels += [self._truth.rgb(truth)] if self._truth and truth else []
        gap = np.full((self._source.height, PREVIEW_GAP, 3), 255, np.uint8)
        return np.concatenate([part for panel in panels for part in (gap, panel)][1:], axis=1)


def complete_file(job: Job, listener: Listener) -> dict[str, Any]:
    """Do the job and return its row of the report."""
    note = notes_about(job.input, listener)
    with naming(job.input), ExitStack() as stack:
        source = open_source(job.input, ReadOptions(note, job.variable))
        finder = HoleFinder(source, job.holes, note)
        truth = open_source(job.truth, ReadOptions(variable=job.variable), like=source) if job.truth else None
        scorer = Scorer(truth, source) if truth else None
        filler = Filler(source, job.solve, note, listener)
        preview = _Preview(source, truth) if job.preview else None

        write: Callable[[Frame], None] = stack.enter_context(
            source.sink(job.output, job.encoding, notes_about(job.output, listener))
        )
        marked = finder.marked()
        if source.moving:
            # One chunk is encoded while the next is solved.
            write = stack.enter_context(write_behind(write, filler.chunk))
            marked = read_ahead(marked, FRAMES_AHEAD)
        stack.enter_context(closing(marked))
        true_frames: Iterator[Frame] = stack.enter_context(closing(truth.frames())) if truth else iter(())

        shares = []
        for index, done in enumerate(filler.completed(marked, in_place=preview is None)):
            shares.append(done.marked.share)
            if job.holes.alpha and done.frame.alpha is not None:
                done.frame.alpha[done.marked.holes.any(axis=2)] = source.opaque
            true_frame = next(true_frames, None)
            if scorer:
                if true_frame is None:
                    raise SrtdError(f"{job.truth} has fewer frames than this. Give the truth of the same clip.")
                scorer.add(true_frame, done.frame, done.marked.by_plane)
            if preview:
                preview.offer(index, done.marked, done.frame, true_frame)
            write(done.frame)
        if not any(shares):
            if not job.holes.names_any:
                raise UsageError(f"it has no NaN, and {NO_HOLES_NAMED}")
            note("there are no holes, so nothing was filled.")
        if not filler.trace.converged:
            note(f"{filler.method.name} ran out of steps before it converged. Raise --max-iter for a better result.")

    if preview and job.preview:
        write_rgb(job.preview, preview.picture())
    return {
        "input": str(job.input),
        "output": str(job.output),
        "method": filler.method.name,
        "shape": list(source.shape),
        "missing_fraction": sum(shares) / len(shares),
        "iterations": len(filler.trace.changes),
        "converged": filler.trace.converged,
        "seconds": filler.seconds,
        **public_parameters(filler.parameters),
        **(scorer.total.scores() if scorer else {}),
    }
