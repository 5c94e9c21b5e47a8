"""What a video says about itself: carried to the output where it can be, and named where it cannot."""

import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

from ....progress import Notify
from ..index import Node, tables_of
from ..reading.demux import opened, tags
from ..reading.probe import Probe, Stream
from . import boxes, matroska
from .containers import AVI, Container
from .viewing import crop_of, sphere_of

_OF_THE_CODING = re.compile(
    r"(bps|number_of_(bytes|frames)|_statistics_\w+|duration|encoder_(options|settings)|source_id)(-\w+)?"
    r"|(file|data|video|audio)size|(video|audio|total)datarate|(video|audio)codecid|(last)?keyframe\w*|variant_bitrate"
)
_OF_THE_CONTAINER = ("major_brand", "minor_version", "compatible_brands", "encoder", "creation_time", "timecode")
_STEREO_KINDS = {1: "left_right", 2: "top_bottom"}  # by FFmpeg's numbers; 0 is flat
# Side data that is coded in the frames, and so does not outlive encoding.
IN_THE_FRAMES = {
    "A53_CC": "closed captions are",
    "DOVI_METADATA": "Dolby Vision data is",
    "DYNAMIC_HDR_PLUS": "HDR10+ data is",
    "DYNAMIC_HDR_VIVID": "HDR Vivid data is",
}


class Tags(NamedTuple):
    options: list[str]  # for ffmpeg, whose input 1 is the original
    finish: Callable[[Path], None]  # adds to the file what ffmpeg cannot


def _dropping(metadata: dict[str, str], target: str) -> list[str]:
    """ffmpeg matches a tag's name in any case."""
    return [word for name in filter(_OF_THE_CODING.fullmatch, metadata) for word in (f"-metadata:{target}", f"{name}=")]


def stream_tags(stream: Stream, at: int, container: Container, *, is_encoded: bool) -> list[str]:
    """Options for the output's stream number `at`. MP4 gives a track's name as `name`, but takes it as `title`."""
    options = _dropping(stream.metadata, f"s:{at}") if is_encoded else []
    if (name := stream.metadata.get("name")) and "title" not in stream.metadata and container.has_tags:
        options += [f"-metadata:s:{at}", f"title={name}", f"-metadata:s:{at}", "name="]
    return options


def _stereo_mode(probe: Probe) -> str | None:
    if stereo := probe.extras.get("STEREO3D"):
        kind, is_swapped = stereo[0], stereo[4] & 1
        usual = "" if is_swapped else _STEREO_KINDS.get(kind, "")
        return probe.video.metadata.get("stereo_mode", usual) if kind else None
    return None


def _timecode_rate(movie: Node) -> int | None:
    """Return the frames a second in which FFmpeg gives the timecode: those of its track's clock."""
    for track in movie.all(b"trak"):
        entry = tables_of(track).at(b"stsd").head[8:]
        if entry[4:8] == b"tmcd" and (length := int.from_bytes(entry[28:32])):
            return round(int.from_bytes(entry[24:28]) / length)
    return None


def _timecode(probe: Probe, movie: Node, container: Container, tracks: Collection[int], note: Notify) -> list[str]:
    """Its track is made anew from the picture's tags, at the picture's rate."""
    stream = next((each for each in probe.others if each.is_rebuilt and "timecode" in each.metadata), None)
    track, rate, options = stream.metadata if stream else {}, round(probe.look.rate), []
    # Sony's track counts pairs of frames above 30 a second. Where that track stays, it alone is right.
    if (
        (found := re.fullmatch(r"(.*[:;.])(\d+)", track.get("timecode", "")))
        and stream
        and not (stream.index in tracks and rate > 30)
    ):
        timecode = f"timecode={found[1]}{int(found[2]) * rate // (_timecode_rate(movie) or rate):02}"
        options += ["-metadata:s:0", timecode, *(["-metadata:g", timecode] if "timecode" in probe.metadata else [])]
    if (reel := track.get("reel_name")) and container.has_tags:
        options += ["-metadata:s:0", f"reel_name={reel}"]
    if reel and (container.muxer == "mp4" or not container.has_tags):
        note(f"{container.name} cannot hold the reel name: left out. Write .mov to keep it.")
    return options


