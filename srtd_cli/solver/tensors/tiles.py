"""A large tensor in tiles, so that time and memory grow no faster than it does."""

import math
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

MOST_ENTRIES, MOST_SIDES = 2**22, 640  # of a tile; an entry's time grows with the sum of the sides
MARGIN = 8  # entries around a tile that its methods see as well


class Tile(NamedTuple):
    box: tuple[slice, ...]  # with its margin
    core: tuple[slice, ...]  # within the box


def tiles_with_holes(holes: np.ndarray) -> list[Tile]:
    counts = np.ones(holes.ndim, int)
    while math.prod(sides := np.divide(holes.shape, counts)) > MOST_ENTRIES or sides.sum() > MOST_SIDES:
        counts[sides.argmax()] += 1
    by_axis = []
    for length, count in zip(holes.shape, counts.tolist(), strict=True):
        ends = [length * number // count for number in range(count + 1)]
        by_axis.append(
            [
                (slice(first := max(0, start - MARGIN), stop + MARGIN), slice(start - first, stop - first))
                for start, stop in pairwise(ends)
            ]
        )
    tiles = (Tile(*zip(*parts, strict=True)) for parts in product(*by_axis))
    return [tile for tile in tiles if holes[tile.box][tile.core].any()]


def typical(tiles: list[Tile], holes: np.ndarray) -> tuple[slice, ...] | None:
    """Return the box of the tile in which the median hole lies, of those that have something known."""
    shares = np.array([holes[tile.box].mean() for tile in tiles])
    order = [number for number in shares.argsort(kind="stable") if shares[number] < 0.999]
    return tiles[order[np.searchsorted(shares[order].cumsum(), shares[order].sum() / 2)]].box if order else None
