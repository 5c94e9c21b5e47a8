"""Writing frames as video, with everything else taken from the original."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

import numpy as np

from ...errors import SrtdError, naming
from ...frames import Encoding, Note
from ..safe_write import whole_file
from . import ffmpeg, matroska
from .codecs import Container, container_for, other_stream_options, video_options
from .decode import Stamp
from .layout import Layout
from .probe import Probe

WriteRaw = Callable[[list[np.ndarray], Stamp], None]

LEAD_IN = 2**17  # seconds added on the way to ffmpeg and taken off there, since Matroska has no negative times
_PIPE = ["-noautorotate", "-f", "matroska", "-protocol_whitelist", "pipe", "-i", "pipe:0"]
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
def _encoder(
    arguments: list[str], header: bytes, layout: Layout, time_base: Fraction, path: Path
) -> Iterator[WriteRaw]:
    def failure(problem: str | None) -> SrtdError:
        full = any(words in (problem or "") for words in ("No space left", "too large", "signal 25"))
        return SrtdError(
            f"encoding failed ({problem}). {'Free some space, or write elsewhere' if full else 'Try again'}."
        )

    with ffmpeg.running(arguments) as encoder:

        def send(*parts: bytes | memoryview) -> None:
            with naming(path):
                try:
                    encoder.stdin.writelines(parts)
                except (OSError, ValueError):
                    raise failure(encoder.finish()) from None

        def write(planes: list[np.ndarray], stamp: Stamp) -> None:
            parts = layout.raw(planes)
            start, length = LEAD_IN + stamp.pts * time_base, stamp.duration * time_base
            send(
                matroska.frame_header(start, length, sum(part.nbytes for part in parts)), *(part.data for part in parts)
            )

        send(header)
        yield write
        with naming(path):
            if problem := encoder.finish():
                raise failure(problem)


def _timing(probe: Probe, container: Container, note: Note) -> tuple[str, list[str]]:
    """The filters and the options that give the output the original's timestamps, as far as it can hold them."""
    if container.has_timestamps or probe.container == container.muxer:
        base = probe.time_base
        options = ["-video_track_timescale", str(base.denominator)] * (container.muxer in ("mp4", "mov"))
        return f"setpts=PTS-{LEAD_IN * matroska.NANOSECONDS},settb={base}", ["-enc_time_base:v:0", str(base), *options]
    lost = ["a variable frame rate"] * (not probe.is_steady) + ["chapters"] * probe.has_chapters
    lost += ["rotation"] * (probe.orientation != 1)
    if lost:
        note(f"{container.name} cannot hold {' or '.join(lost)}. Write .mkv or .mp4 to keep that.")
    return f"settb={1 / probe.rate},setpts=N", ["-enc_time_base:v:0", str(1 / probe.rate)]


@contextmanager
def writing_like(
    path: Path, source: Path, probe: Probe, layout: Layout, encoding: Encoding, note: Note
) -> Iterator[WriteRaw]:
    """A writer of new frames for the video `source`."""
    with whole_file(path) as draft:
        with naming(path):
            container = container_for(path)
            video = video_options(source, probe, layout, container, encoding, draft, note)
            others = other_stream_options(source, probe, container, draft, note)
        clock, timing = _timing(probe, container, note)
        tags = ":".join(f"{name}={value}" for name, value in probe.tags.items())
        arguments = ["-copyts", *_DISPLAY.get(probe.orientation, []), *probe.hdr_options, *_PIPE]
        arguments += [*ffmpeg.input_arguments(source), "-map", "0:v", *video, *timing, "-fps_mode:v:0", "passthrough"]
        arguments += ["-filter:v:0", f"{clock},setparams={tags},setsar={probe.aspect}:max=65535"]
        arguments += ["-color_range:v:0", probe.tags["range"]] if "range" in probe.tags else []
        arguments += ["-flags:v:0", "+ildct"] * (probe.tags["field_mode"] != "prog" and video[1] == "libx264")
        arguments += ["-map_metadata:g", "1:g", "-map_metadata:s:0", f"1:s:{probe.video.index}", "-map_chapters", "1"]
        arguments += ["-disposition:0", probe.video.disposition, *others]
        if container.muxer in ("mp4", "mov"):
            arguments += ["-movflags", "+faststart" + "+use_metadata_tags" * probe.has_private_tags]
        # Without `bitexact`, Matroska files get random identifiers and equal runs would differ.
        arguments += ["-fflags", "+bitexact", "-f", container.muxer, "-y", ffmpeg.url(draft)]
        header = matroska.stream_header(probe.width, probe.height, layout.tag, probe.rate)
        with _encoder(arguments, header, layout, probe.time_base, path) as write:
            yield write


@contextmanager
def writing_masks(
    path: Path, height: int, width: int, layout: Layout, rate: Fraction, comment: str
) -> Iterator[WriteRaw]:
    """A writer of a lossless video with nothing else in it. Stamps count frames."""
    with whole_file(path) as draft:
        arguments = [*_PIPE, "-vf", f"settb={1 / rate},setpts=N,setparams=range=pc", "-fps_mode", "passthrough"]
        arguments += ["-c:v", "ffv1", "-metadata", f"comment={comment}", "-fflags", "+bitexact"]
        arguments += ["-f", container_for(path).muxer, "-y", ffmpeg.url(draft)]
        with _encoder(
            arguments, matroska.stream_header(width, height, layout.tag, rate), layout, 1 / rate, path
        ) as write:
            yield write
