"""Following cells along the flow, and adding up what other frames show there."""

from typing import NamedTuple

import numpy as np

from ...kernels.compiling import inlined, kernel
from .sampling import Placing, Spot, along, beyond, cubic, linear, spot, spots

# A sighting's fields by cell, after its x and y: its error, more for each step of depth in the own hole, and for each
# squared step in the other's; the share that is sampled by pixel; and what each channel lacks.
ERROR, RING_ERROR, GUESS_ERROR, FINE, LACK = range(2, 7)
SMOOTH_DEPTH = 2.5  # cells
MINOR = 0.08  # of the weight that a cell has so far; a sighting with less is not worth sampling by pixel there
NEGLIGIBLE = 0.01  # of the weight that a pixel has so far; a sighting that would add less is not sampled there


class PixelSource(NamedTuple):
    """A frame at full size."""

    colours: np.ndarray
    depths: np.ndarray
    placing: Placing
    depth_unit: float  # steps
    zoom: float
    sharp: int  # the first channels, which are sampled bicubically


class Mean(NamedTuple):
    """A weighted mean over a box, in the making."""

    sums: np.ndarray  # by channel, and last the weights
    depths: np.ndarray  # steps into the frame's own holes
    placing: Placing


@inlined
def _reached(cells: Placing, shift: np.ndarray, down: int, across: int) -> tuple[float, float]:
    x = cells.left + (across + 0.5) * cells.cell - 0.5 + shift[0, down, across]
    return x, cells.top + (down + 0.5) * cells.cell - 0.5 + shift[1, down, across]


@kernel
def advance(course: np.ndarray, cells: Placing, flow: np.ndarray, placing: Placing) -> None:
    """Add to each cell's (x, y, doubt) the flow's at the place where it has got to."""
    for down in range(course.shape[1]):
        for across in range(course.shape[2]):
            x, y = _reached(cells, course, down, across)
            row, column = spots(flow, placing, x, y)
            for plane in range(3):
                course[plane, down, across] += linear(flow, plane, row, column)


@kernel
def look_for(
    shown: np.ndarray,
    course: np.ndarray,
    cells: Placing,
    wishes: np.ndarray,
    most: int,
    sight: PixelSource,
    astray: float,
) -> tuple[int, int, int]:
    """Mark the cells with `wishes` that are shown. Counts those near the frame, shown, and shown the first time."""
    near = count = news = 0
    for down in range(course.shape[1]):
        for across in range(course.shape[2]):
            shown[down, across] = False
            if wishes[down, across]:
                x, y = _reached(cells, course, down, across)
                outside, (row, column) = beyond(sight.placing, x, y), spots(sight.depths, sight.placing, x, y)
                near += outside < astray
                if outside == 0 and linear(sight.depths, 0, row, column) < 0.5:
                    shown[down, across] = True
                    count, news = count + 1, news + (wishes[down, across] == most)
    return near, count, news


@inlined
def _depth(sight: PixelSource, row: Spot, column: Spot, x: float, y: float) -> float:
    """In steps: how far a place lies from what the frame shows."""
    inside = int(linear(sight.depths, 0, row, column) + 0.5) * sight.depth_unit
    return inside + beyond(sight.placing, x, y) * (1 / sight.zoom)


@kernel
def add_by_cell(mean: Mean, totals: np.ndarray, fields: np.ndarray, sight: PixelSource) -> None:
    """Deep in its holes, a frame has only a smooth guess. The share that this leaves to the pixels goes to `fields`.

    `totals` has each cell's weight so far, with that share.
    """
    cells, channels = mean.placing, len(sight.colours)
    for down in range(fields.shape[1]):
        for across in range(fields.shape[2]):
            x, y = _reached(cells, fields, down, across)
            row, column = spots(sight.depths, sight.placing, x, y)
            depth = _depth(sight, row, column, x, y)
            error = fields[ERROR, down, across] + fields[RING_ERROR, down, across] * (1 + mean.depths[down, across])
            weight = 1 / (error + fields[GUESS_ERROR, down, across] * depth * depth) ** 2
            fine = min(max(SMOOTH_DEPTH - depth * (sight.zoom / cells.cell), 0.0), 1.0)
            fields[FINE, down, across] = fine * (weight > MINOR * totals[down, across])
            totals[down, across] += weight
            if fine < 1:
                weight *= 1 - fine
                mean.sums[channels, down, across] += weight
                for channel in range(channels):
                    colour = linear(sight.colours, channel, row, column) + fields[LACK + channel, down, across]
                    mean.sums[channel, down, across] += weight * colour


@kernel
def add_by_pixel(
    mean: Mean, seen: np.ndarray, fields: np.ndarray, cells: Placing, sight: PixelSource, line: np.ndarray
) -> None:
    """`line` is room for one row of `fields`."""
    scale, box, channels = 1 / cells.cell, mean.placing, len(sight.colours)
    for down in range(mean.depths.shape[0]):
        between = spot((box.top + down - cells.top + 0.5) * scale - 0.5, fields.shape[1])
        for plane in range(len(fields)):
            upper, lower, out = fields[plane, between.before], fields[plane, between.after], line[plane, 0]
            for at in range(len(out)):
                out[at] = upper[at] + np.float32(between.share) * (lower[at] - upper[at])
        for across in range(mean.depths.shape[1]):
            if mean.depths[down, across] == 0:
                continue
            here = spot((box.left + across - cells.left + 0.5) * scale - 0.5, fields.shape[2])
            if line[FINE, 0, here.before] + line[FINE, 0, here.after] == 0:
                continue
            x, y = box.left + across + along(line, 0, 0, here), box.top + down + along(line, 1, 0, here)
            row, column = spots(sight.depths, sight.placing, x, y)
            depth = _depth(sight, row, column, x, y)
            seen[down, across] |= depth == 0
            error = along(line, ERROR, 0, here) + along(line, RING_ERROR, 0, here) * (1 + mean.depths[down, across])
            weight = along(line, FINE, 0, here) / (error + along(line, GUESS_ERROR, 0, here) * depth * depth) ** 2
            if weight > NEGLIGIBLE * mean.sums[channels, down, across]:
                mean.sums[channels, down, across] += weight
                for channel in range(channels):
                    # Guesses and chroma are smooth, and gain nothing from the costly kind of sampling.
                    if channel < sight.sharp and depth < 1:
                        colour = cubic(sight.colours, channel, row, column)
                    else:
                        colour = linear(sight.colours, channel, row, column)
                    mean.sums[channel, down, across] += weight * (colour + along(line, LACK + channel, 0, here))
