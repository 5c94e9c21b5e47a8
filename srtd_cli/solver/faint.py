"""A faint background beside a few far brighter points, as in a sky with stars.

A fill errs by a small share of the whole range, which there is many times the background's noise. So the background
is filled once more, on a scale of its own, with the bright points cut off.
"""

from dataclasses import replace

import numpy as np

from ..imaging.morphology import dilate_square
from ..imaging.scale import OUTLIER_PERCENT, Scale, known_sample

SPREADS = 22  # the background reaches this many interquartile ranges from its median
LEAST_RATIO = 4.0  # of the whole range to the background's
MOST_NOISE = 8.0  # the usual step from sample to sample, on the methods' scale
CUT_OFF = -64.0, 320.0
BESIDE = 3  # pixels around a bright one that keep the first fill


def faint_scale(data: np.ndarray, holes: np.ndarray, scale: Scale, span: float) -> Scale | None:
    """The background's own scale, if it takes only a small part of the data's `span`."""
    sample = known_sample(data, holes) if data.dtype.itemsize > 1 else np.empty(0)
    if sample.size < 2 or not span < 1e300:
        return None
    least, lower, median, upper, most = np.percentile(sample, [OUTLIER_PERCENT, 25, 50, 75, 100 - OUTLIER_PERCENT])
    reach = SPREADS * max(upper - lower, 1 if data.dtype.kind in "iu" else 0)
    low, high = max(least, median - reach), min(most, median + reach)
    unit = max((high - low) / 255, np.median(np.abs(np.diff(sample))) / MOST_NOISE if high - low < reach / 2 else 0)
    if not 0 < LEAST_RATIO * 255 * unit < span:
        return None
    return replace(scale, offset=float((low + high) / 2 - 127.5 * unit), unit=float(unit), reach=CUT_OFF)


def take_background(data: np.ndarray, again: np.ndarray, holes: np.ndarray, faint: Scale) -> None:
    """Put the second fill into `data`, except beside what was cut off."""
    low, high = (faint.offset + faint.unit * end for end in CUT_OFF)
    for frame, second, gaps in zip(data, again, holes, strict=True):
        # Inside a hole, only what the second fill also found bright is believed to be so.
        is_extreme = (frame < low) | (frame > high)
        is_raised = np.abs(second - (low + high) / 2) > 0.35 * (high - low)
        bright = (is_extreme & (~gaps | is_raised)).any(axis=2, keepdims=True)
        np.copyto(
            frame, second, where=gaps & ~(dilate_square(bright, BESIDE) & (is_extreme | dilate_square(bright, 1)))
        )
