"""How strongly another frame shows an overlay."""

import cv2
import numpy as np

from ...imaging.regions import Box, grown

PART = 8  # columns that are judged together, about a letter's
UNEVEN = 0.5  # the share of the whole line's presence by which a part may differ
STRONG_PRESENCE = 0.25
MOVED_PRESENCE = 0.4
PLAIN_CORRELATION = 0.3
TEMPLATE_CORRELATION = 0.8
FARTHEST = 12, 24  # rows and columns by which a sign is looked for in another frame


def _edges(rgb: np.ndarray, box: Box) -> np.ndarray:
    colours = rgb[box].astype(np.float32)
    return colours - cv2.blur(colours, (5, 5))


class Pattern:
    """A pattern is the template of an overlay, as one picture shows it."""

    def __init__(self, box: Box, holes: np.ndarray, rgb: np.ndarray) -> None:
        self.box, self.holes = box, holes
        self._edges = _edges(rgb, self.box) * self.holes[..., None]
        self._energy = self._by_part(self._edges)
        self._counts = self._energy > 0.3 * np.median(self._energy[self._energy > 0]) if self._energy.any() else []
        self._grey = cv2.cvtColor(rgb[self.box], cv2.COLOR_RGB2GRAY)

    def _by_part(self, edges: np.ndarray) -> np.ndarray:
        by_column = np.einsum("rck,rck->c", edges, self._edges)
        return np.add.reduceat(by_column, np.arange(0, len(by_column), PART))

    def presence(self, rgb: np.ndarray) -> tuple[float, bool]:
        """Return its strength, which is 1 in its own picture, and whether that holds for all its letters alike."""
        common = self._by_part(_edges(rgb, self.box))
        whole = float(common.sum() / (self._energy.sum() + 1e-6))
        parts = common[self._counts] / self._energy[self._counts]
        return whole, bool((np.abs(parts - whole) < UNEVEN * max(whole, 0.5)).all())

    def shows_in(self, rgb: np.ndarray) -> bool:
        """Return whether the picture shows it, be that strongly, or faintly on a plain scene."""
        edges = _edges(rgb, self.box)[self.holes]
        common, own = float((edges * self._edges[self.holes]).sum()), float(self._energy.sum())
        return common > STRONG_PRESENCE * own or common > PLAIN_CORRELATION * float(np.sqrt(own * (edges**2).sum()))

    def has_moved_in(self, rgb: np.ndarray) -> bool:
        """Return whether the same text is in another place there, as a sign would be when the camera moves."""
        around = grown(self.box, FARTHEST, rgb.shape)
        # Text at the frame's edge may have moved partly out of it.
        beyond = [
            (reach - (own.start - wide.start), reach - (wide.stop - own.stop))
            for reach, own, wide in zip(FARTHEST, self.box, around, strict=True)
        ]
        wide = np.pad(rgb[around], [*beyond, (0, 0)], mode="edge")
        fits = cv2.matchTemplate(cv2.cvtColor(wide, cv2.COLOR_RGB2GRAY), self._grey, cv2.TM_CCOEFF_NORMED)
        _, best, _, (left, top) = cv2.minMaxLoc(fits)
        if best <= max(TEMPLATE_CORRELATION, fits[FARTHEST] + 0.1):
            return False
        # Under faint text, the scene alone fits well.
        edges = _edges(wide, np.s_[top : top + len(self._grey), left : left + self._grey.shape[1]])
        return bool(self._by_part(edges).sum() > MOVED_PRESENCE * self._energy.sum())
