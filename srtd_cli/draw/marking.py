"""Marks that take a while: finding, following and clicking. Each gives the mark that takes its waiting place."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from ..errors import naming
from ..frames import Source
from ..imaging.mask_store import packed
from ..masks.mask import Mask
from ..masks.options import HoleOptions
from ..masks.rectangle import ObjectBox, Rectangle
from ..pipeline.job import make_mask
from ..progress import Listener
from .marks import Drawing, Layer, Mark

if TYPE_CHECKING:
    from .clicks import Prepared


class Marking:
    def __init__(self, source: Source) -> None:
        self._source, self._masks = source, dict[HoleOptions, Mask]()
        self._prepared: Prepared | None = None

    def mask_by(self, holes: HoleOptions, listener: Listener) -> Mask:
        if holes not in self._masks:
            with naming(self._source.path):
                self._masks[holes] = make_mask(self._source, holes, listener)
        return self._masks[holes]

    def mark_with(self, holes: HoleOptions, listener: Listener, *, erases: bool = False) -> Mark | None:
        """Return a mark for every frame, whatever the scope of strokes is; or None if there is nothing to mark."""
        self._masks.pop(holes, None)  # so that its notes are heard again
        layer = Layer(self.mask_by(holes, listener), holes)
        return Mark("layer", erases=erases, layer=layer) if any(layer.frames) else None

    def prepare(self, frame: int, listener: Listener) -> "Prepared":
        from .clicks import Prepared

        if not self._prepared or self._prepared.frame != frame:
            self._prepared = Prepared(self._source, frame, listener)
        return self._prepared

    def place(self, box: Rectangle, frame: int, is_point: bool = False) -> ObjectBox:
        """Return it with its time too, so that a command can name it."""
        seconds = round(float(self._source.starts[frame]), 4) if frame and self._source.has_times else None
        return ObjectBox(box, seconds, frame, is_point)

    def _without_nearest(self, places: tuple[ObjectBox, ...], point: tuple[int, int]) -> tuple[ObjectBox, ...]:
        areas = {each: each.rectangle.area(self._source.height, self._source.width) for each in places}
        nearest = min(
            places, key=lambda each: math.dist(point[::-1], [(part.start + part.stop) / 2 for part in areas[each]])
        )
        return tuple(each for each in places if each is not nearest)

    def clicked(
        self,
        point: tuple[int, int],
        frame: int,
        erases: bool,
        holes: HoleOptions,
        drawing: Drawing,
        show: Callable[[Mark], None],
        listener: Listener,
    ) -> Mark | None:
        """Mark the thing at an (x, y), take a part away, or spare one of a crowd. Its outline shows at once."""
        (x, y), marked, crowd, spared = point, drawing.holes(frame)[..., 0], None, holes
        place = self.place(Rectangle(str(x), str(y), "1", "1"), frame, is_point=True)
        for mark in drawing.marks:
            if mark.layer and (found_by := mark.layer.named_by).kinds and not mark.erases:
                if marked[y, x] and mark.layer.holes(frame)[y, x]:
                    crowd, spared = mark, replace(found_by, protect=(*found_by.protect, place))
                elif not erases and (kept := mark.layer.mask.in_frame(frame).protected) and kept.body[y, x]:
                    crowd, spared = mark, replace(found_by, protect=self._without_nearest(found_by.protect, point))
        erases |= crowd is not None and bool(marked[y, x])
        body = self.prepare(frame, listener).body_at(x, y, marked if erases and not crowd else None)
        at_once = Layer(Mask.of(body[None, ..., None]), HoleOptions())
        at_once.frames *= self._source.count
        show(Mark("layer", erases=erases, span=(frame, frame), layer=at_once))
        if crowd:
            return Mark("layer", layer=Layer(self.mask_by(spared, listener), spared), replaces=crowd)
        own = replace(holes, point=(replace(place, outline=packed(body)),), shadow=holes.shadow and not erases)
        return self.mark_with(own, listener, erases=erases)
