"""EXIF in TIFF files, where it is a pair of directories that tifffile reads but cannot write."""

import struct
from contextlib import suppress
from pathlib import Path
from typing import Any

import tifffile
from PIL import Image, TiffImagePlugin

from ...exif import PREFIX

EXIF, GPS, INTEROPERABILITY = 34665, 34853, 40965
# Tags that describe how the pixels are stored, point elsewhere in the file, or are given to the writer by name.
LAYOUT_TAGS = {
    *range(254, 260), *range(262, 267), 270, 273, *range(277, 285), 288, 289, 292, 293, 296, 305, 317, 320,
    *range(322, 329), 330, *range(338, 342), 347, 400, *range(512, 533), 32997, 32998, EXIF, GPS, INTEROPERABILITY,
}  # fmt: skip
_TEXT_TAGS = (271, 272, 306, 315, 33432)  # make, model, date, artist and copyright
_DAMAGED = (ValueError, TypeError, KeyError, OSError, SyntaxError, struct.error)


def _as_stored(value: Any) -> Any:
    """Pillow reads any text as Latin-1, but writes only ASCII. This gives back the bytes, which may be UTF-8."""
    return value.encode("latin-1", "replace") if isinstance(value, str) else value


def read(path: Path, byteorder: str) -> bytes | None:
    """The first page's EXIF as a block for other formats."""
    with suppress(*_DAMAGED), path.open("rb") as file:
        found, block = Image.Exif(), Image.Exif()
        found.load_from_fp(file)
        block.endian = byteorder
        block.update({tag: _as_stored(found[tag]) for tag in _TEXT_TAGS if tag in found})
        block.update({tag: found.get_ifd(tag) for tag in (EXIF, GPS) if tag in found})
        block.get(EXIF, {}).pop(INTEROPERABILITY, None)
        return block.tobytes().removeprefix(PREFIX) if block else None
    return None


def _parsed(block: bytes | None) -> Image.Exif:
    exif = Image.Exif()
    with suppress(*_DAMAGED):
        exif.load(block or b"")
    return exif


def text_tags(block: bytes | None) -> list[tuple[Any, ...]]:
    exif = _parsed(block)
    return [(tag, 2, 0, _as_stored(exif[tag]), True) for tag in _TEXT_TAGS if isinstance(exif.get(tag), str)]


def directories(block: bytes | None) -> dict[int, dict[int, Any]]:
    exif = _parsed(block)
    found = {tag: dict(exif.get_ifd(tag)) for tag in (EXIF, GPS) if tag in exif}
    found.get(EXIF, {}).pop(INTEROPERABILITY, None)
    return {tag: entries for tag, entries in found.items() if entries}


def placeholders(found: dict[int, dict[int, Any]]) -> list[tuple[Any, ...]]:
    """Unassigned tags that sort into the same places as the real ones, which tifffile refuses to write."""
    return [(tag + 1, 4, 1, 0, True) for tag in found]


def append(path: Path, found: dict[int, dict[int, Any]]) -> None:
    """Add the directories at the file's end, and point their placeholders at them."""
    if not found:
        return
    with tifffile.TiffFile(path) as tiff:
        order, places = tiff.byteorder, {tag: tiff.pages.first.tags[tag + 1].offset for tag in found}
    with path.open("rb+") as file:
        for tag, entries in found.items():
            file.write(bytes(file.seek(0, 2) % 2))
            start = file.tell()
            directory = TiffImagePlugin.ImageFileDirectory_v2(prefix=b"II" if order == "<" else b"MM", group=tag)
            directory.update(entries)
            file.write(directory.tobytes(start))
            file.seek(places[tag])
            file.write(struct.pack(f"{order}HHII", tag, 4, 1, start))
