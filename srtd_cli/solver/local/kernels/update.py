"""One step of the iteration that both local methods share."""

import numpy as np

from ...kernels.compiling import kernel
from ...kernels.lanes import lanes_below, load, multiply_add, spread, store
from ...kernels.target import LANES


@kernel
def take_step(
    estimate: np.ndarray,
    ahead: np.ndarray,
    sums: np.ndarray,
    holes: np.ndarray,
    axes: np.ndarray,
    rows: tuple[int, int],
    step: float,
    momentum: float,
    inertia: float,
    changes: np.ndarray,
    work: np.ndarray,
) -> None:
    """Take the mean correction in `sums` off the holes, look ahead by `momentum`, and clear `sums`.

    `estimate` and `holes` (1 or 0) are in the picture's channels; `ahead` and `sums` are along the colour `axes`.
    `inertia` is added to each pixel's weight. Each row's squared change is added to that row of `changes`.
    """
    channels, frames, height, width = estimate.shape
    size = frames * height * width
    for frame in range(frames):
        for row in range(rows[0], rows[1]):
            moved = load(changes, row * LANES)
            for at in range((frame * height + row) * width, (frame * height + row + 1) * width, LANES):
                is_open = 0
                for layer in range(len(holes)):
                    is_open |= lanes_below(spread(0), load(holes, layer * size + at))
                if not is_open:
                    for axis in range(channels + 1):
                        store(sums, axis * size + at, spread(0))
                    continue
                scale = spread(step) / (load(sums, channels * size + at) + spread(inertia))
                store(sums, channels * size + at, spread(0))
                for axis in range(channels):
                    store(work, axis * LANES, load(ahead, axis * size + at) - load(sums, axis * size + at) * scale)
                    store(sums, axis * size + at, spread(0))
                for channel in range(channels):
                    new = spread(0)
                    for axis in range(channels):
                        new = multiply_add(spread(axes[axis, channel]), load(work, axis * LANES), new)
                    old = load(estimate, channel * size + at)
                    change = (new - old) * load(holes, channel % len(holes) * size + at)
                    moved = multiply_add(change, change, moved)
                    store(estimate, channel * size + at, old + change)
                    store(work, (channels + channel) * LANES, multiply_add(change, spread(1 + momentum), old))
                for axis in range(channels):
                    new = spread(0)
                    for channel in range(channels):
                        new = multiply_add(spread(axes[axis, channel]), load(work, (channels + channel) * LANES), new)
                    store(ahead, axis * size + at, new)
            store(changes, row * LANES, moved)


@kernel
def sum_holes(sums: np.ndarray, holes: np.ndarray, offset: int) -> None:
    """Make zeros the summed-area table of each frame's holes, which lie `offset` rows and columns in."""
    for frame in range(len(sums)):
        for row in range(offset, sums.shape[1]):
            above, own, count = sums[frame, row - 1], sums[frame, row], 0
            for column in range(offset, len(own)):
                if row - offset < holes.shape[1] and column - offset < holes.shape[2]:
                    count += holes[frame, row - offset, column - offset]
                own[column] = above[column] + count
