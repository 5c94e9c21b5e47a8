"""A phone's HDR gain map: a second JPEG after the first, which says how much brighter each place is to be shown."""

import io
import re
import struct

import numpy as np
from PIL import Image

from .....imaging.morphology import dilate_square, resized_holes
from ....limits import check_size
from ...announcements import GAIN_MAP, announcing_a_gain_map
from ...picture import as_frames, squeezed
from ...previews import clean_exif
from .segments import APP0, APP1, APP2, INDEX, ISO_GAIN_MAP, SCAN, START, XMP, is_metadata, joined, segments

_SIGNS = GAIN_MAP, ISO_GAIN_MAP, b"urn:com:apple:photo:2020:aux:hdrgainmap"
_END_OF_SCAN = re.compile(rb"\xff[^\0\xd0-\xd7\xff]")
_END, _PRIMARY = 0xD9, 0x030000
MOST_PICTURES = 8
REACH = 2  # of the map's own pixels beyond the holes, since it is blurred and compressed


def _end_of(data: bytes, start: int) -> int | None:
    """Of the JPEG that starts here."""
    at = start + 2
    while found := _END_OF_SCAN.search(data, at):
        if found[0][1] == _END:
            return found.end()
        at = found.end() + int.from_bytes(data[found.end() : found.end() + 2])
    return None


def further_pictures(data: bytes) -> list[bytes]:
    """The JPEGs that follow the first, with at most some padding between."""
    pictures, end = list[bytes](), _end_of(data, 0)
    while end and len(pictures) < MOST_PICTURES and (start := data.find(START + b"\xff", end, end + 4096)) >= 0:
        if end := _end_of(data, start):
            pictures.append(data[start:end])
    return pictures


def is_gain_map(data: bytes) -> bool:
    return any(is_metadata(marker) and sign in content for marker, content in segments(data) for sign in _SIGNS)


def mended(gain_map: bytes, holes: np.ndarray) -> bytes:
    """With the same (row, column) holes filled. Its tables stay, so that the rest hardly changes."""
    from .....solver.completion import fill
    from .....solver.methods import METHODS
    from .....solver.records import FillOptions

    with Image.open(io.BytesIO(gain_map), formats=["JPEG"]) as image:
        check_size(1, image.height, image.width, 4, 1)
        samples, gaps = (
            as_frames(np.array(image)),
            dilate_square(resized_holes(holes, (image.height, image.width)), REACH),
        )
        if not gaps.any():
            return gain_map
        fill(samples, gaps[None, ..., None], METHODS["local-dct"], FillOptions(threads=1))
        image.frombytes(squeezed(samples[0]).tobytes())
        image.save(stream := io.BytesIO(), "JPEG", quality="keep")
    own = (
        (marker, content[:6] + clean_exif(content[6:]) if content.startswith(b"Exif") else content)
        for marker, content in segments(gain_map)
        if is_metadata(marker) and not content.startswith(b"Adobe")
    )
    return START + joined(own) + joined(each for each in segments(stream.getvalue()) if not is_metadata(each[0]))


def _index(first: int, second: int, offset: int) -> bytes:
    """The segment of CIPA's Multi-Picture Format, from the two sizes and where the second starts after its header."""
    tags = struct.pack(">HHI4sHHIIHHII", 0xB000, 7, 4, b"0100", 0xB001, 4, 1, 2, 0xB002, 7, 32, 50)
    entries = struct.pack(">8I", _PRIMARY, first, 0, 0, 0, second, offset, 0)
    return INDEX + b"MM\0*" + struct.pack(">IH", 8, 3) + tags + bytes(4) + entries


def with_gain_map(data: bytes, original: bytes, gain_map: bytes) -> bytes:
    """A JPEG that announces nothing, followed by the gain map, announced in each way that the original was."""
    parts, was = list(segments(data)), [content for marker, content in segments(original) if marker != SCAN]
    added = [(APP2, content) for content in was if content.startswith(ISO_GAIN_MAP)]
    if any(content.startswith(XMP) and GAIN_MAP in content for content in was):
        xmp = next((content.removeprefix(XMP) for _, content in parts if content.startswith(XMP)), None)
        parts = [each for each in parts if not each[1].startswith(XMP)]
        added.insert(0, (APP1, XMP + announcing_a_gain_map(xmp, len(gain_map))))
    at = next(number for number, (marker, _) in enumerate(parts) if marker not in (APP0, APP1))
    before, after = START + joined([*parts[:at], *added]), joined(parts[at:])
    size = len(before) + 4 + len(_index(0, 0, 0)) + len(after)
    return (
        before + joined([(APP2, _index(size, len(gain_map), size - len(before) - 4 - len(INDEX)))]) + after + gain_map
    )
