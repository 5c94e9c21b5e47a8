"""The boxes of an AVIF file, for what its codec libraries do not offer together with full depth."""

import struct

import numpy as np

from ....iso_boxes import boxed, contents
from ...picture import Metadata, meaningful_cicp

_PICTURE_ITEM = 1


def _properties(data: bytes, wanted: bytes) -> list[bytes]:
    content = data
    for name, skip in ((b"meta", 4), (b"iprp", 0), (b"ipco", 0)):
        content = dict(contents(content)).get(name, b"")[skip:]
    return [value for name, value in contents(content) if name == wanted]


def sizes(data: bytes) -> list[tuple[int, int]]:
    return [struct.unpack_from(">II", size, 4) for size in _properties(data, b"ispe")]


def crop(data: bytes, height: int, width: int) -> tuple[slice, slice] | None:
    """The rows and columns that viewers show, if that is not all."""
    for aperture in _properties(data, b"clap"):
        across, down, right, lower = (top / bottom for top, bottom in struct.iter_unpack(">iI", aperture))
        top, left = round((height - down) / 2 + lower), round((width - across) / 2 + right)
        if 0 <= top < top + down <= height and 0 <= left < left + across <= width and across * down < height * width:
            return np.s_[top : top + round(down), left : left + round(across)]
    return None


def bit_depth(data: bytes) -> int:
    flags = next((setup[2] for setup in _properties(data, b"av1C")), 0)
    return 8 if not flags & 0x40 else 12 if flags & 0x20 else 10


def colour_tags(data: bytes) -> tuple[int, int] | None:
    tags = [struct.unpack_from(">HH", colour, 4) for colour in _properties(data, b"colr") if colour[:4] == b"nclx"]
    return meaningful_cicp(*tags[0]) if tags else None


def _with_profile(properties: bytes, icc: bytes) -> bytes:
    parts = dict(contents(properties))
    links = bytearray(parts[b"ipma"])  # its first entry is the picture's: a count at 10, then that many properties
    links.insert(11 + links[10], len(contents(parts[b"ipco"])) + 1)
    links[10] += 1
    return boxed(b"ipco", parts[b"ipco"] + boxed(b"colr", b"prof" + icc)) + boxed(b"ipma", bytes(links))


def with_metadata(data: bytes, metadata: Metadata) -> bytes:
    """Add the profile, EXIF and XMP to a file as libavif writes it: one extent for each item, 32-bit offsets."""
    top = dict(contents(data))
    meta, media = dict(contents(top[b"meta"][4:])), top[b"mdat"]
    media_start = len(data) - len(media)
    places = [
        (item, at - media_start, size) for item, _, _, at, size in struct.iter_unpack(">HHHII", meta[b"iloc"][8:])
    ]
    infos, references = meta[b"iinf"][6:], meta.get(b"iref", bytes(4))
    blocks = {
        b"ExifExif\0": metadata.exif and bytes(4) + metadata.exif,
        b"mimeXMP\0application/rdf+xml\0": metadata.xmp,
    }
    for kind, block in blocks.items():
        if block:
            item = len(places) + 1
            places.append((item, len(media), len(block)))
            media += block
            infos += boxed(b"infe", struct.pack(">B3xHH", 2, item, 0) + kind)
            references += boxed(b"cdsc", struct.pack(">HHH", item, 1, _PICTURE_ITEM))
    meta[b"iinf"] = struct.pack(">IH", 0, len(places)) + infos
    if references[4:]:
        meta[b"iref"] = references
    if metadata.icc:
        meta[b"iprp"] = _with_profile(meta[b"iprp"], metadata.icc)

    def head(start: int) -> bytes:
        extents = b"".join(struct.pack(">HHHII", item, 0, 1, start + at, size) for item, at, size in places)
        boxes = meta | {b"iloc": meta[b"iloc"][:6] + len(places).to_bytes(2) + extents}
        return boxed(b"ftyp", top[b"ftyp"]) + boxed(b"meta", bytes(4) + b"".join(map(boxed, boxes, boxes.values())))

    return head(len(head(0)) + 8) + boxed(b"mdat", media)
