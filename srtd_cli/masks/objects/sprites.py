"""A small figure that moves unchanged over a still screen, such as a mouse pointer. SAM cannot tell it from print."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import cv2
import numpy as np

from ...imaging.components import Components, bounds, dilate_disc
from ...imaging.regions import Box, grown, moved, sides
from ..mask import Outline
from .footage import Footage
from .outlines import Step
from .warping import grey_of

LONGEST_SIDE = 80  # pixels of its box
PATIENCE = 250  # frames each way, in which it must move
LEAST_STILL = 0.9  # of the screen, from one frame to another
LEAST_FLAT = 0.4  # of a screen's pixels, which equal their neighbours
NOISE, CONTRAST = 8, 40  # levels
LEAST_PIXELS = 20
MOST_MISFIT = 0.3  # of its own variance
NEAR = 64  # pixels, within which it is sought first
DILATION = 3  # pixels, for its soft edge and its shadow


@dataclass
class Sprite:
    """It follows itself as a `Tracker` does."""

    box: Box
    body: np.ndarray  # over the box, and so is the next
    template: np.ndarray
    ending: str | None = None

    def outline(self, box: Box, size: tuple[int, ...]) -> Outline:
        body = np.zeros(size[:2], bool)
        body[box] = self.body
        return Outline(body, dilate_disc(body, DILATION))

    def place_in(self, grey: np.ndarray, last: Box) -> Box | None:
        most = MOST_MISFIT * self.template[self.body].var() * np.count_nonzero(self.body)
        found, least = None, most
        for reach in (NEAR, max(grey.shape)):
            window = grown(last, (reach, reach), grey.shape)
            misfits = cv2.matchTemplate(grey[window], self.template, cv2.TM_SQDIFF, mask=self.body.view(np.uint8))
            misfit, _, (left, top), _ = cv2.minMaxLoc(misfits)
            if misfit < least:
                height, width = self.body.shape
                found, least = moved(np.s_[top : top + height, left : left + width], window), misfit
            if least < most / 3:
                break
        return found

    def track(self, frames: Iterator[np.ndarray]) -> Iterator[Step]:
        last = self.box
        for rgb in frames:
            place = self.place_in(grey_of(rgb), last)
            last, self.ending = place or last, None if place else "it is lost from sight"
            yield Step(self.outline(place, rgb.shape) if place else Outline.blank(rgb.shape))


def _left_behind(grey: np.ndarray, other: np.ndarray, box: Box) -> Sprite | None:
    """Return what has gone from the box, if the other frame shows it well away from there."""
    has_gone = cv2.absdiff(grey[box], other[box]) > CONTRAST
    if np.count_nonzero(has_gone) < LEAST_PIXELS:
        return None
    # A white pointer on a white page differs only by its outline.
    gaps = Components.of(~np.pad(has_gone, 1), 4)
    body = gaps.labels[1:-1, 1:-1] != gaps.labels[0, 0]
    own = moved(tight := bounds(body), box)
    sprite = Sprite(own, body[tight].copy(), grey[own].copy())
    if sprite.template[sprite.body].std() < NOISE:  # a plain shape would match any plain ground, so it keeps a rim
        own = grown(own, (1, 1), grey.shape)
        sprite = Sprite(own, np.ones(sides(own), bool), grey[own].copy())
    place = sprite.place_in(other, own)
    is_away = place and any(abs(a.start - b.start) > side for a, b, side in zip(place, own, sides(box), strict=True))
    return sprite if is_away else None


def sprite_in(footage: Footage, number: int, rgb: np.ndarray, box: Box) -> Sprite | None:
    """Return the figure in this box, if the clip is of a screen and shows it move."""
    grey = grey_of(rgb)
    if max(sides(box)) > LONGEST_SIDE or np.mean(grey[:, 1:] == grey[:, :-1]) < LEAST_FLAT:
        return None
    for other in map(
        grey_of, chain(footage.onward(number + 1, PATIENCE), islice(footage.backward(number - 1), PATIENCE))
    ):
        if np.mean(cv2.absdiff(grey, other) < NOISE) > LEAST_STILL and (sprite := _left_behind(grey, other, box)):
            return sprite
    return None
