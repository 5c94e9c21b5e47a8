"""The picture of `--preview`: damaged, completed and any truth, side by side."""

import numpy as np

from ..media.source import Frame, Source
from .holes import Marked

GAP = 8  # pixels between the panels


class Preview:
    """Keeps the frame with the most holes, and of those the one nearest the middle."""

    def __init__(self, source: Source, truth: Source | None) -> None:
        self._source, self._truth = source, truth
        self._rating = (-1.0, 0.0)
        self._kept: tuple[Marked, Frame, Frame | None] | None = None

    def offer(self, index: int, marked: Marked, frame: Frame, truth: Frame | None) -> None:
        rating = marked.share, -abs(index - self._source.count / 2)
        if rating > self._rating:
            self._rating, self._kept = rating, (marked, frame, truth)

    def picture(self) -> np.ndarray:
        assert self._kept is not None
        marked, frame, truth = self._kept
        # Holes that look like the truth, as when the input is the truth, would not show what was missing.
        unseen = truth is not None and all(map(np.array_equal, marked.frame.planes, truth.planes))
        panels = [self._source.rgb(marked.blanked(self._source) if unseen else marked.frame), self._source.rgb(frame)]
        panels += [self._truth.rgb(truth)] if self._truth and truth else []
        gap = np.full((self._source.height, GAP, 3), 255, np.uint8)
        return np.concatenate([part for panel in panels for part in (gap, panel)][1:], axis=1)
