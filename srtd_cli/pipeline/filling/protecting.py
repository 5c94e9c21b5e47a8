"""`--protect`: a thing that stays is filled like a hole, so that none of it is copied, and is then put back."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...frames import Source
from ...masks.masker import MaskedFrame
from .records import Completed, Frames


class Protection:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._waiting = deque[tuple[MaskedFrame, list[np.ndarray]] | None]()  # without its frame, but its samples

    def hidden(self, masked: Iterator[MaskedFrame]) -> Iterator[MaskedFrame]:
        for each in masked:
            if each.protected is None or not (each.share or self._source.is_clip):
                self._waiting.append(None)
                yield each
                continue
            holes = each.holes | each.protected.holes[..., None]
            wider = replace(each, holes=holes, by_plane=self._source.split(holes, False), share=float(holes.mean()))
            samples = [plane[where] for plane, where in zip(each.frame.planes, self._kept(wider, each), strict=True)]
            self._waiting.append((replace(each, frame=replace(each.frame, planes=[])), samples))
            yield wider

    @staticmethod
    def _kept(wider: MaskedFrame, own: MaskedFrame) -> list[np.ndarray]:
        planes = zip(wider.frame.planes, wider.by_plane, own.by_plane, strict=True)
        return [np.broadcast_to(all_holes & ~holes, plane.shape) for plane, all_holes, holes in planes]

    def restored(self, frames: Frames) -> Frames:
        for done in frames:
            if waiting := self._waiting.popleft():
                own, samples = waiting
                for plane, where, kept in zip(done.frame.planes, self._kept(done.masked, own), samples, strict=True):
                    plane[where] = kept
                done = Completed(replace(own, frame=done.masked.frame), replace(done.frame, filled=own.holes))
            yield done
