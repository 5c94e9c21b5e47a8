"""Finding cuts in a clip from its known pixels, so that no scene is filled from another."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, pairwise, repeat
from typing import NamedTuple, TypeVar

import numpy as np

from .scale import Scale

CELLS = 16  # frames are compared as this many mean values along each side, which motion changes little
SAMPLES_PER_SIDE = 96
LEAST_JUMP = 6.0  # mean difference on a scale of 0 to 255; below it a ghost would hardly show
JUMP_RATIO = 3.5  # a cut differs this many times more than the frames around it do
SURE_JUMP = 35.0  # a cut whatever the other frames do, as between the unrelated pages of a stack
AROUND = 4  # frames each way
LONE = 1.3  # times the jumps just before and after

Item = TypeVar("Item")


class Change(NamedTuple):
    is_cut: bool
    is_lone: bool  # something that rushes past, or a flash, changes the frames on either side as much


def thumbnail(frame: np.ndarray, holes: np.ndarray, scale: Scale) -> np.ndarray:
    """(channel, row, column) means of the known pixels of a (row, column, channel) frame; NaN where there are none."""
    every = max(1, min(frame.shape[:2]) // SAMPLES_PER_SIDE)
    frame, holes = frame[::every, ::every], holes[::every, ::every]
    sums, counts = scale.read(frame[None], holes[None])[:, 0], np.moveaxis(~holes, 2, 0).astype(np.float32)
    for axis in (1, 2):
        starts = np.arange(0, sums.shape[axis], max(4, sums.shape[axis] // CELLS))
        sums, counts = np.add.reduceat(sums, starts, axis), np.add.reduceat(counts, starts, axis)
    return sums / np.where(counts > 0, counts, np.nan)


def _jump_between(first: np.ndarray, second: np.ndarray) -> float:
    """How much two thumbnails differ."""
    differences = abs(second - first)
    # Both sides of a cut must have something known in every channel, or a scene would have nothing to go by.
    comparable = np.isfinite(differences).any(axis=(1, 2)).all()
    return float(np.nanmean(differences)) if comparable else 0.0


def with_neighbours(items: Iterable[Item], reach: int) -> Iterator[list[Item | None]]:
    """For each item, the list that has it in the middle, with None beyond the ends."""
    window: deque[Item | None] = deque([None] * reach, 2 * reach + 1)
    for item in chain(items, repeat(None, reach)):
        window.append(item)
        if len(window) == window.maxlen:
            yield list(window)


def _jumps(thumbnails: Iterable[np.ndarray]) -> Iterator[float | None]:
    """From the last frame that had anything known; None where there is nothing to compare."""
    last, steps = None, 0
    for small in thumbnails:
        steps += 1
        if np.isnan(small).all():
            yield None
        else:
            yield None if last is None else _jump_between(last, small) / steps**0.5
            last, steps = small, 0


def with_cuts(frames: Iterable[Item], thumbnail_of: Callable[[Item], np.ndarray]) -> Iterator[tuple[Item, Change]]:
    """Each frame, and how the picture changes on the way to it. It looks `AROUND` frames ahead."""
    waiting: deque[Item] = deque()

    def thumbnails() -> Iterator[np.ndarray]:
        for frame in frames:
            waiting.append(frame)
            yield thumbnail_of(frame)

    for window in with_neighbours(_jumps(thumbnails()), AROUND):
        jump, others = window.pop(AROUND) or 0.0, [each for each in window if each is not None]
        # A repeated frame says nothing of how fast the scene moves.
        stands_out = bool(others) and jump > JUMP_RATIO * float(np.median(list(filter(None, others)) or 0))
        is_lone = jump > LONE * max(each or 0 for each in window[AROUND - 1 : AROUND + 1])
        yield waiting.popleft(), Change(jump > SURE_JUMP or (jump > LEAST_JUMP and stands_out), is_lone)


def find_scenes(data: np.ndarray, holes: np.ndarray, scale: Scale) -> list[slice]:
    """The frames of each scene of a (frame, row, column, channel) clip."""
    changes = with_cuts(range(len(data)), lambda number: thumbnail(data[number], holes[number], scale))
    cuts = [number for number, change in changes if change.is_cut]
    return [slice(*ends) for ends in pairwise([0, *cuts, len(data)])]
