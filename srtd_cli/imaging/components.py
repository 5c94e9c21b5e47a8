"""Connected components, distances and dilation by a disc, with OpenCV."""

from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from .regions import Box


class Components(NamedTuple):
    """The connected parts of a mask. Number 0 is the background."""

    labels: np.ndarray
    left: np.ndarray
    top: np.ndarray
    width: np.ndarray
    height: np.ndarray
    area: np.ndarray

    @classmethod
    def of(cls, marked: np.ndarray, connectivity: int = 8) -> "Components":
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


def dilate_disc(marked: np.ndarray, radius: float) -> np.ndarray:
    """Dilate a mask by a disc."""
    return cv2.dilate(np.ascontiguousarray(marked).view(np.uint8), _disc(radius)).view(bool)


def bounds(marked: np.ndarray) -> Box:
    left, top, width, height = cv2.boundingRect(np.ascontiguousarray(marked).view(np.uint8))
    return np.s_[top : top + height, left : left + width]


def boxes_of(marked: np.ndarray) -> list[Box]:
    """Around each connected part. Unlike `Components`, this needs no memory for labels."""
    outlines, _ = cv2.findContours(
        np.ascontiguousarray(marked).view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
    )
    return [np.s_[y : y + height, x : x + width] for x, y, width, height in map(cv2.boundingRect, outlines)]


def distance_in(marked: np.ndarray) -> np.ndarray:
    """Each pixel's distance from the nearest that is not marked."""
    return np.minimum(cv2.distanceTransform(marked.astype(np.uint8), cv2.DIST_L2, 3), np.float32(sum(marked.shape)))
