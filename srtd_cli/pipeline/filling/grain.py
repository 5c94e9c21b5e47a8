"""Grain as a step, after any method that may invent."""

from itertools import chain, pairwise, repeat

import numpy as np

from ...imaging.morphology import is_scattered
from ...solver.grain import add_grain
from .records import Frames, Record

MOST_HOLES = 0.9  # of a frame; one that is lost has no grain to measure


def with_grain(frames: Frames, peak: float, is_clip: bool, seed: int, record: Record) -> Frames:
    """In a clip, a neighbour tells grain from still texture: the next frame, or for the last the one before."""
    previous = None
    for done, following in pairwise(chain(frames, [None])) if is_clip else zip(frames, repeat(None)):
        assert done
        planes, masked, neighbour = done.frame.planes, done.masked, following or previous
        if 0 < masked.share < MOST_HOLES and not is_scattered(masked.holes):
            for number, (plane, holes) in enumerate(zip(planes, masked.by_plane, strict=True)):
                other = neighbour.frame.planes[number] if neighbour else None
                record.trace.has_invented |= add_grain(plane, np.logical_and.reduce(holes, 2), other, peak, seed)
        previous = done if is_clip else None
        yield done
