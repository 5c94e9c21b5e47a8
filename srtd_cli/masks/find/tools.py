"""What the finders share: a few operations on masks, and the note that says what was found."""

import math
from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from ...solver.regions import Box
from ...solver.start import smooth_fill
from ..rectangle import Rectangle

MOST_LISTED = 4


class Pieces(NamedTuple):
    """The connected parts of a mask. Number 0 is the background."""

    labels: np.ndarray
    left: np.ndarray
    top: np.ndarray
    width: np.ndarray
    height: np.ndarray
    area: np.ndarray

    @classmethod
    def of(cls, marked: np.ndarray, connectivity: int = 8) -> "Pieces":
        _, labels, figures, _ = cv2.connectedComponentsWithStats(marked.view(np.uint8), connectivity=connectivity)
        return cls(labels, *figures.T.astype(np.int64))

    def total(self, where: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        """For each piece, its pixels that lie in `where`, or the sum of `values` over them."""
        places = np.flatnonzero(where)
        return np.bincount(
            self.labels.ravel()[places], None if values is None else values.ravel()[places], len(self.area)
        )

    def means(self, where: np.ndarray, *planes: np.ndarray) -> list[np.ndarray]:
        """Of each plane, for each piece, over its pixels that lie in `where`."""
        places = np.flatnonzero(where)
        labels = self.labels.ravel()[places]
        counts = np.bincount(labels, minlength=len(self.area)).clip(1)
        return [np.bincount(labels, plane.ravel()[places], len(self.area)) / counts for plane in planes]

    def mask(self, chosen: np.ndarray) -> np.ndarray:
        return np.append(False, chosen[1:])[self.labels]

    def box(self, number: int) -> Box:
        top, left = int(self.top[number]), int(self.left[number])
        return np.s_[top : top + int(self.height[number]), left : left + int(self.width[number])]


def square(radius: int) -> np.ndarray:
    return np.ones((2 * radius + 1,) * 2, np.uint8)


def distance_from(marked: np.ndarray) -> np.ndarray:
    return cv2.distanceTransform((~marked).view(np.uint8), cv2.DIST_L2, 5)


@lru_cache
def _disc(radius: float) -> np.ndarray:
    reach = np.arange(-int(radius), int(radius) + 1)
    return (np.hypot.outer(reach, reach) <= radius).view(np.uint8)


def widened(marked: np.ndarray, radius: float) -> np.ndarray:
    """Grown by a disc."""
    return cv2.dilate(np.ascontiguousarray(marked).view(np.uint8), _disc(radius)).view(bool)


def quantile(values: np.ndarray, share: float) -> np.ndarray:
    """Along the first axis. NumPy's own takes ten times as long on a speck's few pixels."""
    ranked, place = np.sort(values, axis=0), share * (len(values) - 1)
    return (1 - place % 1) * ranked[math.floor(place)] + place % 1 * ranked[math.ceil(place)]


def bridged(picture: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """A float32 (row, column, channel) picture with a smooth guess in its (row, column) holes."""
    return np.moveaxis(smooth_fill(np.moveaxis(picture, 2, 0).astype(np.float32, order="C"), holes[None]), 0, 2)


def reduced(picture: np.ndarray, factor: int) -> np.ndarray:
    """Means over whole squares of `factor`."""
    height, width = (max(1, size // factor) for size in picture.shape[:2])
    if factor == 1:
        return np.ascontiguousarray(picture)
    return cv2.resize(picture[: height * factor, : width * factor], (width, height), interpolation=cv2.INTER_AREA)


def resized(picture: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    if picture.shape[:2] == size[:2]:
        return picture
    way = cv2.INTER_AREA if size[0] < len(picture) else cv2.INTER_CUBIC
    return cv2.resize(picture, size[1::-1], interpolation=way)


def resized_mask(marked: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    """With smooth outlines. A pixel that is half covered counts."""
    if marked.shape == size[:2]:
        return marked
    return cv2.resize(marked.view(np.uint8) * np.uint8(255), size[1::-1], interpolation=cv2.INTER_LINEAR) >= 127


def restored(marked: np.ndarray, factor: int, shape: tuple[int, ...]) -> np.ndarray:
    """A mask of a `reduced` picture at the full size."""
    whole = marked.repeat(factor, 0).repeat(factor, 1)[: shape[0], : shape[1]]
    return np.pad(whole, ((0, shape[0] - whole.shape[0]), (0, shape[1] - whole.shape[1])), "edge")


def bounds(marked: np.ndarray) -> Box:
    left, top, width, height = cv2.boundingRect(np.ascontiguousarray(marked).view(np.uint8))
    return np.s_[top : top + height, left : left + width]


def boxes_of(marked: np.ndarray) -> list[Box]:
    """Around each connected part. Unlike `Pieces`, this needs no memory for labels."""
    outlines, _ = cv2.findContours(
        np.ascontiguousarray(marked).view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
    )
    return [np.s_[y : y + height, x : x + width] for x, y, width, height in map(cv2.boundingRect, outlines)]


def enclosing(boxes: list[Box]) -> Box:
    return tuple(slice(min(box[n].start for box in boxes), max(box[n].stop for box in boxes)) for n in (0, 1))


def overlaps(first: Box, second: Box, share: float = 0) -> bool:
    """Whether more than this share of the first lies in the second."""
    pairs = zip(first, second, strict=True)
    shares = [max(0, min(a.stop, b.stop) - max(a.start, b.start)) / (a.stop - a.start) for a, b in pairs]
    return shares[0] * shares[1] > share


def moved(box: Box, origin: Box) -> Box:
    """A box that was counted from the corner of `origin`, counted from the picture's."""
    return tuple(slice(a.start + b.start, a.stop + b.start) for a, b in zip(box, origin, strict=True))


def rescaled(box: Box, size: tuple[int, ...], new_size: tuple[int, ...]) -> Box:
    sides = zip(box, size, new_size, strict=False)
    return tuple(slice(part.start * new // old, -(-part.stop * new // old)) for part, old, new in sides)


def rising(value: float | np.ndarray, low: float, high: float) -> float:
    """0 up to `low`, 1 from `high`, and linear between. `high` may be the lesser."""
    return min(1.0, max(0.0, float((value - low) / (high - low))))


def as_options(boxes: list[Box]) -> str:
    """The places in a form to paste."""
    if len(boxes) > MOST_LISTED:
        boxes = [enclosing(boxes)]
    return " ".join(f"--within {Rectangle.around(box)}" for box in boxes)
