"""Knowing a tiny object by its colour. SAM finds one well, but its ratings of so few pixels mean little."""

from dataclasses import dataclass

import numpy as np

from ...imaging.components import bounds, widened
from ...imaging.regions import grown, sides

TINY = 32  # pixels along its longer side
LEAST_CONTRAST, ALIKE = 30, 0.4  # levels, against what is around it; and of that contrast
AREAS = 0.4, 2.5  # of its own


def _colours(rgb: np.ndarray, body: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of the body, and of a ring around it."""
    box = grown(bounds(body), (6, 6), body.shape)
    ring = widened(body[box], 6) & ~widened(body[box], 2)
    return rgb[box][body[box]].mean(axis=0), rgb[box][ring if ring.any() else body[box]].mean(axis=0)


@dataclass(frozen=True)
class Swatch:
    colour: np.ndarray
    tolerance: float
    area: int

    @classmethod
    def of(cls, rgb: np.ndarray, body: np.ndarray) -> "Swatch | None":
        """None for an object that is not tiny, or does not stand out."""
        if max(sides(bounds(body))) > TINY:
            return None
        own, around = _colours(rgb, body)
        contrast = float(np.linalg.norm(own - around))
        return cls(own, ALIKE * contrast, int(np.count_nonzero(body))) if contrast > LEAST_CONTRAST else None

    def matches(self, rgb: np.ndarray, body: np.ndarray) -> bool:
        if not AREAS[0] < np.count_nonzero(body) / self.area < AREAS[1]:
            return False
        own, around = _colours(rgb, body)
        return bool(np.linalg.norm(own - self.colour) < self.tolerance < np.linalg.norm(own - around))
