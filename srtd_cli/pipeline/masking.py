"""`srtd mask`: write an input's holes as a mask, and a damaged copy."""

from contextlib import ExitStack, closing
from pathlib import Path

from ..errors import UsageError, naming
from ..frames import Encoding
from ..masks.options import HoleOptions
from ..media.conversions import is_for_folder, sink_for
from ..media.mask_file import is_folder_name, mask_writer
from ..media.opening import open_source
from ..media.safe_write import Guard
from ..media.stills.file import write_rgb
from ..media.stills.table import ReadOptions, format_for
from ..progress import Listener, notes_about
from .filling.records import Completed
from .holes import masker_for
from .preview import Preview


def write_mask(
    path: Path,
    output: Path,
    damaged: Path | None,
    preview: Path | None,
    holes: HoleOptions,
    *,
    variable: str | None,
    overwrite: bool,
    listener: Listener,
) -> float:
    """Returns the share of the entries that are holes."""
    note = notes_about(path, listener)
    source = open_source(path, ReadOptions(note, variable))
    if not holes.names_any and not source.has_nan:
        raise UsageError("no holes were named. Give --find, --object, --rect, --keep or another way that --help lists.")
    guard = Guard([path, *holes.masks, holes.font], overwrite)
    guard.claim(output, folder=source.moving and is_folder_name(output))
    if preview:
        guard.claim(preview)
        with naming(preview):
            format_for(preview)
    shown = Preview(source, None)
    with naming(path), ExitStack() as stack:
        masker = masker_for(source, holes, note, progress=listener.progress)
        write_damaged = None
        if damaged:
            guard.claim(damaged, folder=is_for_folder(path, damaged))
            sink = sink_for(source, damaged, Encoding(lossless=True), notes_about(damaged, listener))
            write_damaged = stack.enter_context(sink)
        output_note = notes_about(output, listener)
        writer = mask_writer(output, source, masker.channels, masker.varies, output_note, masker.stays_in_place)
        write = stack.enter_context(writer)
        shares = []
        for masked in stack.enter_context(closing(masker.masked())):
            shares.append(masked.share)
            write(masked.holes)
            shown.offer(Completed(masked, masked.frame))
            if write_damaged:
                write_damaged(masked.blanked(source))
            listener.progress(len(shares), source.count)
    if preview:
        write_rgb(preview, shown.tinted())
    return sum(shares) / len(shares)
