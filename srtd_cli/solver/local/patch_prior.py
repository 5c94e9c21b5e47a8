"""The low-rank prior of `srtd-patch`: a stack of similar patches has few strong singular values."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ...imaging.pyramids import blur, double, halve
from ..kernels.target import LANES
from .block_prior import grid_shift, sine_window
from .canvas import Canvas
from .kernels.groups import GroupTables, GroupTuning, shrink_again, shrink_groups
from .kernels.matching import GROUP, PATCH, STRIP, STRIP_ROWS, TERM, Likeness, Views, match_patches
from .kernels.matrices import SQUARE, STACK

REDUCED_REACH = 8
CELL_WIDTH = 136  # pixels; more than twice the reach
CHROMA_FLOOR = 8
EVEN_STEPS = 0.5, 0.7548776662, 0.5698402910
_IDENTITY = np.eye(GROUP, dtype=np.float32)


@dataclass(frozen=True, kw_only=True)
class PatchPrior:
    """How patches are grouped and shrunk."""

    spacing: int = 5  # pixels between groups; time grows with its inverse square
    reach: int = 16  # pixels searched each way: 8, 16 or 24
    reach_frames: int = 0
    # Above 0, a smaller copy of the picture is searched too, with this factor on its distances. There edges are
    # sharper, and errors are not the patch's own.
    reduced_penalty: float = 0.0
    doubt: float = 0.5  # how much less a filled pixel counts than a known one when matching
    match_chroma: float = 0.0  # how much chroma counts then, times luma
    match_margin: int = 0  # pixels around two patches that are compared too
    match_floor: float = 0.0  # times the mean weight; of the samples that weigh less, only some are compared
    match_taper: float = 0.6  # the three tapers are powers of the sine window: a larger one acts as a smaller patch
    fit_taper: float = 0.5
    average_taper: float = 0.8
    match_freedom: float = 0.0  # the share of a difference in brightness that is forgiven when matching
    level_freedom: float = 0.0  # and when fitting
    far_ridge: float = 0.25  # the least similar patch's ridge over the most similar one's
    far_weight: float = 1.0  # likewise its weight in the average
    far_share: float = 0.2  # likewise its share in the mean patch
    chroma_ridge: float = 0.1  # times luma's. With 0, chroma is shrunk by luma's matrix, which is quicker
    chroma_in_luma: float = 1.0  # chroma's part in the Gram matrix that shrinks luma
    luma_in_chroma: float = 0.02
    ridge_power: float = 0.0  # the power of a group's busyness that scales its ridge
    calm_weight: float = 0.0  # and that divides its weight
    self_reliance: float = 0.4  # 1 lets a patch help to explain itself; 0 predicts it from the others alone
    odd_weight: float = 1.0  # the weight of a patch that the others cannot explain


class SearchCell(NamedTuple):
    turn: int  # cells of one turn can be worked on at once
    members: np.ndarray
    filters: np.ndarray  # each group's last matrix and weights; no rows if they are not kept


@lru_cache(256)
def _window(taper: float, side: int = PATCH) -> np.ndarray:
    window = np.outer(sine_window(side), sine_window(side)).ravel() ** taper
    return (window / window.sum()).astype(np.float32)


def _falling(last: float) -> np.ndarray:
    """A value for each member of a group, with a mean of 1. The last is `last` times the first."""
    values = (last ** np.linspace(0, 1, GROUP)).astype(np.float32)
    return values / values.mean()


@lru_cache(256)
def _searches(prior: PatchPrior) -> np.ndarray:
    """Strips of candidates as (view, frame, row, column), nearest first."""

    def around(view: int, reach: int) -> list[tuple[int, ...]]:
        frames = range(-prior.reach_frames, prior.reach_frames + 1)
        return list(product([view], frames, range(-reach, reach, STRIP_ROWS), range(-reach, reach, LANES)))

    strips = around(0, prior.reach) + (around(1, REDUCED_REACH) if prior.reduced_penalty else [])
    middle = 0, 0, STRIP_ROWS / 2, LANES / 2
    return np.array(sorted(strips, key=lambda strip: float(np.linalg.norm(np.add(strip, middle)))))


@lru_cache(256)
def _likeness(prior: PatchPrior, channels: int) -> Likeness:
    side = PATCH + 2 * prior.match_margin
    weights = np.outer([1, *[prior.match_chroma] * (channels - 1)], _window(prior.match_taper, side))
    # Chroma differs little, so at the same weight fewer of its samples will do.
    floors = prior.match_floor / side**2 * np.array([1, *[CHROMA_FLOOR] * (channels - 1)])
    # A sample under the floor is kept as often as its weight is a share of that, in a pattern that spreads evenly.
    chances = (np.tensordot(EVEN_STEPS, np.indices((channels, side, side)), 1) + 0.5) % 1
    roots, cuts = (np.sqrt(each.ravel(), dtype=np.float32) for each in (weights, chances * floors[:, None, None]))
    hole_root = np.float32((1 - prior.doubt) ** 0.5)
    return Likeness(prior.match_margin, roots, hole_root, np.sqrt(floors, dtype=np.float32), cuts)


def _guide(canvas: Canvas, prior: PatchPrior) -> np.ndarray:
    """What patches are matched on."""
    guide = canvas.ahead if prior.match_chroma else canvas.ahead[:1]
    if not prior.match_freedom:
        return guide
    half = halve(guide)
    return guide - double(double(blur(halve(half)) * np.float32(prior.match_freedom), half.shape), guide.shape)


def _in_both_views(canvas: Canvas, corners: np.ndarray) -> np.ndarray:
    """(row, column) corners, each with that of the patch around the same point in the smaller copy."""
    reduced = ((corners + PATCH / 2) * 2 / 3 - PATCH / 2).round().astype(corners.dtype)
    return np.stack([corners, reduced + np.array([canvas.rows, 0])], axis=1)


def find_groups(canvas: Canvas, prior: PatchPrior, step: int, *, keeps_filters: bool = False) -> list[SearchCell]:
    """Groups around a grid of patches with holes, as (group, member) flat positions, for each cell of the canvas.

    Cells are so large that the groups of two with another between them share no pixel.
    """
    frames = canvas.estimate.shape[1]
    # A tiny picture borrows candidates from its border.
    last_row, last_column = (max(size, 2 * PATCH) - PATCH for size in (canvas.height, canvas.width))
    corners = []
    for frame in range(frames):
        shift = (grid_shift(step + 37 * (canvas.origin[0] + frame)) * prior.spacing).astype(int)
        rows, columns = (
            canvas.border
            + np.unique(np.arange(-(at % prior.spacing), last + prior.spacing, prior.spacing).clip(0, last))
            for at, last in zip((canvas.origin + shift)[1:], (last_row, last_column), strict=True)
        )
        strips = canvas.hole_sums[frame, rows + PATCH] - canvas.hole_sums[frame, rows]
        row, column = np.nonzero(strips[:, columns + PATCH] != strips[:, columns])
        corners.append(np.stack([np.full_like(row, frame), rows[row], columns[column]], axis=1))
    every = np.concatenate(corners)
    places = (every[:, 1:] - canvas.border) // (2 * prior.reach + PATCH, CELL_WIDTH)
    cells = places @ (2**16, 1)
    searches = _searches(prior)
    ends = _in_both_views(canvas, canvas.border + np.array([[0, 0], [last_row, last_column]]))
    bounds, penalties = np.concatenate(ends, axis=1), np.array([1, prior.reduced_penalty], np.float32)
    holes = canvas.holes[0] if len(canvas.holes) == 1 else canvas.holes.mean(axis=0)
    if prior.reduced_penalty:
        canvas.reduce()
    guide, centres = _guide(canvas, prior), _in_both_views(canvas, every[:, 1:])
    likeness = _likeness(prior, len(guide))

    def match_cell(number: int) -> SearchCell:
        own = cells == number
        members, views = np.empty((np.count_nonzero(own), GROUP), np.int32), Views(centres[own], bounds, penalties)
        work = canvas.scratch(GROUP + STRIP + TERM * len(likeness.roots) + len(searches))
        match_patches(members, guide, holes, every[own, 0], searches, views, likeness, work, work.view(np.int32))
        filters = np.empty((len(members) * keeps_filters, SQUARE + GROUP), np.float32)
        return SearchCell(number // 2**16 % 2 * 2 + number % 2, members, filters)

    return sorted(canvas.team.map(match_cell, np.unique(cells).tolist()), key=lambda cell: -len(cell.members))


def propose(
    canvas: Canvas,
    prior: PatchPrior,
    cells: list[SearchCell],
    noise: float,
    *,
    refits: bool = True,
) -> None:
    """Add to the canvas's corrections what shrinking each group takes away, for errors of the size `noise`.

    Unless it `refits`, each group is shrunk by the filter that was kept for it.
    """
    roots, window = np.sqrt(_window(prior.fit_taper)), _window(prior.average_taper) * prior.spacing**2 / GROUP * 8
    tables = GroupTables(
        fit_roots=roots,
        average_window=window,
        residual_window=window / roots,
        shares=_falling(prior.far_share) / GROUP,
        ridges=_falling(prior.far_ridge),
        weights=_falling(prior.far_weight),
        identity=_IDENTITY,
    )
    tuning = GroupTuning(
        ridge=np.float32(noise**2),
        chroma_ridge=np.float32(prior.chroma_ridge),
        chroma_in_luma=np.float32(prior.chroma_in_luma),
        luma_in_chroma=np.float32(prior.luma_in_chroma),
        level_freedom=np.float32(prior.level_freedom),
        ridge_power=np.float32(prior.ridge_power),
        calm_weight=np.float32(prior.calm_weight),
        self_reliance=np.float32(prior.self_reliance),
        odd_weight=np.float32(prior.odd_weight),
    )

    def shrink_cell(cell: SearchCell) -> None:
        work = canvas.scratch(3 * SQUARE + (1 + len(canvas.axes)) * STACK)
        shrink = shrink_groups if refits else shrink_again
        shrink(canvas.sums, canvas.ahead, cell.members, tables, tuning, work, cell.filters)

    for turn in range(4):
        canvas.team.map(shrink_cell, [cell for cell in cells if cell.turn == turn])
