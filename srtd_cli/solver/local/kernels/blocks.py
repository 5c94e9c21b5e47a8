"""Shrink the waves of blocks, with one block in each lane.

The work buffer is laid out (channel, frame, row, column, lane), and is transformed in place along each axis.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core.types import Array, intp, none

from ...kernels.compiling import helper, kernel
from ...kernels.emitting import Buffer, Sum, Value, instruction, lanes, loop, transposed
from ...kernels.lanes import load_one, spread, store
from ...kernels.target import LANES, RUN
from .waves import from_waves, to_waves

ROOT_HALF = 0.5**0.5


class BlockGrid(NamedTuple):
    """The first block's corner, and the limits that no corner reaches."""

    first: int
    top: int
    left: int
    frames: int
    bottom: int
    right: int


class BlockTables(NamedTuple):
    """What depends only on a block's shape."""

    window: np.ndarray  # the weight of each pixel
    profile: np.ndarray  # scales the squared threshold of each wave


class BlockTuning(NamedTuple):
    luma_threshold: np.float32
    chroma_threshold: np.float32
    coupling: np.float32  # the other channels' share in a wave's energy
    weight: np.float32
    sparse_bonus: np.float32


@helper
def _mirrored(frame: int, frames: int) -> int:
    frame %= 2 * frames
    return min(frame, 2 * frames - 1 - frame)


def _places(spots: Buffer, offset: Value) -> list[list[Value]]:
    """For each of `RUN` vectors, where its runs are. Transposed, they have one block in each lane."""
    return [[spots.item(lane) + offset for lane in range(first, LANES, RUN)] for first in range(RUN)]


@instruction(none, Array, intp, Array, Array, intp, intp)
def _gather_row(out: Buffer, to: Value, picture: Buffer, spots: Buffer, offset: Value, runs: Value) -> None:
    """Into `out`: this many runs of each block, from `offset` past its spot."""
    with loop(out.builder, runs, RUN) as column:
        for pixel, vector in enumerate(transposed([picture.runs(each) for each in _places(spots, offset + column)])):
            out[to + (column + pixel) * LANES] = vector


@instruction(none, Array, Array, intp, intp, Array, intp, lanes, intp)
def _scatter_row(
    sums: Buffer, spots: Buffer, spots_at: Value, offset: Value, data: Buffer, at: Value, trust: Value, runs: Value
) -> None:
    """The reverse of `_gather_row`, adding `trust` times the data."""
    with loop(sums.builder, runs, RUN) as column:
        vectors = transposed([data[at + (column + pixel) * LANES] * trust for pixel in range(RUN)])
        for places, vector in zip(_places(spots + spots_at, offset + column), vectors, strict=True):
            sums.add_runs(places, vector)


