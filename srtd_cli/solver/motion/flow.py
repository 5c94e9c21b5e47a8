"""How the scene moves between two frames, behind the holes too."""

from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.components import distance_in
from ...imaging.flow import Effort, flow_with, optical_flow
from ...imaging.resampling import Sheet, centres, enlarged, shrunk, slopes
from .fields import fit_shifts, spread
from .recipe import MotionRecipe

CELL = 2  # completed flow is smooth, so it is kept at half the size at which it was found
FLAT = 20.0  # the squared slope at which flow is half believed
FAINT_BELIEF = 0.05  # in flow over a flat surface
NEAR = 16.0  # steps; flow this far from a hole counts half in the model of its background
OUTLIER_SCALES = (4.0, 2.0, 1.0, 1.0, 0.5)  # steps, for each round of fitting that model
STIFFNESS = 0.003
MOST_DOUBT = 25.0
VAST = 400 * 400  # around a hole so deep that slight errors of the flow hardly count: its cells have twice the side
FOR_LARGE_CELLS, ON_LARGE_CELLS = Effort(1, 4, 0), Effort(0, 4, 1)


class Glimpse(NamedTuple):
    """What flow is found on: (row, column) 8-bit brightness with a guess in its holes, and those holes."""

    grey: np.ndarray
    holes: np.ndarray


def _background(flow: np.ndarray, points: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The affine flow that most of the weight agrees with. It carries zooms and turns across a hole."""
    basis = np.concatenate([points / 100, np.ones_like(points[:1])])
    inputs, targets = (each[:, ::2, ::2].reshape(len(each), -1).astype(np.float64) for each in (basis, flow))
    given = trust = weights[::2, ::2].ravel()
    for scale in OUTLIER_SCALES:
        weighted = inputs * trust
        normal = np.einsum("ai,bi->ab", weighted, inputs) + np.diag([1e-2, 1e-2, 1e-6])
        model = np.linalg.solve(normal, np.einsum("ai,bi->ab", weighted, targets))
        trust = given / (1 + np.square(np.einsum("ab,ai->bi", model, inputs) - targets).sum(axis=0) / scale**2) ** 2
    return np.einsum("ab,a...->b...", model.astype(np.float32), basis)


class _Side:
    """One of the two frames, by cell."""

    def __init__(self, glimpse: Glimpse, recipe: MotionRecipe, cell: int) -> None:
        self.cell = cell
        self.box = np.s_[0 : glimpse.grey.shape[0], 0 : glimpse.grey.shape[1]]
        self.points = centres(self.box, cell)
        self.clearance = cell * distance_in(shrunk(glimpse.holes[None].astype(np.float32), cell)[0] == 0)
        self.barred = Sheet((self.clearance[None] <= recipe.guard).astype(np.float32), self.box, cell)
        across, down = slopes(glimpse.grey)
        products = shrunk(np.array([across * across, across * down, down * down]), cell)
        edges = np.array([cv2.GaussianBlur(plane, (0, 0), CELL / cell) for plane in products])
        self.edges = edges / (edges[0] + edges[2] + FLAT)
        self.edges[::2] += FAINT_BELIEF


def _completed(flow: np.ndarray, back: np.ndarray, own: _Side, other: _Side) -> np.ndarray:
    """(x, y, doubt) by cell: `flow` where it can be believed, and its continuation elsewhere."""
    landing, returning = own.points + flow, Sheet(back, own.box, own.cell)
    missed = np.square(flow + returning.at(landing)).sum(axis=0)
    clear = 1 - own.barred.values[0]
    belief = clear * (other.barred.at(landing)[0] < 0.1) * (returning.beyond(landing) == 0)
    belief /= (1 + missed / (0.3 + 0.01 * np.square(flow).sum(axis=0))) ** 2
    xx, xy, yy = own.edges * belief
    background = _background(flow, own.points, (xx + yy) / 2 / (1 + (own.clearance / NEAR) ** 2))
    x, y = rest = flow - background
    smooth = fit_shifts(
        np.array([xx, xy, yy, xx * x + xy * y, xy * x + yy * y]), STIFFNESS * CELL / own.cell, growth=2.0
    )
    doubt = np.minimum(np.square(rest - smooth).sum(axis=0) + missed / 2, MOST_DOUBT)
    weights = clear * (belief + FAINT_BELIEF)
    return np.concatenate([background + smooth, spread((doubt * weights)[None], weights, 8)])


def _with_guess_from(own: Glimpse, other: Glimpse, flow: np.ndarray, cell: int) -> np.ndarray:
    """`own` with what `other` shows in its holes. A first guess stands still, and so would hold the flow back."""
    box = np.s_[0 : own.grey.shape[0], 0 : own.grey.shape[1]]
    landing = centres(box, 1) + enlarged(flow[:2], cell, own.grey.shape)
    grey, hidden = Sheet(np.array([other.grey, other.holes], np.float32), box).at(landing)
    return np.where(own.holes, grey + hidden / 2 * (own.grey - grey) + 0.5, own.grey).astype(np.uint8)


def _by_cell(first: np.ndarray, second: np.ndarray, cell: int, *, rough: bool) -> np.ndarray:
    if cell == CELL:
        return shrunk(optical_flow(first, second, rough=rough), cell)
    if rough:
        return flow_with(shrunk(first[None], cell)[0], shrunk(second[None], cell)[0], ON_LARGE_CELLS) * cell
    return shrunk(flow_with(first, second, FOR_LARGE_CELLS), cell)


def flow_both_ways(first: Glimpse, second: Glimpse, recipe: MotionRecipe) -> tuple[np.ndarray, np.ndarray, int]:
    """(x, y, doubt) by cell, from the first to the second and back; and a cell's side. Doubt is a squared distance."""
    cell = CELL * (1 + (first.grey.size > VAST))
    one, two = _Side(first, recipe, cell), _Side(second, recipe, cell)
    greys = first.grey, second.grey
    for rough in (True, False):
        found, found_back = (_by_cell(*pair, cell, rough=rough) for pair in (greys, greys[::-1]))
        flow, back = _completed(found, found_back, one, two), _completed(found_back, found, two, one)
        if rough:
            greys = _with_guess_from(first, second, flow, cell), _with_guess_from(second, first, back, cell)
    return flow, back, cell
