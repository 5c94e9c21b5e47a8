"""Grain as a step, after any method that may invent."""

import numpy as np

from ...imaging.morphology import is_scattered
from ...solver.grain import add_grain
from .records import Frames, Record

MOST_HOLES = 0.9  # of a frame; one that is lost has no grain to measure


def with_grain(frames: Frames, peak: float, is_clip: bool, seed: int, record: Record) -> Frames:
    earlier: list[np.ndarray | None] = []
    for done in frames:
        planes, masked = done.frame.planes, done.masked
        if not 0 < masked.share < MOST_HOLES or is_scattered(masked.holes):
            earlier = []
        else:
            before, earlier = earlier or [None] * len(planes), [plane.copy() for plane in planes] if is_clip else []
            for plane, holes, last in zip(planes, masked.by_plane, before, strict=True):
                record.trace.has_invented |= add_grain(plane, np.logical_and.reduce(holes, 2), last, peak, seed)
        yield done
