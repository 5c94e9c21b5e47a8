"""What the finders share: two small statistics, and the places for the note that says what was found."""

import math

import numpy as np

from ...imaging.regions import Box, enclosing
from ..rectangle import Rectangle

MOST_LISTED = 4


def quantile(values: np.ndarray, share: float) -> np.ndarray:
    """Along the first axis. NumPy's own takes ten times as long on a speck's few pixels."""
    ranked, place = np.sort(values, axis=0), share * (len(values) - 1)
    return (1 - place % 1) * ranked[math.floor(place)] + place % 1 * ranked[math.ceil(place)]


def rising(value: float | np.ndarray, low: float, high: float) -> float:
    """0 up to `low`, 1 from `high`, and linear between. `high` may be the lesser."""
    return min(1.0, max(0.0, float((value - low) / (high - low))))


def passed_over(boxes: list[Box]) -> str:
    marks = "a doubtful mark" if len(boxes) == 1 else f"{len(boxes)} doubtful marks"
    return f"passed over {marks}, which --sensitivity high would take: {as_options(boxes)}"


def as_options(boxes: list[Box]) -> str:
    """The places in a form to paste."""
    if len(boxes) > MOST_LISTED:
        boxes = [enclosing(boxes)]
    return " ".join(f"--within {Rectangle.around(box)}" for box in boxes)
