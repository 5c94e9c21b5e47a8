"""Which of the marks that the network saw are damage. Odds are natural logs.

The network sees only a mark's surroundings. How sure it must be depends on the whole picture, since damage comes in
numbers and mostly on old prints; and on what would be lost if it were wrong.
"""

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np

from ....imaging.components import distance_from
from ....imaging.regions import Box
from ..tools import quantile, rising

# Chosen on real prints, drawn dust and clean photographs; docs/finding.md says which.
IN_A_CLEAN_PICTURE, AT_LEAST = 2.3, 0.1  # the odds that a mark needs
IN_A_NIGHT_SKY, NIGHT = 4.5, 45  # likewise, where nine tenths of the picture are darker than this
FOR_AN_OLD_PRINT, COLOURED, TONED = 2.1, 6.5, 2.5  # less; by the levels that colours stray from one tone
UNWORN, SURE, WORN = 0.7, 2.3, (2e-4, 1e-3)  # of that, until marks with such odds cover so much: it may be just grey
FOR_A_DUSTY_ONE, PLAIN, FEW, MANY = 2.0, 2.0, 7, 28  # less; by the marks with such odds in a quarter of a megapixel
FOR_THICKNESS, THIN = 1.0, 0.0035  # more, for each doubling of a half width over this share of the longer side
# More again, but only in a picture in full colour:
FOR_SIZE, LARGE = 0.3, 1.5e-4  # for each doubling of an area over this share of the longer side's square
FOR_COLOUR, TINTS = 2.0, (0.5, 1.0)  # for keeping so much of the colour around it; dust hides colour
FOR_DOUBT = 0.8  # times the odds against it at twice the size
CONTRASTS = 30, 70  # levels, over which thickness and colour come to count; a sensor spot is wide but faint


class Candidate(NamedTuple):
    box: Box  # at the size at which it was seen
    holes: np.ndarray
    odds: float
    at_stake: float  # the odds that it needs besides
    at_stake_in_colour: float


def weighed(box: Box, holes: np.ndarray, odds: float, rgb: np.ndarray, longest: float) -> Candidate:
    """`rgb` is over the box. A thick or coloured mark may be a button, a berry or the moon."""
    depths = distance_from(cv2.copyMakeBorder(holes.view(np.uint8), 1, 1, 1, 1, cv2.BORDER_CONSTANT) == 0)[1:-1, 1:-1]
    # One knot does not make a long crack thick. A disc's mean depth is a third of its radius.
    radius, area = float(min(depths.max(), 3 * depths[holes].mean())), np.count_nonzero(holes)
    core = quantile(rgb[depths > radius / 2], 0.5)
    around = core if holes.all() else quantile(rgb[~holes], 0.5)
    is_round, plainness = area < 2.5 * np.pi * radius**2, rising(np.abs(core - around).max(), *CONTRASTS)
    thickness = (2 if is_round else 0.6) * np.log2(max(1, radius / (THIN * longest)))
    tint, size = rising(np.ptp(core) / (np.ptp(around) + 15), *TINTS), np.log2(max(1, area / (LARGE * longest**2)))
    return Candidate(
        box, holes, odds, FOR_THICKNESS * thickness * plainness, FOR_COLOUR * tint * plainness + FOR_SIZE * size
    )


def seen_closer(mark: Candidate, odds: float) -> Candidate:
    return mark._replace(at_stake_in_colour=mark.at_stake_in_colour + FOR_DOUBT * max(0, -odds))


def dustiness(marks: list[Candidate], pixels: int) -> float:
    """From 0 to 1. A large picture has more that looks like dust, too."""
    return rising(sum(mark.odds > PLAIN for mark in marks) / max(1, pixels / 250_000) ** 0.6, FEW, MANY)


def wear(marks: list[Candidate], pixels: int) -> float:
    """From 0 to 1."""
    return rising(sum(np.count_nonzero(mark.holes) for mark in marks if mark.odds > SURE) / pixels, *WORN)


def _thumbnail(rgb: np.ndarray) -> np.ndarray:
    return cv2.resize(rgb, (48, 48), interpolation=cv2.INTER_AREA)


def oldness(rgb: np.ndarray) -> float:
    """1 for a grey or toned print, and 0 for a picture in full colour."""
    colours = cv2.cvtColor(_thumbnail(rgb), cv2.COLOR_RGB2YCrCb).reshape(-1, 3)
    powers, tints = np.vander(colours[:, 0] / 255, 4), colours[:, 1:].astype(float)
    return rising(np.hypot(*(tints - powers @ np.linalg.lstsq(powers, tints)[0]).T).mean(), COLOURED, TONED)


def judge_for(rgb: np.ndarray, old: float, dusty: float, worn: float) -> Callable[[Candidate], float]:
    """It gives the odds that a mark has to spare."""
    for_age = FOR_AN_OLD_PRINT * old * (UNWORN + (1 - UNWORN) * worn)
    needed = max(AT_LEAST, IN_A_CLEAN_PICTURE - for_age - FOR_A_DUSTY_ONE * dusty)
    if np.percentile(_thumbnail(rgb), 90) < NIGHT:  # stars come in numbers too, and their picture has one tone
        needed = IN_A_NIGHT_SKY
    return lambda mark: mark.odds - needed - mark.at_stake - (1 - old) * mark.at_stake_in_colour
