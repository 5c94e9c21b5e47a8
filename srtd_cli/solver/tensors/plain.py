"""The two plain fills."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import distance_transform_edt

from .algebra import other_axes
from .axes import roughness

HOLDING_WEIGHT = 1e-3  # of a value that is held beyond the last known one, beside one that lies between two


def nearest(tensor: np.ndarray, holes: np.ndarray, spacing: Sequence[float] | None = None) -> np.ndarray:
    """Give each hole the value of the nearest known entry. `spacing` is the length of a step along each axis."""
    return tensor[tuple(distance_transform_edt(holes, spacing, return_distances=False, return_indices=True))]


def fill_nearest(tensor: np.ndarray, holes: np.ndarray, spacing: Sequence[float]) -> None:
    """Like `nearest`, in place. The nearest known entry lies at most one step beyond the box around the holes."""
    spans = (np.flatnonzero(holes.any(other_axes(holes, axis))) for axis in range(holes.ndim))
    box = tuple(slice(max(0, span[0] - 1), span[-1] + 2) for span in spans)
    tensor[box] = nearest(tensor[box], holes[box], spacing)


def _along_last_axis(values: np.ndarray, holes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the line between the known entries on either side, and its precision if the data is a random walk."""
    length = values.shape[-1]
    places = np.arange(length, dtype=np.int32)
    before = np.maximum.accumulate(np.where(holes, -1, places), axis=-1)
    after = np.minimum.accumulate(np.where(holes, length, places)[..., ::-1], axis=-1)[..., ::-1]
    from_before, from_after = (
        np.where(exists, 1 / np.maximum(distance, 1, dtype=np.float32), 0)
        for exists, distance in ((before >= 0, places - before), (after < length, after - places))
    )
    line = from_before * np.take_along_axis(values, before.clip(0), -1)
    line += from_after * np.take_along_axis(values, after.clip(0, length - 1), -1)
    precision = from_before + from_after
    return line / precision.clip(1e-30), np.where(from_before * from_after, precision, HOLDING_WEIGHT * precision)


def linear(values: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """Interpolate along each axis, and weigh the lines by how short they are and how smooth their axis is."""
    steps = np.array([roughness(values, holes, axis) for axis in range(values.ndim)]).clip(1e-9, 1e9)
    while holes.any():  # twice or more where no line reaches
        total, weights = np.zeros_like(values), np.zeros_like(values)
        for axis, trust in enumerate(((steps.min() / steps) ** 2).clip(1e-20).tolist()):
            line, precision = _along_last_axis(np.moveaxis(values, axis, -1), np.moveaxis(holes, axis, -1))
            total += np.moveaxis(trust * precision * line, -1, axis)
            weights += np.moveaxis(trust * precision, -1, axis)
        values, holes = np.where(holes, total / np.where(weights, weights, 1), values), holes & (weights == 0)
    return values
