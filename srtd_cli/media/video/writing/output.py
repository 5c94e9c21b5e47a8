"""An output video that takes everything but its picture from the original."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from ....drafts import whole_file
from ....errors import naming
from ....frames import Encoding
from ....progress import Notify
from .. import ffmpeg
from ..reading.probe import Probe
from . import boxes
from .companions import IN_STEP, Companions
from .containers import MP4, Container
from .tags import tags_for

if TYPE_CHECKING:
    from .copies import Cover

LATE_START = 5.0  # seconds; a later one is what is left of a recorder's clock, and players would add it to the length


@dataclass(frozen=True)
class Output:
    container: Container
    draft: Path
    origin: int  # the tick of the original's picture that becomes zero
    inputs: list[str]  # ffmpeg's arguments: to follow the picture's input
    options: list[str]  # and to follow the picture's options
    covers: "list[Cover]"  # which are to be shown the mended frames


def is_for_players(probe: Probe, container: Container, encoding: Encoding) -> bool:
    """Who changes to MP4 wants a file that plays anywhere."""
    was_mp4 = probe.container == "mov" and probe.metadata.get("major_brand", "qt").strip() != "qt"
    return container is MP4 and not was_mp4 and not encoding.lossless and encoding.codec != "same"


def origin_of(probe: Probe, container: Container, note: Notify) -> int:
    has_own_start = probe.container in ("mov", "matroska") and container.has_tags
    if has_own_start and probe.start <= LATE_START:
        return 0
    if has_own_start:
        note(f"the original's clock starts at {probe.start:g} s, and this one's at 0.")
    first = int(probe.timeline.starts[0])
    start = min(first, math.floor(probe.start / probe.look.time_base + 0.01))
    has_sound = any(stream.kind == "audio" for stream in probe.others) and container.audio
    sound_leads = has_sound and (first - start) * probe.look.time_base > IN_STEP
    return start if sound_leads or container.has_timestamps else first


def ending(container: Container, draft: Path) -> list[str]:
    # Without `bitexact`, Matroska files get random identifiers and equal runs would differ.
    return ["-fflags", "+bitexact", "-f", container.muxer, "-y", ffmpeg.url(draft)]


def _other_pictures(probe: Probe, note: Notify) -> "tuple[list[Cover], set[int]]":
    """Return the covers, and the further streams that are left out."""
    from .copies import covers_of, shows_the_picture

    further = (each for each in probe.others if each.kind == "video" and not each.is_cover)
    for index in (copies := {each.index for each in further if shows_the_picture(probe, each)}):
        note(f"the video stream {index} shows the same scene, with what was removed: left out.")
    return covers_of(probe), copies


@contextmanager
def output_like(
    path: Path,
    container: Container,
    probe: Probe,
    encoding: Encoding,
    note: Notify,
    *,
    is_copied: bool,
    has_holes: bool = True,
) -> Iterator[Output]:
    """The block has ffmpeg write the draft, which then takes the place of `path`."""
    with whole_file(path) as draft, TemporaryDirectory(prefix="srtd-") as folder:
        with naming(path):
            origin, for_players = origin_of(probe, container, note), is_for_players(probe, container, encoding)
            seconds = float(origin * probe.look.time_base)
            if probe.container == container.muxer == "avi":  # its streams start together, whatever the decoder's delay
                seconds = probe.start
            tracks = boxes.data_tracks(probe, boxes.index_of(probe)) if container.has_boxes and not origin else {}
            covers, handled = list["Cover"](), set(tracks)
            if has_holes and any(each.kind == "video" for each in probe.others):
                covers, copies = _other_pictures(probe, note)
                handled |= copies
            others = Companions(probe, container, seconds, Path(folder), note, handled, for_players=for_players)
            tags = tags_for(probe, container, tracks, note, is_copied=is_copied)
        options = [*others.options, *tags.options, *ending(container, draft)]
        if covers and container.is_matroska:  # a cover is mended in place
            options = ["-write_crc32", "0", *options]
        yield Output(container, draft, origin, others.inputs, options, covers)
        tags.finish(draft)
        for cover in covers:
            cover.mend_in(draft, note)
