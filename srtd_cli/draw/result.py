"""The result that the page shows: a fill of some frames, and the touch-ups on top of it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..frames import Frame, Source
from ..imaging.regions import Box, around, rescaled
from ..pipeline.filling.records import Completed
from ..pipeline.job import touch_up
from ..pipeline.touch_ups import TouchUp
from ..progress import Listener
from .marks import Mark

Patch = list[tuple[np.ndarray, np.ndarray]]
"""Views of the frames, each with what it held before a touch-up."""


def _views(frame: Frame, area: Box, size: tuple[int, int]) -> list[np.ndarray]:
    planes = frame.planes if frame.alpha is None else [*frame.planes, frame.alpha]
    return [plane[rescaled(area, size, plane.shape)] for plane in planes]


class Result:
    def __init__(self, settings: object, source: Source, frames: list[Completed]) -> None:
        """`settings` are all that the fill depends on, and `source` is the excerpt that these frames are of."""
        self.settings, self._source, self.span = settings, source, (source.first, source.first + len(frames) - 1)
        self._frames = [each._replace(frame=each.frame.copy()) for each in frames]
        self._steps: list[tuple[Mark, Patch]] = []

    def frame(self, number: int) -> Frame:
        return self._frames[number - self.span[0]].frame

    def bring_to(self, marks: Sequence[Mark], touch_up_of: Callable[[Mark], TouchUp], listener: Listener) -> None:
        """Take back the touch-ups that are not among these any more, and do the new ones."""
        while [mark for mark, _ in self._steps] != list(marks[: len(self._steps)]):
            for view, samples in self._steps.pop()[1]:
                view[:] = samples
        for mark in marks[len(self._steps) :]:
            step, size = touch_up_of(mark), (self._source.height, self._source.width)
            given = (each._replace(frame=replace(each.frame, filled=None)) for each in self._frames)
            changes: Patch = []
            for number, done in enumerate(touch_up(given, step, self._source, listener), self.span[0]):
                area = around([step.mask.in_frame(number).levels() > 0], 4)
                new = [each.copy() for each in _views(done.frame, area, size)]
                changes += zip(_views(self.frame(number), area, size), new, strict=True)
            self._steps.append((mark, [(view, view.copy()) for view, _ in changes]))
            for view, samples in changes:
                view[:] = samples
