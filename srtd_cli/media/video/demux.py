"""Opening a video file with PyAV, which gives its streams and packets as values."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import av
from av.container import InputContainer

from ...errors import SrtdError
from .ffmpeg import INPUT_OPTIONS, url

_PLAYLIST = re.compile(rb"(\xef\xbb\xbf)?\s*(#EXTM3U|ffconcat|\[playlist\]|v=0\s|(<\?xml.*)?<MPD)", re.DOTALL)
_VIDEO = re.compile(rb"\x1aE\xdf\xa3|YUV4MPEG|....(ftyp|moov|mdat)|RIFF....AVI ", re.DOTALL)


def damaged(problem: str) -> SrtdError:
    return SrtdError(f"this video is damaged or cut short ({problem}). Copy it again, or repair it with ffmpeg.")


def _refusal(path: Path, error: av.FFmpegError) -> SrtdError:
    with path.open("rb") as file:
        head = file.read(1024)
    if _PLAYLIST.match(head):
        return SrtdError("this is a playlist or a script, which srtd does not follow. Give it the video file itself.")
    if _VIDEO.match(head):
        return damaged(str(error.strerror))
    return SrtdError("this is no kind of picture, array or video that srtd reads. Convert it to PNG, TIFF or MKV.")


@contextmanager
def opened(path: Path) -> Iterator[InputContainer]:
    try:
        container = av.open(url(path), container_options=dict(INPUT_OPTIONS), metadata_errors="replace")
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
    return (packet for packet in container.demux(*streams) if packet.size)
