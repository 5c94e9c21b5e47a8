"""Choosing how the picture is encoded. Every choice is tried on one frame, which is read back, before any solving."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import av

from ....errors import SrtdError
from ....frames import Encoding
from ....progress import Advice, Note, Notify
from .. import ffmpeg
from ..layout import Layout
from ..reading.look import StreamLook
from ..reading.probe import Probe
from .containers import AVI, MKV, Container
from .encoders import (
    CODES_FIELDS,
    DEFAULT_CRF,
    LOSSLESS_CODECS,
    Choice,
    encoders_of,
    exact_format,
    nearest_format,
    pixel_formats,
    profile_like,
)
from .options import video_options, works

KEEP_EXACTLY = Advice("{} with .mkv keeps it.", "lossless", True)
_FLAGS_FIELDS = (*CODES_FIELDS, "ffv1", "png", "wrapped_avframe")
_FOR_EDITING = ("prores", "ffv1")
_LOSSLESS_SIGNS = {
    "h264": ("qpprime_y_zero_transform_bypass_flag", 1),
    "hevc": ("transquant_bypass_enabled_flag", 1),
    "vp9": ("base_q_idx", 0),
    "av1": ("base_q_idx", 0),
}
_NAMES = {
    "h264": "H.264",
    "hevc": "HEVC",
    "prores": "ProRes",
    "dnxhd": "DNxHD",
    "mpeg4": "MPEG-4",
    "mpeg2video": "MPEG-2",
    "rawvideo": "raw video",
}


@dataclass(frozen=True)
class Original:
    """How the input's picture is coded."""

    codec: str
    profile: str
    tag: str | None  # if the output is the same kind of container
    bitrate: int


def name_of(codec: str) -> str:
    return _NAMES.get(codec, codec.upper())


def is_lossless(probe: Probe) -> bool:
    """Return whether its picture was coded without loss. Codecs that can do both say so in their headers."""
    codec = probe.video.codec
    if codec not in _LOSSLESS_SIGNS:
        return codec in LOSSLESS_CODECS or not av.Codec(codec, "r").lossy
    if codec == "h264" and "4:4:4" not in probe.profile:
        return False
    first = [
        "-map",
        f"0:{probe.video.index}",
        "-c",
        "copy",
        "-bsf",
        "trace_headers",
        "-frames:v",
        "12",
        "-f",
        "null",
        "-",
    ]
    name, value = _LOSSLESS_SIGNS[codec]
    lines = ffmpeg.remarks(
        [*ffmpeg.input_arguments(probe.track.path), *first],
        re.compile(rf" {name} "),
        ffmpeg.trial_seconds(probe.track.path),
    )
    return bool(lines) and all(line.endswith(f"= {value}") for line in lines)


def is_widely_played(layout: Layout) -> bool:
    return layout.subsampling == "420" and layout.depth <= 10 and not layout.has_alpha


def _for_players(look: StreamLook, container: Container, encoders: list[str]) -> Iterator[Choice]:
    is_deep = look.colour.is_hdr and look.layout.depth > 8
    for encoder in sorted(encoders, key=lambda name: is_deep and name != "libx265"):
        has_alpha = look.layout.has_alpha and container.muxer == "webm"
        pixel_format = "yuv420p10le" if is_deep else "yuva420p" if has_alpha else "yuv420p"
        if pixel_format in (pixel_formats(encoder) or [pixel_format]):
            yield Choice(encoder, pixel_format, converts=True)


def _exact(encoders: list[str], look: StreamLook, original: Original | None) -> Iterator[Choice]:
    for encoder in encoders:
        if name := exact_format(encoder, look):
            yield Choice(encoder, name)
        elif encoder == "prores_ks" and original and original.codec == "prores":
            # ProRes 4444 is decoded with 12 bits, and the encoder takes 10.
            yield Choice(encoder, look.layout.name.replace("12", "10"))


def _like(original: Original, choice: Choice, container: Container) -> Choice:
    keeps_tag = (original.codec == "hevc" and container.has_boxes) or (original.codec == "mpeg4" and container is AVI)
    profile = profile_like(choice.encoder, original.profile)
    bitrate = original.bitrate if choice.encoder == "dnxhd" and not profile else None  # which names its profile
    return replace(choice, profile=profile, tag=original.tag if keeps_tag else None, bitrate=bitrate)


def _choices(
    look: StreamLook, container: Container, encoding: Encoding, original: Original | None, for_players: bool
) -> Iterator[Choice]:
    layout, codec = look.layout, original.codec if original and encoding.codec == "same" else encoding.codec
    if codec in (None, "same"):
        encoders = list(container.lossless if encoding.lossless else container.lossy)
    else:
        encoders = [name for name in encoders_of(codec, encoding.lossless) if container.may_hold(codec, name)]
    if original and encoding.is_master:
        yield from _exact(
            [each for each in encoders_of(original.codec, True) if container.may_hold(original.codec, each)],
            look,
            original,
        )
    if original and encoding.codec == "same":
        kept = _exact(encoders, look, original)
        yield from (_like(original, each, container) if not encoding.lossless else each for each in kept)
        return
    if for_players and not is_widely_played(layout) and codec not in _FOR_EDITING:
        yield from _for_players(look, container, encoders)
    # Players expect deep colour as HEVC, H.264 comes back from grey as colour, and ProRes is for further editing.
    wants_hevc = (layout.depth > 8 or layout.family == "gray") and not look.first_field
    preferred = "prores_ks" if original and original.codec == "prores" else "libx265" if wants_hevc else ""
    encoders.sort(key=lambda name: name != preferred)
    yield from _exact(encoders, look, original)
    if not encoding.lossless:
        yield from (Choice(encoder, nearest_format(encoder, layout, container), True) for encoder in encoders)


