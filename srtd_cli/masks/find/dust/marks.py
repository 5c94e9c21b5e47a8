"""Specks, hairs, scratches, creases and sensor spots in one photograph, as the network sees them at several sizes."""

from collections.abc import Iterator

import numpy as np

from ....imaging.components import Components, dilate_disc
from ....imaging.regions import Box, grown, merged, moved, overlaps, rescaled, within
from ....imaging.resampling import resized, resized_mask
from ....imaging.threads import Team
from ...options import LOGIT_BIASES
from ..network import DUST, STEPS, evidence, quantised_logit, tiles
from ..tools import quantile
from .judging import MIN_THRESHOLD, Candidate, dustiness, judge_for, oldness, seen_closer, wear, weighed

LEAST_SIDE = 350  # pixels; a picture is halved down to this, and one that is too small for that is doubled
MARK_PROBABILITY = 0.28  # of a pixel that belongs to a mark
PRINT_PROBABILITY = 0.85  # of lettering, which is never dust
VIEW_WEIGHTS = 0.72, 0.48  # of a small picture's logits at its own size and at twice that, which are surer together
# In a picture in colour, and in an old print, whose damage is wider and softer:
MAX_DOUBT = 3.0, 0.3  # the logit that the enlarged view may take from the other
DILATION = 0.5, 1.0  # pixels of the picture, for a mark's soft edge
BLOCK = 2048  # pixels; pieces are judged a block at a time
BLOCK_MARGIN = 96


def zooms_for(longest: int) -> list[float]:
    """Return the zooms at which a picture is searched, the coarsest first."""
    if longest < 2 * LEAST_SIDE:
        return [2.0]
    return [2.0**-halvings for halvings in range(int(np.log2(longest / LEAST_SIDE)), -1, -1)]


def _seen(rgb: np.ndarray, scaled: np.ndarray, old: float, team: Team) -> np.ndarray:
    """Return the logits of dust, lettering and finery. Enlarged, the network sees finer marks, but less around them."""
    seen = evidence(scaled, DUST, team)
    if len(scaled) > len(rgb):
        own = np.array([resized(each.astype(np.float32), scaled.shape) for each in evidence(rgb, DUST, team)])
        both = VIEW_WEIGHTS[0] * own[0] + VIEW_WEIGHTS[1] * seen[0]
        seen[0] = np.maximum(both, own[0] - np.interp(old, (0, 1), MAX_DOUBT) * STEPS).clip(-127, 127)
        seen[1:] = np.maximum(own[1:], seen[1:]).clip(max=127)
    return seen


def _marks(dust: np.ndarray, finery: np.ndarray, rgb: np.ndarray, longest: float) -> Iterator[Candidate]:
    for block in tiles(dust.shape, BLOCK):
        around = grown(block, (BLOCK_MARGIN, BLOCK_MARGIN), dust.shape)
        seen = dust[around]
        components = Components.of(seen > quantised_logit(MARK_PROBABILITY))
        for number in np.flatnonzero(components.total(seen > MIN_THRESHOLD * STEPS)).tolist():
            box = grown(components.box(number), (3, 3), seen.shape)
            if overlaps(box, within(block, around)):
                own = components.labels[box] == number
                levels = np.sort(seen[box][own])
                logit = float(levels[-max(1, len(levels) // 8) :].mean()) / STEPS  # any outline is in doubt
                belonging = float(quantile(finery[around][box][own], 0.7)) / STEPS
                yield weighed(moved(box, around), own, logit, belonging, rgb[around][box], longest)


def _logit_in(dust: np.ndarray, mark: Candidate, size: tuple[int, ...]) -> float:
    """Return the logit, in this map, of a mark that was seen at another size."""
    part = dust[rescaled(mark.box, size, dust.shape)]
    return float(quantile(part[resized_mask(dilate_disc(mark.holes, 1), part.shape)], 0.8)) / STEPS


def find_marks(rgb: np.ndarray, longest: int, team: Team, bias: float) -> tuple[np.ndarray, list[Box], list[Box]]:
    """Return the holes; the doubtful marks that were left; and those that were near the threshold, on either side.

    `rgb` may be part of a picture whose longer side is `longest`.
    """
    printed, found = np.zeros((1, 1), bool), dict[tuple[int, ...], list[Candidate]]()
    old = oldness(rgb)
    for zoom in zooms_for(longest):
        size = tuple(max(1, round(side * zoom)) for side in rgb.shape[:2])
        dust, lettering, finery = _seen(rgb, scaled := resized(rgb, size), old, team)
        printed = resized_mask(printed, size) | dilate_disc(lettering > quantised_logit(PRINT_PROBABILITY), 4)
        dust[printed] = -127
        for coarser in list(found)[-1:]:
            found[coarser] = [seen_closer(mark, _logit_in(dust, mark, coarser)) for mark in found[coarser]]
        found[size] = list(_marks(dust, finery, scaled, zoom * longest))
    dusty = max(dustiness(marks, min(size[0] * size[1], rgb[..., 0].size)) for size, marks in found.items())
    worn = max(wear(marks, size[0] * size[1]) for size, marks in found.items())
    to_spare, holes, doubtful, doubts = judge_for(rgb, old, dusty, worn), np.zeros(rgb.shape[:2], bool), [], []
    for size, marks in found.items():
        taken, growth = np.zeros(size, bool), max(1.0, np.interp(old, (0, 1), DILATION) * size[0] / len(rgb))
        for mark in marks:
            if (logit := to_spare(mark)) + bias > 0:
                taken[mark.box] |= dilate_disc(mark.holes, growth)
            elif logit + LOGIT_BIASES["high"] > 0:
                doubtful.append(rescaled(mark.box, size, holes.shape))
            if abs(logit) < LOGIT_BIASES["high"]:
                doubts.append(rescaled(mark.box, size, holes.shape))
        holes |= resized_mask(taken, holes.shape)
    return holes, [box for box in doubtful if not holes[box].any()], merged(doubts)
