"""The shapes of holes. scipy.ndimage can grow them too, but takes longer to import than most jobs take to run."""

import numpy as np

from .regions import find_regions

SCATTERED_SHARE = 0.02  # sparser specks are dirt on the picture rather than sampling
RADIUS = 9  # a hole is wide where it holds a square of twice this plus one pixels; docs/methods.md says why
SMALL_RADIUS = 3  # the same for a small hole, which is still too wide to do without texture
LEAST_KNOWN = 0.05  # among sparser samples, gaps are wide by chance


def dilate_square(holes: np.ndarray, pixels: int, axes: tuple[int, ...] = (0, 1)) -> np.ndarray:
    """Dilate the holes by a square: by `pixels` each way along each of the axes."""
    for axis in axes if pixels else ():
        holes = np.moveaxis(holes, axis, 0)
        grown = 0
        while grown < min(pixels, len(holes)):
            step = min(grown + 1, pixels - grown)
            old, holes = holes, holes.copy("K")
            holes[step:] |= old[:-step]
            holes[:-step] |= old[step:]
            grown += step
        holes = np.moveaxis(holes, 0, axis)
    return holes


def is_scattered(holes: np.ndarray, least_share: float = SCATTERED_SHARE) -> bool:
    """Whether these holes come from sampling rather than from a shape: a hole says little about its neighbours."""
    share = np.count_nonzero(holes) / holes.size
    if not least_share < share < 1 or min(holes.shape[:2]) < 2:
        return False
    pairs = (holes[1:], holes[:-1]), (holes[:, 1:], holes[:, :-1])
    return all(np.count_nonzero(a != b) / a.size > 0.75 * 2 * share * (1 - share) for a, b in pairs)


def resized_holes(holes: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """The holes at another size, where a pixel that is partly covered is a hole."""
    for axis, length in enumerate(size):
        edges = np.arange(length + 1) * holes.shape[axis]
        first, last = edges[:-1] // length, -(-edges[1:] // length) - 1
        holes = np.logical_or.reduceat(holes, first, axis) | holes.take(last, axis)
    return holes


def wide_part(holes: np.ndarray, radius: int = RADIUS) -> np.ndarray:
    """(row, column): the wide part of (row, column, channel) holes, with its corners and the start of its arms."""
    wide = np.zeros(holes.shape[:2], bool)
    for region in find_regions(holes[None]):
        area = region[1:]
        solid = np.pad(np.logical_and.reduce(np.moveaxis(holes[area], 2, 0)), 1)
        part = ~dilate_square(~solid, radius)
        if not part.any():
            continue
        part = dilate_square(part, radius)
        for _ in range(radius):  # a step at a time, so as not to jump to the thin holes beside it
            part = dilate_square(part, 1) & solid
        wide[area] |= part[1:-1, 1:-1]
    if wide.any() and _sampling_rate(holes) < LEAST_KNOWN * (2 * RADIUS + 1) ** 2 / (2 * radius + 1) ** 2:
        wide[:] = False
    return wide


def _sampling_rate(holes: np.ndarray) -> float:
    """How often the neighbour of a known entry is known too, which solid holes hardly change."""
    known = ~holes
    return float(np.count_nonzero(known[:, 1:] & known[:, :-1]) / max(1, int(np.count_nonzero(known))))
