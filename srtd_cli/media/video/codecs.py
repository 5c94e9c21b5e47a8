"""Choosing how each stream goes into the output. Every choice is tried on the real file before any solving."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ...errors import SrtdError
from ...frames import Encoding, Note
from . import ffmpeg
from .layout import Layout
from .probe import Probe, Stream


@dataclass(frozen=True)
class Container:
    name: str
    muxer: str
    lossy: tuple[str, ...]  # encoders, the most widely played first
    lossless: tuple[str, ...]
    audio: tuple[str, ...] = ()  # to convert to, if the original does not fit
    subtitles: tuple[str, ...] = ()
    has_timestamps: bool = True  # without, it has one frame rate, and no chapters or rotation


_H26X = ("libx264", "libx264rgb", "libx265")
_MP4 = Container("MP4", "mp4", (*_H26X, "libvpx-vp9"), (*_H26X, "libvpx-vp9", "ffv1"), ("aac",), ("mov_text",))
CONTAINERS = {
    ".mp4": _MP4,
    ".m4v": _MP4,
    ".mov": Container(
        "MOV", "mov", (*_H26X, "prores_ks", "mpeg4", "png"), (*_H26X, "png", "ffv1"), ("aac",), ("mov_text",)
    ),
    ".mkv": Container("MKV", "matroska", (*_H26X, "libvpx-vp9", "ffv1"), ("ffv1",), ("flac",), ("srt",)),
    ".webm": Container("WebM", "webm", ("libvpx-vp9",), ("libvpx-vp9",), ("libopus",), ("webvtt",)),
    ".avi": Container("AVI", "avi", ("libx264", "libx264rgb", "mpeg4", "ffv1"), ("ffv1",), ("pcm_s16le",), (), False),
    ".y4m": Container("Y4M", "yuv4mpegpipe", ("wrapped_avframe",), ("wrapped_avframe",), has_timestamps=False),
}
# Visually lossless on ordinary footage; each step of 6 roughly halves the file.
DEFAULT_CRF = {"libx264": 16, "libx264rgb": 16, "libx265": 16, "libvpx-vp9": 18}


def container_for(path: Path) -> Container:
    if path.suffix.lower() not in CONTAINERS:
        raise SrtdError(
            f"a video cannot be written as {path.suffix or 'a name without a suffix'}. Use {', '.join(CONTAINERS)}."
        )
    return CONTAINERS[path.suffix.lower()]


def encoder_options(encoder: str, container: Container, encoding: Encoding, layout: Layout) -> list[str]:
    crf = str(DEFAULT_CRF.get(encoder) if encoding.crf is None else encoding.crf)
    if encoder.startswith("libx264"):
        options = ["-qp", "0"] if encoding.lossless else ["-crf", crf]
        options += ["-bf", "0"] * (not container.has_timestamps)  # AVI cannot say that frames are out of order
    elif encoder == "libx265":
        options = ["-x265-params", "log-level=error:" + ("lossless=1" if encoding.lossless else f"crf={crf}")]
        options += ["-tag:v:0", "hvc1"] * (container.muxer in ("mp4", "mov"))  # the only tag that Apple's players take
    elif encoder == "libvpx-vp9":
        options = ["-lossless", "1"] if encoding.lossless else ["-crf", crf, "-b:v:0", "0"]
        options += ["-row-mt", "1", "-cpu-used", "4"]
    else:
        options = {
            "ffv1": ["-level", "3", "-g", "1"],
            "mpeg4": ["-q:v:0", "1", "-qmin", "1"],
            "prores_ks": ["-profile:v:0", "4444" if layout.subsampling == "444" else "hq"],
            "wrapped_avframe": ["-strict", "-1"],
        }.get(encoder, [])
    return ["-c:v:0", encoder, *options]


@cache
def _pixel_formats(encoder: str) -> list[str]:
    found = re.search(r"Supported pixel formats: (.*)", ffmpeg.run(["-h", f"encoder={encoder}"])[0])
    return found[1].split() if found else []


def _exact_format(encoder: str, probe: Probe, layout: Layout) -> str | None:
    """A pixel format of this encoder that holds the samples as they are."""
    plain = layout.name.replace("yuvj", "yuv")  # the j only says full range, which is also a tag
    offered = _pixel_formats(encoder) or [plain]
    rearranged = [
        name for name in offered if Layout.of(name) == layout and re.match("rgb|bgr", name) and name[-1] != "8"
    ]
    return next(
        (name for name in (probe.pixel_format, layout.name, plain, *rearranged) if name in offered and name != "pal8"),
        None,
    )


def _works(
    source: Path, container: Container, arguments: list[str], scratch: Path, decoder: tuple[str, ...] = ()
) -> bool:
    inputs = ["-noautorotate", *decoder, *ffmpeg.input_arguments(source)]
    return not ffmpeg.run([*inputs, *arguments, "-f", container.muxer, "-y", ffmpeg.url(scratch)])[2]


def video_options(
    source: Path, probe: Probe, layout: Layout, container: Container, encoding: Encoding, scratch: Path, note: Note
) -> list[str]:
    """The options of the first encoder that keeps the size and the pixel format, or else of one that converts."""
    encoders = list(container.lossless if encoding.lossless else container.lossy)
    # Players expect deep colour as HEVC, H.264 comes back from grey as colour, and ProRes is for further editing.
    preferred = (
        "prores_ks"
        if probe.video.codec == "prores"
        else "libx265"
        if layout.depth > 8 or layout.family == "gray"
        else ""
    )
    encoders.sort(key=lambda name: name != preferred)
    for keep_format in (True,) if encoding.lossless else (True, False):
        for encoder in encoders:
            pixel_format = _exact_format(encoder, probe, layout) if keep_format else None
            if keep_format and not pixel_format:
                continue
            options = encoder_options(encoder, container, encoding, layout)
            if not keep_format and encoder == "wrapped_avframe":
                pixel_format = "yuv444p" if layout.depth == 8 else "yuv444p16le"
            options += ["-pix_fmt:v:0", pixel_format] if pixel_format else []
            trial = [
                "-map",
                f"0:{probe.video.index}",
                "-frames:v",
                "1",
                "-enc_time_base",
                str(1 / probe.rate),
                *options,
            ]
            if not _works(source, container, trial, scratch, probe.decoder):
                continue
            if not keep_format:
                note(
                    f"{container.name} cannot hold {probe.pixel_format} at this size: converted. Write .mkv to keep it."
                )
            if encoding.crf is not None and encoder not in DEFAULT_CRF:
                note(f"--crf has no effect on {encoder}, which this video needs in {container.name}.")
            return options
    manner = "losslessly " * encoding.lossless
    raise SrtdError(
        f"{container.name} cannot hold {probe.pixel_format} at {probe.width}×{probe.height} {manner}here. Write .mkv."
    )


def _stream_codec(source: Path, stream: Stream, container: Container, scratch: Path) -> str | None:
    """The word `copy`, an encoder to convert with, or None if the stream cannot go into this container."""
    if stream.kind == "attachment":
        return "copy" if container.muxer == "matroska" else None
    if stream.kind == "data" or container.muxer == "yuv4mpegpipe":
        return None
    conversions = {"audio": container.audio, "subtitle": container.subtitles}.get(stream.kind, ())
    # AVI's muxer takes these without complaint, but plays them wrongly or not at all.
    copies = container.has_timestamps or (stream.kind == "audio" and stream.codec not in ("opus", "vorbis", "flac"))
    for codec in (*["copy"] * copies, *conversions):
        if _works(source, container, ["-map", f"0:{stream.index}", "-c", codec, "-t", "1"], scratch):
            return codec
    return None


def other_stream_options(source: Path, probe: Probe, container: Container, scratch: Path, note: Note) -> list[str]:
    """The options that bring every other stream over from input 1, with a note for each that is changed or lost."""
    options: list[str] = []
    position = 1
    for stream in probe.others:
        # These two come back by themselves, from the timecode in the metadata and from the chapters.
        rebuilt = "tmcd" in stream.details or (probe.has_chapters and "(text " in stream.details)
        if stream.kind == "data" and rebuilt:
            continue
        codec = _stream_codec(source, stream, container, scratch)
        label = f"{'cover picture' if stream.is_cover else stream.kind} stream {stream.index} ({stream.codec})"
        if codec is None:
            remedy = " Write .mkv to keep it." * (container.muxer != "matroska" and stream.kind != "data")
            note(f"the {label} cannot go into this {container.name} file: left out.{remedy}")
            continue
        if codec != "copy":
            note(f"{container.name} cannot hold the {label}: converted to {codec.removeprefix('lib')}.")
        options += ["-map", f"1:{stream.index}", f"-c:{position}", codec]
        options += [f"-map_metadata:s:{position}", f"1:s:{stream.index}"]
        position += 1
    return options
