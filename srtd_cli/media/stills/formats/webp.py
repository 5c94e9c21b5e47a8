"""WebP, written losslessly. The container is put together here, since libwebp's own merges equal frames."""

import io
from collections.abc import Iterator
from pathlib import Path

from ....progress import Notify
from ...limits import check_size
from ..picture import Picture
from ..table import ReadOptions
from .pillow import as_image, open_as, read_animation, read_still

_ICC, _ALPHA, _EXIF, _XMP, _ANIMATION = 0x20, 0x10, 0x08, 0x04, 0x02
_NO_BLENDING = b"\x02"


def _chunks(data: bytes, at: int = 12) -> Iterator[tuple[bytes, bytes]]:
    while at + 8 <= len(data):
        size = int.from_bytes(data[at + 4 : at + 8], "little")
        yield data[at : at + 4], data[at + 8 : at + 8 + size]
        at += 8 + size + size % 2


def _chunk(name: bytes, content: bytes | None) -> bytes:
    return name + len(content).to_bytes(4, "little") + content + bytes(len(content) % 2) if content else b""


def _numbers(*values: int) -> bytes:
    return b"".join(value.to_bytes(3, "little") for value in values)


def is_lossy(path: Path) -> bool:
    chunks = dict(_chunks(path.read_bytes()))
    return b"VP8 " in chunks or b"VP8 " in dict(_chunks(chunks.get(b"ANMF", b""), 16))


def is_animated(path: Path) -> bool:
    return b"ANIM" in dict(_chunks(path.read_bytes()))


def read(path: Path, options: ReadOptions) -> Picture:
    chunks = dict(_chunks(path.read_bytes()))
    # libwebp allocates its canvas on opening.
    if extended := chunks.get(b"VP8X"):
        width, height = (int.from_bytes(extended[at : at + 3], "little") + 1 for at in (4, 7))
        check_size(1, height, width, 4, 1)
    with open_as(path, "WEBP") as image:
        return read_animation(image, image.info.get("loop", 0)) if b"ANIM" in chunks else read_still(image)


def _encoded(picture: Picture, frame: int) -> bytes:
    stream = io.BytesIO()
    as_image(picture, frame).save(stream, "WEBP", lossless=True, exact=True)
    return _chunk(b"VP8L", dict(_chunks(stream.getvalue()))[b"VP8L"])


def write(path: Path, picture: Picture, suffix: str, note: Notify) -> None:
    count, height, width, _ = picture.samples.shape
    metadata, size = picture.metadata, _numbers(width - 1, height - 1)
    if count == 1:
        body = _encoded(picture, 0)
    else:
        body = _chunk(b"ANIM", bytes(4) + min(picture.plays, 65535).to_bytes(2, "little"))
        delays = (_numbers(min(round(seconds * 1000), 2**24 - 1)) for seconds in picture.durations)
        frames = (bytes(6) + size + delay + _NO_BLENDING + _encoded(picture, at) for at, delay in enumerate(delays))
        body += b"".join(_chunk(b"ANMF", frame) for frame in frames)
    features = {
        _ICC: metadata.icc,
        _ALPHA: picture.has_alpha,
        _EXIF: metadata.exif,
        _XMP: metadata.xmp,
        _ANIMATION: count > 1,
    }
    head = _chunk(b"VP8X", sum(flag for flag, used in features.items() if used).to_bytes(4, "little") + size)
    tail = _chunk(b"EXIF", metadata.exif) + _chunk(b"XMP ", metadata.xmp)
    path.write_bytes(_chunk(b"RIFF", b"WEBP" + head + _chunk(b"ICCP", metadata.icc) + body + tail))
