"""`srtd mask`: write an input's holes as a mask, and a damaged copy."""

from contextlib import ExitStack, closing
from pathlib import Path

from ..errors import UsageError, naming
from ..media.mask_file import is_folder_name, mask_writer
from ..media.opening import open_source
from ..media.safe_write import Guard
from ..media.source import Encoding
from ..media.stills.formats import ReadOptions
from .holes import HoleFinder
from .options import HoleOptions, Listener, notes_about


def write_mask(
    path: Path,
    output: Path,
    damaged: Path | None,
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
        raise UsageError("no holes were named. Give --keep, --text, --rect, --mask, --mask-color or --mask-alpha.")
    guard = Guard([path, *holes.masks, holes.font], overwrite)
    guard.claim(output, folder=source.moving and is_folder_name(output))
    with naming(path), ExitStack() as stack:
        finder = HoleFinder(source, holes, note)
        write_damaged = None
        if damaged:
            guard.claim(damaged, folder=path.is_dir())
            sink = source.sink(damaged, Encoding(lossless=True), notes_about(damaged, listener))
            write_damaged = stack.enter_context(sink)
        writer = mask_writer(output, source, finder.channels, finder.varies, notes_about(output, listener))
        write = stack.enter_context(writer)
        shares = []
        for marked in stack.enter_context(closing(finder.marked())):
            shares.append(marked.share)
            write(marked.holes)
            if write_damaged:
                write_damaged(marked.blanked(source))
            listener.progress(len(shares), source.count)
    return sum(shares) / len(shares)
