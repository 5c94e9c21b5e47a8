"""DPX. FFmpeg's codec unpacks the samples, and checks how they are packed again; the headers stay."""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Literal, cast

import av
import numpy as np

from ....errors import SrtdError
from ....frames import usual_rate
from ....progress import Notify
from ...limits import check_size
from ..picture import Picture, as_frames, model_of
from ..table import ReadOptions

# Places in the header, from SMPTE 268M.
OFFSET, FILE_SIZE, ELEMENTS, WIDTH, HEIGHT, DEPTH = np.s_[4:8, 16:20, 770:772, 772:776, 776:780, 803:804]
DESCRIPTOR, PACKING, PADDING = np.s_[800:801, 804:808, 812:820]
ORIENTATION, FILM_RATE, TIMECODE, TELEVISION_RATE = np.s_[768:770, 1724:1728, 1920:1924, 1940:1944]
HEADERS_END = 2048
_ORIENTATIONS = 1, 2, 4, 3, 5, 6, 8, 7  # EXIF's number for each of its own
_CHANNELS = {6: 1, 50: 3, 51: 4}  # by descriptor


def _order(data: bytes | bytearray) -> Literal["big", "little"]:
    return "big" if data.startswith(b"SDPX") else "little"


def _number(data: bytes, place: slice) -> int:
    return int.from_bytes(data[place], _order(data))


def _decoded(data: bytes) -> np.ndarray:
    decoder = cast(av.VideoCodecContext, av.CodecContext.create("dpx", "r"))
    return as_frames(decoder.decode(av.Packet(data))[0].to_ndarray())


def _rate(header: bytes) -> Fraction | None:
    for place in (FILM_RATE, TELEVISION_RATE):
        rate = float(np.uint32(_number(header, place)).view(np.float32))  # all ones, which is NaN, is undefined
        if 1 <= rate <= 1000:
            return usual_rate(rate)
    return None


def _timecode(header: bytes) -> str | None:
    """It is in SMPTE 12M's decimal digits, with flags in the spare bits. Zeros are a field that nobody set."""
    code = _number(header, TIMECODE)
    found = re.fullmatch(r"([012]\d)([0-5]\d)([0-5]\d)(\d\d)", f"{code & 0x3F7F7F3F:08x}") if code else None
    if not found:
        return None
    drops_frames = code & 0x40 and (_rate(header) or 1).denominator == 1001
    return "{}:{}:{}{}".format(*found.groups()[:3], ";" if drops_frames else ":") + found[4]


def read(path: Path, options: ReadOptions) -> Picture:
    data = path.read_bytes()
    check_size(1, _number(data, HEIGHT), _number(data, WIDTH), 4, 2)
    channels, bits = _CHANNELS.get(_number(data, DESCRIPTOR)), _number(data, DEPTH)
    if channels is None or bits not in (8, 10, 12, 16):
        raise SrtdError("srtd reads DPX files of grey, RGB or RGBA in 8 to 16 bits. Convert this one to such a file.")
    if _number(data, ELEMENTS) > 1:
        raise SrtdError("this DPX file has several image elements, which srtd does not read. Save it with one.")
    if bits == 10 and not any(data[PACKING][:2]):
        raise SrtdError("this DPX file has packed 10-bit samples, which srtd does not read. Save it filled (method A).")
    try:
        samples = _decoded(data).copy()
    except av.FFmpegError as error:  # some of which pass for the system's errors
        raise SrtdError(
            "this DPX file is damaged, or packed in a way that srtd does not read. Save it again."
        ) from error
    header, turn = data[: min(_number(data, OFFSET), HEADERS_END)], _number(data, ORIENTATION)
    return Picture(
        samples,
        model_of(channels),
        2**bits - 1,
        orientation=_ORIENTATIONS[turn if turn < len(_ORIENTATIONS) else 0],
        native=data[: _number(data, OFFSET)],
        private=("the DPX header",),
        rate=_rate(header),
        timecode=_timecode(header),
    )


def _packings(samples: np.ndarray, bits: int, order: str) -> Iterator[bytes]:
    """Yield the samples filled to words by method A: row by row, and then in one run, as some scanners do."""
    kind = ">" if order == "big" else "<"
    for rows in (samples.reshape(samples.shape[1], -1), samples.reshape(1, -1)):
        if bits == 10:
            threes = np.pad(rows, ((0, 0), (0, -rows.shape[1] % 3))).reshape(len(rows), -1, 3).astype(np.uint32)
            words = threes @ np.array([2**22, 2**12, 2**2], np.uint32)[:: -1 if samples.shape[3] == 1 else 1]
            yield words.astype(f"{kind}u4").tobytes()
        else:
            lines = np.ascontiguousarray(rows << (-bits % 8), f"{kind}u{samples.itemsize}").view(np.uint8)
            yield np.pad(lines, ((0, 0), (0, -lines.shape[1] % 4))).tobytes()


def _fresh_header(samples: np.ndarray, bits: int) -> bytes:
    header, (height, width, channels) = bytearray(HEADERS_END), samples.shape[1:]
    header[1664:] = b"\xff" * 384  # the headers of film and television are undefined
    descriptor = next(code for code, count in _CHANNELS.items() if count == channels)
    struct.pack_into(">4sI8s5I", header, 0, b"SDPX", HEADERS_END, b"V2.0", 0, 1, 1664, 384, 0)
    struct.pack_into(">I", header, 660, 2**32 - 1)  # it is not encrypted
    struct.pack_into(
        ">2H3I2I2I4B4xI",
        header,
        768,
        0,
        1,
        width,
        height,
        0,
        0,
        2**32 - 1,
        2**bits - 1,
        2**32 - 1,
        descriptor,
        2,
        2,
        bits,
        HEADERS_END,
    )
    return bytes(header)


def write(path: Path, picture: Picture, suffix: str, note: Notify) -> None:
    samples, bits = picture.samples, (picture.peak or 0).bit_length()
    samples = samples[..., [0, 0, 0, 1]] if samples.shape[3] == 2 else samples
    header = bytearray(picture.native or _fresh_header(samples, bits))
    order = _order(header)
    if bits in (10, 12):
        header[PACKING] = (1).to_bytes(2, order) + bytes(2)
    if set(header[PADDING]) - {0, 255}:
        header[PADDING] = bytes(8)
    for packed in _packings(samples, bits, order):
        header[FILE_SIZE] = (len(header) + len(packed)).to_bytes(4, order)
        with suppress(av.FFmpegError):
            if np.array_equal(_decoded(data := bytes(header) + packed), samples):
                path.write_bytes(data)
                return
    raise SrtdError("its header does not go with the samples as they can be written. Write .tif.")