def _keys_left_out(probe: Probe, draft: Path) -> dict[str, str]:
    """Return the original's tags for which ffmpeg had no place in the draft."""
    with opened(probe.track.path) as original, opened(draft) as written:
        names, present = (
            {name.lower(): name for name in original.metadata},
            {*tags(written.metadata), *_OF_THE_CONTAINER},
        )
    return {
        # Matroska has every name in capitals, and Apple's are known only as they are spelt.
        names.get(name, name) if not names.get(name, name).isupper() else name.replace("iso6709", "ISO6709"): text
        for name, text in probe.metadata.items()
        if name not in present and not _OF_THE_CODING.fullmatch(name)
    }


def tags_for(probe: Probe, container: Container, tracks: Collection[int], note: Notify, *, is_copied: bool) -> Tags:
    """`tracks` are the data streams to add. `is_copied` says whether the picture's stream is, with its side data."""
    movie, stereo, sphere, crop = boxes.index_of(probe), _stereo_mode(probe), sphere_of(probe), crop_of(probe)
    options = ["-map_metadata:g", "1:g", "-map_metadata:s:0", f"1:s:{probe.video.index}", "-map_chapters", "1"]
    options += ["-disposition:0", "+".join(probe.video.disposition) or "0"]
    options += [*_dropping(probe.metadata, "g"), *stream_tags(probe.video, 0, container, is_encoded=True)]
    options += _timecode(probe, movie, container, tracks, note)
    if date := probe.metadata.get("creation_time"):
        options += ["-metadata:g", f"creation_time={date}"]
    if tracks:  # their edit lists count in it
        header = movie.at(b"mvhd")
        options += ["-movie_timescale", str(int.from_bytes(header.head[header.number_after_dates()]))]
    elements = (sphere.element() if sphere else b"") + (crop.elements(probe) if crop else b"")
    if container.is_matroska and stereo:
        options += ["-metadata:s:0", f"stereo_mode={stereo}"]
    if container.is_matroska and elements:
        name = probe.video.metadata.get("title") or probe.video.metadata.get("name", "")
        options += ["-metadata:s:0", f"title={name}{matroska.ROOM}"]
    is_own_kind = container.has_boxes and probe.container == "mov"
    had_and_kept = {
        "the 3D tag": (
            stereo is not None,
            is_own_kind or stereo in boxes.STEREO_MODES if container.has_boxes else container.has_tags and stereo,
        ),
        "the 360° tag": ("SPHERICAL" in probe.extras, is_own_kind or (sphere and container.has_tags)),
        "its crop": (crop, container.has_tags),
        "XMP": (boxes.xmp_of(probe, movie), container.has_boxes),
        "the location": (any("location" in name for name in probe.metadata), container.has_tags),
        "chapters": (probe.has_chapters, container.has_tags),
        "rotation": (probe.look.orientation != 1, container.has_tags),
        "the names of tracks": (
            any({"name", "title"} & each.metadata.keys() for each in probe.others),
            container.has_tags or container is AVI,
        ),
        "its HDR tag of the viewing light": (
            "AMBIENT_VIEWING_ENVIRONMENT" in probe.extras and not is_copied,
            is_own_kind,
        ),
        "its colour profile": ("ICC_PROFILE" in probe.extras and not is_copied, is_own_kind),
    }
    if lost := [name for name, (had, kept) in had_and_kept.items() if had and not kept]:
        note(f"{' and '.join(lost)} cannot be carried into this {container.name} file: left out.")

    def finish(draft: Path) -> None:
        if container.is_matroska and elements:
            matroska.add_to_picture(draft, elements)
        elif is_own_kind:
            boxes.finish(draft, container, probe, tracks, {}, [])
        elif container.has_boxes:
            entry = [Node(b"st3d", boxes.STEREO_MODES[stereo].to_bytes(5))] if stereo in boxes.STEREO_MODES else []
            entry += ([sphere.box()] if sphere else []) + ([crop.box(probe)] if crop else [])
            boxes.finish(draft, container, probe, (), _keys_left_out(probe, draft), entry)

    return Tags(options, finish)
