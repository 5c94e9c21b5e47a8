"""`srtd complete` on one input: read, mark, fill, write."""

import os
from contextlib import ExitStack, closing
from dataclasses import replace

from ..errors import UnsoundSplice, UsageError, naming
from ..frames import Source
from ..masks.masker import NO_HOLES_NAMED
from ..media.conversions import sink_for
from ..media.opening import open_source
from ..media.safe_write import reserve
from ..media.stills.table import ReadOptions
from ..progress import Listener, Note, notes_about
from . import writers
from .extras import Extras
from .filling.filler import Filler
from .holes import masker_for
from .job import Job, Row, row_for
from .shortcuts import around_the_holes, looked_ahead
from .streams import FRAMES_AHEAD, read_ahead, write_behind


def open_input(job: Job, note: Note) -> Source:
    with naming(job.input):
        return open_source(job.input, ReadOptions(note, job.variable, job.fps))


def complete_file(job: Job, listener: Listener) -> Row:
    """Do the job and return its row of the report."""
    note, output_note = notes_about(job.input, listener), notes_about(job.output, listener)
    for path in filter(None, (job.output, job.save_mask, job.error_map)):
        reserve(path, path in job.reserved)
    row = _complete_file(job, listener, note, output_note)
    if job.keeps_dates:
        with naming(job.output):
            status = job.input.stat()
            os.utime(job.output, ns=(status.st_atime_ns, status.st_mtime_ns))
    return row


def _complete_file(job: Job, listener: Listener, note: Note, output_note: Note) -> Row:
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
    masker = masker_for(source, job.holes, note, threads=job.fill.threads, progress=listener.progress)
    filler, extras = Filler(masker, job.fill, note, listener), Extras(job, source, listener)
    shares: list[float] = []
    with ExitStack() as stack:
        extras.open(stack, masker)
        masked, copier = stack.enter_context(closing(masker.masked())), None
        if writers.may_copy(job, source):
            has_holes, masked = looked_ahead(masked, source, masker.varies, listener)
            copier = None if has_holes else writers.copier(job, source, output_note)
        write = stack.enter_context(copier or sink_for(source, job.output, encoding, output_note))
        if copier is None or needs_all or job.preview:
            if source.moving:  # one chunk is encoded while the next is solved
                write, masked = stack.enter_context(write_behind(write, filler.burst)), read_ahead(masked, FRAMES_AHEAD)
            stack.enter_context(closing(masked))
            frames = stack.enter_context(closing(filler.completed(masked, in_place=not job.preview)))
            for done in stack.enter_context(closing(extras.served(frames))):
                shares.append(done.masked.share)
                write(done.frame)
        if not any(shares) and not job.holes.names_any:
            raise UsageError(f"it has no NaN, and {NO_HOLES_NAMED}")
    return row_for(job, whole, filler.record, sum(shares) / whole.count, note) | extras.finish(filler.record)
