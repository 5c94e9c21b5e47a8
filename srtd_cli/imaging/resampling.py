"""Resizing and warping. Arrays are (plane, row, column), and a `picture` is (row, column, channel)."""

from dataclasses import dataclass

import cv2
import numpy as np

from .regions import Box

LONGEST_SIDE = 32_000  # OpenCV's remap counts in 16 bits


def sampled(plane: np.ndarray, x: np.ndarray, y: np.ndarray, interpolation: int = cv2.INTER_LINEAR) -> np.ndarray:
    """A plane's values at these points, for any size. Beyond the plane, its edge goes on."""
    if max(plane.shape) > LONGEST_SIDE:
        top, left = (int(np.clip(each.min() - 2, 0, size - 1)) for each, size in zip((y, x), plane.shape, strict=True))
        plane = plane[top : max(top, int(y.max())) + 4, left : max(left, int(x.max())) + 4]
        x, y = x - np.float32(left), y - np.float32(top)
    if max(*plane.shape, *x.shape) <= LONGEST_SIDE:
        return cv2.remap(plane, x, y, interpolation, borderMode=cv2.BORDER_REPLICATE)
    axis = int(np.argmax(x.shape))
    halves = zip(np.array_split(x, 2, axis), np.array_split(y, 2, axis), strict=True)
    return np.concatenate([sampled(plane, *half, interpolation) for half in halves], axis)


@dataclass(frozen=True)
class Sheet:
    """Values over the `box` of a frame, one for each square of `cell` pixels."""

    values: np.ndarray
    box: Box
    cell: int = 1

    def at(self, points: np.ndarray, *, sharp: bool = False) -> np.ndarray:
        """The values at (x, y) `points` of the frame, as float32. Beyond the box, its edge goes on.

        `sharp` samples bicubically, which takes several times as long.
        """
        corner = np.array([self.box[1].start, self.box[0].start], np.float32)[:, None, None] + (self.cell - 1) / 2
        x, y = points - corner if self.cell == 1 else (points - corner) * np.float32(1 / self.cell)
        interpolation = cv2.INTER_CUBIC if sharp else cv2.INTER_LINEAR
        return np.array([sampled(plane, x, y, interpolation) for plane in self.values], np.float32)

    def part(self, box: Box) -> np.ndarray:
        """The values over a box within this one, whose corner is a cell's."""
        rows, columns = (
            slice((inner.start - outer.start) // self.cell, -(-(inner.stop - outer.start) // self.cell))
            for inner, outer in zip(box, self.box, strict=True)
        )
        return self.values[:, rows, columns]

    def beyond(self, points: np.ndarray) -> np.ndarray:
        """How many pixels each point lies outside the box."""
        (rows, columns), (x, y) = self.box, points
        across = np.maximum(columns.start - x, x - (columns.stop - 1))
        return np.maximum(np.maximum(across, np.maximum(rows.start - y, y - (rows.stop - 1))), 0)


def centres(box: Box, cell: int) -> np.ndarray:
    """The (x, y) of the middle of each cell of a box."""
    rows, columns = (np.arange(part.start, part.stop, cell, dtype=np.float32) + (cell - 1) / 2 for part in box)
    return np.array(np.meshgrid(columns, rows), np.float32)


def shrunk(values: np.ndarray, factor: int) -> np.ndarray:
    """Means over squares of `factor`; those at the far edges are filled up with the edge."""
    if factor == 1:
        return values
    rows, columns = (-size % factor for size in values.shape[1:])
    if rows or columns:
        values = np.pad(values, ((0, 0), (0, rows), (0, columns)), "edge")
    size = values.shape[2] // factor, values.shape[1] // factor
    return np.array([cv2.resize(plane, size, interpolation=cv2.INTER_AREA) for plane in values])


def enlarged(values: np.ndarray, factor: int, shape: tuple[int, ...]) -> np.ndarray:
    """The reverse of `shrunk`, bilinearly, to the rows and columns of `shape`."""
    size = values.shape[2] * factor, values.shape[1] * factor
    return np.array([cv2.resize(plane, size)[: shape[-2], : shape[-1]] for plane in values])


def slopes(plane: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return cv2.Sobel(plane, cv2.CV_32F, 1, 0, scale=1 / 8), cv2.Sobel(plane, cv2.CV_32F, 0, 1, scale=1 / 8)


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


def touched(marked: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    """Return the mask at another size, where a pixel that is a sixth covered counts."""
    return resized(marked.view(np.uint8) * np.uint8(255), size) > 42


def restored(marked: np.ndarray, factor: int, shape: tuple[int, ...]) -> np.ndarray:
    """A mask of a `reduced` picture at the full size."""
    whole = marked.repeat(factor, 0).repeat(factor, 1)[: shape[0], : shape[1]]
    return np.pad(whole, ((0, shape[0] - whole.shape[0]), (0, shape[1] - whole.shape[1])), "edge")
