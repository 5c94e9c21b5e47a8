"""A source's frames at the size at which objects are followed, in either direction."""

from collections.abc import Generator, Sequence
from contextlib import closing
from functools import cached_property

import cv2
import numpy as np

from ...frames import Frame, Source
from ...imaging.regions import Box, sides
from ...imaging.resampling import resized

FRAME_SIDE = 800  # pixels that are enough along a frame's side; the networks see no more detail
STILL_SIDE = 1400
OBJECT_SIDE = 320
DIM_RANGE = 0.3  # of white; samples that span less are stretched
BLOCK_BYTES = 96 * 2**20  # of frames that are decoded forward, to be gone through backward


class Footage:
    def __init__(self, source: Source, boxes: Sequence[Box]) -> None:
        self._source, self.count = source, source.count
        smallest = min((np.sqrt(np.prod(sides(box))) for box in boxes), default=np.inf)
        enough = FRAME_SIDE if source.moving else STILL_SIDE
        spare = max(source.height, source.width) / enough
        factor = max(1, int(min(spare, smallest / OBJECT_SIDE * (1 + source.moving))))
        self.size = -(-source.height // factor), -(-source.width // factor)

    @cached_property
    def _range(self) -> tuple[float, float] | None:
        """Return the range of deep samples which use only a small part of theirs, as a camera's counts do."""
        if self._source.itemsize == 1:
            return None
        with closing(self._source.frames()) as frames:
            values, white = self._source.exact_rgb(next(frames))
        finite = values[np.isfinite(values)]
        low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
        return (low, high) if 0 < high - low < DIM_RANGE * white else None

    def picture(self, frame: Frame) -> np.ndarray:
        if self._range is None:
            rgb = np.ascontiguousarray(self._source.rgb(frame))
        else:
            low, high = self._range
            stretched = (self._source.exact_rgb(frame)[0] - low) * (255 / (high - low))
            rgb = np.nan_to_num(stretched).clip(0, 255).astype(np.uint8)
        if self._source.is_interlaced:  # combs would hide its texture, and the holes must cover both fields
            rgb = cv2.GaussianBlur(rgb, (1, 3), 0)
        return resized(rgb, self.size)

    def onward(self, first: int, count: int | None = None) -> Generator[np.ndarray, None, None]:
        if first < self.count:
            with closing(self._source.excerpt(first, count or self.count).frames()) as frames:
                yield from map(self.picture, frames)

    def backward(self, first: int) -> Generator[np.ndarray, None, None]:
        length = max(8, BLOCK_BYTES // (3 * self.size[0] * self.size[1]))
        for end in range(first + 1, 0, -length):
            block = list(self.onward(max(0, end - length), min(end, length)))
            while block:
                yield block.pop()

    def at(self, number: int) -> np.ndarray:
        (picture,) = self.onward(number, 1)
        return picture
