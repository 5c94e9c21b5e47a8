"""Putting a picture that is already coded into the output."""

from pathlib import Path

from ....frames import Encoding
from ....progress import ignore
from .. import ffmpeg
from ..reading.probe import Probe
from .codecs import is_widely_played
from .containers import Container
from .output import Output, is_for_players, origin_of


def revealed(probe: Probe, container: Container) -> set[str]:
    """Where a copy would show frames that an edit list hides. Only MP4 and MOV hide any: those before time zero."""
    starts_at_zero = probe.timeline.starts[0] == origin_of(probe, container, ignore)
    return probe.hidden - ({"start"} if container.has_boxes and starts_at_zero else set())


def obstacle_to_copying(probe: Probe, container: Container, encoding: Encoding, scratch: Path) -> str | None:
    """Why its packets cannot go into this container, if they cannot."""
    codec, does_not_fit = probe.video.codec, f"its frames cannot be copied into {container.name}"
    if "middle" in probe.hidden:
        return "its edit list skips frames on the way"
    if not probe.is_frame_by_packet:
        return "it has damage, joins, or packets that are not whole frames with times"
    if probe.sets and probe.sets.header_changes:
        return "it is joined from parts that each have their own encoder settings"
    if not container.has_timestamps or codec not in (container.only or (codec,)):
        return does_not_fit
    if (probe.look.aspect or 1) != (probe.coded_aspect or 1) and not container.has_tags:
        return f"only its container gives its aspect ratio, which {container.name} cannot"
    plays = codec in ("h264", "hevc") and is_widely_played(probe.look.layout)
    if is_for_players(probe, container, encoding) and not plays:
        return f"few players would take its frames in {container.name}"
    trial = [*ffmpeg.input_arguments(probe.track.path), "-map", f"0:{probe.video.index}", "-c", "copy"]
    trial += ["-frames:v", "2", "-f", container.muxer, "-y", ffmpeg.url(scratch)]
    return None if ffmpeg.succeeds(trial, ffmpeg.trial_seconds(probe.track.path)) else does_not_fit


def copy_picture(output: Output, path: Path, index: int, seconds: float, tag: str | None = None) -> None:
    """Write the output with this stream of this file as its picture, moved by these seconds."""
    picture = ["-copyts", "-itsoffset", f"{seconds:.6f}", *ffmpeg.input_arguments(path)]
    copy = ["-map", f"0:{index}", "-c:0", "copy", *(["-tag:0", tag] if tag else [])]
    if problem := ffmpeg.run([*picture, *output.inputs, *copy, *output.options]):
        raise ffmpeg.failure(problem)


def copy_original(output: Output, probe: Probe) -> None:
    """Write the output with the original's picture, on the output's clock."""
    copy_picture(output, probe.track.path, probe.video.index, -float(output.origin * probe.look.time_base))
