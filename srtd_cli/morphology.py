"""The shapes of holes. scipy.ndimage can grow them too, but takes longer to import than most jobs take to run."""

import numpy as np

SCATTERED_SHARE = 0.02  # sparser specks are dirt on the picture rather than sampling


def dilate(holes: np.ndarray, pixels: int, axes: tuple[int, ...] = (0, 1)) -> np.ndarray:
    """Grow the holes by `pixels` each way along each of the axes, and so along diagonals too."""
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


def resized(holes: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """The holes at another size, where a pixel that is partly covered is a hole."""
    for axis, length in enumerate(size):
        edges = np.arange(length + 1) * holes.shape[axis]
        first, last = edges[:-1] // length, -(-edges[1:] // length) - 1
        holes = np.logical_or.reduceat(holes, first, axis) | holes.take(last, axis)
    return holes
