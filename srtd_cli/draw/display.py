"""Copies of frames and holes that a browser can show."""

import io
import threading
from collections.abc import Generator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from PIL import Image

from ..frames import Frame, Source

LONGEST_SIDE = 8192  # pixels; browsers are slow with more
EXACT_PIXELS = 2_500_000  # a larger still, and any frame of a clip, is shown as JPEG, which is far quicker
CLIPPED_PERCENT = 0.2  # of a measurement's samples at each end, so that a faint one shows


class Shown(NamedTuple):
    content: bytes
    kind: str


def _encoded(image: Image.Image, kind: str) -> Shown:
    stream = io.BytesIO()
    image.reduce(-(-max(image.size) // LONGEST_SIDE)).save(stream, kind, quality=92, subsampling=0, compress_level=1)
    return Shown(stream.getvalue(), f"image/{kind}")


class Display:
    def __init__(self, source: Source, first: Frame) -> None:
        self._source, self._range = source, None
        if not source.is_photograph and source.peak != 255 and not source.is_in_colour:
            values = source.exact_rgb(first)[0][:: 1 + source.height // 500, :: 1 + source.width // 500]
            values = values[np.isfinite(values)]
            low, high = np.percentile(values, (CLIPPED_PERCENT, 100 - CLIPPED_PERCENT)) if values.size else (0, 0)
            self._range = (np.float32(low), np.float32(255 / (high - low))) if high > low else None

    def frame(self, frame: Frame) -> Shown:
        source = self._source
        if self._range:
            rgb = np.nan_to_num((source.exact_rgb(frame)[0] - self._range[0]) * self._range[1]).clip(0, 255)
        else:
            rgb = source.rgb(frame)
        image = Image.fromarray(rgb.astype(np.uint8, copy=False))
        if frame.alpha is not None and source.opaque:
            image.putalpha(Image.fromarray((frame.alpha * np.float32(255 / source.opaque)).round().astype(np.uint8)))
        is_exact = image.mode == "RGBA" or (not source.moving and source.height * source.width <= EXACT_PIXELS)
        return _encoded(image, "png" if is_exact else "jpeg")


class Reel:
    """A source's frames to show. While they are asked for in order, one decoder goes on."""

    def __init__(self, source: Source) -> None:
        self._source, self._lock, self._next = source, threading.Lock(), -1
        self._frames: Generator[Frame, None, None] | None = None
        self.display = Display(source, self._frame(0))
        self.shown = lru_cache(32)(lambda index: self.display.frame(self._frame(index)))

    def _frame(self, index: int) -> Frame:
        with self._lock:
            if self._frames is None or index != self._next:
                self.close()
                self._frames = self._source.frames_from(index)
            self._next = index + 1
            return next(self._frames)

    def close(self) -> None:
        if self._frames:
            self._frames.close()
        self._frames = None


def shown_holes(levels: np.ndarray) -> Shown:
    """Return a picture that is opaque in the holes, fainter on relit ground, and clear elsewhere."""
    cover = Image.fromarray(levels)
    return _encoded(Image.merge("LA", (Image.new("L", cover.size), cover)), "png")
