"""The picture of `--preview`: damaged, completed, any truth and any error map, side by side."""

from io import BytesIO

import numpy as np
from PIL import Image, ImageDraw

from ..frames import Frame, Source
from ..imaging.regions import grown, overlaps
from ..masks.masker import MaskedFrame
from ..media.error_map_file import heat, hottest
from .filling.records import Completed

MARK = np.array([255, 0, 200], np.uint8)
TAKEN, LEFT = np.array([[255, 208, 0], [0, 200, 255]], np.uint8)  # doubtful marks, as the legend of album.html has them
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

    def tinted(self, is_framed: bool = True) -> np.ndarray:
        """The frame alone, with its holes in colour and its relit ground paler."""
        assert self._kept is not None
        masked = self._kept[0]
        rgb = self._source.rgb(masked.frame)
        cover = masked.levels().max(axis=2, keepdims=True) * np.float32(2 / 3 / 255)
        rgb = (rgb + cover * (MARK.astype(np.float32) - rgb)).round().astype(np.uint8)
        return _outlined(rgb, masked) if is_framed else rgb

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
        masked, images = self._kept.masked, []
        for rgb in (self.tinted(is_framed=False), self._source.rgb(masked.frame), self._source.rgb(self._kept.frame)):
            images.append(Image.fromarray(rgb))
            images[-1].thumbnail((CARD_SIDE, CARD_SIDE))
        # The frames are drawn at the card's size, where a speck itself would not show.
        pen, zoom = ImageDraw.Draw(images[0]), images[0].width / self._source.width
        sure = [(box, MARK) for box in masked.found if not any(overlaps(box, each) for each in masked.doubts)]
        for box, colour in [*sure, *((box, TAKEN if masked.holes[box].any() else LEFT) for box in masked.doubts)]:
            corners = np.array([box[1].start, box[0].start, box[1].stop, box[0].stop]) * zoom + (-3, -3, 2, 2)
            pen.rectangle(corners.tolist(), outline=tuple(colour.tolist()), width=1 + (colour is not MARK))
        streams = [BytesIO() for _ in images]
        for image, stream in zip(images, streams, strict=True):
            image.save(stream, "JPEG", quality=85, subsampling=0)
        return {"pictures": [each.getvalue() for each in streams], "doubts": len(masked.doubts), "found": masked.found}


def _outlined(rgb: np.ndarray, masked: MaskedFrame) -> np.ndarray:
    """With a frame around each thing that was found."""
    outlined, width = rgb.copy(), 1 + max(rgb.shape) // 1000
    for box in masked.found:
        outlined[grown(box, (3 * width,) * 2, rgb.shape)] = MARK
        inner = grown(box, (2 * width,) * 2, rgb.shape)
        outlined[inner] = rgb[inner]
    return outlined
