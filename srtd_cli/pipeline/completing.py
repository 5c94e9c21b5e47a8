"""`srtd complete` on one input: read, find the holes, solve, write."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from ..errors import SrtdError, UnsoundSplice, UsageError, naming
from ..frames import Encoding, Frame, Note, Sink, Source
from ..masks.marking import NO_HOLES_NAMED, Marker
from ..masks.options import HoleOptions
from ..media.conversions import sink_for
from ..media.folders import WRITABLE_VIDEO_SUFFIXES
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
from .shortcuts import around_the_holes, looked_ahead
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
    fps: Fraction | None = None


@contextmanager
def _copying(job: Job) -> Iterator[Callable[[Frame], None]]:
    with whole_file(job.output) as draft:
        yield ignore
        shutil.copyfile(job.input, draft)


def _encoding(job: Job, source: Source, note: Note) -> Encoding:
    """What was asked for, as far as it can be had."""
    if not job.encoding.splice:
        return job.encoding
    if job.output.suffix.lower() in WRITABLE_VIDEO_SUFFIXES:
        return replace(job.encoding, splice=source.can_splice(job.output, job.encoding, note))
    note("--splice has no effect, since this is no video.")
    return replace(job.encoding, splice=False)


def _may_copy(job: Job, source: Source) -> bool:
    """Whether the output would be a copy if there were no holes."""
    is_video = source.is_video and job.output.suffix.lower() in WRITABLE_VIDEO_SUFFIXES
    is_plain = not job.encoding.lossless and job.encoding.crf is None and not job.fps
    return is_plain and (is_video or same_format(job.input, job.output))


def _copier(job: Job, source: Source, note: Note) -> Sink | None:
    return _copying(job) if same_format(job.input, job.output) else source.copier(job.output, note)


def _mask_saver(job: Job, source: Source, marker: Marker, listener: Listener) -> AbstractContextManager[WriteMask]:
    if job.save_mask is None:
        return nullcontext(ignore)
    note = notes_about(job.save_mask, listener)
    return mask_writer(job.save_mask, source, marker.channels, marker.varies, note, marker.stays_in_place)


def complete_file(job: Job, listener: Listener) -> dict[str, Any]:
    """Do the job and return its row of the report."""
    note, output_note = notes_about(job.input, listener), notes_about(job.output, listener)
    try:
        return _complete(job, listener, note, output_note)
    except UnsoundSplice as fault:
        output_note(f"the spliced file failed its check, since {fault}: every frame is encoded again.")
    return _complete(replace(job, encoding=replace(job.encoding, splice=False)), listener, note, output_note)


def _complete(job: Job, listener: Listener, note: Note, output_note: Note) -> dict[str, Any]:
    with naming(job.input), ExitStack() as stack:
        source = whole = open_source(job.input, ReadOptions(note, job.variable, job.fps))
        encoding = _encoding(job, source, output_note)
        if encoding.splice and not (job.truth or job.save_mask):
            source = around_the_holes(whole, job.holes)
        marker = marker_for(source, job.holes, note, threads=job.solve.threads, progress=listener.progress)
        truth = open_source(job.truth, ReadOptions(variable=job.variable), like=source) if job.truth else None
        scorer = Scorer(truth, source) if truth else None
        filler = Filler(source, job.solve, note, listener)
        preview = Preview(source, truth) if job.preview else None

        write_mask = stack.enter_context(_mask_saver(job, source, marker, listener))
        marked, sink = stack.enter_context(closing(marker.marked())), None
        if _may_copy(job, source):
            has_holes, marked = looked_ahead(marked, source, marker.varies, listener)
            sink = None if has_holes else _copier(job, source, output_note)
        write = stack.enter_context(sink or sink_for(source, job.output, encoding, output_note))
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
        if not filler.trace.converged:
            note(f"{filler.method.name} ran out of steps before it converged. Raise --max-iter for a better result.")

    if preview and job.preview:
        write_rgb(job.preview, preview.picture())
    return {
        "input": str(job.input),
        "output": str(job.output),
        "method": filler.method.name,
        "shape": list(whole.shape),
        "missing_fraction": sum(shares) / whole.count,
        "iterations": len(filler.trace.changes),
        "converged": filler.trace.converged,
        "seconds": filler.seconds,
        **({"seen_fraction": filler.trace.seen_fraction} if filler.method.is_motion else {}),
        **public_parameters(filler.parameters),
        **(scorer.total.scores() if scorer else {}),
    }
