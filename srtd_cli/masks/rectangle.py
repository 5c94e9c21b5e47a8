"""A rectangular hole, perhaps for part of a clip only."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Rectangle:
    x: int
    y: int
    width: int
    height: int
    start: float = 0.0  # seconds; included
    end: float = math.inf  # not included

    def __str__(self) -> str:
        return f"{self.x},{self.y},{self.width},{self.height}"

    @property
    def is_timed(self) -> bool:
        return self.start > 0 or self.end < math.inf

    def covers(self, seconds: float | None) -> bool:
        """Whether it is a hole in the frame that starts at this time."""
        return seconds is None or self.start <= max(seconds, 0) < self.end

    @property
    def area(self) -> tuple[slice, slice]:
        """Its rows and columns, cut at the picture's top and left."""
        return slice(max(0, self.y), max(0, self.y + self.height)), slice(max(0, self.x), max(0, self.x + self.width))
