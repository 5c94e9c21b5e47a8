"""What was drawn on the page, and the holes that it makes at full size."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import cv2
import numpy as np

from ..errors import UsageError
from ..imaging.mask_store import packed, unpacked

FURTHEST = 2**20  # pixels; nothing is drawn further from the picture, or wider
SUBPIXEL_BITS = 4


@dataclass(frozen=True)
class Mark:
    tool: str  # "brush", "eraser", "rectangle", or "layer" for holes that were found or given
    points: tuple[tuple[float, float], ...] = ()  # (x, y), where a pixel's corners are whole numbers
    size: float = 1.0
    layer: int = 0
    span: tuple[int, int] | None = None  # the first and the last frame; None for all

    @classmethod
    def parse(cls, given: Any, layers: int) -> "Mark":
        try:
            points = tuple((float(x), float(y)) for x, y in given.get("points", ()))
            span = (int(given["span"][0]), int(given["span"][1])) if given.get("span") else None
            mark = cls(given["tool"], points, float(given.get("size", 1)), int(given.get("layer", 0)), span)
            fits = {"brush": bool(points), "eraser": bool(points), "rectangle": len(points) == 2}
            is_whole = 0 <= mark.layer < layers if mark.tool == "layer" else fits[mark.tool]
            if (
                is_whole
                and 0 < mark.size < FURTHEST
                and all(abs(value) < FURTHEST for point in points for value in point)
            ):
                return mark
        except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
            pass
        raise UsageError("the page sent a mark that makes no sense. Reload it.")

    def covers(self, frame: int) -> bool:
        return self.span is None or self.span[0] <= frame <= self.span[1]


class Layer:
    """Holes for each frame, compressed."""

    def __init__(self, size: tuple[int, int]) -> None:
        self._size, self._last = size, np.empty(0)
        self.frames: list[bytes] = []
        self.is_empty = True

    def add(self, holes: np.ndarray) -> None:
        is_same = holes is self._last
        self.frames.append(self.frames[-1] if is_same else packed(np.logical_or.reduce(holes, axis=2)))
        self.is_empty, self._last = self.is_empty and (is_same or not holes.any()), holes

    def holes(self, frame: int) -> np.ndarray:
        return unpacked(self.frames[frame], self._size)


def _stroke(canvas: np.ndarray, mark: Mark) -> None:
    points = ((np.array(mark.points) - 0.5) * 2**SUBPIXEL_BITS).round().astype(np.int32)
    width = min(max(1, round(mark.size)), 2**14)
    cv2.polylines(
        canvas, [np.vstack([points, points[-1:]])], False, (int(mark.tool == "brush"),), width, shift=SUBPIXEL_BITS
    )


class Drawing:
    """The holes that a list of marks makes."""

    def __init__(self, marks: list[Mark], layers: list[Layer], size: tuple[int, int], count: int) -> None:
        self._marks, self._layers, self._size, self._count = marks, layers, size, count
        self._painted = lru_cache(1)(self._paint)

    def _in_frame(self, frame: int) -> tuple[Mark | bytes, ...]:
        shown = (mark for mark in self._marks if mark.covers(frame))
        return tuple(self._layers[mark.layer].frames[frame] if mark.tool == "layer" else mark for mark in shown)

    def _paint(self, marks: tuple[Mark | bytes, ...]) -> np.ndarray:
        canvas = np.zeros(self._size, np.uint8)
        for mark in marks:
            if isinstance(mark, bytes):
                canvas |= unpacked(mark, self._size)
            elif mark.tool == "rectangle":
                (left, top), (right, bottom) = np.sort(np.round(mark.points), axis=0).clip(0).astype(int)
                canvas[top:bottom, left:right] = 1
            else:
                _stroke(canvas, mark)
        return canvas.view(bool)[..., None]

    @property
    def varies(self) -> bool:
        first = self._in_frame(0)
        return any(self._in_frame(frame) != first for frame in range(1, self._count))

    def holes(self, frame: int) -> np.ndarray:
        """(row, column, 1); the same array for frames in a row that have the same marks."""
        return self._painted(self._in_frame(frame))
