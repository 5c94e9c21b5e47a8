"""The index of an MP4 or MOV file, as a tree of boxes that can be changed and written back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..iso_boxes import boxed, children, contents

_HOLDERS = (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"udta", b"tref")
_SAMPLE_ENTRY_BYTES = 78  # of a picture's, before its boxes
_BLOCK = 2**23
_DEEPEST = 8


@dataclass(eq=False)
class Node:
    kind: bytes
    head: bytes = b""  # its content before any boxes
    boxes: list["Node"] = field(default_factory=list)

    @classmethod
    def of(cls, kind: bytes, content: bytes, depth: int = 0) -> "Node":
        if kind in _HOLDERS and depth < _DEEPEST:
            return cls(kind, b"", [cls.of(*each, depth + 1) for each in contents(content)])
        return cls(kind, content)

    def __bytes__(self) -> bytes:
        return boxed(self.kind, self.head + b"".join(map(bytes, self.boxes)))

    def all(self, *kinds: bytes) -> list["Node"]:
        return [each for each in self.boxes if each.kind in kinds]

    def at(self, *kinds: bytes) -> "Node":
        """Return the box at the end of this path, or an empty one that is in no tree."""
        found = [*self.all(kinds[0]), Node(kinds[0])][0]
        return found.at(*kinds[1:]) if kinds[1:] else found

    def put(self, *boxes: "Node") -> None:
        """Add these, in place of any of their kinds."""
        kinds = {each.kind for each in boxes}
        self.boxes = [each for each in self.boxes if each.kind not in kinds] + list(boxes)

    def number_after_dates(self) -> slice:
        """Return the place of a track's ID in its tkhd, or of the timescale in an mvhd."""
        return slice(20, 24) if self.head[:1] == b"\1" else slice(12, 16)


def handler_of(track: Node) -> bytes:
    return track.at(b"mdia", b"hdlr").head[8:12]


def identifier_of(track: Node) -> int:
    header = track.at(b"tkhd")
    return int.from_bytes(header.head[header.number_after_dates()])


def tables_of(track: Node) -> Node:
    return track.at(b"mdia", b"minf", b"stbl")


def picture_track(movie: Node) -> Node:
    return next((each for each in movie.all(b"trak") if handler_of(each) == b"vide"), Node(b"trak"))


def picture_entry(movie: Node) -> Node:
    """Return the description of the picture's samples, opened so that its boxes can be changed."""
    descriptions = tables_of(picture_track(movie)).at(b"stsd")
    if not descriptions.boxes:
        descriptions.head, entries = descriptions.head[:8], contents(descriptions.head[8:])
        for kind, content in entries:
            boxes = [Node(*each) for each in contents(content[_SAMPLE_ENTRY_BYTES:])]
            descriptions.boxes.append(Node(kind, content[:_SAMPLE_ENTRY_BYTES], boxes))
    return [*descriptions.boxes, Node(b"")][0]


def chunk_offsets(track: Node) -> np.ndarray:
    tables = tables_of(track)
    kind, width = (b"co64", 8) if tables.all(b"co64") else (b"stco", 4)
    listed = tables.at(kind).head[8:]
    return np.frombuffer(listed, f">u{width}", len(listed) // width).astype(np.int64)


def set_chunk_offsets(track: Node, offsets: np.ndarray, is_wide: bool) -> None:
    tables, listed = tables_of(track), offsets.astype(">u8" if is_wide else ">u4").tobytes()
    tables.boxes = [each for each in tables.boxes if each.kind not in (b"stco", b"co64")]
    tables.boxes.append(Node(b"co64" if is_wide else b"stco", len(offsets).to_bytes(8) + listed))


def chunk_sizes(track: Node) -> np.ndarray:
    """It raises ValueError or IndexError if the tables do not agree."""
    tables = tables_of(track)
    runs, listed = np.frombuffer(tables.at(b"stsc").head[8:], ">u4").reshape(-1, 3), tables.at(b"stsz").head
    counts = runs[np.searchsorted(runs[:, 0], np.arange(len(chunk_offsets(track))) + 1, "right") - 1, 1].astype(
        np.int64
    )
    if size := int.from_bytes(listed[4:8]):
        return counts * size
    return np.diff(np.cumsum([0, *np.frombuffer(listed[12:], ">u4").tolist()])[np.cumsum([0, *counts])])


def top_level(file: BinaryIO, kind: bytes, start: bytes = b"") -> bytes:
    """Return the content of the file's first box of this kind that starts so, or nothing."""
    for box in children(file):
        file.seek(box.inside)
        if box.kind == kind and file.read(len(start)) == start:
            return file.read(min(box.end - box.inside, 2**30))[: box.end - box.inside - len(start)]
    return b""


def read_index(path: Path) -> Node:
    with path.open("rb") as file:
        return Node.of(b"moov", top_level(file, b"moov"))


def write_index_first(file: BinaryIO, movie: Node, more: bytes = b"") -> None:
    """Put the index and `more` before the samples of a file that has none, so that it plays while it loads."""
    start, end = next(children(file)).end, file.seek(0, 2)
    offsets = {track: chunk_offsets(track) for track in movie.all(b"trak")}
    is_wide = end + 2 * len(bytes(movie)) + len(more) >= 2**32
    for track, own in offsets.items():
        set_chunk_offsets(track, own, is_wide)
    shift = len(bytes(movie)) + len(more)
    for track, own in offsets.items():
        set_chunk_offsets(track, own + shift, is_wide)
    for at in reversed(range(start, end, _BLOCK)):
        file.seek(at)
        block = file.read(min(_BLOCK, end - at))
        file.seek(at + shift)
        file.write(block)
    file.seek(start)
    file.write(bytes(movie) + more)
