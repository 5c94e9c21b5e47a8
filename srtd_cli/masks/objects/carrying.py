"""Moving a mask from one frame to the next with the flow, and noticing when the scene cuts instead."""

from collections import deque
from collections.abc import Iterator
from itertools import chain, pairwise

import cv2
import numpy as np

from ...solver.regions import Box
from ...solver.scenes import AROUND, CELLS, LEAST_JUMP, is_cut
from ..find.tools import bounds, resized
from .outline import Outline
from .view import sides, window_around

FLOW_PIXELS = 200 * 200
LEAST_SIDE = 48  # for which flow is found reliably
LONE = 1.3  # a cut changes the picture so many times as much as the frames beside it do
SAME_SCENE = 0.45  # the correlation of two frames' detail, after the flow


def _flow(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """(row, column, x or y) places in `end` of the pixels of `start`."""
    zoom = min(1.0, np.sqrt(FLOW_PIXELS / start.size))
    size = tuple(int(np.clip(side * zoom, LEAST_SIDE, 8 * LEAST_SIDE)) for side in start.shape)
    finder = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
    finder.setFinestScale(1)
    finder.setVariationalRefinementIterations(1)
    small = (np.ascontiguousarray(resized(each, size)) for each in (start, end))
    flow = cv2.resize(finder.calc(*small, None), start.shape[::-1])  # type: ignore[call-overload]
    for axis, (own, less) in enumerate(zip(start.shape, size, strict=True)):
        flow[..., 1 - axis] *= own / less
        flow[..., 1 - axis] += np.expand_dims(np.arange(own, dtype=np.float32), 1 - axis)
    return flow


def _shifted(plane: np.ndarray, box: Box, by: np.ndarray, border: int) -> np.ndarray:
    """What the box would show if the plane had moved by (rows, columns)."""
    matrix = np.array([[1, 0, by[1] - box[1].start], [0, 1, by[0] - box[0].start]], float)
    return cv2.warpAffine(plane, matrix, sides(box)[::-1], flags=cv2.INTER_NEAREST, borderMode=border)


def centre(marked: np.ndarray) -> np.ndarray:
    moments = cv2.moments(marked.view(np.uint8), True)
    return np.array([moments["m01"], moments["m10"]]) / max(moments["m00"], 1)


def carried(outline: Outline, own: np.ndarray, other: np.ndarray, velocity: np.ndarray) -> Outline:
    """From its `own` grey frame to the `other`, where it is expected `velocity` (rows, columns) further on."""
    if not outline.holes.any():
        return outline
    by = velocity.round().astype(int)
    ahead = tuple(
        slice(part.start + step, part.stop + step) for part, step in zip(bounds(outline.holes), by, strict=True)
    )
    window, result = window_around(ahead, own.shape), Outline(*np.zeros((2, *own.shape), bool))
    if min(sides(window)) > 1:
        places = _flow(other[window], _shifted(own, window, by, cv2.BORDER_REPLICATE))
        for new, old in zip(result, outline, strict=True):
            near = _shifted(old.view(np.uint8), window, by, cv2.BORDER_CONSTANT)
            new[window] = cv2.remap(near, places, None, cv2.INTER_NEAREST)
    return result


def _jump(first: np.ndarray, second: np.ndarray) -> float:
    return float(cv2.absdiff(resized(first, (CELLS, CELLS)), resized(second, (CELLS, CELLS))).mean())


def _flow_explains(first: np.ndarray, second: np.ndarray) -> bool:
    """As it does a jolt or a flash."""
    first, second = (cv2.equalizeHist(resized(each, (120, 200))) for each in (first, second))
    moved = cv2.remap(first, _flow(second, first), None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    old, new = ((each - cv2.blur(each.astype(np.float32), (7, 7))).ravel() for each in (moved, second))
    return bool(old @ new >= SAME_SCENE * np.sqrt((old @ old) * (new @ new)) + 1)


def with_cuts(last: np.ndarray, frames: Iterator[np.ndarray]) -> Iterator[tuple[np.ndarray, bool]]:
    """Each frame that follows the grey one `last`, and whether the scene cuts before it."""
    jumps: deque[float] = deque(maxlen=2 * AROUND)
    greys = ((rgb, cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)) for rgb in frames)
    for own, following in pairwise(chain(greys, [None])):
        assert own is not None
        (rgb, grey), jump = own, _jump(last, own[1])
        is_abrupt = is_cut(jump, list(jumps)) if jumps else jump > LEAST_JUMP
        # Something that rushes past changes the frames on either side as much.
        is_lone = jump > LONE * max(jumps[-1] if jumps else 0, _jump(grey, following[1]) if following else 0)
        yield rgb, is_abrupt and is_lone and not _flow_explains(last, grey)
        jumps.append(jump)
        last = grey
