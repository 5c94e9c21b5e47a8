"""What the two formats share: checked numbers, and a sheet to draw shapes on."""

import math
from typing import Any
from unicodedata import normalize

import numpy as np
from PIL import Image, ImageDraw

from ...errors import SrtdError

FURTHEST = 2**20  # pixels from the picture's corner
LINE_WIDTH, POINT_RADIUS = 10, 5  # as labelme draws them

Point = tuple[float, float]


def wrong(what: str) -> SrtdError:
    return SrtdError(f"{what}. Export it again from the labelling tool.")


def label_of(name: object) -> str:
    """A Mac may write é as two characters."""
    return normalize("NFC", str(name)).strip()


def listed(value: Any, name: str, kind: type = object) -> list[Any]:
    if not isinstance(value, list) or not all(isinstance(each, kind) for each in value):
        raise wrong(f"its {name} are not a list{' of objects' if kind is dict else ''}")
    return value


def numbers(value: Any, name: str) -> list[float]:
    values = listed(value, name)
    if not all(type(each) in (int, float) and abs(each) < FURTHEST for each in values):
        raise wrong(f"its {name} are not all numbers within {FURTHEST:,} pixels")
    return values


def size_of(height: Any, width: Any, usual: tuple[int, int]) -> tuple[int, int]:
    if height is None and width is None:
        return usual
    if not all(type(side) in (int, float) and 1 <= side < 2**31 and side == int(side) for side in (height, width)):
        raise wrong("its picture's height and width are not whole numbers above 0")
    return int(height), int(width)


class Raster:
    """A pixel that an outline passes through is a hole too."""

    def __init__(self, size: tuple[int, int]) -> None:
        self.size, self._image = size, Image.new("1", size[::-1])
        self._pen = ImageDraw.Draw(self._image)
        self.ink = 1  # 0 erases

    @property
    def holes(self) -> np.ndarray:
        return np.array(self._image)

    def polygon(self, points: list[Point]) -> None:
        self._pen.polygon([*points, *points[:1]], fill=self.ink, outline=self.ink)

    def box(self, first: Point, second: Point) -> None:
        (left, right), (top, bottom) = map(sorted, zip(first, second, strict=True))
        self._pen.rectangle((left, top, right, bottom), fill=self.ink)

    def disc(self, middle: Point, radius: float) -> None:
        self.polygon(
            [
                (middle[0] + radius * math.cos(turn), middle[1] + radius * math.sin(turn))
                for turn in np.linspace(0, math.tau, int(min(8 + 4 * radius, 720)))
            ]
        )

    def line(self, points: list[Point]) -> None:
        self._pen.line(points, fill=self.ink, width=LINE_WIDTH, joint="curve")

    def paste(self, marked: np.ndarray, corner: Point = (0, 0)) -> None:
        self._pen.bitmap((int(corner[0]), int(corner[1])), Image.fromarray(np.ascontiguousarray(marked)), fill=self.ink)
