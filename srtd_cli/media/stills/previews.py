"""Erasing the small copies of a picture that hide in its metadata, and would go on showing what was removed.

Blocks with offsets in them are wiped in place, since rewriting one breaks makers' private notes.
"""

import re
import struct
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from .announcements import without_announcements
from .exif import PREFIX, directory_values, next_link
from .picture import Metadata

_PIXEL_TAGS = ((0x201, 0x202), (273, 279), (324, 325))  # the places and sizes of a JPEG, of strips, of tiles
_SUB_DIRECTORIES = 330
_JPEG_START = re.compile(rb"\xd8\xff[\xc0\xc4\xdb\xe0-\xef\xfe]")  # some cameras spoil the byte before
_PNG = re.compile(rb"\x89PNG\r\n\x1a\n.*?IEND", re.DOTALL)
_XMP_THUMBNAILS = re.compile(rb"<([\w.-]+:Thumbnails)\b[^>]*(?<!/)>.*?</\1\s*>", re.DOTALL)
_BASE64_PICTURE = re.compile(rb"(?<=[>\"'\s,])(?:/9j/|iVBORw0KGgo|R0lGOD|UklGR|SUkqA|TU0AK)(?:[\w+/=\s]|&#x?\w+;){40,}")
_RAW_PROFILE = re.compile(r"(\s*\S+\s+)\d+\s+([0-9a-fA-F\s]*)")
_RESOURCE_THUMBNAILS, _RESOURCE_EXIF, _RESOURCE_XMP = (0x409, 0x40C), (0x422, 0x423), 0x424


def _jpeg_end(block: bytes, at: int) -> int | None:
    """The end of the JPEG whose first segment is at `at`, or None if it is none."""
    while block[at : at + 1] == b"\xff":
        if block[at + 1 : at + 2] == b"\xda":
            end = block.find(b"\xff\xd9", at)
            return len(block) if end < 0 else end + 2
        at += 2 + int.from_bytes(block[at + 2 : at + 4])
    return None


def wiped(block: bytes) -> bytes:
    """Any bytes, with zeros over each JPEG and PNG in them."""
    clean = bytearray(_PNG.sub(lambda found: bytes(len(found[0])), block))
    for found in _JPEG_START.finditer(block):
        if end := _jpeg_end(block, found.start() + 1):
            clean[found.start() : end] = bytes(end - found.start())
    return bytes(clean)


def clean_exif(exif: bytes) -> bytes:
    block = bytearray(exif)
    with suppress(struct.error):  # damaged EXIF is carried along as it is
        link, first = next_link(exif, None)
        link, second = next_link(exif, first)
        waiting, seen = [second, *directory_values(exif, first).get(_SUB_DIRECTORIES, ())], {0, first}
        block[link : link + 4] = bytes(4)
        while waiting:
            if (directory := waiting.pop()) not in seen:
                seen.add(directory)
                values = directory_values(exif, directory)
                for places, sizes in _PIXEL_TAGS:
                    for start, size in zip(values.get(places, ()), values.get(sizes, ()), strict=False):
                        block[start : start + size] = bytes(len(block[start : start + size]))
                waiting.append(next_link(exif, directory)[1])
    return wiped(bytes(block))


def clean_xmp(xmp: bytes) -> bytes:
    return _BASE64_PICTURE.sub(b"", _XMP_THUMBNAILS.sub(b"", without_announcements(xmp)))


def clean_resources(block: bytes) -> bytes:
    """Photoshop's image resources without their thumbnails. The rest, such as IPTC and paths, stays."""
    kept, at = [], 0
    while block[at : at + 4] == b"8BIM" and at + 12 <= len(block):
        number, size_at = int.from_bytes(block[at + 4 : at + 6]), at + 8 + block[at + 6] // 2 * 2
        size = int.from_bytes(block[size_at : size_at + 4])
        content = block[size_at + 4 : size_at + 4 + size]
        content = (clean_exif if number in _RESOURCE_EXIF else clean_xmp if number == _RESOURCE_XMP else wiped)(content)
        if number not in _RESOURCE_THUMBNAILS:
            kept.append(block[at:size_at] + len(content).to_bytes(4) + content + bytes(len(content) % 2))
        at = size_at + 4 + size + size % 2
    return b"".join(kept)


def clean_block(block: bytes) -> bytes:
    """Metadata of any of these kinds, told by its start."""
    for prefix in (PREFIX, b"Photoshop 3.0\0", b""):
        rest = block.removeprefix(prefix)
        if block.startswith(prefix) and rest.startswith((b"II*\0", b"MM\0*", b"8BIM")):
            return prefix + (clean_resources if rest.startswith(b"8BIM") else clean_exif)(rest)
    return clean_xmp(wiped(block))


def raw_profile(kind: str, block: bytes) -> str:
    """A block as the text in which ImageMagick and exiftool keep it in PNG."""
    return f"\n{kind}\n{len(block):8}\n{block.hex(chr(10), -36)}\n"


def clean_text(key: str, text: str, edit: Callable[[bytes], bytes] = bytes) -> str:
    if key.startswith("Raw profile type") and (found := _RAW_PROFILE.fullmatch(text)):
        with suppress(ValueError):
            block = bytes.fromhex("".join(found[2].split()))
            return text if (clean := edit(clean_block(block))) == block else raw_profile(found[1].strip(), clean)
    return clean_xmp(text.encode("utf-8", "surrogateescape")).decode("utf-8", "surrogateescape")


def without_previews(metadata: Metadata) -> Metadata:
    return replace(
        metadata,
        exif=metadata.exif and clean_exif(metadata.exif),
        xmp=metadata.xmp and clean_xmp(metadata.xmp),
        photoshop=metadata.photoshop and clean_resources(metadata.photoshop),
        text={key: clean_text(key, text) for key, text in metadata.text.items()},
    )
