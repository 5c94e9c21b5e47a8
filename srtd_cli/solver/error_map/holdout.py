"""Where to hide known entries, in shapes like the holes, so that filling them shows how wrong a fill is."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from ...imaging.morphology import dilate_square, is_scattered
from ...imaging.regions import Box, cut_tiles, find_regions, grown, within

BUDGET = 0.42  # of the holes, so that the trial takes less time than the fill did
LARGEST, MOST_WINDOWS = (48, 448, 448), 4  # (frames, rows, columns)
FEW_HOLES = 600  # entries; filling so few takes next to no time, so they are tried whole, in several places
HIDDEN_SHARE = 0.06  # of the known samples; with more, the trial would be harder than the task
CROWDED, MOST_HIDDEN = 0.45, 0.4  # shares: of a moved shape that falls on holes; of the known entries
MARGIN, NEAR = 32, 3  # pixels


class Holdout(NamedTuple):
    box: Box  # (frame, row, column)
    hidden: np.ndarray  # over the box: known entries
    gaps: np.ndarray  # those, and the holes beside them, whose fill has seen them
    independent: float


def _first_part(holes: np.ndarray, box: Box, share: float) -> Box:
    """With this share of the box's holes. A clip's is cut in time, where it has enough of that."""
    lengths = [part.stop - part.start for part in box]
    are_lost_frames = tuple(lengths[1:]) == holes.shape[1:3] and holes[box][0].all()
    axis = 0 if lengths[0] * share >= 8 or are_lost_frames else 1 + int(lengths[2] > lengths[1])
    counts = np.count_nonzero(holes[box], axis=tuple({0, 1, 2, 3} - {axis})).cumsum()
    # Where it can, the cut passes between holes: a sliver is unlike its hole, and costs as much to fill.
    least, aim, most = np.searchsorted(counts, share * counts[-1] * np.array([0.5, 1, 1.35])).tolist()
    clear = least + np.flatnonzero(np.diff(counts[least : most + 1]) == 0)
    end = box[axis].start + (int(clear[np.argmin(abs(clear - aim))]) if clear.size else aim) + 1
    return find_regions(holes, (*box[:axis], slice(box[axis].start, end), *box[axis + 1 :]), max(holes.shape))[0]


def _windows(holes: np.ndarray) -> list[Box]:
    """Boxes whose holes are a fair sample."""
    tiles = [tile for region in find_regions(holes) for tile in cut_tiles(holes, region, LARGEST)]
    counts = np.array([np.count_nonzero(holes[tile]) for tile in tiles])
    if counts.sum() < FEW_HOLES:
        return [tiles[number % len(tiles)] for number in range(MOST_WINDOWS)]
    most = min(MOST_WINDOWS, -(-len(tiles) // 2))
    chosen = np.unique(np.searchsorted(counts.cumsum(), (np.arange(most) + 0.5) / most * counts.sum()))
    share = BUDGET * counts.sum() / counts[chosen].sum()
    return [_first_part(holes, tiles[number], share) if share < 1 else tiles[number] for number in chosen]


def _moves(window: Box, shape: tuple[int, ...]) -> Iterator[Box]:
    """The window at other places, the nearest first."""
    steps = []
    for part, size, least in zip(window, shape, (2, 9, 9), strict=False):
        length = part.stop - part.start
        lengths = {least, 2 * least + 3, length // 4, length // 2, length + least + min(length // 4, 24)}
        ends = -part.start, size - part.stop
        steps.append({int(np.clip(sign * each, *ends)) for each in lengths for sign in (-1, 0, 1)})
    shifts = [(0, *each) for each in product(*steps[1:])] + [(each, 0, 0) for each in steps[0]]
    for shift in sorted(filter(any, shifts), key=lambda each: (abs(each[0]), each[1] ** 2 + each[2] ** 2, each)):
        yield tuple(slice(part.start + step, part.stop + step) for part, step in zip(window, shift, strict=True))


def _clearest(shapes: np.ndarray, window: Box, taken: np.ndarray) -> tuple[Box, float]:
    """The nearest place where the shapes meet hardly more of what is `taken` than anywhere, and the share that does."""
    moves, frames = list(_moves(window, taken.shape)), slice(None, None, -(-len(shapes) // 3))
    if not moves:
        return window, 1.0
    some = dilate_square(shapes[frames], NEAR, (1, 2))
    shares = np.array([np.count_nonzero(taken[box][frames] & some) for box in moves]) / np.count_nonzero(some)
    best = int(np.argmax(shares <= shares.min() + 0.02))
    return moves[best], float(shares[best])


def _independent(hidden: np.ndarray) -> float:
    """Entries err together over about the width of their hole, and over some frames."""
    frames = np.logical_or.reduce(hidden, axis=3)
    area, rim = np.count_nonzero(frames), sum(np.count_nonzero(np.diff(frames, axis=axis)) for axis in (1, 2))
    side = 4 * area / max(rim, 4)
    return max(1.0, area / (4 + side * min(side, 40)) / min(len(frames), 6))


def holdouts(holes: np.ndarray, unknown: np.ndarray, seed: int) -> Iterator[Holdout]:
    """For (frame, row, column, 1 or channel) holes. What is `unknown` includes them."""
    taken, random = unknown, np.random.default_rng(seed)
    for window in _windows(holes):
        shapes = holes[window]
        is_sampled = shapes.mean() > CROWDED / 2 and shapes[0].size > 256 and is_scattered(shapes[0])
        place, crowding = (window, 1.0) if is_sampled else _clearest(shapes, window, taken)
        reach = MARGIN if is_sampled else max(MARGIN, min(128, *shapes.shape[1:3]))
        box = grown(place, (2, 0, 0) if is_sampled else (8 if shapes[0].all() else 4, reach, reach), holes.shape)
        hidden = np.zeros(holes[box].shape, bool)
        if is_sampled:
            hidden[:] = random.random(hidden.shape, np.float32) < HIDDEN_SHARE
        else:
            hidden[within(place, box)] = shapes
        hidden = hidden & ~unknown[box]
        if (not is_sampled and hidden.sum() > MOST_HIDDEN * np.count_nonzero(~unknown[box])) or not hidden.any():
            continue
        beside = is_sampled or crowding > CROWDED or dilate_square(hidden.any(axis=3, keepdims=True), NEAR, (1, 2))
        yield Holdout(box, hidden, hidden | unknown[box] & (beside | ~holes[box]), _independent(hidden))
        if np.count_nonzero(holes) < FEW_HOLES:
            taken = taken.copy()
            taken[box] |= hidden
