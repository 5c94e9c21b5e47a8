"""A video's frames, exactly as they are stored."""

import queue
from collections.abc import Generator
from io import BufferedReader
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from ...errors import SrtdError
from . import ffmpeg
from .layout import Layout
from .probe import FRAME_LINE, Probe, damaged


class Stamp(NamedTuple):
    """A frame's start and length, in ticks of the stream's time base."""

    pts: int
    duration: int


def decode(path: Path, probe: Probe, layout: Layout) -> Generator[tuple[np.ndarray, Stamp], None, None]:
    """Each raw frame in `layout`. The timestamps come alongside, through the log."""
    described: queue.SimpleQueue = queue.SimpleQueue()

    def on_line(line: str | None) -> None:
        if line is None or (found := FRAME_LINE.match(line)):
            described.put(line and found)

    arguments = [
        "-copyts",
        "-noautorotate",
        *probe.decoder,
        *ffmpeg.input_arguments(path),
        "-map",
        f"0:{probe.video.index}",
    ]
    # Numbering the frames anew keeps the raw muxer from complaining about odd timestamps.
    arguments += ["-vf", "showinfo=checksum=0,settb=1,setpts=N", "-enc_time_base", "1", "-fps_mode", "passthrough"]
    with ffmpeg.running([*arguments, "-pix_fmt", layout.name, "-f", "rawvideo", "-"], "info", on_line) as decoder:
        usual = max(1, round(1 / (probe.rate * probe.time_base)))
        stamp = None
        while True:
            raw = layout.empty(probe.height, probe.width)
            size = cast(BufferedReader, decoder.stdout).readinto(raw.data)
            if size < raw.nbytes or decoder.problems or not (frame := described.get()):
                break
            if (int(frame["width"]), int(frame["height"])) != (probe.width, probe.height):
                raise SrtdError("its frames change size on the way. Cut it where they do, and complete each part.")
            following = stamp.pts + stamp.duration if stamp else 0
            pts = following if frame["pts"] == "NOPTS" else int(frame["pts"])
            stamp = Stamp(max(pts, stamp.pts + 1) if stamp else pts, int(frame["duration"]) or usual)
            yield raw, stamp
        if size == raw.nbytes:
            decoder.process.kill()
        if problem := decoder.finish():
            raise damaged(problem) if decoder.problems else SrtdError(f"{problem} while decoding. Try again.")
