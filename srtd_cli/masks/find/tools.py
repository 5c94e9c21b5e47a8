"""What the finders share: two small statistics, and the places for the note that says what was found."""

import math

import numpy as np

from ...imaging.regions import Box, enclosing
from ...progress import Advice, Note
from ..rectangle import Rectangle

MOST_LISTED = 4


def quantile(values: np.ndarray, share: float) -> np.ndarray:
    """Return a quantile along the first axis. NumPy's own takes ten times as long on a speck's few pixels."""
    ranked, place = np.sort(values, axis=0), share * (len(values) - 1)
    return (1 - place % 1) * ranked[math.floor(place)] + place % 1 * ranked[math.ceil(place)]


def rising(value: float | np.ndarray, low: float, high: float) -> float:
    """Return 0 up to `low`, 1 from `high`, and linear between. `high` may be the lesser."""
    return min(1.0, max(0.0, float((value - low) / (high - low))))


def passed_over(boxes: list[Box]) -> Note:
    marks, them = ("a doubtful mark", "it") if len(boxes) == 1 else (f"{len(boxes)} doubtful marks", "them")
    return Note(f"passed over {marks}.", (Advice(f"{{}} would take {them}.", "sensitivity", "high"),), as_places(boxes))


def as_places(boxes: list[Box]) -> tuple[str, ...]:
    """Return the boxes as `within` takes them, or one around them all if they are many."""
    return tuple(str(Rectangle.around(box)) for box in ([enclosing(boxes)] if len(boxes) > MOST_LISTED else boxes))
