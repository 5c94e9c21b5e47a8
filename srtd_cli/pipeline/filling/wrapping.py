"""`--wrap`: a picture whose opposite edges meet is filled unrolled, with its seam where the holes are fewest."""

from collections import deque
from collections.abc import Iterator
from copy import copy
from dataclasses import replace

import numpy as np

from ...frames import Source
from ...imaging.morphology import dilate_square
from ...masks.masker import MaskedFrame
from .records import Completed, Frames

MARGIN, FADE = 96, 12  # pixels each way from the seam: that are filled twice; over which the two fills are mixed
STEP = 4  # pixels; shifts are whole samples of any chroma plane


class Wrapping:
    def __init__(self, source: Source, axes: str) -> None:
        self._size = source.height, source.width
        self._margins = [
            min(MARGIN, size // 2 // STEP * STEP) * (name in axes) for name, size in zip("yx", self._size, strict=True)
        ]
        self.source = copy(source)
        self.source.height, self.source.width = (np.array(self._size) + 2 * np.array(self._margins)).tolist()
        self._seams: list[int] = []
        self._waiting: deque[MaskedFrame] = deque()

    def _seam(self, holes: np.ndarray, axis: int) -> int:
        counts = np.count_nonzero(holes, axis=(1 - axis, 2))
        is_fewest = np.tile(counts == counts.min(), 3)
        while (inner := ~dilate_square(~is_fewest, STEP, (0,)))[len(counts) : -len(counts)].any() and not inner.all():
            is_fewest = inner
        return int(is_fewest[len(counts) :].argmax()) // STEP * STEP if self._margins[axis] else 0

    def _layout(self, shape: tuple[int, ...], axis: int) -> tuple[int, int]:
        """The seam and the margin in the samples of a plane."""
        step = 1 << round(np.log2(self._size[axis] / shape[axis]))
        return self._seams[axis] // step, self._margins[axis] // step

    def _unrolled(self, plane: np.ndarray) -> np.ndarray:
        for axis in (0, 1):
            seam, margin = self._layout(plane.shape, axis)
            plane = plane.take(np.arange(seam - margin, seam + plane.shape[axis] + margin), axis, mode="wrap")
        return plane

    def unrolled(self, masked: Iterator[MaskedFrame]) -> Iterator[MaskedFrame]:
        for each in masked:
            self._seams = self._seams or [self._seam(each.holes, axis) for axis in (0, 1)]
            self._waiting.append(each)
            frame = replace(each.frame, planes=list(map(self._unrolled, each.frame.planes)))
            yield replace(
                each,
                frame=frame if frame.alpha is None else replace(frame, alpha=self._unrolled(frame.alpha)),
                holes=self._unrolled(each.holes),
                by_plane=list(map(self._unrolled, each.by_plane)),
                unusable=each.unusable and list(map(self._unrolled, each.unusable)),
            )

    def _rolled(self, plane: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        for axis in (0, 1):
            seam, margin = self._layout(shape, axis)
            lines, length, fade = np.moveaxis(plane, axis, 0), shape[axis], min(FADE, margin)
            whole = lines[margin : margin + length].copy()
            if fade:
                share = ((np.arange(2 * fade) + 0.5) / (2 * fade))[:, None, None]
                first, last = (lines[at - fade : at + fade] for at in (margin, margin + length))
                mixed = first * share + last * (1 - share)
                whole[np.arange(-fade, fade)] = mixed if plane.dtype.kind == "f" else mixed.round()
            plane = np.moveaxis(np.roll(whole, seam, 0), 0, axis)
        return plane

    def rolled(self, frames: Frames, in_place: bool) -> Frames:
        for done in frames:
            masked = self._waiting.popleft()
            frame = masked.frame if in_place else masked.frame.copy()
            for plane, filled, holes in zip(frame.planes, done.frame.planes, masked.by_plane, strict=True):
                np.copyto(plane, self._rolled(filled, plane.shape), where=holes)
            yield Completed(masked, replace(frame, filled=masked.holes))
