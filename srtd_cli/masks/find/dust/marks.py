"""Specks, hairs, scratches, creases and sensor spots in one photograph, as the network sees them at several sizes."""

from collections.abc import Iterator

import numpy as np

from ....imaging.components import Components, widened
from ....imaging.regions import Box, grown, moved, overlaps, rescaled, within
from ....imaging.resampling import resized, resized_mask
from ....imaging.threads import Team
from ...options import LEANS
from ..network import DUST, STEPS, evidence, level, tiles
from ..tools import quantile
from .judging import AT_LEAST, Candidate, dustiness, judge_for, oldness, seen_closer, wear, weighed

LEAST_SIDE = 350  # pixels; a picture is halved down to this, and one that is too small for that is doubled
LIKELY, PRINT = 0.35, 0.85  # chances: of a pixel that belongs to a mark, and of lettering, which is never dust
OWN_SIZE, TWICE = 0.72, 0.48  # the says of a small picture's two views, which are surer together
# In a picture in colour, and in an old print, whose damage is wider and softer:
MOST_DOUBT = 3.0, 0.3  # the odds that the enlarged view may take from the other
GROWTH = 0.5, 1.0  # pixels of the picture, for a mark's soft edge
BLOCK, REACH = 2048, 96  # pixels: pieces are judged a block at a time, and this far beyond it


def zooms_for(longest: int) -> list[float]:
    """The coarsest first."""
    if longest < 2 * LEAST_SIDE:
        return [2.0]
    return [2.0**-halvings for halvings in range(int(np.log2(longest / LEAST_SIDE)), -1, -1)]


def _seen(rgb: np.ndarray, scaled: np.ndarray, old: float, team: Team) -> np.ndarray:
    """The evidence of dust and of lettering. Enlarged, the network sees finer marks, but less around them."""
    seen = evidence(scaled, DUST, team)
    if len(scaled) > len(rgb):
        own = np.array([resized(each.astype(np.float32), scaled.shape) for each in evidence(rgb, DUST, team)])
        both = OWN_SIZE * own[0] + TWICE * seen[0]
        seen[0] = np.maximum(both, own[0] - np.interp(old, (0, 1), MOST_DOUBT) * STEPS).clip(-127, 127)
        seen[1] = np.maximum(own[1], seen[1]).clip(max=127)
    return seen


def _marks(dust: np.ndarray, rgb: np.ndarray, longest: float) -> Iterator[Candidate]:
    for block in tiles(dust.shape, BLOCK):
        around = grown(block, (REACH, REACH), dust.shape)
        seen = dust[around]
        components = Components.of(seen > level(LIKELY))
        for number in np.flatnonzero(components.total(seen > AT_LEAST * STEPS)).tolist():
            box = grown(components.box(number), (3, 3), seen.shape)
            if overlaps(box, within(block, around)):
                own = components.labels[box] == number
                levels = np.sort(seen[box][own])
                odds = float(levels[-max(1, len(levels) // 8) :].mean()) / STEPS  # any outline is in doubt
                yield weighed(moved(box, around), own, odds, rgb[around][box], longest)


def _odds_in(dust: np.ndarray, mark: Candidate, size: tuple[int, ...]) -> float:
    """Of a mark that was seen at another size."""
    part = dust[rescaled(mark.box, size, dust.shape)]
    return float(quantile(part[resized_mask(widened(mark.holes, 1), part.shape)], 0.8)) / STEPS


def find_marks(rgb: np.ndarray, longest: int, team: Team, lean: float) -> tuple[np.ndarray, list[Box], int]:
    """The holes; the doubtful marks that were left; and how many were near the line, on either side.

    `rgb` may be part of a picture whose longer side is `longest`.
    """
    printed, found = np.zeros((1, 1), bool), dict[tuple[int, ...], list[Candidate]]()
    old = oldness(rgb)
    for zoom in zooms_for(longest):
        size = tuple(max(1, round(side * zoom)) for side in rgb.shape[:2])
        dust, lettering = _seen(rgb, scaled := resized(rgb, size), old, team)
        printed = resized_mask(printed, size) | widened(lettering > level(PRINT), 4)
        dust[printed] = -127
        for coarser in list(found)[-1:]:
            found[coarser] = [seen_closer(mark, _odds_in(dust, mark, coarser)) for mark in found[coarser]]
        found[size] = list(_marks(dust, scaled, zoom * longest))
    dusty = max(dustiness(marks, min(size[0] * size[1], rgb[..., 0].size)) for size, marks in found.items())
    worn = max(wear(marks, size[0] * size[1]) for size, marks in found.items())
    to_spare, holes, doubtful, doubts = judge_for(rgb, old, dusty, worn), np.zeros(rgb.shape[:2], bool), [], 0
    for size, marks in found.items():
        taken, growth = np.zeros(size, bool), max(1.0, np.interp(old, (0, 1), GROWTH) * size[0] / len(rgb))
        for mark in marks:
            if (odds := to_spare(mark)) + lean > 0:
                taken[mark.box] |= widened(mark.holes, growth)
            elif odds + LEANS["high"] > 0:
                doubtful.append(rescaled(mark.box, size, holes.shape))
            doubts += abs(odds) < LEANS["high"]
        holes |= resized_mask(taken, holes.shape)
    return holes, [box for box in doubtful if not holes[box].any()], doubts
