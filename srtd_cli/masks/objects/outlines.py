"""What segmenters and trackers give: an object's pixels in one frame."""

from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.components import Components, bounds, widened
from ...imaging.regions import Box, grown, sides

NOTHING, SURE = -12.0, 12.0  # the ends of the logits
LEAST_MARGIN, MARGIN_BY_AREA, MARGIN_BY_SIDE = 24, 0.3, 0.15  # of a window; the first in pixels
ANOTHER = -30.0  # the logit of a pixel that is a neighbour's, into which holes do not grow
MOST_FRINGE = 0.6  # of the body; where SAM is unsure, its logits are a haze
SPECK, PINHOLE = 0.003, 0.02  # of the object's area
GROWTH_BY_SIDE = 0.006


class Outline(NamedTuple):
    """Each is of the whole frame."""

    body: np.ndarray
    holes: np.ndarray  # a missed foot costs far more than a fat mask

    def __or__(self, other: "Outline") -> "Outline":
        return Outline(self.body | other.body, self.holes | other.holes)

    @classmethod
    def blank(cls, size: tuple[int, ...]) -> "Outline":
        return cls(*np.zeros((2, *size[:2]), bool))


class Step(NamedTuple):
    """A tracker's account of one frame."""

    outline: Outline
    is_sure: bool = True


def window_around(box: Box, size: tuple[int, ...], room: float = 1.0) -> Box:
    height, width = sides(box)
    margin = max(LEAST_MARGIN, MARGIN_BY_AREA * np.sqrt(height * width), MARGIN_BY_SIDE * max(height, width))
    return grown(box, (round(room * margin),) * 2, size)


def overlap(first: np.ndarray, second: np.ndarray) -> float:
    """The intersection of two masks over their union."""
    return np.count_nonzero(first & second) / max(1, int(np.count_nonzero(first | second)))


def share_in(mask: np.ndarray, other: np.ndarray) -> float:
    return np.count_nonzero(mask & other) / max(1, int(np.count_nonzero(mask)))


def placed(logits: np.ndarray, window: Box, size: tuple[int, ...]) -> np.ndarray:
    """A network's logits for a window, over the whole frame."""
    whole = np.full(size[:2], NOTHING, np.float32)
    whole[window] = cv2.resize(logits.clip(NOTHING, SURE), sides(window)[::-1])
    return whole


def apart_from(logits: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Without what is more surely the other's."""
    theirs = (other > 0) & (other > logits)
    return np.where(~widened(~theirs, 1), np.float32(ANOTHER), np.where(theirs, np.minimum(logits, -4), logits))


def outline_from(logits: np.ndarray, likely: float, least_growth: float, *, is_one: bool = True) -> Outline:
    """Its holes are what is over `likely` and joins the body, without pinholes, and grown."""
    outline = Outline.blank(logits.shape)
    if not (is_likely := logits > likely).any():
        return outline
    fringe, most = logits[is_likely], (1 + MOST_FRINGE) * np.count_nonzero(logits > 0) + 50
    if len(fringe) > most:
        is_likely = logits > np.quantile(fringe, 1 - most / len(fringe)) - 1e-3
    growth = least_growth + (GROWTH_BY_SIDE * max(sides(bounds(is_likely))) if is_one else 1)
    box = grown(bounds(is_likely), (int(growth) + 2,) * 2, logits.shape)
    parts = Components.of(np.ascontiguousarray(is_likely[box]))
    body = logits[box] > 0
    solid = parts.total(body)
    holes = widened(parts.mask((solid > 0) & (parts.area > SPECK * solid.max() * is_one)), growth)
    holes &= logits[box] > (ANOTHER + NOTHING) / 2
    gaps = Components.of(~holes, 4)
    is_enclosed = (
        (gaps.left > 0)
        & (gaps.top > 0)
        & (gaps.left + gaps.width < holes.shape[1])
        & (gaps.top + gaps.height < len(holes))
    )
    outline.holes[box] = holes | gaps.mask(is_enclosed & (gaps.area < PINHOLE * solid.sum()))
    outline.body[box] = body & holes
    return outline
