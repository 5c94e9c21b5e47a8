"""Putting a picture that is already coded into the output."""

from pathlib import Path

from ...frames import Encoding
from . import ffmpeg
from .codecs import is_widely_played
from .containers import Container
from .output import Output, is_for_players
from .probe import Probe


def can_copy(probe: Probe, container: Container, encoding: Encoding, scratch: Path) -> bool:
    codec = probe.video.codec
    if not probe.is_frame_by_packet or not container.has_timestamps or codec not in (container.only or (codec,)):
        return False
    plays = codec in ("h264", "hevc") and is_widely_played(probe.look.layout)
    if is_for_players(probe, container, encoding) and not plays:
        return False
    trial = ["-map", f"0:{probe.video.index}", "-c", "copy", "-frames:v", "2", "-f", container.muxer]
    return not ffmpeg.run([*ffmpeg.input_arguments(probe.track.path), *trial, "-y", ffmpeg.url(scratch)])


def copy_picture(output: Output, path: Path, index: int, seconds: float) -> None:
    """Write the output with this stream of this file as its picture, moved by these seconds."""
    picture = ["-copyts", "-itsoffset", f"{seconds:.6f}", *ffmpeg.input_arguments(path)]
    copy = ["-map", f"0:{index}", "-c:0", "copy"]
    if problem := ffmpeg.run([*picture, *output.inputs, *copy, *output.options]):
        raise ffmpeg.failure(problem)


def copy_original(output: Output, probe: Probe) -> None:
    """Write the output with the original's picture, on the output's clock."""
    copy_picture(output, probe.track.path, probe.video.index, -float(output.origin * probe.look.time_base))
