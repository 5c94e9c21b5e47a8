"""Keeping the removed thing out of the sketch.

The network learnt from pictures with a subject in the middle, and a halo or a shadow tells it where that was. So it
draws a tinted blur there. What really lies behind a thing comes in from the rim, and a ghost does not.
"""

import cv2
import numpy as np

from ...imaging.components import Components, distance_from, distance_in
from ...imaging.regions import grown, sides

CELLS = 5  # in a hole's depth
HALO = 0.5  # cells beside a hole, whose colour is not trusted
DIRECTIONS, LONGEST_RAY = 12, 60  # of lines through a cell; cells
LEAD = 1.5  # times its even share of a line, that each end's colour may take; a thing may end behind the hole
# Brightness, and two opponent colours. They count double, since a tint shows most.
OPPONENT = np.array([[1, 1, 1], [2, 0, -2], [-2, 4, -2]]) / np.sqrt([[3], [2], [6]])
ROUNDS = 24


def _continuations(colours: np.ndarray, is_known: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """(cell, candidate, channel): what straight lines from rim to rim would bring to each cell; or else NaN."""
    angles = np.arange(2 * DIRECTIONS) * np.pi / DIRECTIONS
    steps, limits = np.c_[np.sin(angles), np.cos(angles)], np.array(is_known.shape)
    ends = np.full((len(cells), len(steps), 3), np.nan, np.float32)
    lengths = np.full(ends.shape[:2], np.inf, np.float32)
    cell, ray = np.indices(lengths.shape).reshape(2, -1)
    for length in range(1, LONGEST_RAY):
        places = (cells[cell] + length * steps[ray]).round().astype(int)
        is_inside = ((places >= 0) & (places < limits)).all(axis=1)
        cell, ray, places = cell[is_inside], ray[is_inside], places[is_inside]
        arrives = is_known[*places.T]
        ends[cell[arrives], ray[arrives]], lengths[cell[arrives], ray[arrives]] = colours[*places[arrives].T], length
        cell, ray = cell[~arrives], ray[~arrives]
    others, nearness = np.roll(ends, DIRECTIONS, axis=1), 1 / lengths
    shares = (LEAD * nearness / (nearness + np.roll(nearness, DIRECTIONS, axis=1) + 1e-9)).clip(max=1)[..., None]
    return np.where(np.isnan(others), ends, others + shares * (ends - others))


def nearest_mixture(wanted: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """The point of each convex hull that is nearest to its (cell, channel) colour, by Frank and Wolfe's steps."""
    offsets, cells = candidates - wanted[:, None], np.arange(len(wanted))
    miss = offsets[cells, np.square(offsets).sum(axis=2).argmin(axis=1)]
    for _ in range(ROUNDS):
        way = offsets[cells, np.einsum("pkc,pc->pk", offsets, miss).argmin(axis=1)] - miss
        miss += (-(miss * way).sum(axis=1) / (np.square(way).sum(axis=1) + 1e-6)).clip(0, 1)[:, None] * way
    return wanted + miss


def without_ghosts(sketch: np.ndarray, smooth: np.ndarray, holes: np.ndarray, unknown: np.ndarray) -> np.ndarray:
    """The sketch, whose broad colours are held to mixtures of the `smooth` fill and of what the rim brings in."""
    result, components, depths = sketch.copy(), Components.of(holes), distance_in(holes)
    for number in range(1, len(components.area)):
        cell = max(2.0, float(depths[components.box(number)].max()) / CELLS)
        area = grown(components.box(number), (round(4 * cell),) * 2, holes.shape)
        own, known = components.labels[area] == number, distance_from(unknown[area]) > HALO * cell
        size = [max(1, round(side / cell)) for side in sides(area)[::-1]]
        drawn, plain, seen, weights, shares = (
            cv2.resize(each.astype(np.float32), size, interpolation=cv2.INTER_AREA)
            for each in (sketch[area], smooth[area], smooth[area] * known[..., None], known, own)
        )
        inside = shares > 0.5
        candidates = _continuations(seen / weights.clip(0.1)[..., None], weights > 0.5, np.argwhere(inside))
        fallback = plain[inside][:, None]
        candidates = np.hstack([fallback, np.where(np.isnan(candidates), fallback, candidates)])
        allowed = nearest_mixture(drawn[inside] @ OPPONENT.T, candidates @ OPPONENT.T) @ np.linalg.inv(OPPONENT.T)
        change = np.zeros_like(drawn)
        change[inside] = allowed - drawn[inside]
        result[area] += cv2.resize(cv2.GaussianBlur(change, (0, 0), 0.6), sides(area)[::-1]) * own[..., None]
    return result
