"""Shrink groups of similar patches towards low rank."""

from typing import NamedTuple

import numpy as np
from numba.core.types import Array, intp, none

from ...kernels.compiling import kernel
from ...kernels.emitting import Buffer, Sum, Value, instruction, lanes, loop
from ...kernels.lanes import load, spread, store, total
from ...kernels.target import LANES, RUNS
from .matching import AREA, GROUP, PATCH
from .matrices import SQUARE, STACK, add_gram, invert, mirror, multiply

# Raises the diagonal by this share, so that float32 can invert the matrix of identical patches of high contrast.
ROUNDING_GUARD = 1e-5
USUAL_VARIANCE, CALM = 100, 0.1  # a group's busyness is its variance over the first, plus the second


class GroupTables(NamedTuple):
    fit_roots: np.ndarray  # √W, by pixel
    average_window: np.ndarray
    residual_window: np.ndarray  # the same over √W
    shares: np.ndarray  # by member: in the mean patch
    ridges: np.ndarray  # by member: the shape of Γ
    weights: np.ndarray  # by member: in the average
    identity: np.ndarray


class GroupTuning(NamedTuple):
    """The size of Γ, and then as in `PatchPrior`."""

    ridge: np.float32
    chroma_ridge: np.float32
    chroma_in_luma: np.float32
    luma_in_chroma: np.float32
    self_reliance: np.float32
    odd_weight: np.float32
    level_freedom: np.float32
    ridge_power: np.float32
    calm_weight: np.float32


def _vectors(spot: Value, width: Value) -> list[list[Value]]:
    """Where the runs of each of a patch's vectors are."""
    return [[spot + width * (row + run) for run in range(RUNS)] for row in range(0, PATCH, RUNS)]


def _spot(spots: Buffer, member: Value) -> Value:
    return Value(spots.builder, spots.builder.sext(spots.item(member).raw, member.raw.type))


@instruction(none, Array, Array, intp, Array, intp, Array, Array)
def _stack(
    out: Buffer, picture: Buffer, offset: Value, spots: Buffer, width: Value, shares: Buffer, roots: Buffer
) -> None:
    """One patch a row, less the group's mean patch, in which member i has `shares[i]`; times `roots`."""
    builder, pixels = out.builder, range(0, AREA, LANES)
    means = [Sum(builder) for _ in pixels]
    with loop(builder, GROUP) as member:
        for pixel, mean, places in zip(pixels, means, _vectors(_spot(spots, member) + offset, width), strict=True):
            out[member * AREA + pixel] = values = picture.runs(places)
            mean.add(values * shares.one(member))
    with loop(builder, GROUP, AREA) as row:
        for pixel, mean in zip(pixels, means, strict=True):
            out[row + pixel] = (out[row + pixel] - mean.value) * roots[pixel]


@instruction(none, Array, Array, lanes)
def _forgive_levels(stack: Buffer, roots: Buffer, share: Value) -> None:
    """Take this share of its own weighted mean off each patch."""
    pixels = range(0, AREA, LANES)
    with loop(stack.builder, GROUP, AREA) as start:
        row = stack + start
        products = [row[pixel] * roots[pixel] for pixel in pixels]
        level = total(sum(products[1:], products[0])).spread() * share
        for pixel in pixels:
            row[pixel] -= level * roots[pixel]


@instruction(none, Array, intp, Array, intp, Array, Array)
def _add_patches(sums: Buffer, offset: Value, spots: Buffer, width: Value, stack: Buffer, window: Buffer) -> None:
    with loop(sums.builder, GROUP) as member:
        for number, places in enumerate(_vectors(_spot(spots, member) + offset, width)):
            sums.add_runs(places, stack[member * AREA + number * LANES] * window[number * LANES])


@instruction(none, Array, intp, Array, intp, Array, Array)
def _add_windows(sums: Buffer, offset: Value, spots: Buffer, width: Value, weights: Buffer, window: Buffer) -> None:
    with loop(sums.builder, GROUP) as member:
        weight = weights.one(member)
        for number, places in enumerate(_vectors(_spot(spots, member) + offset, width)):
            sums.add_runs(places, weight * window[number * LANES])


