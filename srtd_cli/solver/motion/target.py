"""One group of holes in one frame, and the ring of known pixels by which other frames are judged."""

import cv2
import numpy as np

from ..regions import Box, grown, on_grid
from .flow import CELL
from .moments import DEPTH_UNIT, View
from .recipe import Recipe
from .sheets import Sheet, centres, distance_in, enlarged, fit_shifts, shrunk, slopes, spread

BUSY_BLUR = 3.0  # steps; what this blur removes is the busyness
ALIGN_STIFFNESS = 100.0
MISFIT = 20.0  # the error at which a pixel counts half in aligning
MOST_SHIFT = 2.0  # steps
LARGE_RING = 128 * 128  # steps in its box; a larger ring is judged as well by one step of each cell


class Target:
    """Smooth things are held by cell, the ring by step, and only the holes by pixel.

    A shift is (x, y) by cell, from here to the same place in a source.
    """

    def __init__(self, view: View, holes: Box, recipe: Recipe) -> None:
        self.zoom, self._brightness = view.small.cell, view.brightness
        self.cell = CELL * self.zoom
        ends = tuple(part.stop for part in view.small.box)
        self.box, self.ring_box = (
            on_grid(grown(holes, (margin, margin), ends), self.cell, ends)
            for margin in (self.cell, recipe.ring * self.zoom)
        )
        self.picture = view.picture.part(self.box).astype(np.float32)
        self.depths = view.depths.part(self.box)[0] * np.float32(DEPTH_UNIT)
        self.holes = self.depths > 0
        self.pixels, self.cells = centres(self.box, 1), centres(self.ring_box, self.cell)

        self._steps, self._small = centres(self.ring_box, self.zoom), view.small.part(self.ring_box).astype(np.float32)
        known = view.known.part(self.ring_box)[0] > 0
        self.hole_cells = shrunk(~known[None] * np.float32(1), CELL)[0] > 0
        self._ring = known * np.exp(distance_in(known) * np.float32(-1 / recipe.ring_falloff))
        self._grey = view.brightness(self._small)
        self._slopes = slopes(self._grey)
        detail = np.mean([(plane - cv2.GaussianBlur(plane, (0, 0), BUSY_BLUR)) ** 2 for plane in self._small], axis=0)
        sums = shrunk(np.array([detail * self._ring, self._ring]), CELL)
        self.busyness = spread(sums[:1], sums[1], 2)[0] + np.float32(recipe.calm)

        self._is_thinned = known.size > LARGE_RING
        if self._is_thinned:
            thinned = (
                np.ascontiguousarray(each[..., ::CELL, ::CELL])
                for each in (self._steps, self._small, self._ring, self._grey, *self._slopes)
            )
            self._steps, self._small, self._ring, self._grey, across, down = thinned
            self._slopes = across, down

    def _by_cell(self, by_step: np.ndarray) -> np.ndarray:
        return by_step if self._is_thinned else shrunk(by_step, CELL)

    def by_pixel(self, by_cell: np.ndarray) -> np.ndarray:
        return enlarged(Sheet(by_cell, self.ring_box, self.cell).part(self.box), self.cell, self.holes.shape)

    def _ring_in(self, source: View, shift: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By step: the source's colours, and where it shows them."""
        points = self._steps + (shift if self._is_thinned else enlarged(shift, CELL, self._grey.shape))
        visible = (source.known.at(points)[0] == 1) & (source.small.beyond(points) == 0)
        return source.small.at(points), visible

    def aligned(self, source: View, shift: np.ndarray) -> np.ndarray:
        """`shift`, corrected so that the source fits the ring. Errors in the flow add up along a chain."""
        colours, visible = self._ring_in(source, shift)
        grey = self._brightness(colours)
        error = self._grey - grey
        weights = self._ring * visible / (1 + cv2.blur(error * error, (3, 3) if self._is_thinned else (5, 5)) / MISFIT)
        others = self._slopes if self._is_thinned else slopes(grey)
        across, down = ((own + other) / 2 for own, other in zip(self._slopes, others, strict=True))
        x, y = weights * across, weights * down
        terms = self._by_cell(np.array([x * across, x * down, y * down, x * error, y * error]))
        step = fit_shifts(terms, ALIGN_STIFFNESS, growth=3, skipped=1)
        return shift + step.clip(-MOST_SHIFT, MOST_SHIFT) * np.float32(self.zoom)

    def compare(self, source: View, shift: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By cell, spread inwards from the ring: what a source's colours lack, and its mean squared error."""
        colours, visible = self._ring_in(source, shift)
        weights = self._ring * (visible + np.float32(1e-3))
        apart = self._small - colours
        weighted = apart * weights
        sums = self._by_cell(np.concatenate([weighted, [(weighted * apart).mean(axis=0), weights]]))
        field = spread(sums[:-1], sums[-1], 4)
        return field[:-1], field[-1]
