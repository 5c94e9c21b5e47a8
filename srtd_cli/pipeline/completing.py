"""`srtd complete` on one input: read, mark, fill, write."""

from contextlib import ExitStack, closing
from dataclasses import replace

from ..errors import UnsoundSplice, UsageError, naming
from ..frames import Note, Source
from ..masks.marking import NO_HOLES_NAMED
from ..media.conversions import sink_for
from ..media.opening import open_source
from ..media.stills.table import ReadOptions
from . import steps, writers
from .extras import Extras
from .filling.filler import Filler
from .holes import marker_for
from .job import Job
from .options import Listener, notes_about
from .rows import Row, row_for
from .shortcuts import around_the_holes, looked_ahead
from .streams import FRAMES_AHEAD, read_ahead, write_behind


def open_input(job: Job, note: Note) -> Source:
    with naming(job.input):
        return open_source(job.input, ReadOptions(note, job.variable, job.fps))


def complete_file(job: Job, listener: Listener) -> Row:
    """Do the job and return its row of the report."""
    note, output_note = notes_about(job.input, listener), notes_about(job.output, listener)
    source = open_input(job, note)
    with naming(job.input):
        if job.resume and source.is_video and writers.writes_video(job):
            from .parts.completing import complete_in_parts

            if row := complete_in_parts(job, source, listener):
                return row
        elif job.resume and source.moving:
            note("--resume has no effect, since it is for a video that is written as one.")
        try:
            return _complete(job, source, listener, note, output_note)
        except UnsoundSplice as fault:
            output_note(f"the spliced file failed its check, since {fault}: every frame is encoded again.")
        return _complete(
            replace(job, encoding=replace(job.encoding, splice=False)), source, listener, note, output_note
        )


def _complete(job: Job, whole: Source, listener: Listener, note: Note, output_note: Note) -> Row:
    encoding, needs_all = writers.encoding_for(job, whole, output_note), job.truth or job.error_map or job.save_mask
    source = around_the_holes(whole, job.holes) if encoding.splice and not needs_all else whole
    marker = marker_for(source, job.holes, note, threads=job.solve.threads, progress=listener.progress)
    filler, extras = Filler(source, job.solve, note, listener), Extras(job, source, listener, note)
    shares: list[float] = []
    with ExitStack() as stack:
        extras.open(stack, marker, filler)
        marked, copier = stack.enter_context(closing(marker.marked())), None
        if writers.may_copy(job, source):
            has_holes, marked = looked_ahead(marked, source, marker.varies, listener)
            copier = None if has_holes else writers.copier(job, source, output_note)
        write = stack.enter_context(copier or sink_for(source, job.output, encoding, output_note))
        if copier is None or needs_all or job.preview:
            if source.moving:  # one chunk is encoded while the next is solved
                write, marked = stack.enter_context(write_behind(write, filler.burst)), read_ahead(marked, FRAMES_AHEAD)
            stack.enter_context(closing(marked))
            frames: steps.Frames = filler.completed(marked, in_place=not (job.preview or marker.restorers))
            frames = steps.restored(frames, marker.restorers)
            frames = steps.with_alpha(frames, source, job)
            for done in stack.enter_context(closing(extras.served(frames))):
                shares.append(done.marked.share)
                write(done.frame)
        if not any(shares) and not job.holes.names_any:
            raise UsageError(f"it has no NaN, and {NO_HOLES_NAMED}")
    return row_for(job, whole, filler.record, sum(shares) / whole.count, note) | extras.finish()
