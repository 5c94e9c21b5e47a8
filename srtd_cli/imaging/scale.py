"""Between the data's own range and the 0 to 255 for which the methods' constants are tuned."""

from dataclasses import dataclass

import numpy as np

from ..errors import SrtdError

ROWS_AT_ONCE = 256
SAMPLES = 100_000
OUTLIER_PERCENT = 0.05  # a few hot pixels should not flatten the rest
FURTHEST_OUTLIER = 1e5  # on the methods' scale; a value beyond it is seen there, and float32 keeps its precision
# 8-bit data keeps its own scale, as in the paper, unless it spans less than this.
LEAST_BYTE_SPAN = 128.0


def known_extremes(data: np.ndarray, holes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each channel's least and greatest known value, for (frame, row, column, channel) arrays."""
    lows, highs = np.full(data.shape[3], np.inf), np.full(data.shape[3], -np.inf)
    for frame, gaps in zip(data, holes, strict=True):
        for top in range(0, len(frame), ROWS_AT_ONCE):
            rows, known = frame[top : top + ROWS_AT_ONCE], ~gaps[top : top + ROWS_AT_ONCE]
            if known.all():  # the usual case, and reducing whole rows first is far quicker
                lows = np.minimum(lows, rows.min(axis=0).min(axis=0))
                highs = np.maximum(highs, rows.max(axis=0).max(axis=0))
                continue
            for channel in range(data.shape[3]):
                values = rows[..., channel][known[..., channel % known.shape[2]]]
                if values.size:
                    lows[channel] = np.minimum(lows[channel], values.min())
                    highs[channel] = np.maximum(highs[channel], values.max())
    if (lows > highs).all():
        raise SrtdError("everything is a hole, so there is nothing to fill from. Is the mask the wrong way round?")
    if (lows > highs).any():
        raise SrtdError(f"channel {np.argmax(lows > highs) + 1} has nothing known. Keep some of it in the mask.")
    if not np.isfinite([lows, highs]).all():
        raise SrtdError("the data has infinite values outside the holes. Mask them, or set them to NaN.")
    return lows, highs


def known_sample(data: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """Some of the known values, in their order."""
    every = max(1, int((data.size / SAMPLES) ** 0.5))
    sample = data[:, ::every, ::every]
    return sample[~np.broadcast_to(holes[:, ::every, ::every], sample.shape)].astype(np.float64)


def type_limits(dtype: np.dtype) -> tuple[float, float]:
    """The least and the greatest float that can be stored in this type."""
    if dtype.kind == "f":
        return -float(np.finfo(dtype).max), float(np.finfo(dtype).max)
    if dtype.kind == "b":
        return 0.0, 1.0
    # A float64 cannot hold the ends of the 64-bit types, and rounding outwards would overflow.
    ends = float(np.iinfo(dtype).min), float(np.iinfo(dtype).max)
    least, most = (float(np.nextafter(end, 0)) if abs(end) > 2**53 else end for end in ends)
    return least, most


def _natural_limits(dtype: np.dtype, low: float, high: float) -> tuple[float, float]:
    """The range that data with these extremes is meant to stay in: 0 to 1, 12 bits, not negative and so on."""
    least, most = type_limits(dtype)
    if low < 0:
        return least, most
    if dtype.kind == "f":
        return 0.0, 1.0 if high <= 1 else 255.0 if high <= 255 else most
    return 0.0, min(most, 2.0 ** max(8, int(high).bit_length()) - 1)


@dataclass(frozen=True)
class Scale:
    offset: float = 0.0
    unit: float = 1.0  # of the data, for each unit of the methods
    limits: tuple[float, float] = (-np.inf, np.inf)
    reach: tuple[float, float] = (-FURTHEST_OUTLIER, FURTHEST_OUTLIER)  # on the methods' scale

    @classmethod
    def of(cls, data: np.ndarray, holes: np.ndarray, low: float, high: float, most: float | None = None) -> "Scale":
        """The scale for data whose known values run from `low` to `high`, and whose file holds up to `most`."""
        limits = _natural_limits(data.dtype, low, high)
        if most is not None and most < 2**16 - 1:  # 16 bits may hold data of fewer
            limits = limits[0], most
        if data.dtype == np.uint8 and high - low >= LEAST_BYTE_SPAN:
            return cls(limits=limits)
        span = LEAST_BYTE_SPAN if data.dtype == np.uint8 else 255.0
        sample = known_sample(data, holes)
        if sample.size:
            inner_low, inner_high = np.percentile(sample, [OUTLIER_PERCENT, 100 - OUTLIER_PERCENT])
            if 0 < inner_high / 2 - inner_low / 2 < (high / 2 - low / 2) / 2:
                low, high = float(inner_low), float(inner_high)
        return cls(low, high / span - low / span or 1.0, limits)

    def read(self, data: np.ndarray, holes: np.ndarray) -> np.ndarray:
        """(frame, row, column, channel) data as float32 (channel, frame, row, column), with zero in the holes."""
        values = np.moveaxis(np.where(holes, data.dtype.type(0), data), 3, 0)
        if (self.offset, self.unit) != (0, 1):
            with np.errstate(over="ignore"):  # clipped next
                values = (values.astype(np.float64) / 2 - self.offset / 2) / self.unit * 2
            values.clip(*self.reach, out=values)
            np.copyto(values, 0, where=np.moveaxis(holes, 3, 0))
        return np.ascontiguousarray(values, np.float32)

    def write(self, data: np.ndarray, holes: np.ndarray, values: np.ndarray) -> None:
        """The reverse of `read`, into the holes only."""
        filled = np.moveaxis(values, 0, 3)
        if (self.offset, self.unit) == (0, 1) and data.itemsize == 1:
            filled = filled.copy("K")
        else:
            with np.errstate(over="ignore"):  # clipped next
                filled = (filled.astype(np.float64) * (self.unit / 2) + self.offset / 2) * 2
        self.store(data, holes, filled)

    def store(self, data: np.ndarray, holes: np.ndarray, filled: np.ndarray) -> None:
        """Write floats on the data's own scale into the holes."""
        filled.clip(*self.limits, out=filled)
        np.copyto(data, filled if data.dtype.kind == "f" else filled.round(), where=holes, casting="unsafe")
