"""From a network's logits to an object's outline in one frame."""

from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.components import Components, bounds, dilate_disc
from ...imaging.regions import Box, grown, sides
from ..mask import Outline

MIN_LOGIT = -12.0
MAX_LOGIT = 12.0
NEIGHBOUR_LOGIT = -30.0  # marks a pixel that is a neighbour's, into which holes do not grow
MAX_FRINGE = 0.6  # of the body's area; where SAM is unsure, its logits are a haze
SPECK_SHARE = 0.003  # of the object's area; a smaller piece is dropped
PINHOLE_SHARE = 0.02  # and a smaller gap is closed
DILATION_BY_SIDE = 0.006


class Step(NamedTuple):
    """A step is what a tracker reports of one frame."""

    outline: Outline
    is_sure: bool = True


def window_around(box: Box, size: tuple[int, ...]) -> Box:
    height, width = sides(box)
    margin = max(24, 0.3 * np.sqrt(height * width), 0.15 * max(height, width))
    return grown(box, (round(margin),) * 2, size)


def mask_iou(first: np.ndarray, second: np.ndarray) -> float:
    """Return the intersection of two masks over their union."""
    return np.count_nonzero(first & second) / max(1, int(np.count_nonzero(first | second)))


def ioa(mask: np.ndarray, other: np.ndarray) -> float:
    """Return the intersection over area (IoA): the share of `mask` that lies in `other`."""
    return np.count_nonzero(mask & other) / max(1, int(np.count_nonzero(mask)))


def placed(logits: np.ndarray, window: Box, size: tuple[int, ...]) -> np.ndarray:
    """Paste a network's logits for a window into a plane of the whole frame."""
    whole = np.full(size[:2], MIN_LOGIT, np.float32)
    whole[window] = cv2.resize(logits.clip(MIN_LOGIT, MAX_LOGIT), sides(window)[::-1])
    return whole


def apart_from(logits: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return the logits without the pixels for which the other object has a higher one."""
    theirs = (other > 0) & (other > logits)
    ceded = np.where(theirs, np.minimum(logits, -4), logits)
    return np.where(dilate_disc(~theirs, 1), ceded, np.float32(NEIGHBOUR_LOGIT))


def outline_from(logits: np.ndarray, threshold: float, least_dilation: float, *, is_one: bool = True) -> Outline:
    """Return an outline whose holes are what is over `threshold` and joins the body, closed and dilated."""
    outline = Outline.blank(logits.shape)
    if not (is_likely := logits > threshold).any():
        return outline
    fringe, most = logits[is_likely], (1 + MAX_FRINGE) * np.count_nonzero(logits > 0) + 50
    if len(fringe) > most:
        is_likely = logits > np.quantile(fringe, 1 - most / len(fringe)) - 1e-3
    dilation = least_dilation + (DILATION_BY_SIDE * max(sides(bounds(is_likely))) if is_one else 1)
    box = grown(bounds(is_likely), (int(dilation) + 2,) * 2, logits.shape)
    parts = Components.of(np.ascontiguousarray(is_likely[box]))
    body = logits[box] > 0
    solid = parts.total(body)
    holes = dilate_disc(parts.mask((solid > 0) & (parts.area > SPECK_SHARE * solid.max() * is_one)), dilation)
    holes &= logits[box] > (NEIGHBOUR_LOGIT + MIN_LOGIT) / 2
    gaps = Components.of(~holes, 4)
    right, bottom = gaps.left + gaps.width, gaps.top + gaps.height
    is_enclosed = (gaps.left > 0) & (gaps.top > 0) & (right < holes.shape[1]) & (bottom < len(holes))
    outline.holes[box] = holes | gaps.mask(is_enclosed & (gaps.area < PINHOLE_SHARE * solid.sum()))
    outline.body[box] = body & holes
    return outline
