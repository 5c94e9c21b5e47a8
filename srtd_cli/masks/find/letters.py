"""Rows of sharp, stroke-like shapes of one colour: where a line of text might be."""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from ...solver.regions import Box
from .tools import Pieces, rising, square

LEAST_HEIGHT = 5  # pixels
LEAST_CONTRAST = 14
MOST_LETTERS = 500  # at one level; the sharpest
WIDEST_GAP = 2.5  # heights, between neighbours in a row
BRIGHTNESS_LEVELS, COLOUR_LEVELS, RIDGE_LEVELS = (
    (90, 125, 160, 190, 215, 238),
    (35, 65, 100, 145, 190),
    (14, 28, 55, 95),
)


class Row(NamedTuple):
    box: Box
    strokes: np.ndarray  # over the box
    stroke_width: float
    promise: float  # 0 to 1: how much its shapes are like letters
    weight: float  # to rank the rows of one place by


def _channels(rgb: np.ndarray, tallest: int) -> Iterator[tuple[np.ndarray, tuple[int, ...]]]:
    """Planes in which text of some colour is bright, and the levels at which to cut each."""
    luma, (red, green, blue) = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), cv2.split(rgb)
    yield luma, BRIGHTNESS_LEVELS[1:]
    yield cv2.min(cv2.min(red, green), blue), BRIGHTNESS_LEVELS[2::2]
    yield 255 - luma, BRIGHTNESS_LEVELS[2:]
    for first, second in ((red, blue), (blue, red), (green, red), (red, green)):
        yield cv2.subtract(first, second), COLOUR_LEVELS
    # Thin or half-transparent strokes have no colour of their own, but stand out from what is beside them.
    element = square(max(3, tallest // 14))
    for plane in (luma, 255 - luma, cv2.subtract(red, blue), red):
        yield cv2.morphologyEx(plane, cv2.MORPH_TOPHAT, element), RIDGE_LEVELS


def _linked(pieces: Pieces, chosen: np.ndarray, contrast: np.ndarray) -> list[np.ndarray]:
    """The chosen pieces in groups that stand side by side."""
    left, top, width, height, sharp = (each[chosen] for each in (*pieces[1:5], contrast))
    taller, shorter = np.maximum.outer(height, height), np.minimum.outer(height, height)
    overlap = np.minimum.outer(top + height, top + height) - np.maximum.outer(top, top)
    gap = np.maximum.outer(left, left) - np.minimum.outer(left + width, left + width)
    beside = (overlap > 0.7 * shorter) & (taller < 2 * shorter) & (gap < WIDEST_GAP * taller)
    beside &= np.maximum.outer(sharp, sharp) < 2 * np.minimum.outer(sharp, sharp)
    first, second = np.nonzero(beside)
    group = np.arange(len(chosen))
    while (group[first] != group[second]).any():
        np.minimum.at(group, first, group[second])
        group = group[group]
    sizes = np.bincount(group, np.maximum(1, 0.8 * width / height))  # joined letters count for several
    return [chosen[group == number] for number in np.flatnonzero(sizes >= 3)]


def _level_share(edges: np.ndarray, weights: np.ndarray, slack: float) -> float:
    """The greatest share of the edges that lie on one level."""
    return float(((abs(np.subtract.outer(edges, edges)) <= slack) @ weights).max() / weights.sum())


def _on_the_line(pieces: Pieces, members: np.ndarray, contrast: np.ndarray) -> np.ndarray:
    """Without the bits of scenery that hang on to a row."""
    top, bottom = pieces.top[members], (pieces.top + pieces.height)[members]
    apart = np.maximum(abs(np.subtract.outer(top, top)), abs(np.subtract.outer(bottom, bottom))) / (bottom - top)
    typical = np.argmax(contrast[members] ** 2 @ np.exp(-8 * apart))
    return members[apart[:, typical] <= 0.55]


def _row(pieces: Pieces, members: np.ndarray, contrast: np.ndarray, stroke: np.ndarray) -> Row | None:
    members = _on_the_line(pieces, members, contrast)
    left, top, width, height, area = (each[members] for each in pieces[1:])
    usual = float(np.median(height))
    box = np.s_[int(top.min()) : int((top + height).max()), int(left.min()) : int((left + width).max())]
    letters = np.maximum(1, 0.8 * width / height)
    level = max(_level_share(edges, letters, 0.5 + 0.06 * usual) for edges in (top, top + height))
    stroke_width = float(np.average(stroke[members], weights=area))
    unevenness = np.average(abs(stroke[members] / stroke_width - 1), weights=area)
    promise = rising(level, 0.3, 0.75) * rising(unevenness, 0.4, 0.15) * rising(stroke_width / usual, 0.55, 0.3)
    promise *= rising(letters.sum(), 1, 6)
    if promise < 0.15:
        return None
    weight = promise * float((contrast[members] * letters).sum())
    return Row(box, np.isin(pieces.labels[box], members), stroke_width, promise, weight)


def rows_of_letters(rgb: np.ndarray, tallest: int) -> list[Row]:
    """The most promising first. The same text comes many times, from different planes and levels."""
    rows = []
    for plane, levels in _channels(rgb, tallest):
        least = cv2.erode(plane, square(1))
        slope, brightest = cv2.dilate(plane, square(1)) - least, plane.max()
        for level in (level for level in levels if level < brightest):
            marked = plane >= level
            rim = marked & (least < level)
            if np.count_nonzero(rim) < 8 * LEAST_HEIGHT:
                continue
            pieces = Pieces.of(marked)
            outline = np.maximum(pieces.total(rim), 1)
            contrast, stroke = pieces.total(rim, slope) / outline, 2 * pieces.area / outline - 1
            fits = (pieces.height >= LEAST_HEIGHT) & (pieces.height <= tallest) & (contrast >= LEAST_CONTRAST)
            fits &= (stroke < 0.6 * pieces.height) & (pieces.width < 8 * pieces.height)
            chosen = np.flatnonzero(fits[1:]) + 1
            chosen = chosen[np.argsort(-contrast[chosen], kind="stable")[:MOST_LETTERS]]
            rows += [_row(pieces, members, contrast, stroke) for members in _linked(pieces, chosen, contrast)]
    return sorted(filter(None, rows), key=lambda row: -row.weight)
