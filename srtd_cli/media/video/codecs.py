"""Choosing how the picture is encoded. Every choice is tried on a blank frame before any solving."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ...errors import SrtdError
from ...frames import Encoding, Note
from . import ffmpeg
from .containers import Container
from .feeding import feeding
from .layout import Layout
from .look import Look

# Visually lossless on ordinary footage; each step of 6 roughly halves the file.
DEFAULT_CRF = {"libx264": 16, "libx264rgb": 16, "libx265": 16, "libvpx-vp9": 18}
_CODES_FIELDS = ("libx264", "libx264rgb", "prores_ks", "mpeg4")
_FLAGS_FIELDS = (*_CODES_FIELDS, "ffv1", "png", "wrapped_avframe")
_MOST_REORDERED = 6
_PIXELS_IN_A_TRIAL = 8_000_000  # for each so many, a trial gets its time once more
_RGB_TO_VIDEO = "out_color_matrix=bt709:out_range=tv"


@dataclass(frozen=True)
class Choice:
    encoder: str
    pixel_format: str | None  # None leaves it to ffmpeg
    converts: bool = False


def _quality(encoder: str, container: Container, encoding: Encoding, layout: Layout) -> list[str]:
    crf = str(DEFAULT_CRF.get(encoder) if encoding.crf is None else encoding.crf)
    if encoder.startswith("libx264"):
        options = ["-qp", "0"] if encoding.lossless else ["-crf", crf]
        # AVI cannot say that frames are out of order.
        return options if container.has_timestamps else [*options, "-bf", "0"]
    if encoder == "libx265":
        options = ["-x265-params", "log-level=error:" + ("lossless=1" if encoding.lossless else f"crf={crf}")]
        # That is the only tag that Apple's players take.
        return [*options, "-tag:v:0", "hvc1"] if container.has_boxes else options
    if encoder == "libvpx-vp9":
        options = ["-lossless", "1"] if encoding.lossless else ["-crf", crf, "-b:v:0", "0"]
        return [*options, "-row-mt", "1", "-cpu-used", "4"]
    return {
        "ffv1": ["-level", "3", "-g", "1"],
        "mpeg4": ["-q:v:0", "1", "-qmin", "1"],
        "prores_ks": ["-profile:v:0", "4444" if layout.subsampling == "444" else "hq"],
        "wrapped_avframe": ["-strict", "-1"],
    }.get(encoder, [])


def _filters(look: Look, choice: Choice, siting: str | None) -> str:
    tags = {**look.colour._asdict(), "field_mode": {"top": "tff", "bottom": "bff", None: "prog"}[look.first_field]}
    tags |= {"chroma_location": siting} if siting else {}
    filters = ["setparams=" + ":".join(f"{name}={value}" for name, value in tags.items())]
    filters.append(f"setsar={look.aspect or 0}:max=65535")
    if choice.converts and (choice.pixel_format or "").startswith("yuv"):
        # Players assume limited range, and without a tag guess the matrix from the size.
        conversion = "out_range=tv" if look.layout.family == "yuv" else _RGB_TO_VIDEO
        filters.append(f"scale={conversion}:interl={int(bool(look.first_field))}:flags=bicubic+accurate_rnd")
    return ",".join(filters)


def video_options(
    look: Look, choice: Choice, container: Container, encoding: Encoding, siting: str | None = None
) -> list[str]:
    """For the picture, which is input 0 and becomes stream 0. `siting` is where its chroma samples lie."""
    options = ["-map", "0:v", "-c:v:0", choice.encoder, *_quality(choice.encoder, container, encoding, look.layout)]
    options += ["-filter:v:0", _filters(look, choice, siting)]
    options += ["-pix_fmt:v:0", choice.pixel_format] if choice.pixel_format else []
    options += ["-color_range:v:0", str(look.colour.range)] if look.colour.range and not choice.converts else []
    if look.first_field and choice.encoder in _CODES_FIELDS:
        options += ["-flags:v:0", "+ildct+ilme" if choice.encoder == "mpeg4" else "+ildct"]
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


@cache
def _pixel_formats(encoder: str) -> list[str]:
    return (ffmpeg.search(r"Supported pixel formats: (.*)", ["-h", f"encoder={encoder}"]) or "").split()


def exact_format(encoder: str, look: Look) -> str | None:
    """A pixel format of this encoder that holds the samples as they are."""
    if encoder == "libx265" and look.layout.has_alpha:  # its alpha is a layer that few decoders read
        return None
    plain = look.layout.name.replace("yuvj", "yuv")  # the j only says full range, which is also a tag
    offered = [name for name in _pixel_formats(encoder) or [plain] if name != "pal8"]
    rearranged = [
        name for name in offered if Layout.of(name) == look.layout and re.match("rgb|bgr", name) and name[-1] != "8"
    ]
    return next((name for name in (look.pixel_format, look.layout.name, plain, *rearranged) if name in offered), None)


def is_widely_played(layout: Layout) -> bool:
    return layout.subsampling == "420" and layout.depth <= 10 and not layout.has_alpha


def _choices(look: Look, container: Container, encoding: Encoding, codec: str, for_players: bool) -> Iterator[Choice]:
    layout, encoders = look.layout, list(container.lossless if encoding.lossless else container.lossy)
    if for_players and not is_widely_played(layout):
        is_deep = look.colour.is_hdr and layout.depth > 8
        encoders.sort(key=lambda name: is_deep and name != "libx265")
        for encoder in encoders:
            has_alpha = layout.has_alpha and container.muxer == "webm"
            pixel_format = "yuv420p10le" if is_deep else "yuva420p" if has_alpha else "yuv420p"
            if pixel_format in (_pixel_formats(encoder) or [pixel_format]):
                yield Choice(encoder, pixel_format, converts=True)
    # Players expect deep colour as HEVC, H.264 comes back from grey as colour, and ProRes is for further editing.
    wants_hevc = (layout.depth > 8 or layout.family == "gray") and not look.first_field
    preferred = "prores_ks" if codec == "prores" else "libx265" if wants_hevc else ""
    encoders.sort(key=lambda name: name != preferred)
    yield from (Choice(encoder, name) for encoder in encoders if (name := exact_format(encoder, look)))
    if not encoding.lossless:
        raw = "yuv444p" if layout.depth == 8 else "yuv444p16le"
        yield from (Choice(encoder, raw if encoder == "wrapped_avframe" else None, True) for encoder in encoders)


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


def choose(
    look: Look, container: Container, encoding: Encoding, scratch: Path, note: Note, *, codec: str, for_players: bool
) -> Choice:
    """The first encoder that keeps the size and the pixel format, or else one that converts.

    `codec` is the original's. With `for_players`, 4:2:0 comes first.
    """
    hung: list[str] = []
    for choice in _choices(look, container, encoding, codec, for_players):
        options = video_options(look, choice, container, encoding)
        library = choice.encoder.removesuffix("rgb")
        try:
            if library not in hung and works(look, options, container.muxer, scratch):
                break
        except ffmpeg.TimedOut:
            if hung:  # then it is ffmpeg, and not one encoder
                raise
            hung.append(library)
            note(f"{library} did not finish a trial frame in time, and is passed over.")
    else:
        if hung:
            raise ffmpeg.TimedOut(f"only {hung[0]} can write this {container.name} file, and it hangs. Write .mkv.")
        what = f"{look.pixel_format} at {look.width}×{look.height}{' losslessly' if encoding.lossless else ''}"
        raise SrtdError(f"{container.name} cannot hold {what} here. Write .mkv.")
    if choice.converts and "420" in (choice.pixel_format or ""):
        loses = " without transparency" if look.layout.has_alpha and choice.pixel_format != "yuva420p" else ""
        note(f"{look.pixel_format} became 4:2:0{loses}, which every player takes. --lossless with .mkv keeps it.")
    elif choice.converts:
        note(f"{container.name} cannot hold {look.pixel_format} at this size: converted. Write .mkv to keep it.")
    if encoding.crf is not None and choice.encoder not in DEFAULT_CRF:
        note(f"--crf has no effect on {choice.encoder}, which this video needs in {container.name}.")
    if look.first_field and choice.encoder not in _FLAGS_FIELDS:
        note(f"{choice.encoder.removeprefix('lib')} has no fields, so players may not deinterlace it. Write .mkv.")
    return choice
