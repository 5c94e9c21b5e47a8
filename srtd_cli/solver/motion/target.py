"""One group of holes in one frame, and the ring of known pixels by which other frames are judged."""

import math

import cv2
import numpy as np

from ...imaging.components import distance_in
from ...imaging.regions import Box, grown, on_grid
from ...imaging.resampling import Sheet, centres, enlarged, shrunk, slopes
from .fields import placing, spread
from .flow import CELL
from .kernels.pyramids import fit_shifts_in, room_for, spread_in
from .kernels.rings import Ring, add_alignment, add_differences
from .moments import DEPTH_UNIT, LocalView
from .recipe import MotionRecipe

BUSY_BLUR = 3.0  # steps; what this blur removes is the busyness
ALIGN_STIFFNESS, ALIGN_GROWTH = 100.0, 3.0
NEARNESS = 4.0  # of the ring, in spreading a difference inwards
MOST_SHIFT = 2.0  # steps
FAINTEST = 0.03  # the weight below which a step is no part of the ring
LARGE = 128 * 128  # steps in the box of holes that do as well with cells of twice the side, and half the ring


class Target:
    """Smooth things are held by cell, the ring by step, and only the holes by pixel.

    A shift is (x, y) by cell, from here to the same place in a source.
    """

    def __init__(self, view: LocalView, holes: Box, recipe: MotionRecipe) -> None:
        self.zoom = view.small.cell
        self.is_large = math.prod(part.stop - part.start for part in holes) > LARGE * self.zoom**2
        steps = CELL * (1 + self.is_large)
        self.cell = steps * self.zoom
        ends = tuple(part.stop for part in view.small.box)
        self.box, self.ring_box = (
            on_grid(grown(holes, (margin, margin), ends), self.cell, ends)
            for margin in (self.cell, recipe.ring * self.zoom)
        )
        self.picture = view.picture.part(self.box).astype(np.float32)
        self.depths = view.depths.part(self.box)[0] * np.float32(DEPTH_UNIT)
        self.holes = self.depths > 0
        self.cells, self.placing = centres(self.ring_box, self.cell), placing(self.ring_box, self.cell)

        small, known = view.small.part(self.ring_box).astype(np.float32), view.known.part(self.ring_box)[0] > 0
        self.hole_cells = shrunk(~known[None] * np.float32(1), steps)[0] > 0
        self.cell_depths = (distance_in(self.hole_cells) - 0.5).clip(0) * np.float32(steps)
        weights = known * np.exp(distance_in(known) * np.float32(-1 / recipe.ring_falloff))
        detail = np.mean([(plane - cv2.GaussianBlur(plane, (0, 0), BUSY_BLUR)) ** 2 for plane in small], axis=0)
        sums = shrunk(np.array([detail * weights, weights]), steps)
        self.busyness = spread(sums[:1], sums[1], steps)[0] + np.float32(recipe.calm)
        self._ring = self._ring_of(view, small, weights, steps)

    def _ring_of(self, view: LocalView, small: np.ndarray, weights: np.ndarray, steps: int) -> Ring:
        points = np.argwhere(weights > FAINTEST)
        if self.is_large:
            points = points[points.sum(axis=1) % 2 == 0]
        rows, columns = points.T
        corner = np.array([self.placing.left, self.placing.top])
        return Ring(
            places=np.ascontiguousarray(corner + (points[:, ::-1] + 0.5) * self.zoom - 0.5),
            cells=np.ascontiguousarray(points // steps, np.uint32),
            weights=weights[rows, columns] * np.float32((1 + self.is_large) / steps**2),
            colours=np.ascontiguousarray(small[:, rows, columns].T),
            slopes=np.stack([each[rows, columns] for each in slopes(view.brightness(small))], axis=1, dtype=float),
            bright=1 if view.luma_first else len(small),
            placing=self.placing,
        )

    def by_pixel(self, by_cell: np.ndarray) -> np.ndarray:
        return enlarged(Sheet(by_cell, self.ring_box, self.cell).part(self.box), self.cell, self.holes.shape)

    def aligned(self, source: LocalView, shift: np.ndarray) -> np.ndarray:
        """`shift`, corrected so that the source fits the ring. Errors in the flow add up along a chain."""
        rows, columns = self.hole_cells.shape
        pyramid = room_for(5, rows, columns)
        add_alignment(pyramid, np.zeros_like(shift), self._ring, shift, source.by_step)
        # Small cells have too few points for a say of their own. Large ones count as their next level does.
        stiffness, skipped = (ALIGN_STIFFNESS / ALIGN_GROWTH, 0) if self.is_large else (ALIGN_STIFFNESS, 1)
        fit_shifts_in(pyramid, rows, columns, stiffness, ALIGN_GROWTH, skipped)
        return shift + pyramid[3:, :rows, :columns].clip(-MOST_SHIFT, MOST_SHIFT) * np.float32(self.zoom)

    def compare(self, source: LocalView, shift: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By cell, spread inwards from the ring: what a source's colours lack, and its mean squared error."""
        rows, columns = self.hole_cells.shape
        pyramid = room_for(len(self.picture) + 2, rows, columns)
        add_differences(pyramid, self._ring, shift, source.by_step, NEARNESS * (1 + self.is_large))
        spread_in(pyramid, rows, columns)
        return pyramid[:-2, :rows, :columns], pyramid[-2, :rows, :columns]
