"""How a video's picture is to be encoded again: settled once, before any frame is filled."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice
from pathlib import Path

import numpy as np

from ....frames import Encoding
from ....progress import Notify, ignore
from .. import ffmpeg
from ..reading.decode import Stamp
from ..reading.demux import opened, packets
from ..reading.look import StreamLook
from ..reading.probe import Probe
from . import captions
from .bitrate import aimed, stretches_to_try
from .codecs import Original, choose
from .containers import AVI, Container
from .encoders import COUNTS_FRAMES, Choice
from .feeding import feeding
from .options import keeping_the_length, video_options
from .output import Output, ending, is_for_players

StoredFrames = Callable[[int], Generator[tuple[list[np.ndarray], Stamp], None, None]]
"""The original's frames as stored, from a number on."""

_FINEST_IN_MPEG4 = 60_000  # ticks a second; its limit is 65,535
_SITING = r"^\[Parsed_showinfo_0 @ \w+\] .* cl:(left|center|topleft|top|bottomleft|bottom) "


@dataclass(frozen=True)
class Plan:
    """It travels to the workers of a cluster."""

    container: Container
    look: StreamLook
    choice: Choice
    options: list[str]
    starts: np.ndarray  # of the frames, in the look's ticks
    lengths: np.ndarray
    carries_captions: bool

    def seconds(self, frames: range) -> float:
        ends = np.append(self.starts, self.starts[-1] + self.lengths[-1])
        return float(int(ends[frames.stop] - ends[frames.start]) * self.look.time_base)


def chroma_siting(probe: Probe) -> str | None:
    if probe.look.layout.subsampling == "444":
        return None
    first_frame = ["-map", f"0:{probe.video.index}", "-vf", "showinfo=checksum=0", "-frames:v", "1", "-f", "null", "-"]
    return ffmpeg.search(_SITING, ["-noautorotate", *ffmpeg.input_arguments(probe.track.path), *first_frame])


def _timing(probe: Probe, output: Output, codec: str | None, note: Notify) -> tuple[Fraction, np.ndarray, np.ndarray]:
    """The output's time base, and its frames' starts and lengths."""
    look, timeline = probe.look, probe.timeline
    if output.container.has_timestamps and codec in COUNTS_FRAMES:
        turns = ((timeline.starts - output.origin) * float(look.time_base * look.rate)).round().astype(int)
        starts = np.maximum.accumulate(turns - np.arange(len(turns))) + np.arange(len(turns))
        return 1 / look.rate, starts, np.append(np.diff(starts), 1)
    if output.container.has_timestamps and codec == "mpeg4" and look.time_base.denominator > _FINEST_IN_MPEG4:
        tick = Fraction(1, _FINEST_IN_MPEG4)
        ends = np.append(timeline.starts, timeline.starts[-1] + timeline.lengths[-1]) - output.origin
        ticks = (ends * float(look.time_base / tick)).round().astype(int)
        return tick, ticks[:-1], np.diff(ticks)
    if output.container.has_timestamps:
        return look.time_base, timeline.starts - output.origin, timeline.lengths
    if not timeline.is_steady and probe.container != output.container.muxer:
        note(f"{output.container.name} cannot hold a variable frame rate. Write .mkv or .mp4 to keep that.")
    numbers = starts = np.arange(len(timeline))
    if output.container is AVI:  # it can skip a frame's turn, though not the first, and so stay with the sound
        turns = ((timeline.starts - output.origin) * float(look.time_base * look.rate)).round().astype(int)
        turns -= turns[0] * (probe.container == "avi")  # there a late start is only the decoder's delay
        starts = numbers + np.maximum.accumulate(np.where(numbers, turns - numbers, 0))
    return 1 / look.rate, starts, np.ones_like(starts)


def _rate_of(plan: Plan, originals: StoredFrames, scratch: Path, stretches: list[range]) -> float:
    size = 0
    for stretch in stretches:
        arguments, origin = [*plan.options, *ending(plan.container, scratch)], int(plan.starts[stretch.start])
        with feeding(plan.look, arguments) as send, closing(originals(stretch.start)) as frames:
            for planes, stamp in islice(frames, len(stretch)):
                send(planes, int(plan.starts[stamp.number]) - origin, int(plan.lengths[stamp.number]))
        with opened(scratch) as container:
            size += sum(packet.size for packet in packets(container))
    return 8 * size / sum(map(plan.seconds, stretches))


def plan_for(
    probe: Probe, output: Output, encoding: Encoding, originals: StoredFrames, note: Notify, edges: Sequence[int] = ()
) -> Plan:
    container, count = output.container, len(probe.timeline)
    time_base, starts, lengths = _timing(probe, output, probe.video.codec if encoding.codec == "same" else None, note)
    look, for_players = replace(probe.look, time_base=time_base), is_for_players(probe, container, encoding)
    is_alike = probe.container == container.muxer or (probe.container == "mov" and container.has_boxes)
    original = Original(probe.video.codec, probe.profile, probe.tag if is_alike else None, probe.bitrate)
    choice = choose(look, container, encoding, output.draft, note, original=original, for_players=for_players)
    siting = chroma_siting(probe)

    def planned(choice: Choice) -> Plan:
        options = video_options(look, choice, container, encoding, siting) + keeping_the_length(
            starts, lengths, container
        )
        return Plan(
            container, look, choice, options, starts, lengths, probe.has_captions and choice.codec in captions.CODECS
        )

    def measure(choice: Choice) -> float:
        return _rate_of(planned(choice), originals, output.draft, stretches)

    if encoding.bitrate:
        stretches = stretches_to_try(edges or (0, count), look.width * look.height)
        is_same = encoding.bitrate == "same"
        has_its_size = is_same and choice.codec == original.codec
        wanted = original.bitrate if isinstance(encoding.bitrate, str) else encoding.bitrate
        choice = aimed(choice, wanted, measure if stretches else None, ignore if has_its_size else note)
    return planned(choice)
