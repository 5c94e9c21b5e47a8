"""The boxes of ISO base media files, of which MP4, MOV, AVIF and JPEG XL are made."""

from collections.abc import Iterator
from io import BytesIO
from typing import BinaryIO, NamedTuple


class Box(NamedTuple):
    kind: bytes
    start: int
    inside: int  # where the boxes in it start
    end: int


def children(file: BinaryIO) -> Iterator[Box]:
    at, end = 0, file.seek(0, 2)
    while at + 8 <= end:
        file.seek(at)
        head = file.read(16)
        size, kind, inside = int.from_bytes(head[:4]) or end - at, head[4:8], at + 8  # a size of 0 means all the rest
        if size == 1:
            size, inside = int.from_bytes(head[8:]), at + 16
        if size < 8:
            return
        yield Box(kind, at, inside, at + size)
        at += size


def contents(data: bytes) -> list[tuple[bytes, bytes]]:
    """Return the kind and the content of each box in `data`."""
    return [(box.kind, data[box.inside : box.end]) for box in children(BytesIO(data))]


def boxed(kind: bytes, content: bytes) -> bytes:
    return (len(content) + 8).to_bytes(4) + kind + content
