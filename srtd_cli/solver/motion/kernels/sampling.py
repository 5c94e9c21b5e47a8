"""A sheet's values between its samples. Beyond it, its edge goes on."""

from typing import Any, NamedTuple

import numpy as np

from ...kernels.compiling import inlined

SHARPNESS = -0.75  # of the cubic kernel, as in OpenCV


class Placing(NamedTuple):
    """Where a sheet lies, in the pixels of the whole frame. The box's ends are included."""

    left: float
    top: float
    right: float
    bottom: float
    cell: float


class Spot(NamedTuple):
    """Between two samples along one axis."""

    before: int  # both unsigned, which spares the check for a negative index
    after: int
    share: float  # of the one after


@inlined
def spot(place: float, length: int) -> Spot:
    place = min(place, length - 1) if place > 0 else 0.0  # so that even NaN reads inside the array
    before = int(place)
    return Spot(np.uintp(before), np.uintp(min(before + 1, length - 1)), place - before)  # type: ignore[arg-type]


@inlined
def spots(values: np.ndarray, placing: Placing, x: float, y: float) -> tuple[Spot, Spot]:
    scale = 1 / placing.cell
    row, column = (y - placing.top + 0.5) * scale - 0.5, (x - placing.left + 0.5) * scale - 0.5
    return spot(row, values.shape[1]), spot(column, values.shape[2])


@inlined
def beyond(placing: Placing, x: float, y: float) -> float:
    return max(max(max(placing.left - x, x - placing.right), max(placing.top - y, y - placing.bottom)), 0.0)


@inlined
def along(values: np.ndarray, plane: int, row: int, column: Spot) -> float:
    first = float(values[plane, row, column.before])
    return first + column.share * (values[plane, row, column.after] - first)


@inlined
def linear(values: np.ndarray, plane: int, row: Spot, column: Spot) -> float:
    upper = along(values, plane, row.before, column)
    return upper + row.share * (along(values, plane, row.after, column) - upper)


@inlined
def _taps(share: float) -> tuple[float, float, float, float]:
    rest = 1 - share
    first, last = SHARPNESS * share * rest * rest, SHARPNESS * share * share * rest
    second = ((SHARPNESS + 2) * share - SHARPNESS - 3) * share * share + 1
    return first, second, 1 - first - second - last, last


@inlined
def _inside(index: Any, length: int) -> np.uintp:
    return np.uintp(min(max(index, 0), length - 1))


@inlined
def cubic(values: np.ndarray, plane: int, row: Spot, column: Spot) -> float:
    across, down, total = _taps(column.share), _taps(row.share), 0.0
    first, top = np.intp(column.before) - 1, np.intp(row.before) - 1
    left, right = _inside(first, values.shape[2]), _inside(first + 3, values.shape[2])
    for tap in range(4):
        y = _inside(top + tap, values.shape[1])
        outer = across[0] * values[plane, y, left] + across[3] * values[plane, y, right]
        inner = across[1] * values[plane, y, column.before] + across[2] * values[plane, y, column.after]
        total += down[tap] * (outer + inner)
    return total
