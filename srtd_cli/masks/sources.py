"""What all sources of holes share. Each is a stage that frames pass through, and that adds its part."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..frames import Frame, Source
from ..imaging.regions import Box, painted
from ..progress import FrameProgress, Notify, ignore
from .mask import Mask, Outline, Thing
from .options import HoleOptions

if TYPE_CHECKING:
    from ..solver.shots.place import Shot
    from .find.logo.records import Logo


@dataclass
class PendingFrame:
    """A frame on its way through the stages."""

    source: Source
    frame: Frame
    # Each (row, column, 1 or channel). A part that stays the same from frame to frame is the same object.
    parts: list[np.ndarray] = field(default_factory=list)
    outside: np.ndarray | None = None
    relit: np.ndarray | None = None
    protected: Outline | None = None
    found: list[Box] = field(default_factory=list)  # what finders made of it, to be shown
    doubts: list[Box] = field(default_factory=list)  # marks that another --sensitivity would have judged otherwise
    excepted: np.ndarray | None = None  # (row, column, 1): what is never a hole

    @cached_property
    def rgb(self) -> np.ndarray:
        """Return a copy of the colours, so that it stays as it is when the frame is filled."""
        return np.array(self.source.rgb(self.frame), order="C")

    def relight(self, ground: np.ndarray | None) -> None:
        if ground is not None:
            self.relit = ground if self.relit is None else self.relit | ground


Stage = Callable[[Iterator[PendingFrame]], Iterator[PendingFrame]]


@dataclass(frozen=True)
class MaskSource:
    stage: Stage
    varies: bool = False  # from frame to frame
    comes_and_goes: bool = False  # but stays in place, so that one mask can stand for all frames
    per_channel: bool = False
    makes_opaque: bool = False  # whether the holes lose their transparency
    relights: bool = False  # whether any frame may have relit ground
    logos: "tuple[Logo, ...]" = ()


@dataclass(frozen=True)
class MaskRequest:
    source: Source
    options: HoleOptions
    note: Notify
    threads: int = 1
    progress: FrameProgress = ignore  # through a search that comes before the first frame
    shots: "tuple[Shot, ...]" = ()
    things: list[Thing] = field(default_factory=list)  # to which the stages add

    @property
    def size(self) -> tuple[int, int]:
        return self.source.height, self.source.width

    def areas(self, seconds: float | None = None) -> list[Box]:
        """Return where to look in the frame at this time; without a time, in any frame."""
        if not self.options.within:
            return [np.s_[0 : self.source.height, 0 : self.source.width]]
        return [box.area(*self.size) for box in self.options.within if box.covers(seconds)]

    def limited(self, holes: np.ndarray, seconds: float | None) -> np.ndarray:
        """Return the holes that lie where to look."""
        return holes & painted(self.size, self.areas(seconds)) if self.options.within else holes


def each_frame(part_of: Callable[[PendingFrame], np.ndarray]) -> Stage:
    def stage(pending_frames: Iterator[PendingFrame]) -> Iterator[PendingFrame]:
        for pending in pending_frames:
            pending.parts.append(part_of(pending))
            yield pending

    return stage


def replayed(mask: Mask, source: Source) -> MaskSource:
    """Return a mask that was made before as a source of holes, for its input or any excerpt of that."""

    def stage(pending_frames: Iterator[PendingFrame]) -> Iterator[PendingFrame]:
        for number, pending in enumerate(pending_frames, source.first):
            own = mask.in_frame(number if mask.count > 1 else 0)
            pending.parts.append(own.holes)
            pending.outside, pending.relit, pending.protected = own.outside, own.relit, own.protected
            yield pending

    per_channel = mask.in_frame(0).holes.shape[2] > 1
    return MaskSource(
        stage, not mask.stays_in_place, mask.count > 1, per_channel, mask.makes_opaque, mask.relights, mask.logos
    )
