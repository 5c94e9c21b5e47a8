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
from .outlines import MIN_LOGIT, window_around

FLOW_PIXELS = 200 * 200
LEAST_SIDE = 48  # for which flow is found reliably
EFFORT = Effort(finest_scale=1, stride=4, refinements=1, smoothness=20, descents=16)
MIN_WARPED_LOGIT = -3.0
SAME_SCENE_CORRELATION = 0.45  # the correlation of two frames' detail, after the flow


def _flow(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Return the (row, column, x or y) places in `end` of the pixels of `start`."""
    zoom = min(1.0, np.sqrt(FLOW_PIXELS / start.size))
    size = tuple(int(np.clip(side * zoom, LEAST_SIDE, 8 * LEAST_SIDE)) for side in start.shape)
    first, second = (resized(each, size) for each in (start, end))
    flow = cv2.resize(np.dstack(tuple(flow_with(first, second, EFFORT))), start.shape[::-1])
    for axis, (own, less) in enumerate(zip(start.shape, size, strict=True)):
        flow[..., 1 - axis] *= own / less
        flow[..., 1 - axis] += np.expand_dims(np.arange(own, dtype=np.float32), 1 - axis)
    return flow


def flow_between(start: np.ndarray, end: np.ndarray, box: Box) -> np.ndarray:
    """Return such places at full size, around a box that may hold several things. Elsewhere, pixels stay."""
    window, places = window_around(box, start.shape), np.dstack(tuple(np.indices(start.shape, np.float32)[::-1]))
    places[window] += np.dstack(tuple(flow_with(start[window], end[window], EFFORT)))
    return places


def _shifted(plane: np.ndarray, box: Box, by: np.ndarray, border: int, beyond: float = 0) -> np.ndarray:
    """Return what the box would show if the plane had moved by (rows, columns)."""
    matrix = np.array([[1, 0, by[1] - box[1].start], [0, 1, by[0] - box[0].start]], float)
    return cv2.warpAffine(
        plane, matrix, sides(box)[::-1], flags=cv2.INTER_NEAREST, borderMode=border, borderValue=(beyond,)
    )


def shifted_by(plane: np.ndarray, by: np.ndarray) -> np.ndarray:
    """Return the plane moved by (rows, columns), with zeros where it has left."""
    return _shifted(plane, np.s_[0 : len(plane), 0 : plane.shape[1]], by.round(), cv2.BORDER_CONSTANT)


def grey_of(rgb: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)


def centre(marked: np.ndarray) -> np.ndarray:
    moments = cv2.moments(marked.view(np.uint8), True)
    return np.array([moments["m01"], moments["m10"]]) / max(moments["m00"], 1)


def warped_logits(logits: np.ndarray, own: np.ndarray, other: np.ndarray, velocity: np.ndarray) -> np.ndarray:
    """Warp logits from their `own` grey frame to the `other`, where they are due `velocity` (rows, columns) on."""
    result, by = np.full_like(logits, MIN_LOGIT), velocity.round().astype(int)
    if (marked := logits > MIN_WARPED_LOGIT).any():
        ahead = tuple(slice(part.start + step, part.stop + step) for part, step in zip(bounds(marked), by, strict=True))
        if min(sides(window := window_around(ahead, own.shape))) > 1:
            places = _flow(other[window], _shifted(own, window, by, cv2.BORDER_REPLICATE))
            near = _shifted(logits, window, by, cv2.BORDER_CONSTANT, MIN_LOGIT)
            result[window] = cv2.remap(near, places, None, cv2.INTER_LINEAR, borderValue=(MIN_LOGIT,))
    return result


def _flow_explains(first: np.ndarray, second: np.ndarray) -> bool:
    """Return whether optical flow explains the change between two frames, as it does a jolt or a flash."""
    first, second = (cv2.equalizeHist(resized(each, (120, 200))) for each in (first, second))
    moved = cv2.remap(first, _flow(second, first), None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    old, new = ((each - cv2.blur(each.astype(np.float32), (7, 7))).ravel() for each in (moved, second))
    return bool(old @ new >= SAME_SCENE_CORRELATION * np.sqrt((old @ old) * (new @ new)) + 1)


def with_scene_starts(frames: Iterator[np.ndarray]) -> Iterator[tuple[np.ndarray, bool]]:
    """Yield each frame, and whether a cut comes before it."""
    pairs, last = ((rgb, rgb if rgb.ndim == 2 else grey_of(rgb)) for rgb in frames), np.empty(0)
    changes = with_cuts(pairs, lambda pair: thumbnail(pair[1][..., None], np.zeros((*pair[1].shape, 1), bool), Scale()))
    for (rgb, grey), change in changes:
        yield rgb, change.is_cut and change.is_lone and not _flow_explains(last, grey)
        last = grey


def within_scene(last: np.ndarray, frames: Iterator[np.ndarray]) -> Iterator[np.ndarray | None]:
    """Yield the frames that follow the grey one `last`. If the scene cuts, the last thing given is None."""
    for rgb, is_cut in islice(with_scene_starts(chain([last], frames)), 1, None):
        yield None if is_cut else rgb
        if is_cut:
            return
