"""Optical flow between two pictures of any size, by OpenCV's dense inverse search (DIS)."""

from typing import NamedTuple

import cv2
import numpy as np

from .resampling import LONGEST_SIDE

LEAST_SIDE = 32  # DIS refuses smaller pictures
MOST_ASPECT = 8  # DIS also goes wrong where one side is many times the other, so such pictures are padded
LONGEST_STRIP, STRIP_OVERLAP = 2048, 128  # or, where that would take too much memory, cut
LARGE = 256 * 256  # steps; a larger picture needs less effort


class Effort(NamedTuple):
    """DIS's settings."""

    finest_scale: int
    stride: int
    refinements: int
    smoothness: float = 10
    descents: int = 12


FINAL, ROUGH, LARGE_FINAL, LARGE_ROUGH = Effort(0, 4, 3), Effort(1, 4, 1), Effort(0, 6, 1), Effort(2, 3, 2)


def _flow_in_halves(first: np.ndarray, second: np.ndarray, effort: Effort) -> np.ndarray:
    axis = int(np.argmax(first.shape))
    first, second = first.swapaxes(0, axis), second.swapaxes(0, axis)
    middle = len(first) // 2
    start, end = (
        flow_with(first[part].swapaxes(0, axis), second[part].swapaxes(0, axis), effort).swapaxes(1, 1 + axis)
        for part in (np.s_[: middle + STRIP_OVERLAP], np.s_[middle - STRIP_OVERLAP :])
    )
    return np.concatenate([start[:, :middle], end[:, STRIP_OVERLAP:]], axis=1).swapaxes(1, 1 + axis)


def optical_flow(first: np.ndarray, second: np.ndarray, *, rough: bool = False) -> np.ndarray:
    """(x, y) from each pixel of one 8-bit picture to its place in another, by dense inverse search."""
    return flow_with(first, second, ((LARGE_FINAL, LARGE_ROUGH) if first.size > LARGE else (FINAL, ROUGH))[rough])


def flow_with(first: np.ndarray, second: np.ndarray, effort: Effort) -> np.ndarray:
    if max(first.shape) > min(LONGEST_SIDE, max(LONGEST_STRIP, MOST_ASPECT * min(first.shape))):
        return _flow_in_halves(first, second, effort)
    finder = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    finder.setFinestScale(effort.finest_scale)
    finder.setPatchStride(effort.stride)
    finder.setVariationalRefinementIterations(effort.refinements)
    finder.setVariationalRefinementAlpha(effort.smoothness)
    finder.setGradientDescentIterations(effort.descents)
    height, width = first.shape
    rows, columns = (
        max(0, LEAST_SIDE - own, other // MOST_ASPECT - own) for own, other in ((height, width), (width, height))
    )
    first, second = (cv2.copyMakeBorder(each, 0, rows, 0, columns, cv2.BORDER_REPLICATE) for each in (first, second))
    return np.array(cv2.split(finder.calc(first, second, None)[:height, :width]))  # type: ignore[call-overload]
