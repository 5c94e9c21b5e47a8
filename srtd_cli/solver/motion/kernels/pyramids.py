"""Smooth fields from scattered terms. The levels of a pyramid lie below one another, with two spare rows at the end."""

import numpy as np

from ...kernels.compiling import helper, inlined, kernel


def room_for(planes: int, rows: int, columns: int) -> np.ndarray:
    """The finest level is zero."""
    pyramid = np.empty((planes, 2 * rows + max(rows, columns).bit_length() + 2, columns + 4), np.float32)
    pyramid[:, :rows] = 0
    return pyramid


@inlined
def _at_level(length: int, level: int) -> int:
    return ((length - 1) >> level) + 1


@helper
def _build(pyramid: np.ndarray, rows: int, columns: int, growth: float) -> tuple[int, int]:
    """Sums over ever larger areas, each `growth` times as weighty. Returns the last level's number and first row."""
    line, top, level, gain = pyramid[0, -1], 0, 0, np.float32(growth / 256)
    four, six = np.float32(4), np.float32(6)
    while max(rows, columns) > 2:
        for plane in range(len(pyramid)):
            for row in range(0, rows, 2):
                far_up, up = pyramid[plane, top + max(row - 2, 0)], pyramid[plane, top + max(row - 1, 0)]
                own, down = pyramid[plane, top + row], pyramid[plane, top + min(row + 1, rows - 1)]
                far_down, out = pyramid[plane, top + min(row + 2, rows - 1)], pyramid[plane, top + rows + row // 2]
                for x in range(columns):
                    line[x + 2] = far_up[x] + far_down[x] + four * (up[x] + down[x]) + six * own[x]
                line[0] = line[1] = line[2]
                line[columns + 2] = line[columns + 3] = line[columns + 1]
                for x in range((columns + 1) // 2):
                    near = line[2 * x + 1] + line[2 * x + 3]
                    out[x] = gain * (line[2 * x] + line[2 * x + 4] + four * near + six * line[2 * x + 2])
        top, level, rows, columns = top + rows, level + 1, (rows + 1) // 2, (columns + 1) // 2
    return level, top


@helper
def _enlarge_row(plane: np.ndarray, top: int, rows: int, columns: int, row: int) -> None:
    """Into the last row but one, from the level below the one at `top`, whose size is given."""
    line, out, first, half = plane[-1], plane[-2], top + rows, (columns + 1) // 2
    up, own = plane[first + max(row // 2 - 1, 0)], plane[first + row // 2]
    down, four, six = plane[first + min(row // 2 + 1, (rows - 1) // 2)], np.float32(4), np.float32(6)
    above, middle, below = (0, 4, 4) if row % 2 else (1, 6, 1)
    for x in range(half):
        line[x + 1] = (
            np.float32(above / 64) * up[x] + np.float32(middle / 64) * own[x] + np.float32(below / 64) * down[x]
        )
    line[0], line[half + 1] = line[1], line[half]
    for x in range(half):
        out[2 * x], out[2 * x + 1] = line[x] + six * line[x + 1] + line[x + 2], four * (line[x + 1] + line[x + 2])


@kernel
def spread_in(pyramid: np.ndarray, rows: int, columns: int) -> None:
    """The last plane has the weights. The others go from weighted values to the field."""
    last, top = _build(pyramid, rows, columns, 2.0)
    for plane in range(len(pyramid) - 1):
        values = weights = 0.0
        for row in range(top, top + _at_level(rows, last)):
            for x in range(_at_level(columns, last)):
                values, weights = values + pyramid[plane, row, x], weights + pyramid[-1, row, x]
        for row in range(top, top + _at_level(rows, last)):
            pyramid[plane, row, 0] = pyramid[plane, row, 1] = values / weights if weights > 1e-9 else 0
    for level in range(last - 1, -1, -1):
        height, width = _at_level(rows, level), _at_level(columns, level)
        top -= height
        for plane in range(len(pyramid) - 1):
            for row in range(height):
                _enlarge_row(pyramid[plane], top, height, width, row)
                own, coarse, say = pyramid[plane, top + row], pyramid[plane, -2], pyramid[-1, top + row]
                for x in range(width):
                    own[x] = (own[x] + coarse[x]) / (say[x] + np.float32(1))


@kernel
def fit_shifts_in(pyramid: np.ndarray, rows: int, columns: int, stiffness: float, growth: float, skipped: int) -> None:
    """The planes are (Jxx, Jxy, Jyy, bx, by), and the last two become the shift."""
    last, top = _build(pyramid, rows, columns, growth)
    stiff, across, down = np.float32(stiffness), pyramid[3, -2], pyramid[4, -2]
    across[0] = across[1] = down[0] = down[1] = 0
    for level in range(last, -1, -1):
        height, width = _at_level(rows, level), _at_level(columns, level)
        top -= height if level < last else 0
        for row in range(height):
            for plane in range(3, 5 if level < last else 0):
                _enlarge_row(pyramid[plane], top, height, width, row)
            xx, xy, yy = pyramid[0, top + row], pyramid[1, top + row], pyramid[2, top + row]
            shift_x, shift_y, say = pyramid[3, top + row], pyramid[4, top + row], np.float32(level >= skipped)
            for x in range(width):
                first, both, second = say * xx[x] + stiff, say * xy[x], say * yy[x] + stiff
                along_x, along_y = say * shift_x[x] + stiff * across[x], say * shift_y[x] + stiff * down[x]
                scale = np.float32(1) / max(first * second - both * both, stiff * stiff)
                shift_x[x], shift_y[x] = (
                    (second * along_x - both * along_y) * scale,
                    (first * along_y - both * along_x) * scale,
                )
