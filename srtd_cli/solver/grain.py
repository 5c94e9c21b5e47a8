"""Grain for a fill that is smoother than its surroundings. It is real grain, lifted from the plainest cells nearby.

So it has the picture's own colour, coarseness and change with brightness. Planes are (row, column, channel).
"""

import zlib

import numpy as np

from ..imaging.morphology import SMALL_RADIUS, dilate_square, wide_part
from ..imaging.pyramids import blur
from ..imaging.regions import cut_tiles, find_regions, grown, within
from ..imaging.scale import type_limits

CELL, REACH, TILE = 8, 40, (1, 384, 384)  # pixels
MOST_CELLS, LEAST_CELLS, ALIKE = 320, 12, 24  # that are looked at; that it takes; of one brightness
PLAINEST, SPREAD = 0.3, 1.8  # the quantile of the cells' energies that is the noise's, and times that for a plain cell
FAINT, CLEAR = 1.2, 2.2  # deviations of 255, between which grain is worth drawing
FINE, COARSE = 0.62, 0.45  # the share of its energy that one blur removes, between which noise turns into texture
ENOUGH = 0.6  # of the grain's energy: a fill that has this much gets none
DENSE = 0.08  # of their surroundings; so many thin holes are text or sampling, whose estimate stays the truest


def _detail(planes: np.ndarray) -> np.ndarray:
    return planes - blur(blur(blur(planes)))


def _cells(plane: np.ndarray, corners: np.ndarray, unit: float) -> np.ndarray:
    """(cell, channel, row, column)"""
    windows = np.lib.stride_tricks.sliding_window_view(plane, (CELL, CELL), (0, 1))
    return np.divide(windows[corners[:, 0], corners[:, 1]], unit, dtype=np.float32)


def _energies(cells: np.ndarray) -> np.ndarray:
    return np.square(cells).mean(axis=(1, 2, 3))


