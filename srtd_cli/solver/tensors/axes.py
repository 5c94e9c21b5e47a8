"""What the known entries say of a tensor's axes: which are smooth, which hold unlike units, and if values are codes."""

import math
from dataclasses import dataclass

import numpy as np

from .algebra import other_axes

MOST_SAMPLES = 2**21  # a larger tensor is judged by some of its fibres
UNLIKE_RATIO = 12.0  # of the whole variance to the geometric mean of the slices' own
LEAST_SLICE = 8  # known entries, for a slice to have a scale of its own
OUTLIER_PERCENT, OUTLIER_REACH = 0.5, 10  # a value counts as no further than ten times the span of the others
FURTHEST = 1e4  # in spreads; float32 keeps its precision
MOST_CODES = 256
MOST_LEVELS = 16  # with more, values that change by one step at a time are a rounded measurement
LEAST_PATCHINESS = 0.4  # how often a typical code's neighbour has the same, beyond chance


def _some_fibres(tensor: np.ndarray, axis: int) -> np.ndarray:
    """Return a view with this axis first and whole, and the others thinned out."""
    turned = np.moveaxis(tensor, axis, 0)
    steps = [1] * tensor.ndim
    while tensor.size > MOST_SAMPLES * math.prod(steps) and tensor.size > len(turned) * math.prod(steps):
        steps[max(range(1, tensor.ndim), key=lambda other: turned.shape[other] / steps[other])] += 1
    return turned[tuple(slice(None, None, step) for step in steps)]


def _neighbours(tensor: np.ndarray, holes: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """Return pairs of known values that follow each other along this axis."""
    values, known = _some_fibres(tensor, axis), ~_some_fibres(holes, axis)
    both = known[1:] & known[:-1]
    return values[:-1][both], values[1:][both]


def roughness(tensor: np.ndarray, holes: np.ndarray, axis: int) -> float:
    """Return the mean step between neighbours along an axis; infinity if no two are known."""
    first, second = _neighbours(tensor, holes, axis)
    return float(np.abs(first.astype(np.float64) / first.size - second / first.size).sum()) if first.size else math.inf


def own_order(tensor: np.ndarray, holes: np.ndarray) -> list[int]:
    """Return the axes in an order that follows from the data, whichever they came in: the shortest first."""
    lengths = tensor.shape
    ties = [roughness(tensor, holes, axis) if lengths.count(length) > 1 else 0 for axis, length in enumerate(lengths)]
    return sorted(range(tensor.ndim), key=lambda axis: (lengths[axis], ties[axis]))


@dataclass(frozen=True)
class Units:
    """The offset and the spread of the whole, or of each slice along the axis whose slices are in unlike units."""

    offset: np.ndarray
    spread: np.ndarray
    axis: int | None = None

    @classmethod
    def of(cls, tensor: np.ndarray, holes: np.ndarray, *, by_slice: bool = True) -> "Units":
        known = _some_fibres(tensor, 0)[~_some_fibres(holes, 0)]
        known = (known if known.size else tensor[~holes]).astype(np.float64)
        low, high = np.percentile(known / 4, [OUTLIER_PERCENT, 100 - OUTLIER_PERCENT]).tolist()
        reach = OUTLIER_REACH * (high - low) or math.inf
        limits = 4 * (low - reach), 4 * (high + reach)
        known = known.clip(*limits)
        size = float(np.abs(known).max()) or 1.0  # so that no square overflows
        offset, spread = size * (known / size).mean(), size * ((known / size).std() or 1)
        units, best_ratio = cls(np.full([1] * tensor.ndim, offset), np.full([1] * tensor.ndim, spread)), UNLIKE_RATIO
        for axis in range(tensor.ndim if by_slice else 0):
            is_known = ~_some_fibres(holes, axis)
            values = (
                np.where(is_known, _some_fibres(tensor, axis), offset).astype(np.float64).clip(*limits) / spread
                - offset / spread
            )
            others = other_axes(values, 0)
            counts = is_known.sum(others, keepdims=True)
            means = values.sum(others, keepdims=True) / counts.clip(1)
            variances = ((values - means) ** 2 * is_known).sum(others) / counts.ravel().clip(1)
            tells = np.flatnonzero(counts >= LEAST_SLICE)
            varying = variances[tells][variances[tells] > 1e-24]
            if 2 * varying.size > len(values) and (ratio := math.exp(-np.log(varying).mean())) > best_ratio:
                shape = [-1 if each == axis else 1 for each in range(tensor.ndim)]
                own_offset, own_spread = (
                    spread * np.interp(np.arange(len(values)), tells, each[tells]).reshape(shape)
                    for each in (means.ravel(), np.sqrt(variances).clip(1e-12))
                )
                units, best_ratio = cls(offset + own_offset, own_spread, axis), ratio
        return units

    def part(self, box: tuple[slice, ...]) -> "Units":
        if self.axis is None:
            return self
        own = tuple(part if axis == self.axis else slice(None) for axis, part in enumerate(box))
        return Units(self.offset[own], self.spread[own], self.axis)

    def standard(self, tensor: np.ndarray, holes: np.ndarray | bool = False) -> np.ndarray:
        """Return float32 values with a mean of 0 and a spread of 1, and zero in the holes."""
        with np.errstate(over="ignore"):  # clipped next
            values = np.where(holes, self.offset, tensor) / self.spread - self.offset / self.spread
        return np.ascontiguousarray(values.clip(-FURTHEST, FURTHEST), np.float32)

    def restored(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):  # the caller clips them to the type's range
            return values * self.spread + self.offset


def class_boundaries(tensor: np.ndarray, holes: np.ndarray) -> list[float] | None:
    """For a map of classes, return how often the code changes along each axis; for other data, None.

    Such a map has few values, each of which lies in patches.
    """
    codes = np.unique(_some_fibres(tensor, 0)[~_some_fibres(holes, 0)])
    if not 2 <= len(codes) <= MOST_CODES:
        return None
    changes, patchiness, single_steps = [], [], []
    for axis in range(tensor.ndim):
        first, second = (np.searchsorted(codes, each) for each in _neighbours(tensor, holes, axis))
        if first.size < LEAST_SLICE:
            changes.append(1.0)
            continue
        counts = np.bincount(first)
        chance, same = counts / first.size, np.bincount(first, first == second) / counts.clip(1)
        patchiness.append(np.median(((same - chance) / (1 - chance).clip(1e-9))[counts > 0]))
        changes.append(float(np.mean(first != second)))
        single_steps.append(np.sum(abs(first - second) == 1) / max(1, np.sum(first != second)))
    is_patchy = bool(patchiness) and min(sorted(patchiness)[-2:]) > LEAST_PATCHINESS
    return changes if is_patchy and (len(codes) <= MOST_LEVELS or max(single_steps) < 0.6) else None
