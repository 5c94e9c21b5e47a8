"""A JPEG in which only the blocks under the holes change. It needs jpeglib, which gives the coefficients."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

import jpeglib
import numpy as np

from .....progress import Notify
from ...picture import Picture
from ...previews import clean_block, clean_resources
from .segments import (
    APP0,
    COMMENT,
    INDEX,
    ISO_GAIN_MAP,
    PHOTOSHOP,
    XMP,
    is_metadata,
    resource_segments,
    segment,
    segments,
)

_TO_YCC = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]])
_DCT = np.cos(np.outer(np.arange(8), np.arange(8) + 0.5) * np.pi / 8) * np.array([8**-0.5, *[0.5] * 7])[:, None]
_PROGRESSIVE = 0xC2
_JFIF, _PROFILE = b"JFIF\0", b"ICC_PROFILE\0"
_STANDING_ALONE = (b"Exif\0", XMP, b"Adobe", b"Ducky", b"AROT")


def _carried(original: bytes, edit: Callable[[bytes], bytes], note: Notify) -> Iterator[bytes]:
    """The original's metadata, without its copies of the picture."""
    resources = b""
    for marker, content in segments(original):
        if content.startswith(_JFIF):
            yield segment(marker, content[:12] + bytes(2))
        elif content.startswith(PHOTOSHOP):
            resources += content.removeprefix(PHOTOSHOP)
        elif content.startswith((ISO_GAIN_MAP, INDEX)):
            continue
        elif content.startswith(_PROFILE):
            yield segment(marker, content)
        elif marker == COMMENT or (is_metadata(marker) and (content.startswith(_STANDING_ALONE) or len(content) < 64)):
            yield segment(marker, edit(clean_block(content)))
        elif is_metadata(marker) and not content.startswith(b"JFXX\0"):
            note(f"its APP{marker - APP0} segment may hold a copy of the unmended picture: left out.")
    yield resource_segments(edit(clean_resources(resources)))


def _components(pixels: np.ndarray, space: str) -> np.ndarray:
    """Pixels as the file's components, around 0."""
    if space == "JCS_CMYK":
        return 127.0 - pixels
    if space not in ("JCS_YCbCr", "JCS_YCCK"):
        return pixels - 128.0
    return np.concatenate([pixels[..., :3] @ _TO_YCC.T - (128, 0, 0), 127.0 - pixels[..., 3:]], axis=-1)


def _mend(blocks: np.ndarray, steps: np.ndarray, cell: np.ndarray, picture: Picture, index: int, space: str) -> None:
    """Give one component's samples under the holes their new values, and quantise just their blocks again."""
    assert picture.filled is not None
    holes, side = picture.filled[0], 8 * cell
    padded = np.pad(holes, [(0, -size % step) for size, step in zip(holes.shape, side, strict=True)])
    touched = np.argwhere(padded.reshape(-1, side[0], padded.shape[1] // side[1], side[1]).any(axis=(1, 3)))
    for row, column in (part.T for part in np.array_split(touched, 1 + len(touched) // 4096) if len(part)):
        ys, xs = (
            (at[:, None] * step + np.arange(step)).clip(0, size - 1)
            for at, step, size in zip((row, column), side, holes.shape, strict=True)
        )
        under, shape = (ys[:, :, None], xs[:, None]), (-1, 8, cell[0], 8, cell[1])
        new = _components(picture.samples[0][under], space)[..., index].reshape(shape).mean(axis=(2, 4))
        old = _DCT.T @ (blocks[row, column] * steps) @ _DCT
        samples = np.where(holes[under].reshape(shape).any(axis=(2, 4)), new, old)
        blocks[row, column] = (_DCT @ samples @ _DCT.T / steps).round().clip(-1023, 1023)


def _ascii_folder() -> str | None:
    """jpeglib opens files with `fopen`, which on Windows knows no other names."""
    folders = gettempdir(), os.environ.get("PUBLIC", ""), os.environ.get("PROGRAMDATA", "")
    return next((each for each in folders if each.isascii() and os.access(each, os.W_OK)), None)


def with_blocks_replaced(original: bytes, picture: Picture, note: Notify) -> bytes:
    """The file `original`, of which `picture` is the mended version."""
    parts = list(segments(original))
    is_progressive = any(marker == _PROGRESSIVE for marker, _ in parts)
    # jpeglib reads only from files, and holds only so many markers. It needs those that tell the colour space.
    bare = (
        segment(marker, content)
        for marker, content in parts
        if not is_metadata(marker) or content.startswith((_JFIF, b"Adobe"))
    )
    library = "mozjpeg403" if is_progressive else "turbo210"  # only MozJPEG writes coefficients progressively
    with TemporaryDirectory(prefix="srtd-", dir=_ascii_folder()) as folder, jpeglib.version(library):
        source, target = Path(folder, "in.jpg"), Path(folder, "out.jpg")
        source.write_bytes(b"\xff\xd8" + b"".join(bare))
        coded = jpeglib.read_dct(str(source))
        factors = np.array(coded.samp_factor)
        for index, blocks in enumerate((coded.Y, coded.Cb, coded.Cr, coded.K)[: len(factors)]):
            steps = coded.qt[coded.quant_tbl_no[index]].astype(float)
            _mend(blocks, steps, factors.max(axis=0) // factors[index], picture, index, coded.jpeg_color_space.name)
        coded.markers = []
        coded.write_dct(str(target), flags=["+OPTIMIZE_CODING"])
        written = list(segments(target.read_bytes()))
    body = (segment(marker, content) for marker, content in written if not is_metadata(marker))
    return b"".join([b"\xff\xd8", *_carried(original, picture.edit, note), *body])
