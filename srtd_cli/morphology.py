"""Growing holes. scipy.ndimage can too, but takes longer to import than most jobs take to run."""

import numpy as np


def dilate(holes: np.ndarray, pixels: int, axes: tuple[int, ...] = (0, 1)) -> np.ndarray:
    """Grow the holes by `pixels` each way along each of the axes, and so along diagonals too."""
    for axis in axes if pixels else ():
        holes = np.moveaxis(holes.copy(), axis, 0)
        grown = 0
        while grown < min(pixels, len(holes)):
            step = min(grown + 1, pixels - grown)
            holes[step:] |= holes[:-step]
            holes[:-step] |= holes[step:]
            grown += step
        holes = np.moveaxis(holes, 0, axis)
    return holes
