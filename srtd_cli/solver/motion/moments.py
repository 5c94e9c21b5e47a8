"""What is kept of each frame: the surroundings of the holes, and the flow to its neighbours."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from ...imaging.components import distance_in
from ...imaging.regions import Box
from ...imaging.resampling import Sheet, shrunk
from ...imaging.scale import Scale
from .fields import placing
from .flow import Glimpse
from .kernels.fetching import PixelSource
from .kernels.rings import RingSource

Item = TypeVar("Item")

DEPTH_UNIT = 0.25  # steps; depths are kept in a byte


@dataclass
class Shot:
    """A frame with a first guess in its holes, which `motion` replaces in place."""

    planes: list[np.ndarray]  # each (row, column, channel); any after the first may be subsampled
    gaps: list[np.ndarray]  # the holes of each plane, with one channel or all
    stamp: object = None  # for the caller to know it by

    def _cells(self, index: int, box: Box) -> tuple[Box, tuple[int, ...]]:
        """A box in the samples of a plane, and the rows and columns of pixels under each."""
        sizes = zip(self.planes[0].shape[:2], self.planes[index].shape[:2], strict=True)
        cell = tuple(1 << round(np.log2(full / own)) for full, own in sizes)
        return tuple(slice(part.start // n, -(-part.stop // n)) for part, n in zip(box, cell, strict=True)), cell

    def read(self, box: Box, scale: Scale) -> np.ndarray:
        """(channel, row, column) at full size, on the methods' scale: bytes where they are exact, or else float32."""
        parts = []
        for index, plane in enumerate(self.planes):
            area, (rows, columns) = self._cells(index, box)
            if plane.dtype == np.uint8 and scale.unit == 1:
                values = np.moveaxis(plane[area], 2, 0)
            else:
                values = scale.read(plane[None, *area], np.zeros((1, 1, 1, 1), bool))[:, 0]
            if rows * columns > 1:
                top, left = box[0].start % rows, box[1].start % columns
                values = values.repeat(rows, 1).repeat(columns, 2)[:, top:, left:]
            parts.append(values[:, : box[0].stop - box[0].start, : box[1].stop - box[1].start])
        return np.ascontiguousarray(np.concatenate(parts))

    def write(self, box: Box, values: np.ndarray, where: np.ndarray, scale: Scale) -> None:
        """The reverse of `read`, into those of the holes that lie in `where` (row, column)."""
        for index, (plane, gaps) in enumerate(zip(self.planes, self.gaps, strict=True)):
            area, (rows, columns) = self._cells(index, box)
            own, values, chosen = values[: plane.shape[2]], values[plane.shape[2] :], where
            if rows * columns > 1:
                height, width = plane[area].shape[:2]
                top, left = box[0].start % rows, box[1].start % columns
                rim = (0, 0), (top, height * rows - top - len(where)), (left, width * columns - left - where.shape[1])
                whole = np.pad(np.concatenate([own, where[None]]), rim, "edge")
                means = sum(whole[:, row::rows, column::columns] for row, column in np.ndindex(rows, columns))
                own, chosen = means[:-1] / (rows * columns), means[-1] > 0  # type: ignore[index]
            scale.write(plane[None, *area], (gaps[area] & chosen[..., None])[None], own[:, None])


@dataclass(frozen=True)
class LocalView:
    """The surroundings of some holes in one frame."""

    picture: Sheet
    depths: Sheet  # how deep each pixel lies in a hole, in `DEPTH_UNIT`
    small: Sheet  # the picture by step
    known: Sheet  # by step: 1 where no pixel is a hole
    luma_first: bool  # whether the first channel is brightness

    @classmethod
    def of(cls, picture: np.ndarray, holes: np.ndarray, box: Box, zoom: int, luma_first: bool) -> "LocalView":
        depths = np.ceil(distance_in(holes) / (zoom * DEPTH_UNIT)).clip(0, 255).astype(np.uint8)
        known = (shrunk(holes[None].astype(np.float32), zoom) == 0).astype(np.uint8)
        small = shrunk(picture, zoom)
        return cls(
            Sheet(picture, box), Sheet(depths[None], box), Sheet(small, box, zoom), Sheet(known, box, zoom), luma_first
        )

    @cached_property
    def by_step(self) -> RingSource:
        return RingSource(self.small.values, self.known.values, placing(self.small.box, self.small.cell))

    @cached_property
    def by_pixel(self) -> PixelSource:
        colours, zoom = self.picture.values, float(self.small.cell)
        sharp = 1 if self.luma_first else len(colours)
        return PixelSource(colours, self.depths.values, placing(self.picture.box), DEPTH_UNIT, zoom, sharp)

    def brightness(self, colours: np.ndarray) -> np.ndarray:
        return colours[0].astype(np.float32) if self.luma_first else colours.mean(axis=0, dtype=np.float32)

    def glimpse(self) -> Glimpse:
        grey = self.brightness(self.small.values).clip(0, 255).round().astype(np.uint8)
        return Glimpse(grey, self.known.values[0] == 0)

    def trimmed(self, box: Box) -> "LocalView":
        """The same with only `box` at full size, where most of the memory goes."""
        picture, depths = (Sheet(np.ascontiguousarray(sheet.part(box)), box) for sheet in (self.picture, self.depths))
        return replace(self, picture=picture, depths=depths)

    @property
    def nbytes(self) -> int:
        return sum(sheet.values.nbytes for sheet in (self.picture, self.depths, self.small, self.known))


@dataclass
class Moment:
    views: list[LocalView]
    # (x, y, doubt) to the next frame and the one before, by time's direction. There is none across a cut.
    flows: dict[int, list[Sheet]] = field(default_factory=lambda: {1: [], -1: []})

    @property
    def nbytes(self) -> int:
        return sum(view.nbytes for view in self.views) + 2 * sum(flow.values.nbytes for flow in self.flows[1])

    def view_at(self, box: Box) -> LocalView | None:
        return most_overlapping(self.views, box, lambda view: view.small.box)

    def flow_at(self, box: Box, direction: int) -> Sheet | None:
        return most_overlapping(self.flows[direction], box, lambda flow: flow.box)


def most_overlapping(items: list[Item], box: Box, box_of: Callable[[Item], Box]) -> Item | None:
    def overlap(item: Item) -> int:
        (a, b), (c, d) = box, box_of(item)
        return max(0, min(a.stop, c.stop) - max(a.start, c.start)) * max(0, min(b.stop, d.stop) - max(b.start, d.start))

    areas = [overlap(item) for item in items]
    return items[areas.index(max(areas))] if any(areas) else None
