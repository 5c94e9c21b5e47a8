"""Holes in plain ground: paper, a screen, a wall. Nothing is to be invented there, and only rules go through.

Pictures are (channel, row, column).
"""

from functools import wraps

import numpy as np

from ...imaging.morphology import dilate_square
from ...imaging.pyramids import smooth_fill
from ...imaging.regions import find_regions, grown
from ..records import Context, Synthesis
from .corners import cut_corners

RING = 3  # pixels around a hole that say what lies in it
MOST_NOISE, MOST_PAPER_NOISE = 1.5, 6.0  # on the ring; with more, patches draw the ground better. Beside print
LEAST_INK, INK_IN_NOISES = 6.0, 4.5  # how far ink is from the ground
PRINT_CONTRAST, PRINT_SHARES = 60.0, (0.01, 0.35)  # of a page's ink, and how much of the page it covers
LEAST_LETTERS = 0.05  # of a page's ink
UNBROKEN = 0.8  # of its line, that a rule covers; the joints of bricks stop and start
RULE = 12  # pixels for which a rule is even
MOST_LETTERS, LETTER_REACH = 0.25, 48  # of the ring; pixels within which a letter ends


def _ground(values: np.ndarray, ring: np.ndarray) -> np.ndarray:
    """A plane through most of the ring."""
    y, x = np.indices(ring.shape, np.float32) / max(ring.shape)
    samples, terms = values[:, ring].T, np.stack([np.ones_like(x), x, y])
    rows, fit = terms[:, ring].T, np.zeros((3, len(values)))
    fit[0] = samples[np.argsort(samples.sum(axis=1))[len(samples) // 2]]
    for _ in range(3):
        errors = np.abs(samples - rows @ fit).max(axis=1)
        near = errors <= 2.5 * np.median(errors) + 0.5
        fit += np.linalg.lstsq(rows[near], (samples - rows @ fit)[near], rcond=None)[0]
    return np.einsum("tc,tij->cij", fit.astype(np.float32), terms)


def _level_rules(marks: np.ndarray, ink: np.ndarray, limit: float) -> np.ndarray:
    """The ink that goes on evenly along its row."""
    is_even = ink.copy()
    is_even[:, 1:] &= np.abs(np.diff(marks, axis=2)).max(axis=0) < limit
    is_even[:, 1:] |= ink[:, 1:] & ink[:, :-1] & (np.abs(marks).max(axis=0)[:, 1:] > 4 * limit)
    return dilate_square(~dilate_square(~is_even, RULE // 2, (1,)), RULE // 2 + 1, (1,)) & ink


def _drawn_through(marks: np.ndarray, rules: np.ndarray, holes: np.ndarray, limit: float) -> tuple[np.ndarray, bool]:
    """The level rules in the holes; and whether each that goes in comes out, or meets the picture's edge."""
    places, width = np.arange(holes.shape[1]), holes.shape[1]
    before = np.maximum.accumulate(np.where(holes, -1, places), axis=1)
    after = np.minimum.accumulate(np.where(holes, width, places)[:, ::-1], axis=1)[:, ::-1]
    ends = np.where(before < 0, after, before) % width, np.where(after == width, before, after) % width
    first, last = (np.take_along_axis(marks, end[None], 2) for end in ends)
    enters, leaves = (np.take_along_axis(rules, end, 1) & holes for end in ends)
    goes_on = (enters | leaves) & (np.abs(first - last).max(axis=0) < limit + 0.25 * np.abs(first).max(axis=0))
    share = ((places - before) / np.maximum(after - before, 1)).astype(np.float32)
    return (first + share * (last - first)) * goes_on, not ((enters | leaves) & ~goes_on).any()


def _ends_soon(start: np.ndarray, ink: np.ndarray, reach: int) -> bool:
    for _ in range(reach):
        if ((more := dilate_square(start, 1) & ink) == start).all():
            return True
        start = more
    return False


def plain_fill(values: np.ndarray, holes: np.ndarray, unknown: np.ndarray) -> np.ndarray | None:
    """The picture with ground and rules in this hole, if its ring shows no more than those and the tips of letters."""
    ring = dilate_square(holes, RING) & ~unknown
    if np.count_nonzero(ring) < 8 * RING:
        return None
    ground = _ground(values, ring)
    marks = values - ground
    strength = np.abs(marks).max(axis=0)
    noise = 1.2 * float(np.median(strength[ring]))
    if noise > MOST_PAPER_NOISE:
        return None
    limit = max(LEAST_INK, INK_IN_NOISES * noise)
    ink, printed = (strength > limit) & ~unknown, np.mean(strength[~unknown] > PRINT_CONTRAST)
    is_page = PRINT_SHARES[0] < printed < PRINT_SHARES[1] and printed > 0.4 * ink[~unknown].mean()
    if noise > MOST_NOISE and not is_page:
        return None
    level, upright = _level_rules(marks, ink, limit), _level_rules(marks.swapaxes(1, 2), ink.T, limit).T
    letters = ink & ~dilate_square(level | upright, 1)
    is_page &= np.count_nonzero(letters) > LEAST_LETTERS * np.count_nonzero(ink)  # bricks are all rules
    bare = ring & ~dilate_square(ink, 1)
    if (
        noise <= MOST_NOISE
        and ink[ring].any()
        and bare.any()
        and (cut := cut_corners(marks, ink, holes, unknown)) is not None
    ):
        inked = np.abs(cut).max(axis=0) > limit / 2
        return np.where(inked, cut, smooth_fill(marks, ~bare[None])) + ground
    if np.mean(letters[ring]) > (MOST_LETTERS if is_page else 0.01):
        return None
    across, is_whole = _drawn_through(marks, level, holes, limit)
    down, is_whole_too = _drawn_through(marks.swapaxes(1, 2), upright.T, holes.T, limit)
    for rules, own_ink, known in ((across, ink, ~unknown), (down, ink.T, ~unknown.T)):
        lines = np.abs(rules).max(axis=(0, 2)) > limit
        if not is_page and (own_ink[lines].sum(axis=1) < UNBROKEN * known[lines].sum(axis=1)).any():
            return None
    drawn = np.where(np.abs(across).sum(axis=0) > np.abs(down).sum(axis=0).T, across, down.swapaxes(1, 2))
    # Whatever else touches the hole must end nearby, as a letter does. A pole or a tilted rule is for the patches.
    touching = dilate_square(holes, 1) & (
        letters if is_whole and is_whole_too else ink & ~dilate_square(np.logical_or.reduce(drawn != 0), 1)
    )
    if touching.any() and not (is_page and _ends_soon(touching, ink, LETTER_REACH)):
        return None
    return ground + drawn + (smooth_fill(marks, ~bare[None]) if bare.any() else 0)


def after_plain_ground(synthesise: Synthesis) -> Synthesis:
    """Leaves to a synthesis only the holes that are not in plain ground."""

    @wraps(synthesise)
    def fill(start: np.ndarray, holes: np.ndarray, barred: np.ndarray, context: Context) -> np.ndarray | None:
        start, left = start.copy(), holes.copy()
        for _, *box in find_regions(holes[None, ..., None], gap=2 * RING):
            area, own = grown(tuple(box), (LETTER_REACH + RING,) * 2, holes.shape), np.zeros_like(holes)
            own[*box] = holes[*box]
            if (plain := plain_fill(start[:, *area], own[area], barred[area])) is not None:
                np.copyto(start[:, *area], plain, where=own[area])
                left[*box] = False
        return synthesise(start, left, barred, context) if left.any() else start

    return fill
