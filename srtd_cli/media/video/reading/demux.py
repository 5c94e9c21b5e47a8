"""Opening a video file with PyAV, which gives its streams and packets as values."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer

from ....errors import SrtdError
from ...limits import PIXELS
from .. import ffmpeg

_PLAYLIST = re.compile(rb"(\xef\xbb\xbf)?\s*(#EXTM3U|ffconcat|\[playlist\]|v=0\s|(<\?xml.*)?<MPD)", re.DOTALL)
_VIDEO = re.compile(rb"\x1aE\xdf\xa3|YUV4MPEG|....(ftyp|moov|mdat)|RIFF....AVI ", re.DOTALL)
# Tags need not be UTF-8. From version 19 on, PyAV allows for that by itself, and refuses the option.
_LENIENT: dict[str, Any] = {"metadata_errors": "surrogateescape"} if int(av.__version__.split(".")[0]) < 19 else {}


def fraction(ratio: Any) -> Fraction | None:
    """One of PyAV's ratios, whose type differs between its versions. None if it is not set."""
    return Fraction(ratio.numerator, ratio.denominator) if ratio and ratio.denominator else None


def tags(metadata: Mapping[str, str]) -> dict[str, str]:
    """As sound text, with the names in lower case."""

    def sound(text: str) -> str:
        return text.encode("utf-8", "surrogateescape").decode("utf-8", "replace")

    found = {sound(name).lower(): sound(value) for name, value in metadata.items()}
    # FFmpeg joins the values of a tag that a file has twice: in its header, and among its keys.
    return found | {name: found[name].partition(";")[0] for name in ("creation_time", "major_brand") if name in found}


def check_frame_size(path: Path) -> None:
    """FFmpeg treats a frame past its limit as damage. Only its remarks tell the two apart."""
    if size := ffmpeg.search(r"Picture size ([1-9]\d{0,5}x[1-9]\d{0,5}) is invalid", ffmpeg.input_arguments(path)):
        width, height = map(int, size.split("x"))
        PIXELS.check(width * height)
        raise SrtdError(
            f"its frames of {width}×{height} are past FFmpeg's limit of about 268 million pixels. Cut them into tiles."
        )


def damaged(problem: str) -> SrtdError:
    return SrtdError(f"this video is damaged or cut short ({problem}). Copy it again, or repair it with ffmpeg.")


def _refusal(path: Path, error: av.FFmpegError) -> SrtdError:
    with path.open("rb") as file:
        head = file.read(1024)
    if _PLAYLIST.match(head):
        return SrtdError("this is a playlist or a script, which srtd does not follow. Give it the video file itself.")
    if _VIDEO.match(head):
        check_frame_size(path)
        return damaged(str(error.strerror))
    return SrtdError("this is no kind of picture, array or video that srtd reads. Convert it to PNG, TIFF or MKV.")


@contextmanager
def opened(path: Path, first_byte: int = 0) -> Iterator[InputContainer]:
    try:
        container = av.open(ffmpeg.url(path), "r", container_options=ffmpeg.input_options(first_byte), **_LENIENT)
    except av.FFmpegError as error:
        raise _refusal(path, error) from error
    with container:
        try:
            yield container
        except av.FFmpegError as error:
            if isinstance(error, OSError | MemoryError):
                raise
            raise damaged(str(error.strerror)) from error


def packets(container: InputContainer, *streams: av.stream.Stream) -> Iterator[av.Packet]:
    """The packets of these streams, or of all, that have something in them."""
    with suppress(IndexError):  # after the last packet, PyAV 18 trips over any stream that turned up on the way
        yield from (packet for packet in container.demux(*streams) if packet.size)
