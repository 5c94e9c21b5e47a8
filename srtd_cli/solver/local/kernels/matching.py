"""Find the patches most like a given one."""

from typing import NamedTuple

import numpy as np
from numba.core.types import Array, intp, none

from ...kernels.compiling import kernel
from ...kernels.emitting import Buffer, Sum, Value, instruction, lanes, loop
from ...kernels.lanes import SORTED, insert_sorted, lanes_below, load, load_one, lowest_bit
from ...kernels.target import LANES

PATCH = 8
AREA = PATCH * PATCH
GROUP = SORTED
STRIP_ROWS = 8
STRIP = STRIP_ROWS * LANES  # candidates that are scored at once
# Positive floats sort as their bits do, so a score's lowest bits can carry the candidate's number.
NUMBER_BITS = 2**12 - 1
FAR = 0x7F000000
TERM = 3  # numbers for each sample that is compared


class Views(NamedTuple):
    """The versions of the picture that are searched, all in one array. The first is the picture itself."""

    centres: np.ndarray  # (group, view, 2): the row and column there of the corner of each group's own patch
    bounds: np.ndarray  # (view, 4): the top, left, bottom and right that a corner may have, ends included
    penalties: np.ndarray  # by view: the factor on a distance


class Likeness(NamedTuple):
    """How two patches are compared: by their squared differences over a square that may be larger than they are."""

    margin: int  # pixels around the patch
    roots: np.ndarray  # the square root of the weight of each (channel, row, column)
    hole_root: np.float32  # the factor on that where the patch has a hole
    floors: np.ndarray  # by channel. Only some of the samples with a lesser root are compared, as if it were this
    cuts: np.ndarray  # like `roots`: the root below which that sample is left out


@instruction(none, Array, Array, intp, intp, Array, Array, intp, lanes)
def _score_strip(
    scores: Buffer, guide: Buffer, at: Value, width: Value, terms: Buffer, term_bits: Buffer, count: Value, gain: Value
) -> None:
    """Each term has a factor for the candidates' values, what to take off then, and its sample's offset."""
    builder = scores.builder
    sums = [Sum(builder) for _ in range(STRIP_ROWS)]
    with loop(builder, count, TERM) as term:
        factor, own, samples = terms.one(term), terms.one(term + 1), guide + at + term_bits.item(term + 2)
        for down, total in enumerate(sums):
            difference = samples[width * down] * factor - own
            total.add(difference * difference)
    for down, total in enumerate(sums):
        scores[down * LANES] = total.value * gain


@kernel
def match_patches(
    members: np.ndarray,
    guide: np.ndarray,
    holes: np.ndarray,
    frames_of: np.ndarray,
    searches: np.ndarray,
    views: Views,
    likeness: Likeness,
    work: np.ndarray,
    work_bits: np.ndarray,
) -> None:
    """For each group, list in `members` the flat positions of its own patch and the nearest others, in order.

    Each row of `searches` is a view and the offset (frame, row, column) of a strip of candidates in it. Near strips
    should come first, so that most later candidates fail one comparison. `work_bits` is `work` seen as int32.
    """
    channels, frames, height, width = guide.shape
    margin = likeness.margin
    side = PATCH + 2 * margin
    best, scores, terms = work, work[GROUP:], work[GROUP + STRIP :]
    best_bits, score_bits, term_bits = work_bits, work_bits[GROUP:], work_bits[GROUP + STRIP :]
    strips = term_bits[TERM * len(likeness.roots) :]
    for group in range(len(members)):
        own_frame, own_top, own_left = frames_of[group], views.centres[group, 0, 0], views.centres[group, 0, 1]
        own = (own_frame * height + own_top) * width + own_left
        at = end = 0
        for channel in range(channels):
            for y in range(own_top - margin, own_top - margin + side):
                for x in range(own_left - margin, own_left - margin + side):
                    factor = likeness.roots[at] * (1 + holes[own_frame, y, x] * (likeness.hole_root - 1))
                    is_compared, factor = factor >= likeness.cuts[at], max(factor, likeness.floors[channel])
                    terms[end], terms[end + 1] = factor, factor * guide[channel, own_frame, y, x]
                    term_bits[end + 2] = (channel * frames * height + y - own_top) * width + x - own_left
                    end += TERM * is_compared
                    at += 1
        for rank in range(GROUP):
            best_bits[rank] = FAR
        for search in range(len(searches)):
            view, frame = searches[search, 0], own_frame + searches[search, 1]
            top = views.centres[group, view, 0] + searches[search, 2]
            left = views.centres[group, view, 1] + searches[search, 3]
            first_row, rows = views.bounds[view, 0] - top, views.bounds[view, 2] + 1 - top
            first_lane, lanes_end = views.bounds[view, 1] - left, views.bounds[view, 3] + 1 - left
            allowed = (1 << min(max(lanes_end, 0), LANES)) - (1 << min(max(first_lane, 0), LANES))
            if not (0 <= frame < frames and first_row < STRIP_ROWS and rows > 0 and allowed):
                continue
            strip = strips[search] = (frame * height + top) * width + left
            _score_strip(scores, guide, strip, width, terms, term_bits, end // TERM, load_one(views.penalties, view))
            for row in range(max(0, first_row), min(STRIP_ROWS, rows)):
                closer = lanes_below(load(scores, row * LANES), load_one(best, GROUP - 2)) & allowed
                while closer:
                    lane = lowest_bit(closer)
                    place = row * LANES + lane
                    closer &= closer - 1
                    if strip + row * width + lane != own:
                        insert_sorted(best_bits, score_bits[place] & ~NUMBER_BITS | search * STRIP + place)
        members[group, 0] = own
        for rank in range(1, GROUP):
            search, place = divmod(best_bits[rank - 1] & NUMBER_BITS, STRIP)
            is_found = best_bits[rank - 1] != FAR
            members[group, rank] = strips[search] + place // LANES * width + place % LANES if is_found else own
