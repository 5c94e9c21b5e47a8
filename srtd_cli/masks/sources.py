"""What all sources of holes share. Each is a stage that frames pass through, and that adds its part."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..frames import Frame, Source
from ..imaging.regions import Box, painted
from ..progress import FrameProgress, Note, ignore
from .options import HoleOptions

if TYPE_CHECKING:
    from .find.logo.records import Logo
    from .objects.outlines import Outline


@dataclass
class PendingFrame:
    """A frame on its way through the stages."""

    source: Source
    frame: Frame
    # Each (row, column, 1 or channel). A part that stays the same from frame to frame is the same object.
    parts: list[np.ndarray] = field(default_factory=list)
    protected: "Outline | None" = None
    found: list[Box] = field(default_factory=list)  # what finders made of it, to be shown
    doubts: int = 0  # marks that another --sensitivity would have judged otherwise

    @cached_property
    def rgb(self) -> np.ndarray:
        """A copy, so that it stays as it is when the frame is filled."""
        return np.array(self.source.rgb(self.frame), order="C")


Stage = Callable[[Iterator[PendingFrame]], Iterator[PendingFrame]]


@dataclass(frozen=True)
class MaskSource:
    stage: Stage
    varies: bool = False  # from frame to frame
    comes_and_goes: bool = False  # but stays in place, so that one mask can stand for all frames
    per_channel: bool = False
    makes_opaque: bool = False  # whether the holes lose their transparency
    # Improves on a frame's fill in place, given that frame as it was.
    restore: Callable[[Frame, Frame], None] | None = None
    logos: "tuple[Logo, ...]" = ()  # from which `restore` can be made again


@dataclass(frozen=True)
class MaskRequest:
    source: Source
    options: HoleOptions
    note: Note
    threads: int = 1
    progress: FrameProgress = ignore  # through a search that comes before the first frame

    @property
    def size(self) -> tuple[int, int]:
        return self.source.height, self.source.width

    def areas(self, seconds: float | None = None) -> list[Box]:
        """Where to look in the frame at this time; without a time, in any frame."""
        if not self.options.within:
            return [np.s_[0 : self.source.height, 0 : self.source.width]]
        return [box.area(*self.size) for box in self.options.within if box.covers(seconds)]

    def limited(self, holes: np.ndarray, seconds: float | None) -> np.ndarray:
        """The holes that lie where to look."""
        return holes & painted(self.size, self.areas(seconds)) if self.options.within else holes


def each_frame(part_of: Callable[[PendingFrame], np.ndarray]) -> Stage:
    def stage(pending_frames: Iterator[PendingFrame]) -> Iterator[PendingFrame]:
        for pending in pending_frames:
            pending.parts.append(part_of(pending))
            yield pending

    return stage


def by_number(holes_of: Callable[[int], np.ndarray], first: int = 0) -> Stage:
    """For holes that are known beforehand. The source's frames are numbered from `first`."""

    def stage(pending_frames: Iterator[PendingFrame]) -> Iterator[PendingFrame]:
        for number, pending in enumerate(pending_frames, first):
            pending.parts.append(holes_of(number))
            yield pending

    return stage
