"""Shrink groups of similar patches towards low rank."""

from typing import NamedTuple

import numpy as np

from ...kernels.compiling import helper, kernel
from ...kernels.lanes import LANES, add_half, load, load_halves, load_one, multiply_add, spread, store, transpose_square
from .matching import AREA, GROUP, PATCH

SQUARE = GROUP * GROUP
STACK = GROUP * AREA
# Raises the diagonal by this share, so that float32 can invert the matrix of identical patches of high contrast.
ROUNDING_GUARD = 1e-5


class GroupTables(NamedTuple):
    fit_window: np.ndarray  # W, by pixel
    average_window: np.ndarray
    shares: np.ndarray  # by member: in the mean patch
    ridges: np.ndarray  # by member: the shape of Γ
    weights: np.ndarray  # by member: in the average
    identity: np.ndarray


class GroupTuning(NamedTuple):
    """The size of Γ, and then as in `PatchPrior`."""

    luma_ridge: np.float32
    chroma_ridge: np.float32
    chroma_in_luma: np.float32
    luma_in_chroma: np.float32
    self_reliance: np.float32
    odd_weight: np.float32


@helper
def _multiply(out: np.ndarray, left: np.ndarray, right: np.ndarray, inner: int, columns: int) -> None:
    """`out += left @ right`, for (GROUP, inner) and (inner, columns)."""
    for row in range(0, GROUP, 4):
        for column in range(0, columns, 2 * LANES):
            to = row * columns + column
            a0, b0 = load(out, to), load(out, to + LANES)
            a1, b1 = load(out, to + columns), load(out, to + columns + LANES)
            a2, b2 = load(out, to + 2 * columns), load(out, to + 2 * columns + LANES)
            a3, b3 = load(out, to + 3 * columns), load(out, to + 3 * columns + LANES)
            for index in range(inner):
                a, b = load(right, index * columns + column), load(right, index * columns + column + LANES)
                at = row * inner + index
                f0, f1 = load_one(left, at), load_one(left, at + inner)
                f2, f3 = load_one(left, at + 2 * inner), load_one(left, at + 3 * inner)
                a0, b0 = multiply_add(f0, a, a0), multiply_add(f0, b, b0)
                a1, b1 = multiply_add(f1, a, a1), multiply_add(f1, b, b1)
                a2, b2 = multiply_add(f2, a, a2), multiply_add(f2, b, b2)
                a3, b3 = multiply_add(f3, a, a3), multiply_add(f3, b, b3)
            store(out, to, a0)
            store(out, to + LANES, b0)
            store(out, to + columns, a1)
            store(out, to + columns + LANES, b1)
            store(out, to + 2 * columns, a2)
            store(out, to + 2 * columns + LANES, b2)
            store(out, to + 3 * columns, a3)
            store(out, to + 3 * columns + LANES, b3)


@helper
def _invert(matrix: np.ndarray, identity: np.ndarray) -> None:
    """Gauss-Jordan inversion in place. A positive definite matrix needs no pivoting."""
    for pivot in range(GROUP):
        at = pivot * GROUP
        scale = spread(1) / load_one(matrix, at + pivot)
        unit_low, unit_high = load(identity, at), load(identity, at + LANES)
        keep_low, keep_high = spread(1) - unit_low, spread(1) - unit_high
        low = multiply_add(load(matrix, at), keep_low, unit_low) * scale
        high = multiply_add(load(matrix, at + LANES), keep_high, unit_high) * scale
        for row in range(0, SQUARE, GROUP):
            factor = load_one(matrix, row + pivot)
            store(matrix, row, load(matrix, row) * keep_low - factor * low)
            store(matrix, row + LANES, load(matrix, row + LANES) * keep_high - factor * high)
        store(matrix, at, low)
        store(matrix, at + LANES, high)


@helper
def _stack(out: np.ndarray, plane: np.ndarray, spots: np.ndarray, shares: np.ndarray) -> None:
    """One patch a row, less the group's mean patch, in which member i has `shares[i]`."""
    width = plane.shape[-1]
    for row in range(0, PATCH, 2):
        mean = spread(0)
        for member in range(GROUP):
            at = spots[member] + row * width
            values = load_halves(plane, at, at + width)
            store(out, member * AREA + row * PATCH, values)
            mean = multiply_add(values, load_one(shares, member), mean)
        for at in range(row * PATCH, STACK, AREA):
            store(out, at, load(out, at) - mean)


