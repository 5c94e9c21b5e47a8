"""Matching patches, and voting with them. A picture is (row, column, 8 features), so a vector holds whole pixels."""

from typing import NamedTuple

import numpy as np

from ...kernels.compiling import helper, kernel
from ...kernels.lanes import fold_runs, load, multiply_add, spread, store, total
from ...kernels.target import LANES, RUN, RUNS

FEATURES = RUN
USE_CELL = 4  # pixels; sources are counted in cells of this side
UNMATCHED = 1e30
DIAGONAL = 2**0.5


class Targets(NamedTuple):
    """A grid of patches over the holes. `weights` and the votes cover the grid alone, from its first corner."""

    rows: np.ndarray  # of the patches' corners
    columns: np.ndarray
    active: np.ndarray  # (grid row, grid column): whether the patch has a hole
    weights: np.ndarray  # (row, column, feature): how much a difference counts
    side: int


class Sources(NamedTuple):
    """The patches that may be copied."""

    allowed: np.ndarray  # (row, column), by corner
    corners: np.ndarray  # (count, 2): a fair sample of them
    cost: np.ndarray  # (cell row, cell column): the factor on a distance, which grows with use


class Search(NamedTuple):
    forgiveness: np.ndarray  # by lane: the share of a difference in the mean that does not count
    row_cost: float  # how much the distance grows with each row between a patch and its source
    column_cost: float
    loyalty: float  # the factor on the distance of a source that continues a neighbour's
    reach: int  # pixels around the best source that are tried, in ever smaller squares
    draws: int  # sources tried from anywhere
    step: int  # 1 to go down and right, -1 to go up and left
    seed: int


@helper
def _differences(picture: np.ndarray, targets: Targets, top: int, left: int, row: int, column: int) -> tuple:
    """By lane, for the target at `top, left` and the source at `row, column`: Σw·d², and for each feature Σw·d, Σw."""
    line, weight_line = picture.shape[1] * FEATURES, targets.weights.shape[1] * FEATURES
    own, other = top * line + left * FEATURES, row * line + column * FEATURES
    weight_at = (top - targets.rows[0]) * weight_line + (left - targets.columns[0]) * FEATURES
    squares = sums = counts = spread(0)
    for _ in range(targets.side):
        row_squares = row_sums = row_counts = spread(0)
        for at in range(0, targets.side * FEATURES, LANES):
            weight, difference = (
                load(targets.weights, weight_at + at),
                load(picture, own + at) - load(picture, other + at),
            )
            row_squares = multiply_add(weight * difference, difference, row_squares)
            row_sums, row_counts = row_sums + weight * difference, row_counts + weight
        squares, sums, counts = squares + row_squares, sums + row_sums, counts + row_counts
        own, other, weight_at = own + line, other + line, weight_at + weight_line
    return squares, fold_runs(sums), fold_runs(counts)


@helper
def _scramble(state: np.uint64) -> np.uint64:
    """SplitMix64. Each patch has random numbers of its own, so the order of work makes no difference."""
    state += np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@helper
def _below(bits: np.uint64, limit: int) -> np.int64:
    """A number from 0 to `limit - 1`, from the low 32 bits."""
    return np.int64(bits & np.uint64(0xFFFFFFFF)) * limit >> 32


