"""Warping a mask from one frame to the next along the optical flow, as far as the scene goes."""

from collections.abc import Iterator
from itertools import chain, islice

import cv2
import numpy as np

from ...imaging.components import bounds
from ...imaging.cuts import thumbnail, with_cuts
from ...imaging.flow import Effort, flow_with
from ...imaging.regions import Box, sides
from ...imaging.resampling import resized
from ...imaging.scale import Scale
from .segmentation import Outline
from .view import window_around

FLOW_PIXELS = 200 * 200
LEAST_SIDE = 48  # for which flow is found reliably
EFFORT = Effort(finest_scale=1, stride=4, refinements=1, smoothness=20, descents=16)
SAME_SCENE = 0.45  # the correlation of two frames' detail, after the flow


def _flow(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """(row, column, x or y) places in `end` of the pixels of `start`."""
    zoom = min(1.0, np.sqrt(FLOW_PIXELS / start.size))
    size = tuple(int(np.clip(side * zoom, LEAST_SIDE, 8 * LEAST_SIDE)) for side in start.shape)
    first, second = (resized(each, size) for each in (start, end))
    flow = cv2.resize(np.dstack(tuple(flow_with(first, second, EFFORT))), start.shape[::-1])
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


def warped(outline: Outline, own: np.ndarray, other: np.ndarray, velocity: np.ndarray) -> Outline:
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


def _flow_explains(first: np.ndarray, second: np.ndarray) -> bool:
    """As it does a jolt or a flash."""
    first, second = (cv2.equalizeHist(resized(each, (120, 200))) for each in (first, second))
    moved = cv2.remap(first, _flow(second, first), None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    old, new = ((each - cv2.blur(each.astype(np.float32), (7, 7))).ravel() for each in (moved, second))
    return bool(old @ new >= SAME_SCENE * np.sqrt((old @ old) * (new @ new)) + 1)


def within_scene(last: np.ndarray, frames: Iterator[np.ndarray]) -> Iterator[np.ndarray | None]:
    """The frames that follow the grey one `last`. If the scene cuts, the last thing given is None."""
    pairs = chain([(last, last)], ((rgb, cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)) for rgb in frames))
    changes = with_cuts(pairs, lambda pair: thumbnail(pair[1][..., None], np.zeros((*last.shape, 1), bool), Scale()))
    for (rgb, grey), change in islice(changes, 1, None):
        if change.is_cut and change.is_lone and not _flow_explains(last, grey):
            yield None
            return
        yield rgb
        last = grey
