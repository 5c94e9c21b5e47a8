"""Find the patches most like a given one."""

from typing import NamedTuple

import numpy as np

from ...kernels.compiling import kernel
from ...kernels.lanes import (
    LANES,
    insert_sorted,
    lanes_below,
    load,
    load_halves,
    load_one,
    lowest_bit,
    multiply_add,
    spread,
    store,
)

PATCH = 8
AREA = PATCH * PATCH
ROWS_AT_ONCE = 4
GROUP = 2 * LANES
# Positive floats sort as their bits do, so a score's lowest bits can carry the candidate's number.
NUMBER_BITS = 2**12 - 1
FAR = 0x7F000000


class Bounds(NamedTuple):
    """Where a patch's corner may be, ends included."""

    top: int
    left: int
    bottom: int
    right: int


@kernel
def match_patches(
    members: np.ndarray,
    luma: np.ndarray,
    holes: np.ndarray,
    corners: np.ndarray,
    searches: np.ndarray,
    bounds: Bounds,
    window: np.ndarray,
    doubt: float,
    work: np.ndarray,
    work_bits: np.ndarray,
) -> None:
    """For the patch at each of `corners`, list in `members` the flat positions of itself and its nearest, in order.

    Each row of `searches` is the offset (frame, row, column) of a strip of 4×16 candidates; near strips should come
    first, so that most later candidates fail one comparison. Corners stay within `bounds`.
    Squared differences are weighed by `window`, less the share `doubt` where the patch has a hole.
    `work_bits` is `work` seen as int32.
    """
    frames, height, width = luma.shape
    weights, scores, best = work[:AREA], work[AREA : 2 * AREA], work[2 * AREA :]
    score_bits, best_bits = work_bits[AREA : 2 * AREA], work_bits[2 * AREA :]
    for group in range(len(corners)):
        own = (corners[group, 0] * height + corners[group, 1]) * width + corners[group, 2]
        for row in range(0, PATCH, 2):
            missing = load_halves(holes, own + row * width, own + (row + 1) * width)
            store(weights, row * PATCH, load(window, row * PATCH) * (spread(1) - missing * spread(doubt)))
        for rank in range(GROUP):
            best_bits[rank] = FAR
        for search in range(len(searches)):
            frame = corners[group, 0] + searches[search, 0]
            top, left = corners[group, 1] + searches[search, 1], corners[group, 2] + searches[search, 2]
            if not 0 <= frame < frames or top + ROWS_AT_ONCE <= bounds.top or top > bounds.bottom:
                continue
            strip = (frame * height + top) * width + left
            s0 = s1 = s2 = s3 = spread(0)
            for column in range(PATCH):
                at = strip + column
                v0, v1, v2 = load(luma, at), load(luma, at + width), load(luma, at + 2 * width)
                for row in range(PATCH):
                    v3 = load(luma, at + (row + 3) * width)
                    value, weight = load_one(luma, own + row * width + column), load_one(weights, row * PATCH + column)
                    d0, d1, d2, d3 = v0 - value, v1 - value, v2 - value, v3 - value
                    s0, s1 = multiply_add(d0 * weight, d0, s0), multiply_add(d1 * weight, d1, s1)
                    s2, s3 = multiply_add(d2 * weight, d2, s2), multiply_add(d3 * weight, d3, s3)
                    v0, v1, v2 = v1, v2, v3
            store(scores, 0, s0)
            store(scores, LANES, s1)
            store(scores, 2 * LANES, s2)
            store(scores, 3 * LANES, s3)
            allowed = (1 << min(max(bounds.right + 1 - left, 0), LANES)) - (1 << min(max(bounds.left - left, 0), LANES))
            for row in range(max(0, bounds.top - top), min(ROWS_AT_ONCE, bounds.bottom + 1 - top)):
                closer = lanes_below(load(scores, row * LANES), load_one(best, GROUP - 2)) & allowed
                while closer:
                    place = row * LANES + lowest_bit(closer)
                    closer &= closer - 1
                    if strip + row * width + place % LANES != own:
                        insert_sorted(best_bits, score_bits[place] & ~NUMBER_BITS | search * AREA + place)
        members[group, 0] = own
        for rank in range(1, GROUP):
            search, place = divmod(best_bits[rank - 1] & NUMBER_BITS, AREA)
            rows = searches[search, 0] * height + searches[search, 1] + place // LANES
            found = best_bits[rank - 1] != FAR
            members[group, rank] = own + (rows * width + searches[search, 2] + place % LANES) * found
