"""Opening and writing OpenEXR files. The library takes only UTF-8 for a text, and cameras leave other bytes there."""

import mmap
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from shutil import copyfile
from tempfile import TemporaryDirectory

import numpy as np
import OpenEXR

from .....errors import SrtdError
from .....imaging.regions import Box, sides
from ....limits import check_size

_ATTRIBUTE = re.compile(rb"\0?([^\0]{1,255}\0([^\0]{1,255})\0(....))", re.DOTALL)  # each part's header ends in 0
_TEXT_KINDS = b"string", b"stringvector"


def window(header: dict, name: str = "dataWindow") -> Box:
    """Return its rows and columns, counted from the corner of what viewers show."""
    (left, top), (right, bottom) = (np.array(header[name], int) - header["displayWindow"][0]).tolist()
    return np.s_[top : bottom + 1, left : right + 1]


def _readable(kind: bytes, value: bytes) -> bytes:
    if kind == b"string":
        return re.sub("[\udc80-\udcff]", "?", value.decode("utf-8", "surrogateescape")).encode()
    parts: list[bytes] = []
    while value:
        end = 4 + int.from_bytes(value[:4], "little")
        parts, value = [*parts, value[:4], _readable(b"string", value[4:end])], value[end:]
    return b"".join(parts)


@contextmanager
def _mapped(path: Path, mode: str) -> Iterator[mmap.mmap]:
    with path.open(mode) as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ if mode == "rb" else 0) as data:
        yield data


def _unreadable_texts(path: Path) -> dict[bytes, bytes]:
    """Return each such attribute, with a readable one of the same length."""
    texts, at = {}, 8
    with _mapped(path, "rb") as data:
        while found := _ATTRIBUTE.match(data, at):
            at = found.end() + int.from_bytes(found[3], "little")
            if found[2] in _TEXT_KINDS and (value := data[found.end() : at]) != _readable(found[2], value):
                texts[found[1] + value] = found[1] + _readable(found[2], value)
    return texts


def _replace(path: Path, replacements: dict[bytes, bytes]) -> None:
    with _mapped(path, "rb+") as data:
        for old, new in replacements.items():
            while (at := data.find(old)) >= 0:
                data[at : at + len(new)] = new


def parts_of(path: Path) -> list[OpenEXR.Part]:
    if texts := _unreadable_texts(path):
        with TemporaryDirectory(prefix="srtd-") as folder:
            _replace(copy := copyfile(path, Path(folder, "copy.exr")), texts)
            return _parts_of(copy)
    return _parts_of(path)


def _parts_of(path: Path) -> list[OpenEXR.Part]:
    headers = [part.header for part in OpenEXR.File(str(path), header_only=True).parts]
    for header in headers:
        for name in ("dataWindow", "displayWindow"):
            check_size(1, *sides(window(header, name)), len(header["channels"]), 4)
        if header.get("type") in (OpenEXR.deepscanline, OpenEXR.deeptile):
            raise SrtdError("this OpenEXR file has deep samples, which srtd does not read. Flatten it.")
        if any(channel.xSampling * channel.ySampling > 1 for channel in header["channels"]):
            raise SrtdError("this OpenEXR file has subsampled channels, which srtd does not read. Save it as RGB.")
    parts = OpenEXR.File(str(path), separate_channels=True).parts
    if not headers or len(parts) != len(headers):  # the library passes over a part that it cannot read
        raise SrtdError("this OpenEXR file is damaged or cut short. Copy it again.")
    return parts


def write_parts(path: Path, parts: list[OpenEXR.Part], original: Path) -> None:
    OpenEXR.File(parts).write(str(path))
    _replace(path, {readable: own for own, readable in _unreadable_texts(original).items()})
