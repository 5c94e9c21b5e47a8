"""Small edits to EXIF blocks. They are made in place, since rewriting a block breaks makers' private notes."""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ..orientation import is_sideways, upright, valid
from .picture import Metadata, Picture

PREFIX = b"Exif\0\0"
ORIENTATION = 0x0112
_XMP_ORIENTATION = re.compile(rb"(tiff:Orientation(?:=[\"']|>))(\d)")


def _order(block: bytes | bytearray) -> str:
    return "<" if block[:2] == b"II" else ">"


def _number(block: bytes | bytearray, at: int, kind: str) -> int:
    return struct.unpack_from(_order(block) + kind, block, at)[0]


def _entries(block: bytes | bytearray, directory: int) -> Iterator[tuple[int, int, str]]:
    """Each entry's tag, where its value is, and the value's type if it is one integer."""
    for at in range(directory + 2, directory + 2 + 12 * _number(block, directory, "H"), 12):
        yield _number(block, at, "H"), at + 8, "H" if _number(block, at + 2, "H") == 3 else "I"


def orientation_of(metadata: Metadata) -> int:
    block = metadata.exif or b""
    with suppress(struct.error):  # damaged EXIF is carried along as it is
        for tag, at, kind in _entries(block, _number(block, 4, "I")):
            if tag == ORIENTATION:
                return valid(_number(block, at, kind))
    return 1


def without_orientation(metadata: Metadata) -> Metadata:
    """For a picture that has been turned upright."""
    block = bytearray(metadata.exif or b"")
    with suppress(struct.error):
        for tag, at, kind in _entries(block, _number(block, 4, "I")):
            if tag == ORIENTATION:
                struct.pack_into(_order(block) + kind, block, at, 1)
    xmp = metadata.xmp and _XMP_ORIENTATION.sub(rb"\g<1>1", metadata.xmp)
    return replace(metadata, exif=bytes(block) or None, xmp=xmp)


def turned_upright(picture: Picture) -> Picture:
    """The same picture, stored as it is displayed."""
    if picture.orientation == 1:
        return picture
    metadata = without_orientation(picture.metadata)
    if metadata.dpi and is_sideways(picture.orientation):
        metadata = replace(metadata, dpi=metadata.dpi[::-1])
    filled = None if picture.filled is None else upright(picture.filled, picture.orientation, 1)
    samples = upright(picture.samples, picture.orientation, 1)
    return replace(picture, samples=samples, orientation=1, metadata=metadata, filled=filled)


def next_link(block: bytes, directory: int | None) -> tuple[int, int]:
    """Where the link after this directory is, or for None the header's; and where it leads."""
    link = 4 if directory is None else directory + 2 + 12 * _number(block, directory, "H")
    return link, _number(block, link, "I")


def directory_values(block: bytes, directory: int) -> dict[int, tuple[int, ...]]:
    """The entries that hold whole numbers."""
    values = {}
    for tag, at, kind in _entries(block, directory):
        count = _number(block, at - 4, "I")
        if _number(block, at - 6, "H") in (3, 4, 13) and count < len(block):
            start = at if count * struct.calcsize(kind) <= 4 else _number(block, at, "I")
            values[tag] = struct.unpack_from(f"{_order(block)}{count}{kind}", block, start)
    return values
