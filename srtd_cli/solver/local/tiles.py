"""Running a local method: only around the holes, tile by tile, and coarse to fine where holes are wide."""

import math
from dataclasses import replace
from threading import Lock

import numpy as np

from ...imaging.pyramids import double, halve, smooth_fill
from ...imaging.regions import Box, cut_tiles, find_regions, grown, within
from ...imaging.scale import Scale
from ...imaging.threads import Team
from ..records import Context, Solver, Trace
from . import local_dct
from .strips import fill_strip, is_strip

# (frames, rows, columns). Larger tiles waste less on margins, and take more memory and cache.
PICTURE_TILE, CLIP_TILE = (1, 640, 640), (64, 224, 224)
MARGINS = (8, 48, 48)  # the context that a tile sees around its holes, beyond which windows have little weight
CELL = 8  # a hole that covers three by three cells of this side is first solved at half the size
STRIP = 64  # rows that are halved at once
MOST_CONTEXT = 256  # pixels around a wide hole for its coarse versions, where every margin shrinks


def fill_locally(
    data: np.ndarray,
    holes: np.ndarray,
    scale: Scale,
    solve: Solver,
    context: Context,
    *,
    coarse: Solver = local_dct.solve,
) -> Trace:
    """Fill the holes of (frame, row, column, channel) `data` in place.

    `solve` finds a first guess in its holes. For wide holes, `coarse` makes that guess at half the size.
    """
    if is_strip(data.shape):
        return fill_strip(data, holes, scale, context)
    regions = find_regions(holes)
    ends = np.cumsum([0, *(np.count_nonzero(holes[region]) for region in regions)])
    trace = Trace()
    for index, region in enumerate(regions):
        stage = context.part(ends[index] / ends[-1], ends[index + 1] / ends[-1])
        trace.merge(_fill_region(data, holes, region, scale, solve, coarse, stage))
    return trace


def _has_wide_hole(holes: np.ndarray) -> bool:
    """Whether three by three cells of a grid have nothing known in some channel."""
    if max(holes.shape[1:3]) <= 3 * CELL:
        return False
    for axis in (1, 2):
        lines = np.moveaxis(holes, axis, 0)
        whole = len(lines) // CELL * CELL or len(lines)
        cells = np.logical_and.reduce(lines[:whole].reshape(-1, min(CELL, whole), *lines.shape[1:]), axis=1)
        holes = np.moveaxis(cells[:-2] & cells[1:-1] & cells[2:] if len(cells) > 2 else cells, 0, axis)
    return bool(holes.any())


def _solve_at_half_size(
    data: np.ndarray, holes: np.ndarray, scale: Scale, solve: Solver, context: Context
) -> np.ndarray:
    """A completed (channel, frame, row, column) copy, in which a pixel is the mean of the known ones under it."""
    frames, height, width, channels = data.shape
    small = np.empty((channels, frames, -(-height // 2), -(-width // 2)), np.float32)
    small_holes = np.empty((holes.shape[3], *small.shape[1:]), bool)
    for top in range(0, height, STRIP):
        rows, half_rows = np.s_[:, top : top + STRIP], np.s_[:, :, top // 2 : (top + STRIP) // 2]
        known = halve(~np.moveaxis(holes[rows], 3, 0))
        small[half_rows] = halve(scale.read(data[rows], holes[rows])) / np.maximum(known, 0.25)
        small_holes[half_rows] = known == 0
    fill_locally(np.moveaxis(small, 0, 3), np.moveaxis(small_holes, 0, 3), Scale(), solve, context, coarse=solve)
    return small


def _enlarged(small: np.ndarray, box: Box) -> np.ndarray:
    """The part `box` of a half-size array at full size."""
    frames, *area = box
    halves = grown(tuple(slice(part.start // 2, -(-part.stop // 2)) for part in area), (1, 1), small.shape[2:])
    covered = tuple(slice(2 * part.start, 2 * part.stop) for part in halves)
    part = small[:, frames, *halves]
    return double(part, (2 * part.shape[2], 2 * part.shape[3]))[:, :, *within(tuple(area), covered)]


def _picture_tile(shape: tuple[int, ...]) -> tuple[int, int, int]:
    """A narrow picture gets longer tiles of the same area, since each has a fixed cost."""
    rows, columns = (min(side, own + 2 * MARGINS[1]) for side, own in zip(PICTURE_TILE[1:], shape[1:3], strict=True))
    return 1, math.prod(PICTURE_TILE) // columns, math.prod(PICTURE_TILE) // rows


def _fill_region(
    data: np.ndarray, holes: np.ndarray, region: Box, scale: Scale, solve: Solver, coarse: Solver, context: Context
) -> Trace:
    reach = max(MARGINS[1], min(MOST_CONTEXT, *(part.stop - part.start for part in region[1:])))
    surround = grown(region, (MARGINS[0], reach, reach), data.shape)
    small = None
    if _has_wide_hole(holes[surround]):
        small = _solve_at_half_size(data[surround], holes[surround], scale, coarse, context.part(0, 0.3))
        context = replace(context.part(0.3, 1), guided=True)

    tiles = list(cut_tiles(holes, region, _picture_tile(data.shape) if len(data) == 1 else CLIP_TILE))
    # Many tiles get a thread each; a few are each shared among all threads.
    outer, inner = (context.team, Team()) if len(tiles) >= 2 * context.team.size else (Team(), context.team)
    shares, lock = [0.0] * len(tiles), Lock()

    def fill_tile(index: int) -> Trace:
        def report(share: float) -> None:
            with lock:
                shares[index] = share
                context.progress(math.fsum(shares) / len(tiles))

        tile = tiles[index]
        crop = grown(tile, MARGINS, data.shape)
        while holes[crop].all() and (longer := grown(crop, (MARGINS[0], 0, 0), data.shape)) != crop:
            crop = longer  # in a long outage, as far as a frame that is known
        values, gaps = scale.read(data[crop], holes[crop]), np.ascontiguousarray(np.moveaxis(holes[crop], 3, 0))
        if small is None:
            start = smooth_fill(values, gaps)
        else:
            start = np.where(gaps, _enlarged(small, within(crop, surround)), values)
        frame, row, column = (at + part.start for at, part in zip(context.origin, crop, strict=True))
        filled, trace = solve(start, gaps, replace(context, team=inner, progress=report, origin=(frame, row, column)))
        # Other tiles may be reading this area, but they never look under a hole.
        scale.write(data[tile], holes[tile], filled[:, *within(tile, crop)])
        return trace

    trace = Trace()
    for steps in outer.map(fill_tile, range(len(tiles))):
        trace.merge(steps)
    return trace
