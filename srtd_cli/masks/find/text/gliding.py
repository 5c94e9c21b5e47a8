"""Text that glides across a clip, apart from the scene's own motion: a drifting name, a ticker, or credits."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np

from ....imaging.components import dilate_disc
from ....imaging.regions import Box, grown, intersection, overlaps, reframed, sides, within
from ..overlays import Overlay
from .lines import is_writing

LEAST_LOGIT = 1.5  # that it was laid over the picture
STEP = 20  # pixels that it may move from one frame to the next, and then by which it may stray from its course
STRAY = 6
LEAST_PRESENCE = 0.4  # of its contrast where it was seen
MOST_MISSES = 8
LEAST_FRAMES = 4
LEAST_WAY = 3  # pixels
SCENE_CHANGE = 4.0  # levels by which what lies around it must differ, since it would go along with a sign
RIM = 9  # pixels of that


class Sighting(NamedTuple):
    box: Box
    holes: np.ndarray


def _edges(grey: np.ndarray) -> np.ndarray:
    return cv2.GaussianBlur(grey, (3, 3), 0.7) - cv2.blur(grey, (7, 7))


def _grey_in(rgb: np.ndarray, box: Box) -> tuple[np.ndarray, np.ndarray]:
    """Return the brightness in a box that may reach beyond the picture, and where it does not."""
    own = grown(box, (0, 0), rgb.shape)
    rims = [(inner.start - outer.start, outer.stop - inner.stop) for inner, outer in zip(own, box, strict=True)]
    grey = cv2.cvtColor(rgb[own], cv2.COLOR_RGB2GRAY).astype(np.float32)
    return np.pad(grey, rims, "edge"), np.pad(np.ones_like(grey), rims)


@dataclass
class Glider:
    holes: np.ndarray
    template: np.ndarray
    corner: np.ndarray  # (row, column), which may lie outside the picture
    velocity: np.ndarray | None = None
    misses: int = 0  # frames in a row that did not show it, as white on white does not

    def box(self, margin: int = 0) -> Box:
        starts, stops = self.corner - margin, self.corner + self.holes.shape + margin
        return tuple(map(slice, starts.tolist(), stops.tolist()))

    def moved_to(self, rgb: np.ndarray) -> "Glider | None":
        """Return it in the next frame, if that shows it."""
        reach = STEP if self.velocity is None else STRAY
        due = Glider(self.holes, self.template, self.corner + (0 if self.velocity is None else self.velocity))
        if not overlaps(due.box(), np.s_[0 : len(rgb), 0 : rgb.shape[1]], 0.1):
            return None
        grey, is_shown = _grey_in(rgb, due.box(reach))
        common = cv2.matchTemplate(_edges(grey) * is_shown, self.template, cv2.TM_CCORR)
        energy = cv2.matchTemplate(is_shown, self.template**2, cv2.TM_CCORR).clip(0.1 * float((self.template**2).sum()))
        best = np.unravel_index((common / np.sqrt(energy)).argmax(), common.shape)
        if common[best] < LEAST_PRESENCE * energy[best]:
            may_coast = self.velocity is not None and self.misses < MOST_MISSES
            return replace(due, velocity=self.velocity, misses=self.misses + 1) if may_coast else None
        corner = due.corner + best - reach
        return Glider(self.holes, self.template, corner, self.velocity if self.misses else corner - self.corner)

    def sighting(self, size: tuple[int, ...]) -> Sighting:
        shown = intersection(self.box(), np.s_[0 : size[0], 0 : size[1]])
        return Sighting(shown, dilate_disc(self.holes, 1)[within(shown, self.box())])


def followed_back(found: Overlay, frames: Mapping[int, np.ndarray], now: int) -> dict[int, Glider]:
    """Return it in this frame and those before, by their numbers; or nothing unless it is a line that glides."""
    if found.overlay < LEAST_LOGIT or not is_writing(found):
        return {}
    box = grown(found.box, (RIM, RIM), frames[now].shape)
    holes, grey = (
        reframed(found.holes if found.strokes is None else found.holes | found.strokes, found.box, box),
        _grey_in(frames[now], box)[0],
    )
    course = {now: Glider(holes, _edges(grey) * holes, np.array([box[0].start, box[1].start]))}
    while (at := min(course) - 1) in frames and (earlier := course[at + 1].moved_to(frames[at])):
        course[at] = earlier
    if course[min(course)].misses == MOST_MISSES:  # it was not there yet
        course = dict(list(course.items())[:-MOST_MISSES])
    if sum(not each.misses for each in course.values()) < LEAST_FRAMES or min(sides(box)) <= 2 * RIM:
        return {}
    first, around = course[max(min(course), now - 10)], ~dilate_disc(holes, 3)
    steps = np.diff([each.corner for each in course.values()], axis=0)
    is_steady = np.abs(np.diff(steps, axis=0)).max(axis=1).mean() < 1.5
    has_moved = np.abs(first.corner - course[now].corner).max() >= LEAST_WAY
    change = np.abs(_grey_in(frames[max(min(course), now - 10)], first.box())[0] - grey)[around]
    if not (is_steady and has_moved and change.size and np.median(change) > SCENE_CHANGE):
        return {}
    course[now].velocity = course[now].corner - course[now - 1].corner
    return course
