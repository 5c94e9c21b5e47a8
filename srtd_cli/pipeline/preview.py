"""The picture of `--preview`: damaged, completed, any truth and any error map, side by side."""

from io import BytesIO

import numpy as np
from PIL import Image

from ..frames import Frame, Source
from ..imaging.regions import grown
from ..masks.masker import MaskedFrame
from ..media.error_map_file import heat, hottest
from .filling.records import Completed

MARK = np.array([255, 0, 200], np.uint8)
CARD_SIDE = 560
GAP = 8  # pixels between the panels


class Preview:
    """Keeps the frame with the most holes, and of those the one nearest the middle."""

    def __init__(self, source: Source, truth: Source | None) -> None:
        self._source, self._truth = source, truth
        self._rating = (-1.0, 0.0)
        self._kept: Completed | None = None
        self._offered = 0

    def offer(self, done: Completed, truth: Frame | None = None) -> None:
        rating = done.masked.share, -abs(self._offered - self._source.count / 2)
        self._offered += 1
        if rating > self._rating:
            self._rating, self._kept, self._kept_truth = rating, done, truth

    def tinted(self) -> np.ndarray:
        """The frame alone, with its holes in colour and its relit ground paler."""
        assert self._kept is not None
        masked = self._kept[0]
        rgb = self._source.rgb(masked.frame)
        cover = masked.levels().max(axis=2, keepdims=True) * np.float32(2 / 3 / 255)
        return _outlined((rgb + cover * (MARK.astype(np.float32) - rgb)).round().astype(np.uint8), masked)

    def picture(self) -> np.ndarray:
        assert self._kept is not None
        (masked, frame, bounds), truth = self._kept, self._kept_truth
        # Holes that look like the truth, as when the input is the truth, would not show what was missing.
        unseen = truth is not None and all(map(np.array_equal, masked.frame.planes, truth.planes))
        panels = [self._source.rgb(masked.blanked(self._source) if unseen else masked.frame), self._source.rgb(frame)]
        panels[0] = _outlined(panels[0], masked)
        panels += [self._truth.rgb(truth)] if self._truth and truth else []
        panels += [] if bounds is None else [heat(bounds, hottest(bounds))]
        gap = np.full((self._source.height, GAP, 3), 255, np.uint8)
        return np.concatenate([part for panel in panels for part in (gap, panel)][1:], axis=1)

    def card(self) -> dict[str, object]:
        """For the page: its holes, before and after, as small JPEGs; and how doubtful it is."""
        assert self._kept is not None
        pictures = []
        for rgb in (self.tinted(), self._source.rgb(self._kept.masked.frame), self._source.rgb(self._kept.frame)):
            image = Image.fromarray(rgb)
            image.thumbnail((CARD_SIDE, CARD_SIDE))
            image.save(stream := BytesIO(), "JPEG", quality=82)
            pictures.append(stream.getvalue())
        return {"pictures": pictures, "doubts": self._kept.masked.doubts}


def _outlined(rgb: np.ndarray, masked: MaskedFrame) -> np.ndarray:
    """With a frame around each thing that was found."""
    outlined, width = rgb.copy(), 1 + max(rgb.shape) // 1000
    for box in masked.found:
        outlined[grown(box, (3 * width,) * 2, rgb.shape)] = MARK
        inner = grown(box, (2 * width,) * 2, rgb.shape)
        outlined[inner] = rgb[inner]
    return outlined
