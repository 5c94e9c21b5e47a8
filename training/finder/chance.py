"""Random numbers and fields, and the few picture operations that all the drawing shares."""

from collections.abc import Sequence
from functools import cache
from typing import TypeVar

import cv2
import numpy as np

Item = TypeVar("Item")
FIELD_SIDE = 1024


def blurred(picture: np.ndarray, sigma: float) -> np.ndarray:
    return cv2.GaussianBlur(picture, (0, 0), sigma) if sigma > 0.2 else picture


def grown(shape: np.ndarray, radius: int) -> np.ndarray:
    return cv2.dilate(shape, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1,) * 2))


def shifted(shape: np.ndarray, right: float, down: float) -> np.ndarray:
    return cv2.warpAffine(shape, np.array([[1, 0, right], [0, 1, down]], float), shape.shape[1::-1])


def grey(picture: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)


def laid(picture: np.ndarray, colour: np.ndarray | float, opacity: np.ndarray) -> np.ndarray:
    return picture + cv2.merge([opacity] * 3) * (np.asarray(colour, np.float32) - picture)


def stroke(sheet: np.ndarray, path: np.ndarray, width: float, shade: int = 255) -> None:
    points = np.round(path * 16).astype(np.int32)
    cv2.polylines(sheet, [points], False, shade, max(1, round(width)), cv2.LINE_AA, 4)


def halved(sheet: np.ndarray) -> np.ndarray:
    """A sheet that was drawn at twice the size, as opacities."""
    return cv2.resize(sheet, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA).astype(np.float32) / 255


@cache
def _field(half_octaves: int) -> np.ndarray:
    noise = np.random.default_rng(half_octaves + 10).standard_normal((FIELD_SIDE,) * 2, np.float32)
    noise = blurred(noise, 2 ** (half_octaves / 2))
    return (noise - noise.mean()) / noise.std()


class Chance:
    def __init__(self, *seed: int) -> None:
        self.generator = np.random.default_rng(seed)

    def happens(self, share: float) -> bool:
        return self.generator.random() < share

    def between(self, low: float, high: float) -> float:
        return low + (high - low) * self.generator.random()

    def scale(self, low: float, high: float) -> float:
        """Each octave between the two is as likely as any other."""
        return low * (high / low) ** self.generator.random()

    def whole(self, low: int, high: int) -> int:
        return int(self.between(low, high + 1))

    def one_of(self, items: Sequence[Item]) -> Item:
        return items[self.whole(0, len(items) - 1)]

    def weighted(self, shares: dict[Item, float]) -> Item:
        ends = np.cumsum(list(shares.values()))
        return list(shares)[int(np.searchsorted(ends, self.between(0, ends[-1])))]

    def normal(self, *shape: int) -> np.ndarray:
        return self.generator.standard_normal(shape, np.float32)

    def place(self, side: float, margin: float = 0) -> np.ndarray:
        return self.generator.uniform(margin * side, (1 - margin) * side, 2)

    def colour(self, low: float = 0, high: float = 255) -> np.ndarray:
        return self.generator.uniform(low, high, 3).astype(np.float32)

    def field(self, side: int, grain: float) -> np.ndarray:
        """Noise of unit variance, blurred by about `grain` pixels."""
        top, left = self.whole(0, FIELD_SIDE - side), self.whole(0, FIELD_SIDE - side)
        return _field(round(2 * np.log2(min(max(grain, 0.25), 32))))[top : top + side, left : left + side]

    def wave(self, length: int, grain: float) -> np.ndarray:
        knots = self.normal(int(length / grain) + 2)
        return np.interp(np.arange(length) / grain, np.arange(len(knots)), knots)
