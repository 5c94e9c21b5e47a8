"""Shrink the cosine and sine coefficients of blocks, sixteen blocks at a time, one in each lane.

A work buffer is laid out (channel, frame, row, column, lane). After a transform along an axis, position 2k on that
axis holds the cosine coefficient of frequency k and position 2k + 1 the sine coefficient.
"""

from typing import NamedTuple

import numpy as np

from ...kernels.compiling import helper, kernel
from ...kernels.lanes import LANES, add_half, load, load_halves, load_one, multiply_add, spread, store, transpose_square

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

    space_basis: np.ndarray  # windowed
    time_basis: np.ndarray
    window: np.ndarray  # the weight of each pixel
    profile: np.ndarray  # scales the threshold of each wave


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


@helper
def _transform(out: np.ndarray, data: np.ndarray, size: int, basis: np.ndarray, length: int, step: int) -> None:
    """Transform every line of `length` vectors that lie `step` apart. Cosines are even and sines odd, so fold first."""
    for outer in range(0, size, length * step):
        for line in range(outer, outer + step, LANES):
            for first in range(0, length, 8):
                c0 = s0 = c1 = s1 = c2 = s2 = c3 = s3 = spread(0)
                for index in range(length // 2):
                    near, far = load(data, line + index * step), load(data, line + (length - 1 - index) * step)
                    even, odd = near + far, near - far
                    at = index * length + first
                    c0 = multiply_add(load_one(basis, at), even, c0)
                    s0 = multiply_add(load_one(basis, at + 1), odd, s0)
                    c1 = multiply_add(load_one(basis, at + 2), even, c1)
                    s1 = multiply_add(load_one(basis, at + 3), odd, s1)
                    c2 = multiply_add(load_one(basis, at + 4), even, c2)
                    s2 = multiply_add(load_one(basis, at + 5), odd, s2)
                    c3 = multiply_add(load_one(basis, at + 6), even, c3)
                    s3 = multiply_add(load_one(basis, at + 7), odd, s3)
                to = line + first * step
                store(out, to, c0)
                store(out, to + step, s0)
                store(out, to + 2 * step, c1)
                store(out, to + 3 * step, s1)
                if length > 4:
                    store(out, to + 4 * step, c2)
                    store(out, to + 5 * step, s2)
                    store(out, to + 6 * step, c3)
                    store(out, to + 7 * step, s3)


@helper
def _transform_back(out: np.ndarray, data: np.ndarray, size: int, basis: np.ndarray, length: int, step: int) -> None:
    """The transpose of `_transform`."""
    for outer in range(0, size, length * step):
        for line in range(outer, outer + step, LANES):
            for first in range(0, length // 2, 4):
                e0 = o0 = e1 = o1 = e2 = o2 = e3 = o3 = spread(0)
                for index in range(0, length, 2):
                    cosine, sine = load(data, line + index * step), load(data, line + (index + 1) * step)
                    at = first * length + index
                    e0 = multiply_add(load_one(basis, at), cosine, e0)
                    o0 = multiply_add(load_one(basis, at + 1), sine, o0)
                    e1 = multiply_add(load_one(basis, at + length), cosine, e1)
                    o1 = multiply_add(load_one(basis, at + length + 1), sine, o1)
                    e2 = multiply_add(load_one(basis, at + 2 * length), cosine, e2)
                    o2 = multiply_add(load_one(basis, at + 2 * length + 1), sine, o2)
                    e3 = multiply_add(load_one(basis, at + 3 * length), cosine, e3)
                    o3 = multiply_add(load_one(basis, at + 3 * length + 1), sine, o3)
                near, far = line + first * step, line + (length - 1 - first) * step
                store(out, near, e0 + o0)
                store(out, far, e0 - o0)
                store(out, near + step, e1 + o1)
                store(out, far - step, e1 - o1)
                if length > 4:
                    store(out, near + 2 * step, e2 + o2)
                    store(out, far - 2 * step, e2 - o2)
                    store(out, near + 3 * step, e3 + o3)
                    store(out, far - 3 * step, e3 - o3)


@helper
def _split_directions(data: np.ndarray, size: int, step: int, forward: bool) -> None:
    """Turn products of cosines and sines, which cannot tell ╲ from ╱, into plane waves; or back."""
    scale = spread(ROOT_HALF)
    for outer in range(0, size, 2 * step):
        for at in range(outer, outer + step, 2 * LANES):
            a, b = load(data, at) * scale, load(data, at + LANES) * scale
            c, d = load(data, at + step) * scale, load(data, at + step + LANES) * scale
            if forward:
                a, b, c, d = a - d, b + c, a + d, b - c
            else:
                a, b, c, d = a + c, b + d, b - d, c - a
            store(data, at, a)
            store(data, at + LANES, b)
            store(data, at + step, c)
            store(data, at + step + LANES, d)


@helper
def _keep_noise(
    data: np.ndarray, channels: int, size: int, step: int, profile: np.ndarray, tuning: BlockTuning, trust: np.ndarray
) -> None:
    """Leave the share t² / (e + t²) of each plane wave, e being its energy, and rate each block by how sparse it is.

    The last split into directions, along the axis with this `step`, is done and undone here, to save two passes.
    """
    others, own = spread(tuning.coupling), spread(1 - tuning.coupling)
    half, used = spread(0.5), spread(0)
    for outer in range(0, size, 2 * step):
        for at in range(outer, outer + step, 2 * LANES):
            all_rising = all_falling = spread(0)
            for here in range(at, channels * size, size):
                a, b = load(data, here), load(data, here + LANES)
                c, d = load(data, here + step), load(data, here + step + LANES)
                a, b, c, d = a - d, b + c, a + d, b - c
                all_rising = multiply_add(a, a, multiply_add(b, b, all_rising))
                all_falling = multiply_add(c, c, multiply_add(d, d, all_falling))
            for here in range(at, channels * size, size):
                threshold = (tuning.luma_threshold if here == at else tuning.chroma_threshold) * profile[at // LANES]
                noise = spread(4 * threshold * threshold)  # the sums and differences make energies 4 times too large
                a, b = load(data, here), load(data, here + LANES)
                c, d = load(data, here + step), load(data, here + step + LANES)
                a, b, c, d = a - d, b + c, a + d, b - c
                rising = half * noise / multiply_add(a * a + b * b, own, multiply_add(all_rising, others, noise))
                falling = half * noise / multiply_add(c * c + d * d, own, multiply_add(all_falling, others, noise))
                if here == at:
                    used = used + (spread(1) - rising - falling)
                a, b, c, d = a * rising, b * rising, c * falling, d * falling
                store(data, here, a + c)
                store(data, here + LANES, b + d)
                store(data, here + step, b - d)
                store(data, here + step + LANES, c - a)
    store(
        trust, 0, spread(tuning.weight) / multiply_add(used, spread(tuning.sparse_bonus * 4 * LANES / size), spread(1))
    )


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


@helper
def _gather(
    out: np.ndarray,
    picture: np.ndarray,
    corners: np.ndarray,
    depth: int,
    side: int,
    spots: np.ndarray,
    square: np.ndarray,
) -> None:
    channels, frames, height, width = picture.shape
    to = 0
    for channel in range(channels):
        for frame in range(depth):
            for lane in range(LANES):
                block = min(lane, len(corners) - 1)
                plane = channel * frames + _mirrored(corners[block, 0] + frame, frames)
                spots[lane] = (plane * height + corners[block, 1]) * width + corners[block, 2]
            for row in range(0, side, 2):
                for column in range(0, 2 * side, LANES):  # sixteen pixels may run on into the next row
                    first = (row + (column >= side)) * width + column % side
                    second = (row + (column + 8 >= side)) * width + (column + 8) % side
                    for lane in range(LANES):
                        store(square, lane * LANES, load_halves(picture, spots[lane] + first, spots[lane] + second))
                    transpose_square(out, to, LANES, square, 0, LANES)
                    to += LANES * LANES


@helper
def _scatter(
    sums: np.ndarray,
    data: np.ndarray,
    corners: np.ndarray,
    depth: int,
    side: int,
    rows: tuple[int, int],
    window: np.ndarray,
    trust: np.ndarray,
    spots: np.ndarray,
    square: np.ndarray,
) -> None:
    """Add the blocks to `sums`, and their windows to its last channel, within `rows` only."""
    channels, frames, height, width = sums.shape
    area = side * side
    for channel in range(channels):
        for frame in range(depth):
            for lane in range(len(corners)):
                plane = channel * frames + _mirrored(corners[lane, 0] + frame, frames)
                spots[lane] = (plane * height + corners[lane, 1]) * width + corners[lane, 2]
            for row in range(0, side, 2):
                for column in range(0, 2 * side, LANES):
                    at = frame * area + row * side + column
                    is_weight = channel == channels - 1
                    if not is_weight:
                        transpose_square(square, 0, LANES, data, (channel * depth * area + at) * LANES, LANES)
                    first_row, second_row = row + (column >= side), row + (column + 8 >= side)
                    first, second = first_row * width + column % side, second_row * width + (column + 8) % side
                    for lane in range(len(corners)):
                        values = load(window, at) if is_weight else load(square, lane * LANES)
                        if rows[0] <= corners[lane, 1] + first_row < rows[1]:
                            add_half(sums, spots[lane] + first, values * load_one(trust, lane), False)
                        if rows[0] <= corners[lane, 1] + second_row < rows[1]:
                            add_half(sums, spots[lane] + second, values * load_one(trust, lane), True)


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
    """Add to `sums` what shrinking would take away from each block of `picture` (channel, frame, row, column)."""
    space_basis, time_basis, window, profile = tables
    channels = len(picture)
    line, plane = side * LANES, side * side * LANES
    size = depth * plane
    whole = channels * size
    square, trust = work[: LANES * LANES], work[LANES * LANES : 2 * LANES * LANES]
    one, other = work[2 * LANES * LANES :], work[2 * LANES * LANES + whole :]
    # Plain values rather than literals, for each of which numba would compile a helper again.
    sample, forward, backward = np.int64(LANES), np.bool_(True), np.bool_(False)
    for start in range(0, len(corners), LANES):
        batch = corners[start : start + LANES]
        _gather(one, picture, batch, depth, side, spots, square)
        _transform(other, one, whole, space_basis, side, sample)
        _transform(one, other, whole, space_basis, side, line)
        spectrum = one
        if depth > 1:
            _transform(other, one, whole, time_basis, depth, plane)
            spectrum = other
        for at in range(0, whole, size):
            store(spectrum, at, spread(0))  # the mean is never taken away
        if depth > 1:
            _split_directions(spectrum, whole, line, forward)
        _keep_noise(spectrum, channels, size, plane if depth > 1 else line, profile, tuning, trust)
        if depth > 1:
            _split_directions(spectrum, whole, line, backward)
        for at in range(0, whole, size):
            store(spectrum, at, spread(0))
        if depth > 1:
            _transform_back(one, other, whole, time_basis, depth, plane)
        _transform_back(other, one, whole, space_basis, side, line)
        _transform_back(one, other, whole, space_basis, side, sample)
        _scatter(sums, one, batch, depth, side, rows, window, trust, spots, square)
