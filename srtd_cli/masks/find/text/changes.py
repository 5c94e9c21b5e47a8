"""Where in a clip to look for text: where fine detail has appeared since the last look, and holds still."""

import cv2
import numpy as np

from ....imaging.components import boxes_of
from ....imaging.regions import Box, merged

STRONG = 7  # fine detail, of 255
WINDOW = 24, 12  # columns and rows
FILLED = 0.07  # the share of a window that a word's edges take up at least
SUDDEN = 0.15  # and by which it grows from one frame to the next
ROOM = 20  # rows above and below, for the rest of the letters
SHARE_ALLOWED = 0.1  # of the area, that the network may search for each frame
LEAST_ALLOWED = 12_000  # pixels
MOST_SAVED = 30  # frames' worth
LOOK_AGAIN = 75  # frames


def fine_detail(rgb: np.ndarray) -> np.ndarray:
    """Return the finest detail, which is unlike itself once the scene has moved by a pixel."""
    grey = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)
    return cv2.subtract(grey, cv2.blur(grey, (3, 3)), dtype=cv2.CV_16S)


def _is_alike(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return 5 * cv2.absdiff(first, second) < 2 * np.abs(first)


def _density(marked: np.ndarray) -> np.ndarray:
    return cv2.blur(marked.view(np.uint8) * np.uint8(255), WINDOW, borderType=cv2.BORDER_CONSTANT)


class _Allowance:
    """An allowance of pixels bounds the network's time."""

    def __init__(self, pixels_a_frame: float) -> None:
        self._pixels, self._credit = pixels_a_frame, float(MOST_SAVED)

    def renew(self) -> bool:
        """Add one frame's worth, and return whether any is left."""
        self._credit = min(MOST_SAVED, self._credit + 1)
        return self._credit >= 0

    def strips(self, dense: np.ndarray) -> list[slice]:
        rows = cv2.dilate(dense.view(np.uint8).max(axis=1, keepdims=True), np.ones((2 * ROOM + 1, 1), np.uint8))
        self._credit -= np.count_nonzero(rows) * dense.shape[1] / self._pixels
        return [box[0] for box in boxes_of(rows)]


class Changes:
    """What comes at a stroke has an allowance of its own. A slow scene uses up the other, and a word may not wait."""

    def __init__(self, area: Box, areas: int) -> None:
        """It is one of so many `areas`."""
        self.area = area
        self._seen = np.zeros([part.stop - part.start for part in area], np.int16)
        pixels = max(SHARE_ALLOWED * self._seen.size, LEAST_ALLOWED / areas)
        self._gradual, self._sudden = _Allowance(pixels), _Allowance(pixels / 2)
        self._before: np.ndarray | None = None
        self._age = 0

    def due(self, details: list[np.ndarray]) -> list[Box]:
        """Return the strips to search, given the fine detail of this frame and the next one or two."""
        self._age += 1
        if self._age > LOOK_AGAIN:  # what was in doubt may not be against another scene
            self._seen[:], self._age = 0, 0
        now, *later = (each[self.area] for each in details)
        strong, strips = np.abs(now) > STRONG, list[slice]()
        stays = strong & _is_alike(now, later[0])
        if self._sudden.renew() and self._before is not None:
            # By probability, as much of a moving scene's detail stays as has stayed.
            gain = cv2.subtract(_density(stays), _density(strong & _is_alike(now, self._before)))
            strips = self._sudden.strips(gain > max(SUDDEN * 255, 0.8 * gain.max()))
            for strip in strips:
                self._seen[strip] = now[strip]
        if self._gradual.renew():
            is_new = stays & _is_alike(now, later[-1]) & ~_is_alike(now, self._seen)
            for strip in self._gradual.strips(_density(is_new) > FILLED * 255):
                self._seen[strip] = now[strip]
                strips.append(strip)
        self._before, top = now, self.area[0].start
        return merged([(slice(top + strip.start, top + strip.stop), self.area[1]) for strip in strips])
