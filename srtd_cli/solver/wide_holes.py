"""Which holes are so wide that a smooth fill shows as a smudge."""

import numpy as np

from ..morphology import dilate
from .regions import find_regions

RADIUS = 9  # a hole is wide where it holds a square of twice this plus one pixels; docs/methods.md says why
LEAST_KNOWN = 0.05  # among sparser samples, gaps are wide by chance


def wide_part(holes: np.ndarray, radius: int = RADIUS) -> np.ndarray:
    """(row, column): the wide part of (row, column, channel) holes, with its corners and the start of its arms."""
    wide = np.zeros(holes.shape[:2], bool)
    for region in find_regions(holes[None]):
        area = region[1:]
        solid = np.pad(np.logical_and.reduce(np.moveaxis(holes[area], 2, 0)), 1)
        part = ~dilate(~solid, radius)
        if not part.any():
            continue
        part = dilate(part, radius)
        for _ in range(radius):  # a step at a time, so as not to jump to the thin holes beside it
            part = dilate(part, 1) & solid
        wide[area] |= part[1:-1, 1:-1]
    if wide.any() and _sampling_rate(holes) < LEAST_KNOWN:
        wide[:] = False
    return wide


def _sampling_rate(holes: np.ndarray) -> float:
    """How often the neighbour of a known entry is known too, which solid holes hardly change."""
    known = ~holes
    return float(np.count_nonzero(known[:, 1:] & known[:, :-1]) / max(1, int(np.count_nonzero(known))))
