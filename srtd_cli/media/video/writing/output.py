"""An output video that takes everything but its picture from the original."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from ....drafts import whole_file
from ....errors import naming
from ....frames import Encoding
from ....progress import Notify
from .. import boxes, ffmpeg
from ..reading.probe import Probe
from .companions import IN_STEP, Companions
from .containers import MP4, Container
from .tags import tags_for

LATE_START = 5.0  # seconds; a later one is what is left of a recorder's clock, and players would add it to the length


@dataclass(frozen=True)
class Output:
    container: Container
    draft: Path
    origin: int  # the tick of the original's picture that becomes zero
    inputs: list[str]  # ffmpeg's arguments: to follow the picture's input
    options: list[str]  # and to follow the picture's options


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


@contextmanager
def output_like(
    path: Path, container: Container, probe: Probe, encoding: Encoding, note: Notify, *, is_copied: bool
) -> Iterator[Output]:
    """The block has ffmpeg write the draft, which then takes the place of `path`."""
    with whole_file(path) as draft, TemporaryDirectory(prefix="srtd-") as folder:
        with naming(path):
            origin, for_players = origin_of(probe, container, note), is_for_players(probe, container, encoding)
            seconds = float(origin * probe.look.time_base)
            if probe.container == container.muxer == "avi":  # its streams start together, whatever the decoder's delay
                seconds = probe.start
            others = Companions(probe, container, seconds, Path(folder), note, for_players=for_players)
            tags = tags_for(probe, container, note, is_copied=is_copied)
        options = [*others.options, *tags.options, *ending(container, draft)]
        yield Output(container, draft, origin, others.inputs, options)
        if any(tags.boxes):
            boxes.add_carried(draft, tags.boxes)
