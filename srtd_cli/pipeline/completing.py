"""`srtd complete` on one input: read, find the holes, solve, write."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import SrtdError, UsageError, naming
from ..frames import Encoding, Frame, Source
from ..masks.marking import NO_HOLES_NAMED, Marker
from ..masks.options import HoleOptions
from ..media.mask_file import WriteMask, mask_writer
from ..media.opening import open_source, same_format
from ..media.safe_write import whole_file
from ..media.stills.file import write_rgb
from ..media.stills.formats import ReadOptions
from ..solver.methods import public_parameters
from ..solver.records import ignore
from .chunks import Filler, fill_alpha
from .compare.scoring import Scorer
from .holes import marker_for
from .options import Listener, SolveOptions, notes_about
from .preview import Preview
from .streams import read_ahead, write_behind

FRAMES_AHEAD = 6  # decoding is the quickest stage, so a short lead will do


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
    save_mask: Path | None = None


class _NothingToFill(Exception):
    """Abandons the output that is being written, for which a copy of the input is better."""


def _mask_saver(job: Job, source: Source, marker: Marker, listener: Listener) -> AbstractContextManager[WriteMask]:
    if job.save_mask is None:
        return nullcontext(ignore)
    return mask_writer(job.save_mask, source, marker.channels, marker.varies, notes_about(job.save_mask, listener))


def complete_file(job: Job, listener: Listener) -> dict[str, Any]:
    """Do the job and return its row of the report."""
    note = notes_about(job.input, listener)
    with naming(job.input), suppress(_NothingToFill), ExitStack() as stack:
        source = open_source(job.input, ReadOptions(note, job.variable))
        marker = marker_for(source, job.holes, note)
        truth = open_source(job.truth, ReadOptions(variable=job.variable), like=source) if job.truth else None
        scorer = Scorer(truth, source) if truth else None
        filler = Filler(source, job.solve, note, listener)
        preview = Preview(source, truth) if job.preview else None

        mask_saving = stack.enter_context(ExitStack())
        write: Callable[[Frame], None] = stack.enter_context(
            source.sink(job.output, job.encoding, notes_about(job.output, listener))
        )
        write_mask = mask_saving.enter_context(_mask_saver(job, source, marker, listener))
        marked = marker.marked()
        if source.moving:
            # One chunk is encoded while the next is solved.
            write = stack.enter_context(write_behind(write, filler.burst))
            marked = read_ahead(marked, FRAMES_AHEAD)
        stack.enter_context(closing(marked))
        true_frames: Iterator[Frame] = stack.enter_context(closing(truth.frames())) if truth else iter(())

        shares = []
        for index, done in enumerate(filler.completed(marked, in_place=not (preview or marker.restorers))):
            shares.append(done.marked.share)
            write_mask(done.marked.holes)
            for restore in marker.restorers:
                restore(done.frame, done.marked.frame)
            if job.solve.fill_alpha:
                fill_alpha(done, source, job.solve)
            elif job.holes.alpha and done.frame.alpha is not None:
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
            if job.encoding == Encoding() and same_format(job.input, job.output):
                with whole_file(job.output) as draft:
                    shutil.copyfile(job.input, draft)
                mask_saving.close()
                raise _NothingToFill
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
        **({"seen_fraction": filler.trace.seen_fraction} if filler.method.is_motion else {}),
        **public_parameters(filler.parameters),
        **(scorer.total.scores() if scorer else {}),
    }
