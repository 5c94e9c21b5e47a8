"""The poles of a 360° picture, where a row is a single spot. Their holes are filled as seen from above or below."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import cv2
import numpy as np

from ...frames import Source
from ...imaging.morphology import dilate_square
from ...imaging.resampling import sampled
from ...masks.masker import MaskedFrame
from .chunks import Chunking
from .records import Completed, Frames, Record

# In degrees from a pole:
NEAR = 25  # holes that reach so near are filled in a view of the cap
CAP = 45  # as far as this; the rest of them gets the ordinary fill
VIEW = 75
MARGIN = 4  # columns that the interpolation takes from the opposite edge


class _View:
    """A stereographic view of one pole, which has the picture's own resolution in its middle."""

    def __init__(self, source: Source, pole: int) -> None:
        assert source.latitudes
        self._ends = np.radians(90 - pole * np.array(source.latitudes))  # the top's and the bottom's angle from it
        self._radius = source.width / np.pi  # of the view's equator
        self.side = 2 * int(self._radius * np.tan(np.radians(VIEW / 2)))

    def angles(self, height: int) -> np.ndarray:
        return np.interp(np.arange(height) + 0.5, (0, height), self._ends)

    def rows_within(self, degrees: float, height: int) -> np.ndarray:
        return (self.angles(height) < np.radians(degrees))[:, None, None]

    def of(self, plane: np.ndarray, interpolation: int) -> np.ndarray:
        (height, width), (y, x) = plane.shape[:2], np.indices((self.side,) * 2, np.float32) - (self.side - 1) / 2
        angles = 2 * np.arctan(np.hypot(x, y) / self._radius)
        rows = ((angles - self._ends[0]) / np.diff(self._ends) * height - 0.5).astype(np.float32)
        columns = np.arctan2(y, x) % np.float32(2 * np.pi) * np.float32(width / 2 / np.pi) + np.float32(MARGIN - 0.5)
        wrapped = np.pad(plane.astype(np.float32), ((0, 0), (MARGIN, MARGIN), (0, 0)), "wrap")
        return np.dstack(
            [sampled(np.ascontiguousarray(each), columns, rows, interpolation) for each in np.moveaxis(wrapped, 2, 0)]
        )

    def put_back(self, view: np.ndarray, plane: np.ndarray, holes: np.ndarray) -> None:
        rows = np.flatnonzero(self.rows_within(CAP, len(plane)))
        reach = self._radius * np.tan(self.angles(len(plane))[rows] / 2)[:, None]
        turns = (np.arange(plane.shape[1]) + 0.5) * 2 * np.pi / plane.shape[1]
        x, y = ((reach * each(turns) + (self.side - 1) / 2).astype(np.float32) for each in (np.cos, np.sin))
        values = np.dstack(
            [sampled(each.astype(np.float32), x, y, cv2.INTER_CUBIC) for each in np.moveaxis(view, 2, 0)]
        )
        values = values.clip(view.min(axis=(0, 1)), view.max(axis=(0, 1)))
        plane[rows] = np.where(holes[rows], values if plane.dtype.kind == "f" else values.round(), plane[rows])


class Poles:
    def __init__(self, source: Source, record: Record, refill: Callable[[np.ndarray, np.ndarray], Record]) -> None:
        self._source, self._record, self._refill, self._waiting = source, record, refill, deque[MaskedFrame]()

    def _filled(self, stretch: list[MaskedFrame], view: _View) -> list[MaskedFrame]:
        """Return copies whose cap is filled, and is no hole any more."""
        source, kind = self._source, stretch[0].frame.planes[0].dtype
        gaps = np.stack([view.of(dilate_square(each.holes, 3), cv2.INTER_LINEAR) > 0 for each in stretch])
        views = [np.dstack([view.of(plane, cv2.INTER_CUBIC) for plane in each.frame.planes]) for each in stretch]
        data = (np.array(views).round().clip(0, source.peak) if source.peak else np.array(views)).astype(kind)
        done = self._refill(data, gaps)
        self._record.seconds += done.seconds
        self._record.trace.merge(done.trace)
        result = []
        for each, filled in zip(stretch, data, strict=True):
            frame, holes = each.frame.copy(), each.holes & ~view.rows_within(CAP, source.height)
            parts = np.split(filled, np.cumsum([plane.shape[2] for plane in frame.planes[:-1]], dtype=int), axis=2)
            for part, plane, own in zip(parts, frame.planes, each.by_plane, strict=True):
                view.put_back(part, plane, own)
            by_plane = [own & ~view.rows_within(CAP, len(own)) for own in each.by_plane]
            result.append(replace(each, frame=frame, holes=holes, by_plane=by_plane, share=float(holes.mean())))
        return result

    def before(self, masked: Iterator[MaskedFrame]) -> Iterator[MaskedFrame]:
        source = self._source
        length = 1 if source.is_document else Chunking.of(source, source.count).length
        while stretch := list(islice(masked, length)):
            self._waiting += stretch
            for view in (_View(source, pole) for pole in (1, -1)):
                if any((each.holes & view.rows_within(NEAR, source.height)).any() for each in stretch):
                    stretch = self._filled(stretch, view)
            yield from stretch

    def after(self, frames: Frames) -> Frames:
        for done in frames:
            yield Completed(original := self._waiting.popleft(), replace(done.frame, filled=original.holes))