@instruction(none, Array, Array, intp, intp, Array, intp, Array, intp)
def _scatter_weights(
    sums: Buffer, spots: Buffer, spots_at: Value, offset: Value, window: Buffer, at: Value, trust: Buffer, runs: Value
) -> None:
    """Add a row of the window, times each block's `trust`."""
    with loop(sums.builder, runs, RUN) as column:
        weights = window.runs([at + column] * (LANES // RUN))
        for lane in range(LANES):
            sums.add_runs([spots.item(spots_at + lane) + offset + column], weights * trust.one(lane))


@helper
def _transform(data: np.ndarray, start: int, stop: int, length: int, step: int, forward: bool) -> None:
    """Transform every line of `length` vectors that lie `step` apart, or transform it back."""
    for outer in range(start, stop, length * step):
        for line in range(outer, outer + step, LANES):
            if forward:
                to_waves(data, line, step, length)
            else:
                from_waves(data, line, step, length)


def _quartet(at: Value, step: Value) -> tuple[Value, ...]:
    """Where the four products of a cosine or sine along one axis and along another are."""
    return at, at + LANES, at + step, at + step + LANES


def _to_directions(a: Value, b: Value, c: Value, d: Value) -> tuple[Value, ...]:
    """Products of cosines and sines cannot tell ╲ from ╱. These are two plane waves, √2 times too large."""
    return a - d, b + c, a + d, b - c


def _from_directions(a: Value, b: Value, c: Value, d: Value) -> tuple[Value, ...]:
    return a + c, b + d, b - d, c - a


@instruction(none, Array, intp, intp, intp)
def _split_quartet(data: Buffer, at: Value, step: Value, forward: Value) -> None:
    builder, places = data.builder, _quartet(at, step)
    with builder.if_else(builder.trunc(forward.raw, ir.IntType(1))) as branches:
        for branch, turn in zip(branches, (_to_directions, _from_directions), strict=True):
            with branch:
                for place, value in zip(places, turn(*(data[place] * ROOT_HALF for place in places)), strict=True):
                    data[place] = value


@helper
def _split_directions(data: np.ndarray, size: int, step: int, forward: bool) -> None:
    for outer in range(0, size, 2 * step):
        for at in range(outer, outer + step, 2 * LANES):
            _split_quartet(data, at, step, forward)


@instruction(lanes, Array, intp, intp, intp, intp, lanes, lanes, lanes)
def _keep_noise(
    data: Buffer, at: Value, step: Value, size: Value, channels: Value, luma: Value, chroma: Value, coupling: Value
) -> Value:
    """Of two plane waves in each channel, leave the share n / (e + n), for the energy e and the noise n.

    The split into directions is done and undone here. Returns the shares that are left of the first channel's.
    """
    builder, places = data.builder, _quartet(at, step)
    all_rising, all_falling = Sum(builder), Sum(builder)
    with loop(builder, channels) as channel:
        a, b, c, d = _to_directions(*(data[channel * size + place] for place in places))
        all_rising.add(a * a + b * b)
        all_falling.add(c * c + d * d)
    own, others = coupling * -1 + 1, (all_rising.value * coupling, all_falling.value * coupling)

    def shrink(plane: Buffer, noise: Value) -> Value:
        a, b, c, d = _to_directions(*(plane[place] for place in places))
        rising, falling = (a * a + b * b) * own + (others[0] + noise), (c * c + d * d) * own + (others[1] + noise)
        both = noise * 0.5 / (rising * falling)  # one division serves the two
        rising, falling = both * falling, both * rising
        for place, value in zip(
            places, _from_directions(a * rising, b * rising, c * falling, d * falling), strict=True
        ):
            plane[place] = value
        return rising + falling

    with loop(builder, channels - 1) as channel:
        shrink(data + (channel + 1) * size, chroma)
    return shrink(data, luma)


@helper
def _shrink(data: np.ndarray, channels: int, size: int, step: int, profile: np.ndarray, tuning: BlockTuning) -> Any:
    """Leave what shrinking takes away, and return how far to trust each block: more if it is sparse."""
    # The sums and differences make energies 4 times too large.
    luma, chroma = spread(4 * tuning.luma_threshold**2), spread(4 * tuning.chroma_threshold**2)
    used = spread(0)
    for outer in range(0, size, 2 * step):
        for at in range(outer, outer + step, 2 * LANES):
            scale = load_one(profile, at // LANES)
            left = _keep_noise(data, at, step, size, channels, luma * scale, chroma * scale, spread(tuning.coupling))
            used = used + (spread(1) - left)
    return spread(tuning.weight) / (used * spread(tuning.sparse_bonus * 4 * LANES / size) + spread(1))


@kernel
def find_blocks(corners: np.ndarray, hole_sums: np.ndarray, depth: int, side: int, grid: BlockGrid) -> int:
    """List the (frame, row, column) of each block with a hole; return their number.

    `hole_sums` has summed areas by frame.
    """
    count = 0
    for first in range(grid.first, grid.frames, depth):
        for top in range(grid.top, grid.bottom, side):
            for left in range(grid.left, grid.right, side):
                for frame in range(max(first, 0), min(first + depth, len(hole_sums))):
                    below = hole_sums[frame, top + side, left + side] - hole_sums[frame, top + side, left]
                    if below != hole_sums[frame, top, left + side] - hole_sums[frame, top, left]:
                        corners[count, 0], corners[count, 1], corners[count, 2] = first, top, left
                        count += 1
                        break
    return count


@kernel
def shrink_blocks(
    sums: np.ndarray,
    picture: np.ndarray,
    corners: np.ndarray,
    depth: int,
    side: int,
    rows: tuple[int, int],
    tables: BlockTables,
    tuning: BlockTuning,
    work: np.ndarray,
    spots: np.ndarray,
) -> None:
    """Add to `sums` what shrinking would take away from each block of `picture` (channel, frame, row, column).

    The blocks' windows are added to its last channel. What falls outside `rows` goes to its last row, a spare one.
    `spots` has room for `side` vectors of integers.
    """
    channels, frames, height, width = picture.shape
    line, plane, volume, runs = side * LANES, side * side * LANES, frames * height * width, side // RUN
    size = depth * plane
    whole, trusts = channels * size, work[channels * size :]
    # Plain values rather than literals, for each of which numba would compile a helper again.
    zero, sample, forward, backward = np.int64(0), np.int64(LANES), np.bool_(True), np.bool_(False)
    for start in range(0, len(corners), LANES):
        for frame in range(depth):
            for lane in range(LANES):
                block = min(start + lane, len(corners) - 1)
                top = _mirrored(corners[block, 0] + frame, frames) * height + corners[block, 1]
                spots[lane] = top * width + corners[block, 2]
            for channel in range(channels):
                at = channel * size + frame * plane
                for row in range(side):
                    _gather_row(work, at + row * line, picture, spots, channel * volume + row * width, runs)
                _transform(work, at, at + plane, side, sample, forward)
                _transform(work, at, at + plane, side, line, forward)
        if depth > 1:
            _transform(work, zero, whole, depth, plane, forward)
        for at in range(0, whole, size):
            store(work, at, spread(0))  # the mean is never taken away
        if depth > 1:
            _split_directions(work, whole, line, forward)
        trust = _shrink(work, channels, size, plane if depth > 1 else line, tables.profile, tuning)
        store(trusts, 0, trust)
        if depth > 1:
            _split_directions(work, whole, line, backward)
        for at in range(0, whole, size):
            store(work, at, spread(0))
        if depth > 1:
            _transform(work, zero, whole, depth, plane, backward)

        for frame in range(depth):
            for lane in range(LANES):
                block = min(start + lane, len(corners) - 1)
                above = _mirrored(corners[block, 0] + frame, frames) * height
                for row in range(side):
                    top = corners[block, 1] + row
                    counts = block == start + lane and rows[0] <= top < rows[1]
                    spots[row * LANES + lane] = (above + (top if counts else height - 1)) * width + corners[block, 2]
            for channel in range(channels):
                at = channel * size + frame * plane
                _transform(work, at, at + plane, side, line, backward)
                _transform(work, at, at + plane, side, sample, backward)
                for row in range(side):
                    _scatter_row(sums, spots, row * LANES, channel * volume, work, at + row * line, trust, runs)
            for row in range(side):
                at = (frame * side + row) * side
                _scatter_weights(sums, spots, row * LANES, channels * volume, tables.window, at, trusts, runs)