def _refusal(
    look: StreamLook, container: Container, encoding: Encoding, original: Original | None, scratch: Path
) -> SrtdError:
    """It names what is at fault: the container, if the same codec works in MKV."""
    what = f"{look.pixel_format} at {look.width}×{look.height}{' losslessly' if encoding.lossless else ''}"
    codec = original.codec if original and encoding.codec == "same" else encoding.codec
    if codec in (None, "same"):
        return SrtdError(f"{container.name} cannot hold {what} here. Write .mkv.")
    for choice in _choices(look, MKV, encoding, original and replace(original, tag=None), False):
        if container is not MKV and works(look, video_options(look, choice, MKV, encoding), MKV.muxer, scratch):
            return SrtdError(f"{container.name} cannot hold {name_of(codec)}. Write .mkv, or give another --codec.")
    return SrtdError(f"ffmpeg cannot write {what} as {name_of(codec)}. Give another --codec, or leave it out.")


def _first_that_works(
    choices: Iterator[Choice], look: StreamLook, container: Container, encoding: Encoding, scratch: Path, note: Notify
) -> Choice | None:
    hung: list[str] = []
    for choice in choices:
        library = choice.encoder.removesuffix("rgb")
        try:
            if library not in hung and works(
                look,
                video_options(look, choice, container, encoding),
                container.muxer,
                scratch,
                is_exact=not choice.converts,
            ):
                return choice
        except ffmpeg.TimedOut:
            if hung:  # then it is ffmpeg, and not one encoder
                raise
            hung.append(library)
            note(f"{library} did not finish a trial frame in time, and is passed over.")
    if hung:
        raise ffmpeg.TimedOut(f"only {hung[0]} can write this {container.name} file, and it hangs. Write .mkv.")
    return None


def _note_losses(choice: Choice, look: StreamLook, encoding: Encoding, for_players: bool, note: Notify) -> None:
    name, result = name_of(choice.codec), Layout.of(choice.pixel_format or "")
    loses = " without transparency" if look.layout.has_alpha and not (result and result.has_alpha) else ""
    if choice.converts and for_players and result and result.subsampling == "420":
        note(Note.of(f"{look.pixel_format} became 4:2:0{loses}, which every player takes.", KEEP_EXACTLY))
    elif choice.converts:
        became = f"converted to {choice.pixel_format or 'another format'}{loses}"
        note(Note.of(f"{look.pixel_format} cannot be written as {name} here: {became}.", KEEP_EXACTLY))
    elif result and result.depth < look.layout.depth:
        note(Note.of(f"the {name} encoder takes {result.depth} of its {look.layout.depth} bits.", KEEP_EXACTLY))
    if choice.encoder == "libx264rgb":
        fact = "it is H.264 in RGB, which browsers and many players refuse or show green and pink."
        note(Note.of(fact, Advice("{} converts it.", "codec", "h264")))
    if encoding.crf is not None and choice.encoder not in DEFAULT_CRF:
        note(f"--crf has no effect on {name}.")
    if look.first_field and choice.encoder not in _FLAGS_FIELDS:
        fact = f"{choice.encoder.removeprefix('lib')} has no fields, so players may not deinterlace it."
        note(Note.of(fact, Advice("{} keeps them.", "codec", "h264")))


def _note_change(choice: Choice, encoding: Encoding, original: Original, note: Notify) -> None:
    if encoding.codec or choice.codec == original.codec:
        return
    old, new = name_of(original.codec), name_of(choice.codec)
    if original.codec in LOSSLESS_CODECS and not encoding.lossless and choice.codec not in LOSSLESS_CODECS:
        advice = Advice("{} keeps every other pixel.", "lossless", True)
        note(Note.of(f"this lossless {old} master became lossy {new}.", advice))
    else:
        advice = Advice("{} keeps it, in a container that can hold it.", "codec", "same")
        note(Note.of(f"its codec changed from {old} to {new}.", advice))


def choose(
    look: StreamLook,
    container: Container,
    encoding: Encoding,
    scratch: Path,
    note: Notify,
    *,
    original: Original | None,
    for_players: bool,
) -> Choice:
    """The first encoder that keeps the size and the pixel format, or else one that converts.

    With `for_players`, 4:2:0 comes first.
    """
    for_players |= encoding.codec == "h264" and look.layout.family == "gbr" and not encoding.lossless
    choices = _choices(look, container, encoding, original, for_players)
    if (choice := _first_that_works(choices, look, container, encoding, scratch, note)) is None:
        raise _refusal(look, container, encoding, original, scratch)
    _note_losses(choice, look, encoding, for_players, note)
    if original:
        _note_change(choice, encoding, original, note)
    elif encoding.codec == "same":
        note("--codec same has no effect, since the input is no video.")
    return choice
