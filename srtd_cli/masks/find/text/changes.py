"""Where in a clip to look for text: where fine detail has appeared since the last look, and holds still."""

import cv2
import numpy as np

from ....imaging.components import boxes_of
from ....imaging.regions import Box

STRONG = 7  # fine detail, of 255
WINDOW = 24, 12  # columns and rows
FILLED = 0.07  # the share of a window that a word's edges take up at least
ROOM = 20  # rows above and below, for the rest of the letters
# The network's time is bounded by an allowance for each frame. Up to some frames' worth of it can be saved.
SHARE_ALLOWED, LEAST_ALLOWED = 0.1, 12_000  # of the area; pixels
MOST_SAVED = 30
LOOK_AGAIN = 75  # frames


def fine_detail(rgb: np.ndarray) -> np.ndarray:
    """It is unlike itself once the scene has moved by a pixel."""
    grey = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)
    return cv2.subtract(grey, cv2.blur(grey, (3, 3)), dtype=cv2.CV_16S)


def _is_alike(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return 5 * cv2.absdiff(first, second) < 2 * np.abs(first)


class Changes:
    def __init__(self, area: Box, areas: int) -> None:
        """It is one of so many `areas`."""
        self.area = area
        self._seen = np.zeros([part.stop - part.start for part in area], np.int16)
        self._allowance = max(SHARE_ALLOWED * self._seen.size, LEAST_ALLOWED / areas)
        self._credit, self._age = float(MOST_SAVED), 0

    def due(self, details: list[np.ndarray]) -> list[Box]:
        """Strips to look at, given the fine detail of this frame and the next one or two."""
        self._credit, self._age = min(MOST_SAVED, self._credit + 1), self._age + 1
        if self._age > LOOK_AGAIN:  # what was in doubt may not be against another scene
            self._seen[:], self._age = 0, 0
        if self._credit < 0:
            return []
        now, *later = (each[self.area] for each in details)
        is_new = (np.abs(now) > STRONG) & ~_is_alike(now, self._seen)
        for other in later:
            is_new &= _is_alike(now, other)
        dense = cv2.blur(is_new.view(np.uint8) * np.uint8(255), WINDOW, borderType=cv2.BORDER_CONSTANT) > FILLED * 255
        rows = cv2.dilate(dense.any(axis=1, keepdims=True).view(np.uint8), np.ones((2 * ROOM + 1, 1), np.uint8))
        strips = [box[0] for box in boxes_of(rows)]
        self._credit -= sum(now[each].size for each in strips) / self._allowance
        for strip in strips:
            self._seen[strip] = now[strip]
        top = self.area[0].start
        return [(slice(top + strip.start, top + strip.stop), self.area[1]) for strip in strips]
