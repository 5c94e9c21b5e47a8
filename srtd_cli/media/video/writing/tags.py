"""What a video says about itself: carried to the output where it can be, and named where it cannot."""

import re
from dataclasses import dataclass

from ....progress import Notify
from .. import boxes, ffmpeg
from ..reading.probe import Probe, Stream
from .containers import AVI, MKV, Container

_OF_THE_CODING = re.compile(
    r"(bps|number_of_(bytes|frames)|_statistics_\w+|duration|encoder_(options|settings)|source_id)(-\w+)?"
    r"|(file|data|video|audio)size|(video|audio|total)datarate|(video|audio)codecid|(last)?keyframe\w*|variant_bitrate"
)
_CROP = r"Frame [Cc]ropping: ((?!0/0/0/0)\S+)"
_STEREO_KINDS = {1: "left_right", 2: "top_bottom"}  # by FFmpeg's numbers; 0 is flat
# Side data that is coded in the frames, and so does not outlive encoding.
IN_THE_FRAMES = {
    "A53_CC": "closed captions are",
    "DOVI_METADATA": "Dolby Vision data is",
    "DYNAMIC_HDR_PLUS": "HDR10+ data is",
    "DYNAMIC_HDR_VIVID": "HDR Vivid data is",
}


@dataclass(frozen=True)
class Tags:
    options: list[str]  # for ffmpeg, whose input 1 is the original
    boxes: boxes.Carried  # to add afterwards


def _dropping(metadata: dict[str, str], target: str) -> list[str]:
    """ffmpeg matches a tag's name in any case."""
    return [word for name in filter(_OF_THE_CODING.fullmatch, metadata) for word in (f"-metadata:{target}", f"{name}=")]


def stream_tags(stream: Stream, at: int, container: Container, *, is_encoded: bool) -> list[str]:
    """Options for the output's stream number `at`. MP4 gives a track's name as `name`, but takes it as `title`."""
    options = _dropping(stream.metadata, f"s:{at}") if is_encoded else []
    if (name := stream.metadata.get("name")) and "title" not in stream.metadata and container.has_tags:
        options += [f"-metadata:s:{at}", f"title={name}", f"-metadata:s:{at}", "name="]
    return options


def _is_cropped(probe: Probe) -> bool:
    """Whether its container tells players to hide its borders."""
    return probe.container in ("mov", "matroska") and bool(
        ffmpeg.search(_CROP, ffmpeg.input_arguments(probe.track.path))
    )


def _stereo_mode(probe: Probe) -> str | None:
    if stereo := probe.extras.get("STEREO3D"):
        kind, is_swapped = stereo[0], stereo[4] & 1
        usual = "" if is_swapped else _STEREO_KINDS.get(kind, "")
        return probe.video.metadata.get("stereo_mode", usual) if kind else None
    return None


def _timecode(probe: Probe, container: Container, note: Notify) -> list[str]:
    """Its track is made anew from the picture's tags, at the picture's rate."""
    track = next((each.metadata for each in probe.others if each.is_rebuilt and "timecode" in each.metadata), {})
    options, found = [], re.fullmatch(r"(.*[:;.])(\d+)", track.get("timecode", ""))
    if found and probe.container == "mov" and (own := boxes.timecode_rate(probe.track.path)):
        timecode = f"timecode={found[1]}{int(found[2]) * round(probe.look.rate) // own:02}"
        options += ["-metadata:s:0", timecode] if own != round(probe.look.rate) else []
        options += ["-metadata:g", timecode] if options and "timecode" in probe.metadata else []
    if (reel := track.get("reel_name")) and container.has_tags:
        options += ["-metadata:s:0", f"reel_name={reel}"]
    if reel and (container.muxer == "mp4" or not container.has_tags):
        note(f"{container.name} cannot hold the reel name: left out. Write .mov to keep it.")
    return options


def tags_for(probe: Probe, container: Container, note: Notify, *, is_copied: bool) -> Tags:
    """`is_copied`: whether the picture's stream is, with its side data."""
    options = ["-map_metadata:g", "1:g", "-map_metadata:s:0", f"1:s:{probe.video.index}", "-map_chapters", "1"]
    options += ["-disposition:0", "+".join(probe.video.disposition) or "0"]
    options += [*_dropping(probe.metadata, "g"), *stream_tags(probe.video, 0, container, is_encoded=True)]
    options += _timecode(probe, container, note)
    location, stereo = probe.metadata.get("location"), _stereo_mode(probe)
    carried = boxes.Carried()
    if container.has_boxes:
        carried = boxes.read_carried(probe.track.path) if probe.container == "mov" else carried
        if location and not carried.user_data and probe.container != "mov":
            carried = carried._replace(user_data=boxes.place_box(location))
        if stereo in boxes.STEREO_MODES and not carried.has(b"st3d") and not carried.track:
            carried = carried._replace(sample_entry=carried.sample_entry + boxes.stereo_box(stereo))
        # A phone's model and place are stored in another way, which has no room for a cover.
        has_private_tags = any(name.startswith("com.") for name in probe.metadata)
        flags = ("" if any(carried) else "+faststart") + ("+use_metadata_tags" if has_private_tags else "")
        options += ["-movflags", flags] if flags else []
        if has_private_tags and any(stream.is_cover for stream in probe.others):
            note(f"{container.name} cannot hold a cover beside the phone's tags: left out. Write .mkv to keep both.")
    elif container.has_tags and stereo:
        options += ["-metadata:s:0", f"stereo_mode={stereo}"]

    keeps_stereo = carried.has(b"st3d") or bool(carried.track) if container.has_boxes else container.has_tags and stereo
    keeps_sphere = carried.is_spherical or (is_copied and container is MKV)
    had_and_kept = {
        "the 3D tag": (stereo is not None, keeps_stereo),
        "the 360° tag": ("SPHERICAL" in probe.extras, keeps_sphere),
        "the location": (any("location" in name for name in probe.metadata), container.has_tags),
        "chapters": (probe.has_chapters, container.has_tags),
        "rotation": (probe.look.orientation != 1, container.has_tags),
        "the names of tracks": (
            any({"name", "title"} & each.metadata.keys() for each in probe.others),
            container.has_tags or container is AVI,
        ),
    }
    if lost := [name for name, (had, kept) in had_and_kept.items() if had and not kept]:
        note(f"{' and '.join(lost)} cannot be carried into this {container.name} file: left out.")
    if not (is_copied and container.has_tags):
        unwritten = {
            "its crop, so that players now show the borders too": not carried.has(b"clap") and _is_cropped(probe),
            "its HDR tag of the viewing light": "AMBIENT_VIEWING_ENVIRONMENT" in probe.extras
            and not carried.has(b"amve"),
            "its colour profile": "ICC_PROFILE" in probe.extras,
        }
        for name in filter(unwritten.get, unwritten):
            note(f"encoding again loses {name}.")
    return Tags(options, carried)