@kernel
def shrink_groups(
    sums: np.ndarray,
    picture: np.ndarray,
    members: np.ndarray,
    tables: GroupTables,
    tuning: GroupTuning,
    work: np.ndarray,
    filters: np.ndarray,
) -> None:
    """Add to `sums` each patch's residual Γ(PWPᵀ + Γ)⁻¹P, and its weight to the last channel.

    If `filters` has rows, each group's last matrix and its weights are kept there.
    """
    channels, frames, height, width = picture.shape
    size = frames * height * width
    grams, spare, weights, stacks = work, work[2 * SQUARE :], work[2 * SQUARE + STACK :], work[3 * SQUARE + STACK :]
    for group in range(len(members)):
        spots = members[group]
        for at in range(0, 2 * SQUARE, LANES):
            store(grams, at, spread(0))
        for channel in range(channels):
            stack = stacks[channel * STACK :]
            _stack(stack, picture, channel * size, spots, width, tables.shares, tables.fit_roots)
            if tuning.level_freedom:
                _forgive_levels(stack, tables.fit_roots, spread(tuning.level_freedom))
            add_gram(grams[min(channel, 1) * SQUARE :], stack, spare)
        for at in range(0, SQUARE if channels > 1 else 0, LANES):
            luma, chroma = load(grams, at), load(grams, SQUARE + at)
            store(grams, at, luma + chroma * spread(tuning.chroma_in_luma))
            store(grams, SQUARE + at, chroma + luma * spread(tuning.luma_in_chroma))
        busyness = CALM
        for at in range(0, SQUARE, GROUP + 1):
            busyness += grams[at] / (GROUP * USUAL_VARIANCE)
        ridge, say = tuning.ridge * busyness**tuning.ridge_power, busyness**-tuning.calm_weight

        matrix = grams
        for channel in range(channels):
            if channel == 0 or (channel == 1 and tuning.chroma_ridge):
                matrix, ridge = grams[channel * SQUARE :], ridge * (tuning.chroma_ridge if channel else 1)
                mirror(matrix)
                for member in range(GROUP):
                    at = member * (GROUP + 1)
                    matrix[at] = matrix[at] * (1 + ROUNDING_GUARD) + ridge * tables.ridges[member]
                invert(matrix, tables.identity, spare)
                for member in range(GROUP):
                    own_ridge = ridge * tables.ridges[member]
                    # Near 1 where the others predict this patch well, near 0 where it can only explain itself.
                    typical = min(max(own_ridge * matrix[member * (GROUP + 1)], 0), 1)
                    if channel == 0:
                        weights[member] = say * tables.weights[member] * (typical + (1 - typical) * tuning.odd_weight)
                    scale = spread(weights[member] * own_ridge / (typical + (1 - typical) * tuning.self_reliance))
                    for at in range(member * GROUP, (member + 1) * GROUP, LANES):
                        store(matrix, at, load(matrix, at) * scale)
            multiply(spare, matrix, stacks[channel * STACK :])
            _add_patches(sums, channel * size, spots, width, spare, tables.residual_window)
        _add_windows(sums, channels * size, spots, width, weights, tables.average_window)
        if len(filters):
            kept = filters[group]
            for at in range(0, SQUARE, LANES):
                store(kept, at, load(matrix, at))
            for at in range(0, GROUP, LANES):
                store(kept, SQUARE + at, load(weights, at))


@kernel
def shrink_again(
    sums: np.ndarray,
    picture: np.ndarray,
    members: np.ndarray,
    tables: GroupTables,
    tuning: GroupTuning,
    work: np.ndarray,
    filters: np.ndarray,
) -> None:
    """Like `shrink_groups` with one matrix for all channels, but by the `filters` that it kept: half the work."""
    channels, frames, height, width = picture.shape
    size, spare, stack = frames * height * width, work, work[STACK:]
    for group in range(len(members)):
        spots, matrix = members[group], filters[group]
        for channel in range(channels):
            _stack(stack, picture, channel * size, spots, width, tables.shares, tables.fit_roots)
            if tuning.level_freedom:
                _forgive_levels(stack, tables.fit_roots, spread(tuning.level_freedom))
            multiply(spare, matrix, stack)
            _add_patches(sums, channel * size, spots, width, spare, tables.residual_window)
        _add_windows(sums, channels * size, spots, width, matrix[SQUARE:], tables.average_window)
