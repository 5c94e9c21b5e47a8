"""Interlaced video is filled as what it is: twice as many pictures of half the height."""

from collections import deque
from collections.abc import Iterator
from copy import copy
from dataclasses import replace

import numpy as np

from ...frames import Frame, Source
from ...masks.masker import MaskedFrame
from .records import Completed


class Fields:
    def __init__(self, source: Source) -> None:
        self._whole = source
        self.source = copy(source)
        self.source.height, self.source.width = self._parted(np.empty((source.height, source.width, 0)))[0].shape[:2]
        self.source.count = 2 * source.count
        self._waiting: deque[tuple[MaskedFrame, list[tuple[int, ...]]]] = deque()  # without samples, but their shapes

    def _parted(self, plane: np.ndarray) -> list[np.ndarray]:
        """The two fields, at one size even if the rows are odd in number."""
        fields = self._whole.fields(plane)
        shape = np.max([field.shape for field in fields], axis=0)
        return [
            field if (field.shape == shape).all() else np.pad(field, np.c_[0 * shape, shape - field.shape], "edge")
            for field in fields
        ]

    def _by_field(self, planes: list[np.ndarray]) -> list[list[np.ndarray]]:
        return [list(each) for each in zip(*map(self._parted, planes), strict=True)]

    def _holes_by_field(self, masked: MaskedFrame) -> list[MaskedFrame]:
        holes, by_plane = self._parted(masked.holes), self._by_field(masked.by_plane)
        unusable = self._by_field(masked.unusable) if masked.unusable else [None, None]
        return [
            MaskedFrame(
                frame=Frame([]),
                holes=holes[at].copy(),
                by_plane=[plane.copy() for plane in by_plane[at]],
                share=holes[at].mean(),
                unusable=unusable[at],
            )
            for at in (0, 1)
        ]

    def parted(self, masked: Iterator[MaskedFrame]) -> Iterator[MaskedFrame]:
        last, halves = None, []
        for each in masked:
            if each.by_plane is not last:
                last, halves = each.by_plane, self._holes_by_field(each)
            frame = each.frame
            self._waiting.append(
                (replace(each, frame=replace(frame, planes=[])), [plane.shape for plane in frame.planes])
            )
            for half, planes in zip(halves, self._by_field(frame.planes), strict=True):
                yield replace(half, frame=Frame(planes, seconds=frame.seconds))

    def _weave(self, fields: list[Frame], shapes: list[tuple[int, ...]]) -> list[np.ndarray]:
        planes = [np.empty(shape, plane.dtype) for shape, plane in zip(shapes, fields[0].planes, strict=True)]
        for index, plane in enumerate(planes):
            for rows, field in zip(self._whole.fields(plane), fields, strict=True):
                rows[:] = field.planes[index][: rows.shape[0], : rows.shape[1]]
        return planes

    def woven(self, completed: Iterator[Completed]) -> Iterator[Completed]:
        for pair in zip(completed, completed, strict=True):
            masked, shapes = self._waiting.popleft()
            planes = original = self._weave([field.frame for field in pair], shapes)
            if any(field.frame.planes[0] is not field.masked.frame.planes[0] for field in pair):
                original = self._weave([field.masked.frame for field in pair], shapes)
            frame = replace(masked.frame, planes=planes, filled=masked.holes)
            yield Completed(replace(masked, frame=replace(masked.frame, planes=original)), frame)
