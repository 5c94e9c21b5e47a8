"""Encoding a video's frames again: all into the output, or a part into a file of its own."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ....drafts import scratch_folder
from ....progress import Notify
from ...stills.picture import over_white
from ..reading.decode import Stamp
from ..reading.look import StreamLook
from .captions import copy_with_captions
from .feeding import feeding
from .joining import join_parts
from .output import Output, ending
from .plan import Plan
from .tags import IN_THE_FRAMES

WriteStored = Callable[[list[np.ndarray], Stamp], None]
"""Takes a frame's planes as stored."""


def note_what_frames_lose(stamp: Stamp, note: Notify, *, keeps_captions: bool = False) -> None:
    for kind in (IN_THE_FRAMES.keys() & stamp.extras) - ({"A53_CC"} if keeps_captions else set()):
        note(f"{IN_THE_FRAMES[kind]} coded in the frames, and left out of those that are encoded again.")


def _over_white(planes: list[np.ndarray], look: StreamLook) -> list[np.ndarray]:
    """What was erased would show again if alpha were just dropped."""
    (*colours, alpha), layout, unit = planes, look.layout, 2 ** (look.layout.depth - 8)
    peak, (rows, columns) = 2**layout.depth - 1, layout.chroma_cell
    white = 235 * unit if look.is_limited else peak
    whites = np.array([white, *[128 * unit if layout.family == "yuv" else white] * 2], np.float32)
    first = over_white(colours[0], alpha, whites[: colours[0].shape[2]], peak)
    return [first, *(over_white(each, alpha[::rows, ::columns], whites[1:], peak) for each in colours[1:]), alpha]


@contextmanager
def _encoding(plan: Plan, arguments: list[str], origin: int, note: Notify) -> Iterator[WriteStored]:
    with feeding(plan.look, arguments) as send:

        def write(planes: list[np.ndarray], stamp: Stamp) -> None:
            note_what_frames_lose(stamp, note, keeps_captions=plan.carries_captions)
            if plan.look.layout.has_alpha and not plan.choice.keeps_alpha:
                planes = _over_white(planes, plan.look)
            send(planes, int(plan.starts[stamp.number]) - origin, int(plan.lengths[stamp.number]))

        yield write


@contextmanager
def encoding_part(plan: Plan, frames: range, file: Path, note: Notify) -> Iterator[WriteStored]:
    """The file gets only the picture, on a clock that starts with it."""
    options = [*plan.options]
    if np.ptp(np.diff(plan.starts, append=plan.starts[-1] + plan.lengths[-1])) > 1:
        options += ["-bf", "0"]  # or the times of decoding could run backward at a join
    if plan.choice.codec == "h264":
        options += ["-x264-params", "stitchable=1"]
    origin = int(plan.starts[frames.start])
    if not plan.carries_captions:
        with _encoding(plan, [*options, *ending(plan.container, file)], origin, note) as write:
            yield write
        return
    captions: dict[int, bytes] = {}
    with scratch_folder(file) as folder:
        with _encoding(plan, [*options, *ending(plan.container, folder / "bare")], origin, note) as write:

            def write_and_keep(planes: list[np.ndarray], stamp: Stamp) -> None:
                captions[stamp.number - frames.start] = stamp.captions
                write(planes, stamp)

            yield write_and_keep
        copy_with_captions(folder / "bare", file, plan.container.muxer, captions)


@contextmanager
def encoding_all(plan: Plan, output: Output, note: Notify) -> Iterator[WriteStored]:
    if not plan.carries_captions:
        with _encoding(plan, [*output.inputs, *plan.options, *output.options], 0, note) as write:
            yield write
        return
    with scratch_folder(output.draft) as folder:
        with encoding_part(plan, frames := range(len(plan.starts)), folder / "whole", note) as write:
            yield write
        join_parts(plan, [(frames, folder / "whole")], output)
