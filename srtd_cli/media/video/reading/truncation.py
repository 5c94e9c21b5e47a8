"""Telling a cut-off download from a recording that merely stops: these containers state their own length."""

from pathlib import Path
from typing import BinaryIO

from ....progress import Notify
from ...iso_boxes import children
from .demux import damaged

_ZEROS = 2**12  # at the end of a file that was given its full size before it was downloaded


def _matroska_end(file: BinaryIO) -> int:
    """Where the segment ends; 0 if a live recording never said."""
    for _element in ("header", "segment"):
        first = file.read(5)[4:] or b"\x01"
        width = 9 - first[0].bit_length()
        unknown = 2 ** (7 * width) - 1
        size = int.from_bytes(first + file.read(width - 1)) & unknown
        if size == unknown:
            return 0
        end = file.tell() + size
        file.seek(min(end, 2**40))
    return end


def _avi_end(file: BinaryIO) -> int:
    end = 0
    while (head := file.read(8)).startswith(b"RIFF") and (size := int.from_bytes(head[4:], "little")) < 2**32 - 8:
        end = file.seek(size + size % 2, 1) - size % 2
    return end


def _mp4_end(file: BinaryIO) -> int:
    # Phones append data of their own, which is no box at all.
    return max((box.end for box in children(file) if box.kind in (b"mdat", b"moov", b"moof")), default=0)


def _is_fragmented(file: BinaryIO) -> bool:
    """Such a file is written as it is recorded, and never says how long it will be."""
    return any(box.kind == b"moof" for box in children(file))


def check_whole(path: Path, container: str, packets_end: int, note: Notify) -> None:
    """`packets_end` is about where the last packet that could be read ends."""
    size, stated_end = path.stat().st_size, {"matroska": _matroska_end, "avi": _avi_end, "mov": _mp4_end}.get(container)
    if container == "yuv4mpegpipe" and size > packets_end + len(b"FRAME\n"):
        raise damaged("its last frame is incomplete")
    if stated_end is None:
        return
    with path.open("rb") as file:
        if stated_end(file) > size:
            if container != "mov" or not _is_fragmented(file):
                raise damaged("it is shorter than its header says")
            note("its recording stops in the middle of a fragment. It is completed as far as it plays.")
        file.seek(max(0, size - _ZEROS))
        if container == "matroska" and size - packets_end > _ZEROS and not any(file.read()):
            raise damaged("its end is blank")
