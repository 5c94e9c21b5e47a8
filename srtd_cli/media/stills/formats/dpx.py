"""DPX. FFmpeg's codec unpacks and packs the samples; the headers, with their timecode, are the file's own."""

from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Literal, cast

import av
import numpy as np

from ....errors import SrtdError
from ....progress import Notify
from ...limits import check_size
from ..picture import Picture, as_frames, model_of, rescaled, squeezed
from ..table import ReadOptions

# Places in the header, from SMPTE 268M.
OFFSET, FILE_SIZE, ELEMENTS, WIDTH, HEIGHT, DEPTH = np.s_[4:8, 16:20, 770:772, 772:776, 776:780, 803:804]
DESCRIPTOR, PACKING, PADDING = np.s_[800:801, 804:808, 812:820]
_CHANNELS = {6: 1, 50: 3, 51: 4}  # by descriptor
_PIXEL_FORMATS = {
    (1, 8): "gray", (3, 8): "rgb24", (4, 8): "rgba", (3, 10): "gbrp10", (3, 12): "gbrp12",
    (1, 16): "gray16", (3, 16): "rgb48", (4, 16): "rgba64",
}  # fmt: skip


def _order(data: bytes) -> Literal["big", "little"]:
    return "big" if data.startswith(b"SDPX") else "little"


def _number(data: bytes, place: slice) -> int:
    return int.from_bytes(data[place], _order(data))


def _decoded(data: bytes) -> np.ndarray:
    decoder = cast(av.VideoCodecContext, av.CodecContext.create("dpx", "r"))
    return as_frames(decoder.decode(av.Packet(data))[0].to_ndarray())


def read(path: Path, options: ReadOptions) -> Picture:
    data = path.read_bytes()
    check_size(1, _number(data, HEIGHT), _number(data, WIDTH), 4, 2)
    channels, bits = _CHANNELS.get(_number(data, DESCRIPTOR)), _number(data, DEPTH)
    if channels is None or bits not in (8, 10, 12, 16):
        raise SrtdError("srtd reads DPX files of grey, RGB or RGBA in 8 to 16 bits. Convert this one to such a file.")
    if _number(data, ELEMENTS) > 1:
        raise SrtdError("this DPX file has several image elements, which srtd does not read. Save it with one.")
    return Picture(_decoded(data).copy(), model_of(channels), 2**bits - 1, native=data, private=("the DPX header",))


def _encoded(samples: np.ndarray, bits: int, order: str) -> bytes:
    name = _PIXEL_FORMATS[samples.shape[3], bits] + ("" if bits == 8 else "be" if order == "big" else "le")
    encoder = cast(av.VideoCodecContext, av.CodecContext.create("dpx", "w"))
    encoder.height, encoder.width, encoder.pix_fmt, encoder.time_base = *samples.shape[1:3], name, Fraction(1, 24)
    encoder.options = {"flags": "+bitexact"}
    frame = av.VideoFrame.from_ndarray(squeezed(samples[0]), format=name)
    return b"".join(map(bytes, [*encoder.encode(frame), *encoder.encode(None)]))


def _under_its_header(original: bytes, coded: bytes) -> bytes:
    header, order = bytearray(original[: _number(original, OFFSET)]), _order(original)
    samples = coded[_number(coded, OFFSET) :]
    places = [DEPTH] + [PACKING] * (original[DEPTH] != coded[DEPTH] or _number(original, DEPTH) in (10, 12))
    for place in places:
        header[place] = coded[place]
    if set(original[PADDING]) - {0, 255}:
        header[PADDING] = bytes(8)
    if len(header) + len(samples) != len(original):
        header[FILE_SIZE] = (len(header) + len(samples)).to_bytes(4, order)
    return bytes(header) + samples


def write(path: Path, picture: Picture, suffix: str, note: Notify) -> None:
    samples, peak, original = picture.samples, picture.peak or 65535, picture.native
    samples = samples[..., [0, 0, 0, 1]] if samples.shape[3] == 2 else samples
    if (samples.shape[3], peak.bit_length()) not in _PIXEL_FORMATS:
        note(f"with {samples.shape[3]} channels it is written in 16 bits, which hold its {peak.bit_length()}.")
        samples, peak = rescaled(samples, peak, 65535), 65535
    data = _encoded(samples, peak.bit_length(), _order(original or b"SDPX"))
    if original:
        with suppress(av.FFmpegError):
            if np.array_equal(_decoded(kept := _under_its_header(original, data)), samples):
                path.write_bytes(kept)
                return
        note("its header does not go with the samples as they can be written: left out.")
    path.write_bytes(data)