def _by_cell(marked: np.ndarray) -> np.ndarray:
    rows, columns = (side // CELL for side in marked.shape)
    cells = marked[: rows * CELL, : columns * CELL].reshape(rows, CELL, columns, CELL)
    return np.logical_or.reduce(np.logical_or.reduce(cells, axis=1), axis=2)


def _samples(
    plane: np.ndarray, neighbour: np.ndarray | None, unknown: np.ndarray, unit: float
) -> tuple[np.ndarray, np.ndarray] | None:
    """Cells of grain from around the holes, and the brightness of each, in its order. None if there is none to see."""
    taken = _by_cell(unknown)
    corners = np.argwhere(dilate_square(taken, REACH // CELL) & ~taken) * CELL
    if len(corners) < LEAST_CELLS:
        return None
    corners = corners[:: -(-len(corners) // MOST_CELLS)]
    corners = corners[np.argsort(_cells(plane, corners, unit).mean(axis=(1, 2, 3)), kind="stable")]
    cells = _cells(plane, corners, unit)
    levels, noise = cells.mean(axis=(1, 2, 3)), cells
    if neighbour is not None:  # what stays from frame to frame is no grain
        change = (cells - _cells(neighbour, corners, unit)) * np.float32(0.5**0.5)
        noise = np.where((_energies(_detail(change)) < _energies(_detail(cells)))[:, None, None, None], change, cells)
    grain = _detail(noise)
    energies = _energies(grain)
    groups = np.array_split(energies, max(1, len(energies) // ALIKE))
    floors = np.concatenate([np.full(len(group), np.quantile(group, PLAINEST)) for group in groups])
    # Where all the cells of a brightness are busy, they show a texture.
    beside = energies[dilate_square(taken, 1)[tuple(corners.T // CELL)]]  # a screen of dots may lie further out
    plainest = min(np.quantile(each, PLAINEST) for each in (energies, beside) if len(each) >= LEAST_CELLS)
    is_plain = energies <= SPREAD * np.minimum(floors, 4 * plainest)
    if not is_plain.any():  # the cells hold infinite values
        return None
    grain, cells = grain[is_plain], noise[is_plain]
    fine, whole = (
        _energies(cells - blur(cells)).mean(),
        _energies(cells - cells.mean(axis=(2, 3), keepdims=True)).mean(),
    )
    share = np.interp(np.sqrt(_energies(grain).mean()), (FAINT, CLEAR), (0, 1)) * np.interp(
        np.sqrt(fine / (whole + 1e-6)), (COARSE, FINE), (0, 1)
    )
    return (grain * np.float32(share), levels[is_plain]) if share > 0.3 else None


def _laid(grain: np.ndarray, levels: np.ndarray, brightness: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """(channel, row, column): for each cell of a grid, one of about its brightness."""
    top, left = random.integers(CELL, size=2)
    padded = np.pad(
        brightness,
        [(first, -(first + size) % CELL) for first, size in zip((top, left), brightness.shape, strict=True)],
        "edge",
    )
    places = np.searchsorted(levels, padded[CELL // 2 :: CELL, CELL // 2 :: CELL])
    count = min(ALIKE, len(grain))
    chosen = grain[(places - count // 2).clip(0, len(grain) - count) + random.integers(count, size=places.shape)]
    chosen *= random.choice(np.array([-1, 1], np.float32), (*places.shape, 1, 1, 1))
    whole = chosen.transpose(2, 0, 3, 1, 4).reshape(-1, *padded.shape)
    return whole[:, top : top + brightness.shape[0], left : left + brightness.shape[1]]


def add_grain(plane: np.ndarray, holes: np.ndarray, neighbour: np.ndarray | None, peak: float, seed: int) -> bool:
    """In place, in (row, column) holes; returns whether any was due. `neighbour` is an adjacent frame."""
    unit, marked, drawn = peak / 255, holes[None, ..., None], []
    for _, *tile in (
        tile for region in find_regions(marked, gap=2 * REACH) for tile in cut_tiles(marked, region, TILE)
    ):
        area = grown(tuple(tile), (REACH, REACH), holes.shape)
        if (
            samples := _samples(plane[area], None if neighbour is None else neighbour[area], holes[area], unit)
        ) is None:
            continue
        wanted = holes[area] if holes[area].mean() < DENSE else wide_part(holes[area][..., None], SMALL_RADIUS)
        box = grown(tuple(tile), (4, 4), holes.shape)
        own, values = wanted[within(box, area)], np.divide(np.moveaxis(plane[box], 2, 0), unit, dtype=np.float32)
        # Drawn from the picture, so that a frame gets the same grain however the clip is cut into parts.
        grain = _laid(*samples, values.mean(axis=0), np.random.default_rng([seed, zlib.crc32(samples[1].tobytes())]))

        def energy(planes: np.ndarray, own: np.ndarray = own) -> np.ndarray:
            sums = np.array([np.square(planes).mean(axis=0) * own, own], np.float32)
            for _ in range(6):
                sums = blur(sums)
            return sums[0] / (sums[1] + 1e-6) + 1e-3

        detail = _detail(values)
        present = fresh = energy(detail)
        if neighbour is not None:
            before = np.divide(np.moveaxis(neighbour[box], 2, 0), unit, dtype=np.float32)
            fresh = np.minimum(present, energy(_detail(values - before)) / 2)
        due = energy(grain)
        share = (1 - fresh / (ENOUGH * due)).clip(0, 1)
        # Grain that stands still in the fill makes way for the new.
        kept = np.sqrt((1 - np.minimum(share * due, present - fresh) / present).clip(0))
        change = (np.sqrt(share) * grain + (kept - 1) * detail) * own
        drawn.append((tuple(tile), np.moveaxis(change[:, *within(tuple(tile), box)], 0, 2) * unit))
    for box, change in drawn:
        result = plane[box] + change
        result = result if plane.dtype.kind == "f" else result.round().clip(0, min(peak, type_limits(plane.dtype)[1]))
        np.copyto(plane[box], result, where=holes[box][..., None], casting="unsafe")
    return any(change.any() for _, change in drawn)
