"""The job: open, mask, fill, write. The commands, Python, the page and a cluster's workers all run this one."""

import os
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from io import BytesIO
from typing import TYPE_CHECKING

import numpy as np

from ..drafts import reserve
from ..errors import UnsoundSplice, UsageError, naming
from ..frames import Source
from ..imaging.threads import available_cores
from ..masks.mask import Mask
from ..masks.masker import MaskedFrame, Masker
from ..masks.options import NO_HOLES_NAMED, HoleOptions
from ..masks.sources import MaskRequest
from ..media.frame_folder import FrameFolder, name_of_output
from ..media.opening import open_mask, open_source
from ..media.stills.file import array_source
from ..media.stills.table import ReadOptions
from ..progress import Listener, Progress, notes_about
from ..solver.records import FillOptions, Material
from .filling.filler import Filler
from .filling.records import Completed, Frames, Record
from .options import JobOptions
from .outputs import FileOutput, Output, writes_video
from .report import Report, report_of
from .shortcuts import around_the_holes
from .streams import FRAMES_AHEAD, read_ahead, write_behind

if TYPE_CHECKING:
    from .touch_ups import TouchUp

# Finding traces is slow, so it goes on while a chunk is solved: by so many more frames, within so many bytes.
TRACES_AHEAD, TRACES_AHEAD_BYTES = 24, 24 * 2**20


def open_input(job: JobOptions, listener: Listener) -> Source:
    return open_source(job.input, ReadOptions(notes_about(job.input, listener), job.variable, job.fps))


def masker_for(
    source: Source, holes: HoleOptions, listener: Listener, given: Mask | None = None, threads: int | None = None
) -> Masker:
    note = notes_about(source.path, listener)
    files = [open_mask(path, source, holes.mask_variable, holes.label, note) for path in holes.mask]
    request = MaskRequest(source, holes, note, threads or available_cores(), listener.progress)
    if holes.from_:
        from ..media.shots import open_shots

        if not (request := replace(request, shots=open_shots(holes.from_, source))).shots:
            note("--from names no picture but this one.")
    return Masker(request, files, given)


def _fill_again(
    masker: Masker, options: FillOptions, listener: Listener, masked: Iterator[MaskedFrame]
) -> Generator[Completed, None, None]:
    return Filler(masker, options, listener, fill_array, None).completed(masked, in_place=False)


def touch_up(frames: Frames, step: "TouchUp", source: Source, listener: Listener) -> Frames:
    from .touch_ups import touched_up

    return touched_up(frames, step, source, listener, _fill_again)


def run(
    masker: Masker,
    options: FillOptions,
    output: Output,
    listener: Listener,
    most: int | None = None,
    touch_ups: "Sequence[TouchUp]" = (),
) -> Record:
    """Fill the masker's frames, or the first `most`, touch them up, and hand them to the output."""
    filler = Filler(masker, options, listener, fill_array, most)
    with ExitStack() as stack:
        masked, write = output.open(stack, masker, stack.enter_context(closing(masker.masked(most))))
        if masked is not None:
            if write and masker.source.moving:  # decoding, solving and encoding run side by side
                write = stack.enter_context(write_behind(write, filler.burst))
                lead = FRAMES_AHEAD
                if masker.relights:
                    lead += min(TRACES_AHEAD, TRACES_AHEAD_BYTES // masker.source.frame_bytes)
                masked = stack.enter_context(closing(read_ahead(masked, lead)))
            in_place = not (output.needs_original or touch_ups)
            frames: Frames = stack.enter_context(closing(filler.completed(masked, in_place=in_place)))
            for step in touch_ups:  # the first fill's progress stands for all
                frames = touch_up(frames, step, masker.source, Listener(listener.note))
            for done in frames:
                filler.record.missing_frames += done.masked.share
                output.take(done)
                if write:
                    write(done.frame)
        output.check(filler.record)
    return filler.record


def make_mask(source: Source, holes: HoleOptions, listener: Listener, given: Mask | None = None) -> Mask:
    """Do only the first half of the job, and return its mask."""
    return masker_for(source, holes, listener, given).recorded(BytesIO())


def fill_array(
    data: np.ndarray, holes: np.ndarray, options: FillOptions, material: Material, progress: Progress
) -> Record:
    """Fill (frame, row, column, channel) data in place."""
    listener = Listener(progress=lambda done, total: progress(done / total))
    source = array_source(data, "array", material.peak, material.kind)
    return run(masker_for(source, HoleOptions(), listener, Mask.of(holes)), options, Output(), listener)


def complete_file(
    job: JobOptions, listener: Listener, given: Mask | None = None, touch_ups: "Sequence[TouchUp]" = ()
) -> Report:
    """Do the job from one file to another. The holes of a mask that is `given` add to those that it names."""
    for path in filter(None, (job.output, job.save_mask, job.error_map)):
        reserve(path, path in job.reserved)
    source = open_input(job, listener)
    with naming(job.input):
        if not (given or job.holes.names_any or source.has_nan):
            raise UsageError(NO_HOLES_NAMED)
        try:
            report = _in_parts(job, source, listener) or _at_once(job, source, listener, given, touch_ups)
        except UnsoundSplice as fault:
            told = f"the spliced file failed its check, since {fault}: every frame is encoded again."
            notes_about(job.output, listener)(told)
            report = _at_once(replace(job, splice=False), source, listener, given, touch_ups)
    if job.keep_dates:
        with naming(job.output):
            _keep_dates(job, source)
    return report


def _keep_dates(job: JobOptions, source: Source) -> None:
    """A frame gets its own input's date. A clip that is made of frames gets the first one's."""
    frames = source.files if isinstance(source, FrameFolder) else []
    originals = {job.output: job.input if job.output.is_dir() or not frames else frames[0]}
    if job.output.is_dir():
        numbered = {job.output / f"{number + 1:06}.png": job.input for number in range(source.count)}
        originals |= {job.output / name_of_output(each): each for each in frames} or numbered
    for output, original in originals.items():
        status = original.stat()
        os.utime(output, ns=(status.st_atime_ns, status.st_mtime_ns))


def _in_parts(job: JobOptions, source: Source, listener: Listener) -> Report | None:
    if job.resume and source.is_video and writes_video(job):
        from .parts.resuming import complete_in_parts

        return complete_in_parts(job, source, listener)
    if job.resume and source.moving:
        notes_about(job.input, listener)("--resume has no effect, since it is for a video that is written as one.")
    return None


def _at_once(
    job: JobOptions, whole: Source, listener: Listener, given: Mask | None, touch_ups: "Sequence[TouchUp]"
) -> Report:
    output = FileOutput(job, whole, listener, are_holes_named=bool(given) or job.holes.names_any)
    source = around_the_holes(whole, job.holes) if output.takes_excerpt and not given else whole
    record = run(
        masker_for(source, job.holes, listener, given, job.fill.threads), job.fill, output, listener, None, touch_ups
    )
    return report_of(job, whole, record, notes_about(job.input, listener)) | output.finish(record)