@helper
def _add_gram(gram: np.ndarray, stack: np.ndarray, window: np.ndarray, turned: np.ndarray) -> None:
    """`gram += stack @ diag(window) @ stack.T`"""
    for member in range(0, GROUP, LANES):
        for pixel in range(0, AREA, LANES):
            transpose_square(turned, pixel * GROUP + member, GROUP, stack, member * AREA + pixel, AREA)
    for at in range(0, STACK, LANES):
        store(turned, at, load(turned, at) * load_one(window, at // GROUP))
    _multiply(gram, stack, turned, np.int64(AREA), np.int64(GROUP))


@kernel
def shrink_groups(
    sums: np.ndarray,
    picture: np.ndarray,
    members: np.ndarray,
    tables: GroupTables,
    tuning: GroupTuning,
    work: np.ndarray,
) -> None:
    """Add to `sums` each patch's residual Γ(PWPᵀ + Γ)⁻¹P, and its weight to the last channel."""
    identity = tables.identity
    channels, _, _, width = picture.shape
    size = picture.size // channels
    grams, spare, weights, stacks = work, work[2 * SQUARE :], work[2 * SQUARE + STACK :], work[3 * SQUARE + STACK :]
    for group in range(len(members)):
        spots = members[group]
        for at in range(0, 2 * SQUARE, LANES):
            store(grams, at, spread(0))
        for channel in range(channels):
            stack = stacks[channel * STACK :]
            _stack(stack, picture[channel], spots, tables.shares)
            _add_gram(grams[min(channel, 1) * SQUARE :], stack, tables.fit_window, spare)
        for at in range(0, SQUARE, LANES):
            luma, chroma = load(grams, at), load(grams, SQUARE + at)
            ridge = load(identity, at) * load_one(tables.ridges, at // GROUP)
            guard = multiply_add(load(identity, at), spread(ROUNDING_GUARD), spread(1))
            for_luma = luma + chroma * spread(tuning.chroma_in_luma)
            for_chroma = chroma + luma * spread(tuning.luma_in_chroma)
            store(grams, at, for_luma * guard + ridge * spread(tuning.luma_ridge))
            store(grams, SQUARE + at, for_chroma * guard + ridge * spread(tuning.chroma_ridge))
        for channel in range(channels):
            kind = min(channel, 1)
            inverse = grams[kind * SQUARE :]
            if channel == kind:
                _invert(inverse, identity)
                for member in range(GROUP):
                    ridge_here = (tuning.chroma_ridge if kind else tuning.luma_ridge) * tables.ridges[member]
                    # Near 1 where the others predict this patch well, near 0 where it can only explain itself.
                    typical = min(max(ridge_here * inverse[member * (GROUP + 1)], 0), 1)
                    if channel == 0:
                        weights[member] = tables.weights[member] * (
                            tuning.odd_weight + typical * (1 - tuning.odd_weight)
                        )
                    scale = spread(weights[member] * ridge_here / (typical + (1 - typical) * tuning.self_reliance))
                    for at in range(member * GROUP, (member + 1) * GROUP, LANES):
                        store(inverse, at, load(inverse, at) * scale)
            for at in range(0, STACK, LANES):
                store(spare, at, spread(0))
            _multiply(spare, inverse, stacks[channel * STACK :], np.int64(GROUP), np.int64(AREA))
            for member in range(GROUP):
                for row in range(0, PATCH, 2):
                    at = spots[member] + row * width
                    window = load(tables.average_window, row * PATCH)
                    values = load(spare, member * AREA + row * PATCH) * window
                    add_half(sums, channel * size + at, values, False)
                    add_half(sums, channel * size + at + width, values, True)
                    if channel == 0:
                        add_half(sums, channels * size + at, window * load_one(weights, member), False)
                        add_half(sums, channels * size + at + width, window * load_one(weights, member), True)
