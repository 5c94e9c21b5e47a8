"""Linear light is filled on a curve like the eye's. Or a lamp would outweigh all else, and ring around a hole."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...masks.masker import MaskedFrame
from .records import Completed, Frames

KNEE = 0.05  # of white: the curve is straight below this, and a logarithm above
WHITE = float(np.arcsinh(1 / KNEE))


class ToneCurve:
    def __init__(self, in_place: bool) -> None:
        self._in_place = in_place
        self._waiting: deque[MaskedFrame] = deque()

    def before(self, masked: Iterator[MaskedFrame]) -> Iterator[MaskedFrame]:
        for each in masked:
            self._waiting.append(each)
            planes = [np.arcsinh(plane.astype(np.float32) / KNEE) / WHITE for plane in each.frame.planes]
            yield replace(each, frame=replace(each.frame, planes=planes))

    def after(self, frames: Frames) -> Frames:
        for done in frames:
            masked = self._waiting.popleft()
            frame = masked.frame if self._in_place else masked.frame.copy()
            for plane, filled, holes in zip(frame.planes, done.frame.planes, masked.by_plane, strict=True):
                where, most = np.broadcast_to(holes, plane.shape), float(np.finfo(plane.dtype).max)
                plane[where] = (KNEE * np.sinh(WHITE * filled[where].astype(float))).clip(-most, most)
            yield Completed(masked, replace(frame, filled=masked.holes))
