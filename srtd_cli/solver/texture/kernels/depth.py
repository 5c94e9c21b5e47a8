"""How deep each pixel lies in a hole."""

import numpy as np

from ...kernels.compiling import kernel

DIAGONAL = 2**0.5


@kernel
def spread_depths(depths: np.ndarray) -> None:
    """Lower each value to the least of any pixel's value plus the way from there, in straight and diagonal steps."""
    height, width = depths.shape
    for step in range(1, -2, -2):
        for down in range(height):
            row = down if step > 0 else height - 1 - down
            for across in range(width):
                column = across if step > 0 else width - 1 - across
                least = depths[row, column]
                if across:
                    least = min(least, depths[row, column - step] + 1)
                if down:
                    least = min(least, depths[row - step, column] + 1)
                    least = min(least, depths[row - step, max(column - 1, 0)] + DIAGONAL)
                    least = min(least, depths[row - step, min(column + 1, width - 1)] + DIAGONAL)
                depths[row, column] = least
