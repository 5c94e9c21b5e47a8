"""The marks, which the command alone owns, and the holes that they make at full size."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from ..errors import UsageError
from ..imaging.mask_store import packed, unpacked
from ..imaging.regions import Box, grown, sides, within
from ..masks.mask import FrameMask, Mask
from ..masks.options import HoleOptions
from ..solver.records import FillOptions

FURTHEST = 2**20  # pixels; nothing is drawn further from the picture, or wider

SHAPES = dict.fromkeys(("brush", "eraser", "restore", "clone"), "brush") | {"rectangle": "rectangle"}  # by tool

Span = tuple[int, int]
"""The first and the last frame."""


class Layer:
    """A mask that was found or given, with the options that named it."""

    def __init__(self, mask: Mask, named_by: HoleOptions) -> None:
        self.mask, self.named_by, self._size = mask, named_by, mask.in_frame(0).holes.shape[:2]
        self.frames: list[bytes] = []  # its holes, its relit ground too, and who is spared, packed; or empty
        self.has_blends = any(logo.blends for logo in mask.logos) and not named_by.enclosed
        last, content = None, b""
        for each in map(mask.in_frame, range(mask.count)):
            if each.holes is not last:
                last, levels = each.holes, each.levels().max(axis=2)
                spared = each.protected.spared if each.protected else np.zeros(self._size, bool)
                content = packed(np.array([levels == 255, levels > 0, spared])) if last.any() or spared.any() else b""
            self.frames.append(content)

    def holes(self, frame: int) -> np.ndarray:
        return unpacked(self.frames[frame], (3, *self._size))[0] if self.frames[frame] else np.zeros(self._size, bool)


@dataclass(frozen=True, eq=False)
class Mark:
    tool: str  # "brush", "rectangle" or "layer"; or "waiting", which keeps the place of one that takes a while
    points: tuple[tuple[float, float], ...] = ()  # (x, y), where a pixel's corners are whole numbers
    size: float = 1.0
    erases: bool = False  # on a result, it paints the original back
    span: Span | None = None  # None for all frames
    layer: Layer | None = field(default=None, repr=False)
    replaces: "Mark | None" = field(default=None, repr=False)  # the layer that was found again with someone spared
    touches_up: FillOptions | None = None  # if it was made on a result: how it is filled
    offset: tuple[int, int] | None = None  # of a clone: the x and y from a pixel to the one that it gets

    @classmethod
    def parse(cls, given: Any, span: Span | None) -> "Mark":
        try:
            points, tool = tuple((float(x), float(y)) for x, y in given["points"]), given["tool"]
            across, down = map(round, given["offset"] if tool == "clone" else (0, 0))
            mark = cls(SHAPES[tool], points, float(given.get("size", 1)), tool in ("eraser", "restore"), span)
            is_whole = len(points) == 2 if tool == "rectangle" else bool(points)
            if is_whole and 0 < mark.size < FURTHEST and np.all(np.abs([*points, (across, down)]) < FURTHEST):
                return replace(mark, offset=(across, down)) if tool == "clone" else mark
        except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
            pass
        raise UsageError("the page sent a mark that makes no sense. Reload it.")

    @property
    def fills(self) -> bool:
        return not self.erases and self.offset is None

    @property
    def box(self) -> Box:
        """Of a rectangle."""
        (left, top), (right, bottom) = np.sort(np.round(self.points), axis=0).clip(0).astype(int).tolist()
        return np.s_[top:bottom, left:right]

    def covers(self, frame: int) -> bool:
        return self.span is None or self.span[0] <= frame <= self.span[1]


def _around(points: np.ndarray, radius: float, size: tuple[int, int]) -> Box:
    first, last = (each.clip(0, size[::-1]).astype(int).tolist() for each in (points.min(axis=0), points.max(axis=0)))
    return grown(np.s_[first[1] : last[1], first[0] : last[0]], (int(radius) + 2,) * 2, size)


@lru_cache(256)
def _stroke(mark: Mark, size: tuple[int, int]) -> tuple[Box, bytes]:
    """The pixels whose centres the brush passes over."""
    radius, points = max(mark.size / 2, 0.71), [np.array(mark.points[0])]
    for point in np.array(mark.points):
        points += [point] * bool(np.linalg.norm(point - points[-1]) > radius / 16)
    box = _around(np.array(mark.points), radius, size)
    covered = np.zeros(sides(box), bool)
    for start, end in pairwise([*points, np.array(mark.points[-1])]):
        near = _around(np.array([start, end]), radius, size)
        y, x = (
            np.float32(0.5 - first) + each.astype(np.float32)
            for each, first in zip(np.ogrid[near], start[::-1], strict=True)
        )
        across, down = (end - start).astype(np.float32)
        along = ((x * across + y * down) / max(across**2 + down**2, 1e-9)).clip(0, 1)
        covered[within(near, box)] |= (x - along * across) ** 2 + (y - along * down) ** 2 <= radius**2
    return box, packed(covered)


class Drawing:
    """Some marks. It never changes, so a job may use it while more are made."""

    def __init__(self, size: tuple[int, int], count: int, marks: tuple[Mark, ...] = ()) -> None:
        self._size, self._count, self.marks = size, count, tuple[Mark, ...]()
        for mark in marks:
            at = self.marks.index(mark.replaces) if mark.replaces in self.marks else len(self.marks)
            self.marks = (*self.marks[:at], mark, *self.marks[at + 1 :])
        self._painted = lru_cache(1)(self._paint)

    def with_marks(self, *marks: Mark) -> "Drawing":
        return Drawing(self._size, self._count, marks)

    def _in_frame(self, frame: int) -> tuple[tuple[Mark, bytes], ...]:
        return tuple(
            (mark, mark.layer.frames[frame] if mark.layer else b"") for mark in self.marks if mark.covers(frame)
        )

    def _paint(self, marks: tuple[tuple[Mark, bytes], ...]) -> FrameMask:
        (holes, changed), spared = (planes := np.zeros((2, *self._size), bool)), np.zeros(self._size, bool)
        for mark, content in marks:
            if mark.tool == "rectangle":
                holes[mark.box] = True
            elif mark.tool == "brush":
                box, content = _stroke(mark, self._size)
                np.copyto(planes[:, *box], not mark.erases, where=unpacked(content, sides(box)))
            elif content:
                own = unpacked(content, (3, *self._size))
                np.copyto(planes, not mark.erases, where=own[:2])
                spared |= own[2]
        planes &= ~spared
        return FrameMask(holes=holes[..., None], relit=changed & ~holes if self.relights else None)

    @cached_property
    def relights(self) -> bool:
        return any(mark.layer and mark.layer.mask.relights and not mark.erases for mark in self.marks)

    @cached_property
    def varies(self) -> bool:
        first = self._in_frame(0)
        return any(self._in_frame(frame) != first for frame in range(1, self._count))

    @property
    def moves(self) -> bool:
        """Whether something in it was followed or found frame by frame."""
        is_followed = self._count > 1 and any(mark.tool == "waiting" and mark.points for mark in self.marks)
        return is_followed or any(mark.layer and len(set(mark.layer.frames) - {b""}) > 1 for mark in self.marks)

    @cached_property
    def spans(self) -> list[Span]:
        """The runs of frames that something was marked in."""

        def is_marked(frame: int) -> bool:
            return any(not mark.erases and (content or mark.tool in SHAPES) for mark, content in self._in_frame(frame))

        runs = (list(run) for marked, run in groupby(range(self._count), is_marked) if marked)
        return [(run[0], run[-1]) for run in runs]

    @cached_property
    def is_empty(self) -> bool:
        return not any(self.holes(frame).any() for first, last in self.spans for frame in range(first, last + 1))

    @cached_property
    def whole_layers(self) -> list[Layer]:
        """Return the layers with a blend or with transparency to undo, of which nothing was erased."""

        def is_whole(layer: Layer) -> bool:
            return not any((layer.holes(frame) & ~self.holes(frame)[..., 0]).any() for frame in range(self._count))

        layers = (mark.layer for mark in self.marks if mark.layer and not mark.erases)
        has_erasures = any(mark.erases for mark in self.marks)
        return [
            each
            for each in layers
            if (each.has_blends or each.mask.makes_opaque) and (not has_erasures or is_whole(each))
        ]

    def mask(self, frame: int) -> FrameMask:
        """Frames in a row that have the same marks get the same mask."""
        return self._painted(self._in_frame(frame))

    def holes(self, frame: int) -> np.ndarray:
        return self.mask(frame).holes
