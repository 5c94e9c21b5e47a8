"""The low-rank prior of `srtd-patch`: a stack of similar patches has few strong singular values."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..kernels.lanes import LANES
from .block_prior import grid_shift, sine_window
from .canvas import Canvas
from .kernels.groups import SQUARE, STACK, GroupTables, GroupTuning, shrink_groups
from .kernels.matching import AREA, GROUP, PATCH, ROWS_AT_ONCE, Bounds, match_patches

_IDENTITY = np.eye(GROUP, dtype=np.float32)


@dataclass(frozen=True, kw_only=True)
class PatchPrior:
    """How patches are grouped and shrunk."""

    spacing: int = 5  # pixels between groups; time grows with its inverse square
    reach: int = 16  # pixels searched each way: 8 or 16
    reach_frames: int = 0
    doubt: float = 0.5  # how much less a filled pixel counts than a known one when matching
    match_taper: float = 0.6  # the three tapers are powers of the sine window: a larger one acts as a smaller patch
    fit_taper: float = 0.5
    average_taper: float = 0.8
    far_ridge: float = 0.25  # the least similar patch's ridge over the most similar one's
    far_weight: float = 1.0  # likewise its weight in the average
    far_share: float = 0.2  # likewise its share in the mean patch
    chroma_ridge: float = 0.1  # times luma's
    chroma_in_luma: float = 1.0  # chroma's part in the Gram matrix that shrinks luma
    luma_in_chroma: float = 0.02
    self_reliance: float = 0.4  # 1 lets a patch help to explain itself; 0 predicts it from the others alone
    odd_weight: float = 1.0  # the weight of a patch that the others cannot explain


def _window(taper: float) -> np.ndarray:
    window = np.outer(sine_window(PATCH), sine_window(PATCH)).ravel() ** taper
    return (window / window.sum()).astype(np.float32)


def _falling(last: float) -> np.ndarray:
    """A value for each member of a group, with a mean of 1. The last is `last` times the first."""
    values = (last ** np.linspace(0, 1, GROUP)).astype(np.float32)
    return values / values.mean()


def _searches(prior: PatchPrior) -> np.ndarray:
    """Strips of candidates, nearest first."""
    frames = range(-prior.reach_frames, prior.reach_frames + 1)
    rows, columns = (range(-prior.reach, prior.reach, size) for size in (ROWS_AT_ONCE, LANES))
    return np.array(sorted(product(frames, rows, columns), key=lambda strip: abs(strip[1] + 1.5) + abs(strip[0])))


def find_groups(canvas: Canvas, prior: PatchPrior, step: int) -> list[np.ndarray]:
    """Groups around a grid of patches with holes, as (group, member) flat positions, band by band down the canvas.

    Bands are tall enough that the groups of two bands with another between them share no pixel.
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
    band = (every[:, 1] - canvas.border) // (2 * prior.reach + PATCH)
    searches, window = _searches(prior), _window(prior.match_taper)
    bounds = Bounds(
        top=canvas.border, left=canvas.border, bottom=canvas.border + last_row, right=canvas.border + last_column
    )
    holes = canvas.holes[0] if len(canvas.holes) == 1 else canvas.holes.mean(axis=0)

    def match_band(number: int) -> np.ndarray:
        own = every[band == number]
        members = np.empty((len(own), GROUP), np.int32)
        work = canvas.scratch(2 * AREA + GROUP)
        match_patches(
            members, canvas.ahead[0], holes, own, searches, bounds, window, prior.doubt, work, work.view(np.int32)
        )
        return members

    return canvas.team.map(match_band, range(band.max(initial=-1) + 1))


def propose(canvas: Canvas, prior: PatchPrior, groups: list[np.ndarray], noise: float) -> None:
    """Add to the canvas's corrections what shrinking each group takes away, for errors of the size `noise`."""
    tables = GroupTables(
        fit_window=_window(prior.fit_taper),
        average_window=_window(prior.average_taper) * prior.spacing**2 / GROUP * 8,
        shares=_falling(prior.far_share) / GROUP,
        ridges=_falling(prior.far_ridge),
        weights=_falling(prior.far_weight),
        identity=_IDENTITY,
    )
    tuning = GroupTuning(
        luma_ridge=np.float32(noise**2),
        chroma_ridge=np.float32(noise**2 * prior.chroma_ridge),
        chroma_in_luma=np.float32(prior.chroma_in_luma),
        luma_in_chroma=np.float32(prior.luma_in_chroma),
        self_reliance=np.float32(prior.self_reliance),
        odd_weight=np.float32(prior.odd_weight),
    )

    def shrink_band(members: np.ndarray) -> None:
        work = canvas.scratch(3 * SQUARE + (1 + len(canvas.axes)) * STACK)
        shrink_groups(canvas.sums, canvas.ahead, members, tables, tuning, work)

    for parity in (0, 1):
        canvas.team.map(shrink_band, sorted(groups[parity::2], key=len, reverse=True))
