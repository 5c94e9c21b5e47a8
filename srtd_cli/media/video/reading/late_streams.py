"""Sound and subtitles that start far into a recording, which lists no streams and is probed only near its start."""

import re
from pathlib import Path

from .. import ffmpeg
from .survey import Survey

UNLISTED = ("mpeg", "mpegts")
PROBED_SECONDS = 5  # that FFmpeg surely looks at, even at the highest bit rate
_RUN_UP = 2**20  # bytes, in which a transport stream repeats its table of programmes
_NEW_STREAM = re.compile(r"New (?:audio|subtitle) stream .*at pos:(\d+)")


def places_to_probe(path: Path, found: Survey, video: int, undescribed: list[int]) -> list[int]:
    """The bytes from which to open the file again. `undescribed` are the streams that probing could not make out."""
    places = [found.first_bytes[index] for index in undescribed]
    if found.streams[video].duration.sum() * found.streams[video].tick > PROBED_SECONDS:
        # PyAV passes over the streams that turn up on the way, but ffmpeg remarks on them.
        whole = [*ffmpeg.input_arguments(path), "-map", f"0:{video}", "-c", "copy", "-f", "null", "-"]
        places += [int(match[1]) for match in map(_NEW_STREAM.search, ffmpeg.remarks(whole, _NEW_STREAM)) if match]
    return sorted({max(0, place - _RUN_UP) for place in places} | set(places))