@kernel
def improve_matches(
    offsets: np.ndarray,
    distances: np.ndarray,
    before: np.ndarray,
    picture: np.ndarray,
    targets: Targets,
    sources: Sources,
    search: Search,
    band: tuple[int, int],
) -> None:
    """One pass of PatchMatch over the grid rows `band`. A target's source lies its `offsets` (rows, columns) away.

    Other bands' offsets are read from `before`, a copy, since other threads are changing them.
    """
    grid_rows, grid_columns = targets.active.shape
    height, width = sources.allowed.shape
    for down in range(band[1] - band[0]):
        i = band[0] + down if search.step > 0 else band[1] - 1 - down
        for across in range(grid_columns):
            j = across if search.step > 0 else grid_columns - 1 - across
            if not targets.active[i, j]:
                continue
            top, left = targets.rows[i], targets.columns[j]
            best_row, best_column, best, plain = -1, -1, UNMATCHED, UNMATCHED
            random = _scramble(np.uint64(search.seed)) + np.uint64(i * grid_columns + j)
            reach, tried = search.reach, 0
            while tried < 5 + search.draws or reach:
                random, factor = _scramble(random), 1.0
                if tried < 5:  # its own offset, then its four neighbours'
                    near_i, near_j = i + (tried == 1) - (tried == 2), j + (tried == 3) - (tried == 4)
                    if not (0 <= near_i < grid_rows and 0 <= near_j < grid_columns and targets.active[near_i, near_j]):
                        near_i, near_j = i, j
                    field = offsets if band[0] <= near_i < band[1] else before
                    row, column = top + field[near_i, near_j, 0], left + field[near_i, near_j, 1]
                    factor = search.loyalty
                elif tried < 5 + search.draws:
                    pick = _below(random, len(sources.corners))
                    row, column = sources.corners[pick, 0], sources.corners[pick, 1]
                else:
                    row = best_row - reach + _below(random, 2 * reach + 1)
                    column = best_column - reach + _below(random >> np.uint64(32), 2 * reach + 1)
                    reach //= 2
                tried += 1
                inside = 0 <= row < height and 0 <= column < width
                if not inside or not sources.allowed[row, column] or (row == best_row and column == best_column):
                    continue
                squares, sums, counts = _differences(picture, targets, top, left, row, column)
                forgiven = sums * sums / counts * load(search.forgiveness, 0) * spread(1 / RUNS)
                distance = max(total(squares - forgiven), 0) / total(counts) * LANES + 1
                factor *= sources.cost[row // USE_CELL, column // USE_CELL]
                factor *= 1 + search.row_cost * abs(row - top) + search.column_cost * abs(column - left)
                if distance * factor < best:
                    best_row, best_column, best, plain = row, column, distance * factor, distance
            if best < UNMATCHED:
                offsets[i, j, 0], offsets[i, j, 1], distances[i, j] = best_row - top, best_column - left, plain


@kernel
def cast_votes(
    sums: np.ndarray,
    counts: np.ndarray,
    picture: np.ndarray,
    targets: Targets,
    offsets: np.ndarray,
    says: np.ndarray,
    shift: np.ndarray,
    window: np.ndarray,
    band: tuple[int, int],
) -> None:
    """Add each target's source to `sums`, and its weight, `says` times `window`, to `counts`; in the rows `band` only.

    A source is first moved by the share `shift`, by lane, of the way to its target's mean.
    """
    line, sums_line, side = picture.shape[1] * FEATURES, sums.shape[1] * FEATURES, targets.side
    for i in range(len(targets.rows)):
        top = targets.rows[i]
        first, last = max(band[0] - (top - targets.rows[0]), 0), min(band[1] - (top - targets.rows[0]), side)
        for j in range(len(targets.columns) if first < last else 0):
            if not targets.active[i, j]:
                continue
            left = targets.columns[j]
            row, column = top + offsets[i, j, 0], left + offsets[i, j, 1]
            _, apart, weights = _differences(picture, targets, top, left, row, column)
            moved = apart / weights * load(shift, 0)
            for down in range(first, last):
                source = (row + down) * line + column * FEATURES
                to = (top - targets.rows[0] + down) * sums_line + (left - targets.columns[0]) * FEATURES
                for at in range(0, side * FEATURES, LANES):
                    weight = load(window, down * side * FEATURES + at) * spread(says[i, j])
                    store(sums, to + at, multiply_add(load(picture, source + at) + moved, weight, load(sums, to + at)))
                    store(counts, to + at, load(counts, to + at) + weight)


@kernel
def spread_depths(depths: np.ndarray) -> None:
    """Lower each value to the least of any pixel's value plus the way from there, in straight and diagonal steps."""
    height, width = depths.shape
    for step in range(1, -2, -2):
        for down in range(height):
            row = down if step > 0 else height - 1 - down
            for across in range(width):
                column = across if step > 0 else width - 1 - across
                least = depths[row, column]
                if across:
                    least = min(least, depths[row, column - step] + 1)
                if down:
                    least = min(least, depths[row - step, column] + 1)
                    least = min(least, depths[row - step, max(column - 1, 0)] + DIAGONAL)
                    least = min(least, depths[row - step, min(column + 1, width - 1)] + DIAGONAL)
                depths[row, column] = least
