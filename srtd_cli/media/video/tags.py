"""What a video says about itself: carried to the output where it can be, and named where it cannot."""

from dataclasses import dataclass

from ...frames import Note
from . import boxes
from .containers import MKV, Container
from .probe import Probe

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


def _stereo_mode(probe: Probe) -> str | None:
    if stereo := probe.extras.get("STEREO3D"):
        kind, is_swapped = stereo[0], stereo[4] & 1
        usual = "" if is_swapped else _STEREO_KINDS.get(kind, "")
        return probe.video.metadata.get("stereo_mode", usual) if kind else None
    return None


def tags_for(probe: Probe, container: Container, note: Note, *, is_copied: bool) -> Tags:
    """`is_copied`: whether the picture's stream is, with its side data."""
    options = ["-map_metadata:g", "1:g", "-map_metadata:s:0", f"1:s:{probe.video.index}", "-map_chapters", "1"]
    options += ["-disposition:0", "+".join(probe.video.disposition) or "0"]
    location, stereo = probe.metadata.get("location"), _stereo_mode(probe)
    carried = boxes.Carried()
    if container.has_boxes:
        carried = boxes.read_carried(probe.track.path) if probe.container == "mov" else carried
        if location and not carried.user_data and probe.container != "mov":
            carried = carried._replace(user_data=boxes.place_box(location))
        if stereo in boxes.STEREO_MODES and not carried.sample_entry and not carried.track:
            carried = carried._replace(sample_entry=boxes.stereo_box(stereo))
        # A phone's model and place are stored in another way, which has no room for a cover.
        has_private_tags = any(name.startswith("com.") for name in probe.metadata)
        flags = ("" if any(carried) else "+faststart") + ("+use_metadata_tags" if has_private_tags else "")
        options += ["-movflags", flags] if flags else []
        if has_private_tags and any(stream.is_cover for stream in probe.others):
            note(f"{container.name} cannot hold a cover beside the phone's tags: left out. Write .mkv to keep both.")
    elif container.has_tags and stereo:
        options += ["-metadata:s:0", f"stereo_mode={stereo}"]

    keeps_stereo = bool(carried.sample_entry or carried.track) if container.has_boxes else container.has_tags and stereo
    keeps_sphere = carried.is_spherical or (is_copied and container is MKV)
    had_and_kept = {
        "the 3D tag": (stereo is not None, keeps_stereo),
        "the 360° tag": ("SPHERICAL" in probe.extras, keeps_sphere),
        "the location": (any("location" in name for name in probe.metadata), container.has_tags),
        "chapters": (probe.has_chapters, container.has_tags),
        "rotation": (probe.look.orientation != 1, container.has_tags),
    }
    if lost := [name for name, (had, kept) in had_and_kept.items() if had and not kept]:
        note(f"{' and '.join(lost)} cannot go into this {container.name} file: left out.")
    return Tags(options, carried)
