"""Which of the marks that the network saw are damage.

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
CLEAN_THRESHOLD = 1.9  # the logit that a mark needs in a clean picture
MIN_THRESHOLD = -0.6
NIGHT_THRESHOLD = 4.5  # where nine tenths of the picture are darker than the next
NIGHT_LEVEL = 45
OLD_PRINT_BIAS = 2.5  # by which the threshold falls in a grey or toned print
TINT_LEVELS = 6.5, 2.5  # by which colours stray from one tone: in full colour, and in such a print
UNWORN_SHARE = 0.7  # of that bias, until marks with the next logit cover so much of it: it may be just grey
WEAR_LOGIT = 1.9
WORN_AREAS = 2e-4, 1e-3
DUSTY_BIAS = 2.0  # by which it falls with so many marks of the next logit in a quarter of a megapixel
DUST_LOGIT = 1.6
DUSTY_COUNTS = 7, 28
THICKNESS_PENALTY = 1.5  # by which it rises for each doubling of a half width over the next share of the longer side
THIN_SHARE = 0.0035
FINERY_PENALTY = 0.35  # by which it rises for each unit of the logit of finery or a star, above the next
FINERY_LOGIT = -4.0
# These count only in a picture in full colour:
SIZE_PENALTY = 0.3  # for each doubling of an area over the next share of the longer side's square
LARGE_SHARE = 1.5e-4
COLOUR_PENALTY = 2.0  # for keeping the next shares of the colour around it; dust hides colour
TINTS = 0.5, 1.0
DOUBT_PENALTY = 0.8  # times the logit against it at twice the size
CONTRASTS = 30, 70  # levels, over which thickness and colour come to count; a sensor spot is wide but faint


class Candidate(NamedTuple):
    box: Box  # at the size at which it was seen
    holes: np.ndarray
    logit: float
    penalty: float  # the logit that it needs besides
    penalty_in_colour: float


def weighed(box: Box, holes: np.ndarray, logit: float, finery: float, rgb: np.ndarray, longest: float) -> Candidate:
    """`rgb` is over the box. A thick or coloured mark may be a button, a berry or the moon."""
    depths = distance_from(cv2.copyMakeBorder(holes.view(np.uint8), 1, 1, 1, 1, cv2.BORDER_CONSTANT) == 0)[1:-1, 1:-1]
    # One knot does not make a long crack thick. A disc's mean depth is a third of its radius.
    radius, area = float(min(depths.max(), 3 * depths[holes].mean())), np.count_nonzero(holes)
    core = quantile(rgb[depths > radius / 2], 0.5)
    around = core if holes.all() else quantile(rgb[~holes], 0.5)
    is_round, plainness = area < 2.5 * np.pi * radius**2, rising(np.abs(core - around).max(), *CONTRASTS)
    thickness = (2 if is_round else 0.6) * np.log2(max(1, radius / (THIN_SHARE * longest)))
    tint, size = (
        rising(np.ptp(core) / (np.ptp(around) + 15), *TINTS),
        np.log2(max(1, area / (LARGE_SHARE * longest**2))),
    )
    return Candidate(
        box,
        holes,
        logit,
        THICKNESS_PENALTY * thickness * plainness + FINERY_PENALTY * max(0, finery - FINERY_LOGIT),
        COLOUR_PENALTY * tint * plainness + SIZE_PENALTY * size,
    )


def seen_closer(mark: Candidate, logit: float) -> Candidate:
    return mark._replace(penalty_in_colour=mark.penalty_in_colour + DOUBT_PENALTY * max(0, -logit))


def dustiness(marks: list[Candidate], pixels: int) -> float:
    """Return how dusty the picture is, from 0 to 1. A large picture has more that looks like dust, too."""
    return rising(sum(mark.logit > DUST_LOGIT for mark in marks) / max(1, pixels / 250_000) ** 0.6, *DUSTY_COUNTS)


def wear(marks: list[Candidate], pixels: int) -> float:
    """Return how worn the picture is, from 0 to 1."""
    return rising(sum(np.count_nonzero(mark.holes) for mark in marks if mark.logit > WEAR_LOGIT) / pixels, *WORN_AREAS)


def _thumbnail(rgb: np.ndarray) -> np.ndarray:
    return cv2.resize(rgb, (48, 48), interpolation=cv2.INTER_AREA)


def oldness(rgb: np.ndarray) -> float:
    """Return 1 for a grey or toned print, and 0 for a picture in full colour."""
    colours = cv2.cvtColor(_thumbnail(rgb), cv2.COLOR_RGB2YCrCb).reshape(-1, 3)
    powers, tints = np.vander(colours[:, 0] / 255, 4), colours[:, 1:].astype(float)
    return rising(np.hypot(*(tints - powers @ np.linalg.lstsq(powers, tints)[0]).T).mean(), *TINT_LEVELS)


def judge_for(rgb: np.ndarray, old: float, dusty: float, worn: float) -> Callable[[Candidate], float]:
    """Return a function that gives a mark's logit less the threshold that it must pass."""
    for_age = OLD_PRINT_BIAS * old * (UNWORN_SHARE + (1 - UNWORN_SHARE) * worn)
    needed = max(MIN_THRESHOLD, CLEAN_THRESHOLD - for_age - DUSTY_BIAS * dusty)
    if np.percentile(_thumbnail(rgb), 90) < NIGHT_LEVEL:  # stars come in numbers too, and their picture has one tone
        needed = NIGHT_THRESHOLD
    return lambda mark: mark.logit - needed - mark.penalty - (1 - old) * mark.penalty_in_colour
