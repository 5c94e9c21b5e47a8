"""Specks, hairs, scratches, creases and sensor spots in one photograph, as the network sees them at several sizes.

The network sees only a mark's surroundings. How sure it must be depends on the whole picture: damage comes in numbers,
and mostly on old prints. Odds are natural logs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from ....solver.regions import Box, grown, within
from ....solver.threads import Team
from ..network import DUST, LETTERING, STEPS, evidence, level, tiles
from ..tools import Pieces, distance_from, moved, overlaps, resized, resized_mask, rising, widened

SMALL_PICTURE = 700  # pixels along the longer side, up to which it is also searched at twice the size
LEAST_SIDE = 350  # a larger one is searched at half the size, and so on down to this
LIKELY, PRINT = 0.4, 0.9  # chances: of a pixel that belongs to a mark, and of lettering, which is never dust
BLOCK, REACH = 2048, 96  # pixels: pieces are judged a block at a time, and this far beyond it

# Chosen on real prints and clean photographs; docs/finding.md says which.
IN_A_CLEAN_PICTURE, AT_LEAST = 2.7, 0.6  # the odds that a mark needs
FOR_AN_OLD_PRINT, FOR_A_DUSTY_ONE = 1.5, 2.0  # less
FOR_EACH_DOUBLING, LARGE = 0.3, 1.5e-4  # more, in a picture in colour, for a mark over this share
PLAIN, FEW, MANY = 2.0, 7, 28  # marks with such odds, in a quarter of a megapixel
COLOURED, TONED = 6.5, 2.5  # levels by which colours stray from one tone for each brightness
FOR_THICKNESS, THIN = 1.0, 0.006  # likewise, for a mark whose half width is over this share of the longer side
CONTRASTS = 30, 70  # levels, over which that sets in; a sensor spot is wide but faint
GROWTH = 1.0  # pixels, for a mark's soft edge


class Mark(NamedTuple):
    box: Box  # at its zoom
    holes: np.ndarray
    odds: float
    at_stake: float
    share: float  # of the square on the picture's longer side


def zooms_for(longest: int) -> list[float]:
    """The coarsest first."""
    zooms = [1.0, 2.0] if longest <= SMALL_PICTURE else [1.0]
    while longest * zooms[0] / 2 >= LEAST_SIDE:
        zooms.insert(0, zooms[0] / 2)
    return zooms


def _at_stake(own: np.ndarray, rgb: np.ndarray, longest: float) -> float:
    """The odds that a mark needs besides, since a thick and plain one would be missed: a button, a bow, the moon."""
    radius = float(distance_from(~np.pad(own, 1)).max())
    if radius <= THIN * longest or own.all():
        return 0.0
    contrast = float(np.abs(np.median(rgb[own], axis=0) - np.median(rgb[~own], axis=0)).max())
    is_round = np.count_nonzero(own) < 2.5 * np.pi * radius**2
    return FOR_THICKNESS * (1 + is_round) * float(np.log2(radius / (THIN * longest))) * rising(contrast, *CONTRASTS)


def _marks(dust: np.ndarray, rgb: np.ndarray, longest: float) -> Iterator[Mark]:
    for block in tiles(dust.shape, BLOCK):
        around = grown(block, (REACH, REACH), dust.shape)
        seen = dust[around]
        pieces = Pieces.of(seen > level(LIKELY))
        for number in np.flatnonzero(pieces.total(seen > AT_LEAST * STEPS)).tolist():
            box = grown(pieces.box(number), (2, 2), seen.shape)
            if not overlaps(box, within(block, around)):
                continue
            own = pieces.labels[box] == number
            levels, box = np.sort(seen[box][own]), moved(box, around)
            odds = float(levels[-max(1, len(levels) // 8) :].mean()) / STEPS
            yield Mark(box, widened(own, GROWTH), odds, _at_stake(own, rgb[box], longest), len(levels) / longest**2)


def _oldness(rgb: np.ndarray) -> float:
    """1 for a grey or toned print, and 0 for a picture in full colour."""
    small = cv2.cvtColor(cv2.resize(rgb, (48, 48), interpolation=cv2.INTER_AREA), cv2.COLOR_RGB2YCrCb).reshape(-1, 3)
    powers, tints = np.vander(small[:, 0] / 255, 4), small[:, 1:].astype(float)
    return rising(np.hypot(*(tints - powers @ np.linalg.lstsq(powers, tints)[0]).T).mean(), COLOURED, TONED)


def _dustiness(marks: list[Mark], pixels: int) -> float:
    """A large picture has more that looks like dust, too."""
    return rising(sum(mark.odds > PLAIN for mark in marks) / max(1, pixels / 250_000) ** 0.6, FEW, MANY)


def find_marks(rgb: np.ndarray, longest: int, team: Team) -> np.ndarray:
    """`rgb` may be part of a picture whose longer side is `longest`."""
    printed, found = np.zeros((1, 1), bool), {}
    for zoom in zooms_for(longest):
        size = tuple(max(1, round(side * zoom)) for side in rgb.shape[:2])
        dust, lettering = evidence(scaled := resized(rgb, size), [DUST, LETTERING], team)
        printed = resized_mask(printed, size) | widened(lettering > level(PRINT), 4)
        dust[printed] = -127
        found[size] = list(_marks(dust, scaled, zoom * longest))
    old = _oldness(rgb)
    dusty = max(_dustiness(marks, min(size[0] * size[1], rgb[..., 0].size)) for size, marks in found.items())
    needed = max(AT_LEAST, IN_A_CLEAN_PICTURE - FOR_AN_OLD_PRINT * old - FOR_A_DUSTY_ONE * dusty)
    holes = np.zeros(rgb.shape[:2], bool)
    for size, marks in found.items():
        taken = np.zeros(size, bool)
        for mark in marks:
            if mark.odds - mark.at_stake > needed + FOR_EACH_DOUBLING * (1 - old) * np.log2(max(1, mark.share / LARGE)):
                taken[mark.box] |= mark.holes
        holes |= resized_mask(taken, holes.shape)
    return holes
