"""The mask of an input: its holes, and all else that the fill and the user should know of them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO, TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ..imaging.mask_store import MaskKey, MaskStore
from ..imaging.morphology import dilate_square

if TYPE_CHECKING:
    from ..solver.shots.place import Shot
    from .find.logo.records import Logo


PER_CHANNEL_TAG = "srtd-mask: per-channel"  # marks a mask file whose channels are masks of their own
RELIT_TAG = "srtd-mask: relit"  # marks one whose grey is relit ground
RELIT_GREY = 96  # of 255; a reader that does not know the tag takes it for no hole


class Outline(NamedTuple):
    """An object's pixels in one frame, and the wider holes that take it away: a missed foot costs more."""

    body: np.ndarray
    holes: np.ndarray

    def __or__(self, other: "Outline") -> "Outline":
        return Outline(self.body | other.body, self.holes | other.holes)

    @property
    def spared(self) -> np.ndarray:
        """Return the pixels that are no holes if this object is protected."""
        return ~dilate_square(~self.holes, 2) | dilate_square(self.body, 1)

    @classmethod
    def blank(cls, size: tuple[int, ...]) -> "Outline":
        return cls(*np.zeros((2, *size[:2]), bool))


class Thing(NamedTuple):
    """A thing that was found or named, where it was first seen."""

    kind: str  # one of COCO's, or "object" for a box or a point
    frame: int
    point: tuple[int, int]  # x and y, as `protect` takes them
    box: tuple[int, int, int, int]  # x, y, width and height


@dataclass(frozen=True, kw_only=True)
class FrameMask:
    """The mask of one frame, at full size."""

    holes: np.ndarray  # (row, column, 1 or channel)
    outside: np.ndarray | None = None  # likewise: what `enclosed` leaves out, which is no data either
    relit: np.ndarray | None = None  # (row, column): ground that keeps its detail, but gets its light back
    protected: Outline | None = None  # what stays as it is, and is not copied into the holes

    def levels(self) -> np.ndarray:
        """Return it as an 8-bit picture: white in the holes, and grey on relit ground."""
        levels = self.holes * np.uint8(255)
        return levels if self.relit is None else np.maximum(levels, self.relit[..., None] * np.uint8(RELIT_GREY))


@dataclass(frozen=True, eq=False)
class Mask:
    """The mask of a picture or a clip. `np.asarray` gives its holes."""

    in_frame: Callable[[int], FrameMask] = field(repr=False)  # frames in a row with one mask give the same arrays
    count: int = 1  # frames; a mask of one is for every frame
    is_clip: bool = False  # whether its arrays have an axis of frames
    stays_in_place: bool = True  # whether one picture can stand for the holes of all frames
    makes_opaque: bool = False  # whether the holes lose their transparency
    relights: bool = False  # whether any frame may have relit ground
    logos: "tuple[Logo, ...]" = field(default=(), repr=False)  # whose blends are undone after the fill
    shots: "tuple[Shot, ...]" = field(default=(), repr=False)  # of the same place, to fill from
    things: tuple[Thing, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, holes: np.ndarray) -> "Mask":
        """Wrap (frame, row, column, channel) holes."""
        if holes.shape[3] > 1 and all((each == each[..., :1]).all() for each in holes):
            holes = holes[..., :1]
        return cls([FrameMask(holes=each) for each in holes].__getitem__, len(holes))

    def _stacked(self, plane_of: Callable[[FrameMask], np.ndarray | None]) -> np.ndarray:
        frames = map(self.in_frame, range(self.count))
        planes = [np.zeros(each.holes.shape[:2], bool) if (own := plane_of(each)) is None else own for each in frames]
        return np.stack(planes) if self.is_clip else planes[0].copy()

    @property
    def holes(self) -> np.ndarray:
        return self._stacked(lambda each: each.holes if each.holes.shape[2] > 1 else each.holes[..., 0])

    @property
    def relit(self) -> np.ndarray:
        return self._stacked(lambda each: each.relit)

    @property
    def protected(self) -> np.ndarray:
        return self._stacked(lambda each: each.protected.body if each.protected else None)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.holes, dtype)


class StoredFrames:
    """Frames' masks, compressed in a file. Each frame has a key for each of its planes, of length 0 if it lacks it."""

    def __init__(self, file: IO[bytes], shape: tuple[int, ...], keys: list[list[MaskKey]]) -> None:
        self.shape, self.keys = shape, keys
        self._stores = [MaskStore(file, shape)] * 2 + [MaskStore(file, shape[:2])] * 3
        self._last: tuple[list[MaskKey], FrameMask] | None = None

    def append(self, mask: FrameMask) -> None:
        planes = mask.holes, mask.outside, mask.relit, *(mask.protected or (None, None))
        pairs = zip(self._stores, planes, strict=True)
        self.keys.append([MaskKey(0, 0) if plane is None else store.put(plane) for store, plane in pairs])

    def __call__(self, number: int) -> FrameMask:
        keys, last = self.keys[min(number, len(self.keys) - 1)], self._last
        if last is None or last[0] != keys:
            planes: list = [
                store.get(key) if key.length else None for store, key in zip(self._stores, keys, strict=True)
            ]
            protected = None if planes[3] is None else Outline(*planes[3:])
            mask = FrameMask(holes=planes[0], outside=planes[1], relit=planes[2], protected=protected)
            self._last = last = keys, mask
        return last[1]
