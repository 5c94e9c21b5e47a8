"""BMP."""

import struct
from dataclasses import replace
from pathlib import Path

import imagecodecs

from ....progress import Notify
from ..picture import INCH, Picture, squeezed
from ..table import ReadOptions
from .pillow import as_image, open_as, read_still

_INFO, _VERSION_5 = 14, 124  # where the second header starts, and its size in the version that can have a profile
_EMBEDDED = b"DEBM"


def read(path: Path, options: ReadOptions) -> Picture:
    with open_as(path, "BMP") as image:
        picture = read_still(image)
    info = path.read_bytes()[_INFO:]
    space = info[56:60] if int.from_bytes(info[:4], "little") > 100 else b""
    if space == _EMBEDDED:
        start, size = struct.unpack_from("<II", info, 112)
        return replace(picture, metadata=replace(picture.metadata, icc=info[start : start + size] or None))
    if space == b"KNIL" or (space == bytes(4) and any(info[60:108])):
        options.note("its colour space is given by a link or by end points rather than a profile, and is left out.")
    return picture


def _with_profile(data: bytes, icc: bytes) -> bytes:
    pixels_at, size = struct.unpack_from("<II", data, 10)
    info, rest = bytearray(data[_INFO : _INFO + size].ljust(_VERSION_5, b"\0")), data[_INFO + size :]
    struct.pack_into("<I", info, 0, _VERSION_5)
    info[56:60] = _EMBEDDED
    struct.pack_into("<III", info, 108, 4, _VERSION_5 + len(rest), len(icc))
    body = bytes(info) + rest + icc
    return b"BM" + struct.pack("<III", _INFO + len(body), 0, pixels_at + _VERSION_5 - size) + body


def write(path: Path, picture: Picture, suffix: str, note: Notify) -> None:
    dpi = picture.metadata.dpi or (96, 96)
    if picture.has_alpha:  # Pillow writes a header in which the fourth channel is padding
        samples = picture.samples[0][..., [0, 0, 0, 1]] if picture.model == "grey" else picture.samples[0]
        path.write_bytes(imagecodecs.bmp_encode(squeezed(samples), ppm=round(dpi[0] / INCH)))
    else:
        as_image(picture).save(path, "BMP", dpi=dpi)
    if picture.metadata.icc:
        path.write_bytes(_with_profile(path.read_bytes(), picture.metadata.icc))
