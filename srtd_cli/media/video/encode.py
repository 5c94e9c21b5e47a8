"""Encoding all of a video's frames again."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from ...errors import naming
from ...frames import Encoding, Note
from . import ffmpeg
from .codecs import choose, keeping_the_length, video_options
from .containers import AVI
from .decode import Stamp
from .feeding import feeding
from .output import Output, is_for_players, output_like
from .probe import Probe
from .tags import IN_THE_FRAMES

WriteStored = Callable[[list[np.ndarray], Stamp], None]
"""Takes a frame's planes as stored."""

_SITING = r"^\[Parsed_showinfo_0 @ \w+\] .* cl:(left|center|topleft|top|bottomleft|bottom) "


def chroma_siting(probe: Probe) -> str | None:
    if probe.look.layout.subsampling == "444":
        return None
    first_frame = ["-map", f"0:{probe.video.index}", "-vf", "showinfo=checksum=0", "-frames:v", "1", "-f", "null", "-"]
    return ffmpeg.search(_SITING, ["-noautorotate", *ffmpeg.input_arguments(probe.track.path), *first_frame])


def note_what_frames_lose(stamp: Stamp, note: Note) -> None:
    for kind in IN_THE_FRAMES.keys() & stamp.extras:
        note(f"{IN_THE_FRAMES[kind]} coded in the frames, and left out of those that are encoded again.")


def _timing(probe: Probe, output: Output, note: Note) -> tuple[Fraction, np.ndarray, np.ndarray]:
    """The output's time base, and its frames' starts and lengths."""
    look, timeline = probe.look, probe.timeline
    if output.container.has_timestamps:
        return look.time_base, timeline.starts - output.origin, timeline.lengths
    if not timeline.is_steady and probe.container != output.container.muxer:
        note(f"{output.container.name} cannot hold a variable frame rate. Write .mkv or .mp4 to keep that.")
    numbers = starts = np.arange(len(timeline))
    if output.container is AVI:  # it can skip a frame's turn, though not the first, and so stay with the sound
        turns = ((timeline.starts - output.origin) * float(look.time_base * look.rate)).round().astype(int)
        starts = numbers + np.maximum.accumulate(np.where(numbers, turns - numbers, 0))
    return 1 / look.rate, starts, np.ones_like(starts)


@contextmanager
def encoding_all(path: Path, probe: Probe, encoding: Encoding, note: Note) -> Iterator[WriteStored]:
    with output_like(path, probe, encoding, note, is_copied=False) as output:
        container = output.container
        time_base, starts, lengths = _timing(probe, output, note)
        look, for_players = replace(probe.look, time_base=time_base), is_for_players(probe, container, encoding)
        with naming(path):
            choice = choose(
                look, container, encoding, output.draft, note, codec=probe.video.codec, for_players=for_players
            )
        picture = video_options(look, choice, container, encoding, chroma_siting(probe))
        picture += keeping_the_length(starts, lengths, container)
        with (
            naming(path, only=ffmpeg.EncodingError),
            feeding(look, [*output.inputs, *picture, *output.options]) as send,
        ):

            def write(planes: list[np.ndarray], stamp: Stamp) -> None:
                note_what_frames_lose(stamp, note)
                send(planes, int(starts[stamp.number]), int(lengths[stamp.number]))

            yield write
