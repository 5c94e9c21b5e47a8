"""ffmpeg's options for the picture, and a trial of them on a blank frame."""

from pathlib import Path

import numpy as np

from ....errors import SrtdError
from ....frames import Encoding
from .. import ffmpeg
from ..reading.look import Look
from .containers import Container
from .encoders import CODES_FIELDS, Choice, quality_options
from .feeding import feeding

_MOST_REORDERED = 6
_PIXELS_IN_A_TRIAL = 8_000_000  # for each so many, a trial gets its time once more
_RGB_TO_VIDEO = "out_color_matrix=bt709:out_range=tv"


def _filters(look: Look, choice: Choice, siting: str | None) -> str:
    tags = {**look.colour._asdict(), "field_mode": {"top": "tff", "bottom": "bff", None: "prog"}[look.first_field]}
    tags |= {"chroma_location": siting} if siting else {}
    filters = ["setparams=" + ":".join(f"{name}={value}" for name, value in tags.items())]
    filters.append(f"setsar={look.aspect or 0}:max=65535")
    if choice.converts and (choice.pixel_format or "").startswith("yuv"):
        # Players assume limited range, and without a tag guess the matrix from the size.
        conversion = "out_range=tv" if look.layout.family == "yuv" else _RGB_TO_VIDEO
        filters.append(f"scale={conversion}:interl={int(bool(look.first_field))}:flags=bicubic+accurate_rnd")
    if not choice.encoder.startswith("lib"):  # FFmpeg's own crash on a frame that lies unaligned in the pipe's packet
        filters.append("copy")
    return ",".join(filters)


def video_options(
    look: Look, choice: Choice, container: Container, encoding: Encoding, siting: str | None = None
) -> list[str]:
    """For the picture, which is input 0 and becomes stream 0. `siting` is where its chroma samples lie."""
    options = ["-map", "0:v", "-c:v:0", choice.encoder, *quality_options(choice, container, encoding, look.layout)]
    options += ["-filter:v:0", _filters(look, choice, siting)]
    options += ["-pix_fmt:v:0", choice.pixel_format] if choice.pixel_format else []
    options += ["-color_range:v:0", str(look.colour.range)] if look.colour.range and not choice.converts else []
    if look.first_field and choice.encoder in CODES_FIELDS:
        options += ["-flags:v:0", "+ildct+ilme" if choice.encoder.startswith("mpeg") else "+ildct"]
    if look.first_field and choice.encoder.startswith("libx264"):
        options += ["-x264opts", "tff=1" if look.first_field == "top" else "bff=1"]
    options += ["-fps_mode:v:0", "passthrough", "-enc_time_base:v:0", str(look.time_base)]
    if container.has_boxes:
        options += ["-video_track_timescale", str(look.time_base.denominator)]
    return options


def keeping_the_length(starts: np.ndarray, lengths: np.ndarray, container: Container) -> list[str]:
    """MP4 has its length from the times of decoding, which reordering shifts unless the frames at the ends are even."""
    steps = np.append(np.diff(starts), lengths[-1])
    ends = np.append(steps[:_MOST_REORDERED], steps[-_MOST_REORDERED:])
    return ["-bf", "0"] if container.has_boxes and ends.max() > 1.2 * ends.min() else []


def works(look: Look, options: list[str], muxer: str, scratch: Path) -> bool:
    """It raises `TimedOut` if the encoder hangs."""
    seconds = ffmpeg.TRIAL_SECONDS * (1 + look.width * look.height / _PIXELS_IN_A_TRIAL)
    blank = look.layout.empty(look.height, look.width)
    blank[:] = 0
    try:
        with feeding(look, [*options, "-f", muxer, "-y", ffmpeg.url(scratch)], seconds) as write:
            write(look.layout.planes(blank, look.height, look.width), 0, 1)
    except ffmpeg.TimedOut:
        raise
    except SrtdError:
        return False
    return True
