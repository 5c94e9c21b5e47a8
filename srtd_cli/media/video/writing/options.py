"""ffmpeg's options for the picture, and a trial of them on one frame."""

from pathlib import Path

import numpy as np

from ....errors import SrtdError
from ....frames import Encoding
from .. import ffmpeg
from ..reading.decode import samples
from ..reading.demux import opened
from ..reading.look import StreamLook
from .containers import Container
from .encoders import CODES_FIELDS, Choice, quality_options
from .feeding import feeding

_MOST_REORDERED = 6
_PIXELS_IN_A_TRIAL = 8_000_000  # for each so many, a trial gets its time once more
_ASTRAY = 0.12  # of white, on average; no loss in coding comes near it
_RGB_TO_VIDEO = "out_color_matrix=bt709:out_range=tv"


def _filters(look: StreamLook, choice: Choice, siting: str | None) -> str:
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
    look: StreamLook, choice: Choice, container: Container, encoding: Encoding, siting: str | None = None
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


def _ramps(look: StreamLook) -> list[np.ndarray]:
    """Planes in which any mix-up of rows, columns or channels shows."""
    planes = look.layout.planes(look.layout.empty(look.height, look.width), look.height, look.width)
    for number, plane in enumerate(planes):
        down, across = np.ogrid[0 : 1 : plane.shape[0] * 1j, 0 : 1 : plane.shape[1] * 1j]
        for channel in range(plane.shape[2]):
            ramp = (across, down, 1 - across, 1 - down)[(number + channel) % 4]
            plane[..., channel] = (0.1 + 0.8 * ramp) * 2**look.layout.depth
    return planes


def _comes_back(look: StreamLook, meant: list[np.ndarray], file: Path) -> bool:
    try:
        with opened(file) as container:
            if container.format.name == "mpegvideo":
                return True  # a transport stream of so few packets is mistaken for a bare one
            frame = next(container.decode(video=0))
            if (frame.width, frame.height) != (look.width, look.height):
                return True  # a codec that pads; the picture cannot be compared
            planes = look.layout.planes(samples(frame, look.layout), look.height, look.width)
    except (SrtdError, StopIteration, ValueError, IndexError):  # PyAV has not all of ffmpeg's decoders
        return True
    pairs = list(zip(meant, planes, strict=True))[: len(meant) - look.layout.has_alpha]
    return all(
        np.abs(own[::3, ::3].astype(int) - other[::3, ::3]).mean() < _ASTRAY * 2**look.layout.depth
        for own, other in pairs
    )


def works(look: StreamLook, options: list[str], muxer: str, scratch: Path, *, is_exact: bool = False) -> bool:
    """With `is_exact`, the frame must read back much as it was. It raises if the encoder hangs or the disk is full."""
    seconds = ffmpeg.TRIAL_SECONDS * (1 + look.width * look.height / _PIXELS_IN_A_TRIAL)
    planes = _ramps(look)
    try:
        with feeding(look, [*options, "-f", muxer, "-y", ffmpeg.url(scratch)], seconds) as write:
            write(planes, 0, 1)
    except (ffmpeg.TimedOut, ffmpeg.NoRoom):
        raise
    except SrtdError:
        return False
    return not is_exact or min(look.width, look.height) < 16 or _comes_back(look, planes, scratch)
