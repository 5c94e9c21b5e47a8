"""JPEG 2000 at any depth, signed or not. Pillow would cut deep colour to 8 bits, and stretch other depths."""

import struct
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import imagecodecs
import numpy as np

from ....errors import SrtdError
from ....progress import Notify
from ...iso_boxes import boxed, contents
from ...limits import check_size
from ..picture import Metadata, Model, Picture, as_frames, model_of, squeezed
from ..previews import clean_block
from ..table import JPEG_2000, ReadOptions

_CODESTREAM = b"\xff\x4f\xff\x51"
_XMP = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
_GEOTIFF = bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03")
_CMYK = b"\1\0\0\0\0\0\x0c"  # the content of a colr box
_YCC = b"\1\0\0\0\0\0\x12"
_HEAD = 2**22  # bytes in which the codestream starts


class Header(NamedTuple):
    height: int
    width: int
    channels: int
    bits: int
    is_signed: bool
    inner: dict[bytes, bytes]  # the boxes in its header box
    carried: list[tuple[bytes, bytes]]  # its other boxes, such as a map's place

    @property
    def is_map(self) -> bool:
        return any(kind == b"asoc" or content.startswith(_GEOTIFF) for kind, content in self.carried)

    @property
    def model(self) -> Model:
        return "cmyk" if self.inner.get(b"colr") == _CMYK else model_of(self.channels)


def _header(data: bytes) -> Header:
    boxes = [(b"jp2c", data)] if data.startswith(_CODESTREAM) else contents(data)
    right, bottom, left, top, channels, depth = struct.unpack_from(">8x4I16xHB", dict(boxes)[b"jp2c"])
    inner = dict(contents(dict(boxes).get(b"jp2h", b""))[::-1])
    carried = [each for each in boxes if each[0] in (b"uuid", b"uinf", b"xml ", b"asoc", b"jp2i")]
    return Header(bottom - top, right - left, channels, depth % 128 + 1, depth > 127, inner, carried)


def default_suffix(path: Path) -> str:
    """It is PNG only where that holds the very numbers, and the file is no map."""
    with suppress(KeyError, struct.error), path.open("rb") as file:
        header = _header(file.read(_HEAD))
        if header.bits in (8, 16) and header.model in ("grey", "rgb") and not (header.is_signed or header.is_map):
            return ".png"
    return JPEG_2000.own_suffix(path)


def read(path: Path, options: ReadOptions) -> Picture:
    header = _header(data := path.read_bytes())
    check_size(1, header.height, header.width, header.channels, 4)
    samples = as_frames(imagecodecs.jpeg2k_decode(data))
    if b"pclr" in header.inner:
        header = header._replace(channels=samples.shape[3], bits=8 * samples.itemsize, inner={})
    colour = header.inner.get(b"colr", b"")
    xmp = next((content[len(_XMP) :] for _, content in header.carried if content.startswith(_XMP)), None)
    return Picture(
        samples,
        header.model,
        None if header.is_signed or header.bits > 16 else 2**header.bits - 1,
        Metadata(icc=colour[3:] if colour[:1] in (b"\2", b"\3") else None, xmp=xmp),
        native=header,
        is_measurement=header.is_map or header.is_signed or (header.channels != 3 and header.bits not in (8, 16)),
        private=("its place on the map",) * header.is_map,
    )


def write(path: Path, picture: Picture, suffix: str, note: Notify) -> None:
    header: Header | None = picture.native
    bits, samples = header.bits if header else (picture.peak or 0).bit_length(), squeezed(picture.samples[0])
    if header and picture.peak is None:
        samples = samples.clip(-(2 ** (bits - 1)) * header.is_signed, 2 ** (bits - header.is_signed) - 1)
    is_bare = suffix in (".j2k", ".j2c")
    settings: dict[str, Any] = {"bitspersample": bits, "reversible": True, "planar": False}
    data = bytes(imagecodecs.jpeg2k_encode(samples, 0, codecformat="j2k" if is_bare else "jp2", **settings))
    if not np.array_equal(imagecodecs.jpeg2k_decode(data), samples):
        raise SrtdError("these samples cannot be written as JPEG 2000 exactly. Write .tif.")
    if header and is_bare and header.carried:
        note("a bare codestream cannot hold its metadata: left out. Write .jp2 to keep it.")
    elif header and not is_bare:
        *start, (_, fresh), codestream = contents(data)
        own = {kind: content for kind, content in header.inner.items() if content != _YCC}  # it is decoded to RGB
        inner = dict(contents(fresh)) | {kind: own[kind] for kind in (b"colr", b"cdef", b"res ") if kind in own}
        carried = [
            (kind, _XMP + picture.edit(clean_block(content[len(_XMP) :])) if content.startswith(_XMP) else content)
            for kind, content in header.carried
        ]
        boxes = *start, (b"jp2h", b"".join(map(boxed, inner, inner.values()))), *carried, codestream
        data = b"".join(boxed(*each) for each in boxes)
    path.write_bytes(data)
