"""What is done to the frames between filling and writing. Each step takes frames and gives them on."""

from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from ..errors import SrtdError
from ..frames import Frame, Source
from ..solver.completion import fill
from ..solver.methods import METHODS
from ..solver.records import Parameters
from .compare.scoring import Scorer
from .job import Job
from .options import Completed

Frames = Iterator[Completed]


def restored(frames: Frames, restorers: list[Callable[[Frame, Frame], None]]) -> Frames:
    """With what shows through a half-transparent logo."""
    for done in frames:
        for restore in restorers:
            restore(done.frame, done.marked.frame)
        yield done


def with_alpha(frames: Frames, source: Source, job: Job) -> Frames:
    """With the transparency in the holes filled or made opaque, if that was asked for."""
    for done in frames:
        if done.frame.alpha is not None and (job.solve.fill_alpha or job.holes.alpha):
            holes = np.logical_or.reduce(done.marked.holes, axis=2, keepdims=True)
            if not job.solve.fill_alpha:
                done.frame.alpha[holes[..., 0]] = source.opaque
            elif not holes.all():
                alpha, method = done.frame.alpha[None, ..., None], METHODS["local-dct"]
                fill(alpha, holes[None], method, Parameters(), threads=job.solve.threads, most=source.opaque)
        yield done


def scored(frames: Frames, truth: Source, scorer: Scorer, name: Path) -> Frames:
    """Each with its true frame."""
    with closing(truth.frames()) as true_frames:
        for done in frames:
            if (true_frame := next(true_frames, None)) is None:
                raise SrtdError(f"{name} has fewer frames than this. Give the truth of the same clip.")
            scorer.add(true_frame, done.frame, done.marked.by_plane)
            yield done._replace(truth=true_frame)


def shown_to(frames: Frames, watcher: Callable[[Completed], object]) -> Frames:
    for done in frames:
        watcher(done)
        yield done
