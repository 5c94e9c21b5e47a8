"""`srtd mask`: write an input's holes as a mask, and a damaged copy."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from ..errors import UsageError, naming
from ..frames import Encoding
from ..media.conversions import is_for_folder, sink_for
from ..media.guard import Guard
from ..media.mask_file import is_folder_name
from ..media.stills.file import write_rgb
from ..media.stills.table import format_for
from ..progress import Listener, notes_about
from .batch.executors import Failure, Workers, run_each
from .batch.gathering import gather
from .batch.pairing import mask_suffix, side_names
from .filling.records import Completed
from .job import masker_for, open_input
from .options import JobOptions
from .outputs import masks_to
from .preview import Preview


def write_mask(job: JobOptions, listener: Listener) -> float:
    """Return the share of the entries that are holes."""
    path, output, damaged, preview, source = job.input, job.output, job.damaged, job.preview, open_input(job, listener)
    if not job.holes.names_any and not source.has_nan:
        raise UsageError("no holes were named. Give --find, --object, --rect, --keep or another way that --help lists.")
    guard = Guard([path, *job.holes.mask, job.holes.font], job.overwrite)
    guard.claim(output, folder=source.moving and is_folder_name(output))
    if preview:
        guard.claim(preview)
        with naming(preview):
            format_for(preview)
    shown = Preview(source, None)
    with naming(path), ExitStack() as stack:
        masker = masker_for(source, job.holes, listener, threads=job.fill.threads)
        write_damaged = None
        if damaged:
            guard.claim(damaged, folder=is_for_folder(path, damaged))
            sink = sink_for(source, damaged, Encoding(lossless=True), notes_about(damaged, listener))
            write_damaged = stack.enter_context(sink)
        write = stack.enter_context(masks_to(output, masker, listener))
        shares = []
        for masked in stack.enter_context(closing(masker.masked())):
            shares.append(masked.share)
            write(masked)
            shown.offer(Completed(masked, masked.frame))
            if write_damaged:
                write_damaged(masked.blanked(source))
            listener.progress(len(shares), source.count)
    if preview:
        write_rgb(preview, shown.tinted())
    return sum(shares) / len(shares)


def write_masks(job: JobOptions, listener: Listener) -> Iterator[tuple[Path, float | str]]:
    """Write a tree of masks for a folder. Yield each with its share of holes, or each input with what went wrong."""
    if not is_folder_name(job.output):
        raise UsageError(f"{job.output} is a file's name, but --recursive needs a folder.")
    found = gather([job.input], recursive=True, masks=job.holes.mask, outputs=[job.output])
    for text in found.notes:
        listener.note(text)
    yield from ((path, str(error)) for path, error in found.unopened.items())
    names = side_names(found.places, ".mask", mask_suffix)
    jobs = [replace(job, input=path, output=job.output / name) for path, name in names.items()]
    with closing(run_each(write_mask, jobs, Workers(isolate=True), listener)) as results:
        for number, result in results:
            own = jobs[number]
            yield (own.input, result.about(own.input)) if isinstance(result, Failure) else (own.output, result)
