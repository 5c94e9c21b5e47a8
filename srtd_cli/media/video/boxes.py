"""The boxes of an MP4 or MOV file that ffmpeg reads but does not write again: place, 360°, 3D, crop and light."""

from io import BytesIO
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ..iso_boxes import Box, boxed, children

_SPHERICAL = bytes.fromhex("ffcc8263f8554a938814587a02521fdd")
_LARGEST = 2**20
STEREO_MODES = {"top_bottom": 1, "left_right": 2}  # Matroska's names, and the numbers of the st3d box


class Carried(NamedTuple):
    """Whole boxes, by where they belong."""

    user_data: bytes = b""
    track: bytes = b""
    sample_entry: bytes = b""

    def has(self, kind: bytes) -> bool:
        """In the sample entry."""
        return any(box.kind == kind for box in children(BytesIO(self.sample_entry)))

    @property
    def is_spherical(self) -> bool:
        return bool(self.track) or self.has(b"sv3d")


def _descend(file: BinaryIO, above: list[Box], *kinds: bytes) -> list[Box]:
    """`above` and then the boxes of these kinds, each in the last. Empty if one is missing; b"" is any kind."""
    for kind in kinds:
        found = next((box for box in children(file, above[-1] if above else None) if kind in (box.kind, b"")), None)
        if found is None:
            return []
        above = [*above, found]
    return above


def _places(file: BinaryIO) -> list[list[Box]]:
    """The way down to each place of `Carried`."""
    movie = _descend(file, [], b"moov")
    tracks = [[*movie, box] for box in children(file, movie[0]) if box.kind == b"trak"] if movie else []
    track = next((track for track in tracks if _descend(file, track, b"mdia", b"minf", b"vmhd")), [])
    entry = track and _descend(file, track, b"mdia", b"minf", b"stbl", b"stsd", b"")
    return [_descend(file, [], b"moov", b"udta") or movie, track, entry]


def timecode_rate(path: Path) -> int | None:
    """The frames that its timecode counts in a second, which may be half the picture's."""
    with path.open("rb") as file:
        movie = _descend(file, [], b"moov")
        for track in list(children(file, movie[0])) if movie else ():
            if entry := _descend(file, [track], b"mdia", b"minf", b"stbl", b"stsd", b"tmcd"):
                file.seek(entry[-1].start + 32)
                return int.from_bytes(file.read(1)) or None
    return None


def _is_carried(box: bytes) -> bool:
    return box[4:8] in (b"\xa9xyz", b"st3d", b"sv3d", b"clap", b"amve") or box[4:24] == b"uuid" + _SPHERICAL


def read_carried(path: Path) -> Carried:
    def whole(box: Box) -> bytes:
        file.seek(box.start)
        return file.read(box.end - box.start) if box.end - box.start < _LARGEST else b""

    with path.open("rb") as file:
        inside = (map(whole, children(file, place[-1])) if place else () for place in _places(file))
        return Carried(*(b"".join(box for box in boxes if _is_carried(box)) for boxes in inside))


def place_box(location: str) -> bytes:
    text = location.encode()[:255]
    return boxed(b"\xa9xyz", len(text).to_bytes(2) + b"\x15\xc7" + text)  # the language code for English


def stereo_box(mode: str) -> bytes:
    return boxed(b"st3d", STEREO_MODES[mode].to_bytes(5))


def add_carried(path: Path, carried: Carried) -> None:
    """The file's index must be at its end, so that no sample moves."""
    with path.open("rb+") as file:
        for number, boxes in enumerate(carried):
            place = _places(file)[number]
            present = {box.kind for box in children(file, place[-1])} if boxes else set()
            if not (
                boxes := b"".join(
                    boxes[box.start : box.end] for box in children(BytesIO(boxes)) if box.kind not in present
                )
            ):
                continue
            added = boxed(b"udta", boxes) if place[-1].kind == b"moov" else boxes
            file.seek(place[-1].end)
            rest = file.read()
            file.seek(place[-1].end)
            file.write(added + rest)
            for box in place:
                file.seek(box.start)
                file.write((box.end - box.start + len(added)).to_bytes(4))
