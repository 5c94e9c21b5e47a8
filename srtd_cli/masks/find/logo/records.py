"""A logo as it was found. In a batch it travels to the workers."""

from dataclasses import dataclass

import numpy as np

from ....solver.regions import Box
from ..presence import Pattern
from .blend import Blend


@dataclass(frozen=True)
class Logo:
    box: Box
    holes: np.ndarray  # over the box
    blends: list[Blend]
    pattern: Pattern | None  # by which to tell the frames that show it, unless all do
