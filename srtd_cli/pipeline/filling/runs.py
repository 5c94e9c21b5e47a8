"""Parting a clip where a rectangle starts or ends while the thing in it stays.

The frames beyond show that very thing, and filling from them would put it back.
"""

from collections.abc import Iterator
from contextlib import closing
from itertools import groupby, pairwise

import numpy as np

from ...frames import Source
from ...imaging.regions import Box, grown
from ...masks.masker import MaskedFrame
from ...progress import Listener, Notify

STEP = 4  # pixels between the places at which holes are compared
LEAST_SIDE = 12  # pixels
FOREIGN = 48  # of 255: how far a colour is from all those around the rectangle, if it is not the scene's
LEAST_FOREIGN = 0.08  # of the rectangle
UNCHANGED = 12  # of 255, on average
MOST_SHOTS = 12
THUMBNAIL = 256  # pixels
SHOT_SHIFT = 0.025  # of the width, between two of them
SHOT_RESPONSE = 0.3  # of their phase correlation, under which they are turned or zoomed
STAYS = "what is marked for a time is also there before or after, so nothing was taken from those frames."


def _rectangles_only_in(holes: np.ndarray, others: np.ndarray) -> list[Box]:
    own, other = (each[::STEP, ::STEP, 0] for each in (holes, others))
    if np.count_nonzero(own & ~other) < (LEAST_SIDE // STEP) ** 2:
        return []
    from ...imaging.components import Components  # loads OpenCV

    components = Components.of(np.ascontiguousarray(own), connectivity=4)
    return [
        tuple(slice(part.start * STEP, (part.stop - 1) * STEP + 1) for part in box)
        for box in map(components.box, range(1, len(components.area)))
        if min(own[box].shape) * STEP >= LEAST_SIDE and own[box].all() and not other[box].any()
    ]


def _stays(box: Box, masked: np.ndarray, unmarked: np.ndarray) -> bool:
    """Whether both pictures have the same thing in the box, of a colour that its surroundings lack."""
    around, inside = unmarked[grown(box, (STEP, STEP), unmarked.shape)], unmarked[box].astype(np.int16)
    rim = np.concatenate([around[0], around[-1], around[:, 0], around[:, -1]])
    foreign = np.ones(inside.shape[:2], bool)
    for colour in np.unique(rim // 16, axis=0) * 16 + 8:
        foreign &= np.abs(inside - colour).max(axis=2) > FOREIGN
    return bool(foreign.mean() > LEAST_FOREIGN and np.abs(inside - masked[box])[foreign].mean() < UNCHANGED)


def _parts(source: Source, first: MaskedFrame, second: MaskedFrame) -> bool:
    if first.holes is second.holes or 1 in (first.share, second.share):
        return False
    for masked, unmarked in ((first, second), (second, first)):
        if boxes := _rectangles_only_in(masked.holes, unmarked.holes):
            pictures = source.rgb(masked.frame), source.rgb(unmarked.frame)
            if any(_stays(box, *pictures) for box in boxes):
                return True
    return False


def are_shots(source: Source) -> bool:
    """Return whether its frames are a few photographs, which lie further apart than optical flow follows."""
    if (
        source.has_times
        or source.count > MOST_SHOTS
        or not source.is_photograph
        or min(source.height, source.width) < 96
    ):
        return False
    import cv2

    size = THUMBNAIL, max(16, THUMBNAIL * source.height // source.width)
    with closing(source.frames()) as frames:
        greys = [
            cv2.resize(source.rgb(each)[..., 1], size, interpolation=cv2.INTER_AREA).astype(float) for each in frames
        ]
    moves = (cv2.phaseCorrelate(*pair) for pair in pairwise(greys))
    return any(np.linalg.norm(shift) > SHOT_SHIFT * THUMBNAIL or response < SHOT_RESPONSE for shift, response in moves)


def runs(masked: Iterator[MaskedFrame], source: Source, note: Notify) -> Iterator[Iterator[MaskedFrame]]:
    """The frames, in runs that are to be filled apart."""

    def numbered() -> Iterator[tuple[int, MaskedFrame]]:
        run, current = 0, next(masked, None)
        while current is not None:
            following = next(masked, None)  # they are compared before either is filled
            is_last = following is not None and _parts(source, current, following)
            yield run, current
            if is_last:
                note(STAYS)
            run, current = run + is_last, following

    return ((each for _, each in run) for _, run in groupby(numbered(), lambda pair: pair[0]))


class RunListener(Listener):
    """Turns the progress through one run, in frames or fields, into that through all frames."""

    def __init__(self, listener: Listener, frames: int) -> None:
        super().__init__(listener.note)
        self._listener, self._frames = listener, frames
        self._before = self._done = 0.0

    def progress(self, done: float, total: int) -> None:
        self._done = self._before + done * self._frames / total
        self._listener.progress(self._done, self._frames)

    def end_run(self) -> None:
        self._before = self._done
