"""Comparing the ring of known pixels around a hole with another frame. Sums are by cell."""

from typing import NamedTuple

import numpy as np

from ...kernels.compiling import inlined, kernel
from .sampling import Placing, Spot, beyond, linear, spots

MISFIT = 20.0  # the error at which a cell counts half in aligning
UNSEEN = 1e-3  # the say of a point that the other frame only guesses


class Ring(NamedTuple):
    """By point."""

    places: np.ndarray  # (point, x or y)
    cells: np.ndarray  # (point, row or column)
    weights: np.ndarray
    colours: np.ndarray  # (point, channel)
    slopes: np.ndarray  # (point, across or down), of brightness
    bright: int  # channels whose mean is the brightness
    placing: Placing  # of the cells


class RingSource(NamedTuple):
    """By step."""

    colours: np.ndarray
    known: np.ndarray
    placing: Placing


@inlined
def _landing(ring: Ring, point: int, shift: np.ndarray, source: RingSource) -> tuple[Spot, Spot, bool]:
    x, y = ring.places[point, 0], ring.places[point, 1]
    row, column = spots(shift, ring.placing, x, y)
    x, y = x + linear(shift, 0, row, column), y + linear(shift, 1, row, column)
    row, column = spots(source.known, source.placing, x, y)
    return row, column, beyond(source.placing, x, y) == 0 and linear(source.known, 0, row, column) > 0.5


@kernel
def add_alignment(terms: np.ndarray, misfits: np.ndarray, ring: Ring, shift: np.ndarray, source: RingSource) -> None:
    """`terms` gets (Jxx, Jxy, Jyy, bx, by) for a step of Lucas and Kanade. `misfits` is two planes of zeros."""
    for point in range(len(ring.weights)):
        row, column, is_visible = _landing(ring, point, shift, source)
        if is_visible:
            across, down, error = ring.slopes[point, 0], ring.slopes[point, 1], 0.0
            for channel in range(ring.bright):
                error += (ring.colours[point, channel] - linear(source.colours, channel, row, column)) / ring.bright
            y, x, weight = ring.cells[point, 0], ring.cells[point, 1], ring.weights[point]
            for plane, term in enumerate((across * across, across * down, down * down, across * error, down * error)):
                terms[plane, y, x] += weight * term
            misfits[0, y, x] += error * error
            misfits[1, y, x] += 1
    for y in range(misfits.shape[1]):
        for x in range(misfits.shape[2]):
            if misfits[1, y, x]:
                trust = 1 / (1 + misfits[0, y, x] / (misfits[1, y, x] * MISFIT))
                for plane in range(5):
                    terms[plane, y, x] *= trust


@kernel
def add_differences(sums: np.ndarray, ring: Ring, shift: np.ndarray, source: RingSource, gain: float) -> None:
    """`sums` gets what each channel lacks and the mean squared error, both weighted, and the weights."""
    channels = len(source.colours)
    for point in range(len(ring.weights)):
        row, column, is_visible = _landing(ring, point, shift, source)
        y, x, weight = ring.cells[point, 0], ring.cells[point, 1], gain * ring.weights[point] * (is_visible + UNSEEN)
        squares = 0.0
        for channel in range(channels):
            apart = ring.colours[point, channel] - linear(source.colours, channel, row, column)
            sums[channel, y, x] += weight * apart
            squares += apart * apart
        sums[channels, y, x] += weight * squares / channels
        sums[channels + 1, y, x] += weight
