"""Smooth fields that follow what is known, and bridge the rest. Arrays are (plane, row, column)."""

import numpy as np

from ...imaging.regions import Box
from .kernels.pyramids import fit_shifts_in, room_for, spread_in
from .kernels.sampling import Placing


def placing(box: Box, cell: int = 1) -> Placing:
    rows, columns = box
    return Placing(float(columns.start), float(rows.start), columns.stop - 1.0, rows.stop - 1.0, float(cell))


def spread(weighted: np.ndarray, weights: np.ndarray, nearness: float) -> np.ndarray:
    """It follows `weighted / weights` where the weights are large.

    `nearness` is how much a full weight counts against the mean over twice the area.
    """
    rows, columns = weights.shape
    pyramid = room_for(len(weighted) + 1, rows, columns)
    pyramid[:-1, :rows, :columns], pyramid[-1, :rows, :columns] = weighted * nearness, weights * nearness
    spread_in(pyramid, rows, columns)
    return pyramid[:-1, :rows, :columns].copy()


def fit_shifts(terms: np.ndarray, stiffness: float, growth: float) -> np.ndarray:
    """The (x, y) field d that best meets J·d = b, for `terms` (Jxx, Jxy, Jyy, bx, by).

    An edge says only how things move across it. Each level settles what it can, and takes the rest from the coarser
    one, which counts by `stiffness`.
    """
    pyramid, (rows, columns) = room_for(*terms.shape), terms.shape[1:]
    pyramid[:, :rows, :columns] = terms
    fit_shifts_in(pyramid, rows, columns, stiffness, growth, 0)
    return pyramid[3:, :rows, :columns].copy()
