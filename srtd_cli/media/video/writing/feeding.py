"""Handing raw frames to a running ffmpeg."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction

import numpy as np

from .. import ffmpeg
from ..reading.look import StreamLook
from . import matroska

WriteRaw = Callable[[list[np.ndarray], int, int], None]
"""Takes a frame's planes as stored, and its start and length in ticks of the look's time base."""

LEAD_IN = 2**17  # seconds added on the way to ffmpeg and taken off there, since Matroska has no negative times
_DISPLAY = {
    2: ["-display_hflip"],
    3: ["-display_rotation", "180"],
    4: ["-display_vflip"],
    5: ["-display_rotation", "-90", "-display_hflip"],
    6: ["-display_rotation", "-90"],
    7: ["-display_rotation", "90", "-display_hflip"],
    8: ["-display_rotation", "90"],
}


@contextmanager
def feeding(look: StreamLook, arguments: Sequence[str], seconds: float | None = None) -> Iterator[WriteRaw]:
    """An ffmpeg whose input 0 is the frames given, with `arguments` after it, and perhaps a limit in time."""
    before = ["-copyts", "-itsoffset", f"-{LEAD_IN}", *_DISPLAY.get(look.orientation, []), *look.hdr_options]
    pipe = ["-noautorotate", "-f", "matroska", "-protocol_whitelist", "pipe", "-i", "pipe:0"]
    with ffmpeg.running([*before, *pipe, *arguments], seconds=seconds) as encoder:

        def send(*parts: bytes | memoryview) -> None:
            try:
                encoder.stdin.writelines(parts)
            except (OSError, ValueError):
                raise ffmpeg.failure(encoder.finish() or "ffmpeg ended early") from None

        def write(planes: list[np.ndarray], start: int, length: int) -> None:
            parts = look.layout.raw(planes)
            times = LEAD_IN + start * look.time_base, Fraction(length * look.time_base)
            send(matroska.frame_header(*times, sum(part.nbytes for part in parts)), *(part.data for part in parts))

        send(matroska.stream_header(look.width, look.height, look.layout.tag, look.rate))
        yield write
        if problem := encoder.finish():
            raise ffmpeg.failure(problem)
