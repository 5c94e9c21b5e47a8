"""Specks, hairs, scratches, creases and sensor spots in one photograph, as the network sees them at several sizes."""

import numpy as np

from ....solver.regions import grown, within
from ....solver.threads import Team
from ..network import DUST, LETTERING, evidence, level, tiles
from ..tools import Pieces, resized, resized_mask, widened

SMALL_PICTURE = 700  # pixels along the longer side, up to which it is also searched at twice the size
LEAST_SIDE = 350  # a larger one is searched at half the size, and so on down to this
SURE, LIKELY = 0.9, 0.4
PRINT = 0.9
BLOCK, REACH = 2048, 96  # pixels: pieces are judged a block at a time, and this far beyond it


def zooms_for(longest: int) -> list[float]:
    """The coarsest first."""
    zooms = [1.0, 2.0] if longest <= SMALL_PICTURE else [1.0]
    while longest * zooms[0] / 2 >= LEAST_SIDE:
        zooms.insert(0, zooms[0] / 2)
    return zooms


def _pieces_with_a_sure_part(dust: np.ndarray) -> np.ndarray:
    marks = np.zeros(dust.shape, bool)
    for block in tiles(dust.shape, BLOCK):
        around = grown(block, (REACH, REACH), dust.shape)
        pieces = Pieces.of(dust[around] > level(LIKELY))
        marks[block] = pieces.mask(pieces.total(dust[around] > level(SURE)) > 0)[within(block, around)]
    return marks


def find_marks(rgb: np.ndarray, longest: int, team: Team) -> np.ndarray:
    """`rgb` may be part of a picture whose longer side is `longest`."""
    holes, printed = np.zeros(rgb.shape[:2], bool), np.zeros((1, 1), bool)
    for zoom in zooms_for(longest):
        size = tuple(max(1, round(side * zoom)) for side in rgb.shape[:2])
        dust, lettering = evidence(resized(rgb, size), [DUST, LETTERING], team)
        printed = resized_mask(printed, size) | widened(lettering > level(PRINT), 4)
        dust[printed] = -127
        holes |= resized_mask(widened(_pieces_with_a_sure_part(dust), 1.5), holes.shape)
    return holes
