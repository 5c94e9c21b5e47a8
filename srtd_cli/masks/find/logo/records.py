"""What lasts from picture to picture, kept as sums; and a logo as it was found, which travels to a batch's workers."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import starmap

import cv2
import numpy as np

from ....frames import Frame, Source
from ....imaging.regions import Box
from ..presence import Pattern
from .blend import Blend

FAINT = 2  # a difference across two pixels, of 255
CLEAR = 7
DETAIL_NOISE = 15.0  # squared, over three channels
_MAPS = ("gain", "offset", "error")


def _fine_detail(rgb: np.ndarray) -> np.ndarray:
    return cv2.subtract(rgb, cv2.boxFilter(rgb, cv2.CV_32F, (3, 3)), dtype=cv2.CV_32F)


def _nearby(energy: np.ndarray) -> np.ndarray:
    return cv2.blur(cv2.transform(energy, np.ones((1, 3))), (3, 3))


class Evidence:
    def __init__(self, pictures: Iterator[np.ndarray]) -> None:
        self.count = 0
        for rgb in pictures:
            if not self.count:
                votes, clear = np.zeros((2, 2, *rgb.shape), np.int8)
                sums, squares, details = np.zeros((3, *rgb.shape), np.float32)
            self.count += 1
            cv2.accumulate(rgb, sums)
            cv2.accumulateSquare(rgb, squares)
            cv2.accumulateSquare(_fine_detail(rgb), details)
            for axis in (0, 1):
                slope = cv2.Sobel(rgb, cv2.CV_16S, axis, 1 - axis, ksize=1)
                for tally, least in ((votes, FAINT), (clear, CLEAR)):
                    tally[axis] += (slope > least).view(np.int8) - (slope < -least).view(np.int8)
        self.mean = sums / self.count
        self.spread = np.sqrt(np.maximum(squares / self.count - self.mean**2, 0).mean(axis=2))
        lasting = np.abs(votes) * (np.abs(clear) > 0.45 * self.count)
        # (axis, row, column): by what share of the pictures one way round outnumbers the other at an edge
        self.agreement = np.maximum.reduce(np.moveaxis(lasting, 3, 0)) / np.float32(self.count)
        detail = _nearby(details / self.count)
        self.has_detail = detail > 3 * DETAIL_NOISE
        # The share of the finest detail that is in the mean too. A drift of a pixel or two wipes out the scene's.
        self.steadiness = _nearby(_fine_detail(self.mean) ** 2) / (detail + DETAIL_NOISE)


@dataclass(frozen=True)
class Logo:
    box: Box
    holes: np.ndarray  # over the box
    blends: list[Blend]
    pattern: Pattern | None  # by which to tell the frames that show it, unless all do


def restorer(source: Source, logos: Sequence[Logo]) -> Callable[[Frame, Frame], None] | None:
    """Return a function that undoes the blends of the logos that a filled frame showed."""

    def restore(filled: Frame, original: Frame) -> None:
        for logo in logos:
            if filled.filled is not None and filled.filled[logo.box][logo.holes].all():
                for blend in logo.blends:
                    blend.undo(source, filled, original)

    return restore if any(logo.blends for logo in logos) else None


def _ends(box: Box) -> list[list[int]]:
    return [[int(part.start), int(part.stop)] for part in box]


def as_arrays(logos: Sequence[Logo]) -> dict[str, np.ndarray]:
    """Return all that `restorer` needs, in a form that can be stored without pickling."""
    listed = [[_ends(logo.box), [[each.kind, each.plane, _ends(each.area)] for each in logo.blends]] for logo in logos]
    arrays = {"logos": np.array(json.dumps(listed))}
    for number, logo in enumerate(logos):
        arrays[f"logo-{number}"] = logo.holes
        for index, blend in enumerate(logo.blends):
            arrays |= {f"{name}-{number}-{index}": getattr(blend, name) for name in _MAPS}
    return arrays


def from_arrays(arrays: Mapping[str, np.ndarray]) -> list[Logo]:
    logos = []
    for number, (box, listed) in enumerate(json.loads(str(arrays["logos"]))):
        blends = [
            Blend(
                tuple((tuple(shape), dtype) for shape, dtype in kind),
                plane,
                tuple(starmap(slice, area)),
                *(arrays[f"{name}-{number}-{index}"] for name in _MAPS),
            )
            for index, (kind, plane, area) in enumerate(listed)
        ]
        logos.append(Logo(tuple(starmap(slice, box)), arrays[f"logo-{number}"], blends, None))
    return logos
