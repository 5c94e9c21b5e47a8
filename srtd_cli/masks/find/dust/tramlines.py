"""Straight scratches along the whole length of a film, as a camera's or a projector's transport leaves them.

The network sees only a piece of one, which looks like a wire. What tells is the whole: it is dead straight, runs nearly
along the picture's edge, and the scene goes on through it.
"""

from collections.abc import Iterator

import cv2
import numpy as np

from ....imaging.components import dilate_disc
from ....imaging.resampling import resized, resized_mask

LONGEST_SIDE = 1500  # pixels; a larger picture is looked at reduced
PIECES = 48  # along a line, each of which votes
MOST_SLOPE = 0.025
SIDE = 3  # pixels from a line's middle to the ground beside it
LEAST_RIDGE = 4.0  # levels by which a piece stands out of both its sides
CANDIDATE_VOTES, LEAST_VOTES = 0.8, 0.87  # of the pieces that could show it
MOST_BIAS = 0.1  # of its strength, by which one side is paler than the other all along; a ledge has two unlike sides
VARIED, PLAIN = 14.0, 4.0  # levels: the ground varies so much along it, or else so little across it
LEAST_DARK_CROSSING = (
    0.8  # the correlation of the detail on the two sides of a dark line in a still, which may be a wire
)
BORDER = 0.02  # of the picture, in which a line is its frame
MOST_LINES = 8  # more are a blind, or ruled paper


def _ridges(pieces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return how far each row is paler than both its sides, and whether those leave room for it to show."""
    padded = np.pad(pieces, ((SIDE, SIDE), (0, 0)), constant_values=255)
    sides = np.maximum(padded[: -2 * SIDE], padded[2 * SIDE :])
    return pieces - sides, sides < 240


def _lies_over_the_scene(grey: np.ndarray, rows: np.ndarray, strengths: np.ndarray, least_crossing: float) -> bool:
    columns, (lower, strength, upper) = np.arange(len(rows)), np.percentile(strengths, (25, 50, 75))
    sides = np.array([grey[(rows + way * SIDE).round().astype(int).clip(0, len(grey) - 1), columns] for way in (-1, 1)])
    above, below = cv2.blur(sides, (5, 1)) - cv2.blur(sides, (len(rows) // 6 | 1, 1))
    crossing = above @ below / np.sqrt((above @ above + len(rows)) * (below @ below + len(rows)))
    ground = cv2.blur(sides, (len(rows) // PIECES | 1, 1))
    return bool(
        BORDER < rows.mean() / len(grey) < 1 - BORDER
        and upper - lower > 0.3  # a drawn rule has no grain
        and abs(np.median(ground[0] - ground[1])) < 1 + MOST_BIAS * strength
        and (ground.mean(axis=0).std() > VARIED or np.median(np.abs(ground[0] - ground[1])) < PLAIN)
        and crossing > least_crossing
    )


def _level_lines(grey: np.ndarray, least_crossing: float, most_slope: float) -> Iterator[np.ndarray | None]:
    """Yield each pale line from the left edge to the right: its row in each column, or None if it is the scene's."""
    height, width = grey.shape
    ridges, can_show = _ridges(cv2.resize(grey, (PIECES, height), interpolation=cv2.INTER_AREA))
    votes, chances = (
        np.pad(each.astype(np.uint8), ((width, width), (0, 0))) for each in (ridges > LEAST_RIDGE, can_show)
    )
    rises = np.arange(-round(most_slope * width), round(most_slope * width) + 1)
    shifts = np.outer(rises, (np.arange(PIECES) + 0.5) / PIECES - 0.5).round().astype(int)
    counts, possible = (
        sum(
            np.lib.stride_tricks.sliding_window_view(each[:, piece], height)[width + shifts[:, piece]]
            for piece in range(PIECES)
        )
        for each in (votes, chances)
    )
    shares = np.asarray(counts) / np.maximum(possible, 0.7 * PIECES)
    for _ in range(MOST_LINES):
        rise, row = np.unravel_index(shares.argmax(), shares.shape)
        if (share := shares[rise, row]) < CANDIDATE_VOTES:
            return
        shares[:, max(0, row - SIDE - 1) : row + SIDE + 2] = 0
        near = (row + shifts[rise] + np.arange(-2, 3)[:, None]).clip(0, height - 1)
        weights = ridges[near, np.arange(PIECES)].clip(0) ** 2
        strengths = np.sqrt(weights.max(axis=0))
        middles = (near * weights).sum(axis=0) / (weights.sum(axis=0) + 1e-6)
        course = np.polyfit((np.arange(PIECES) + 0.5) * width / PIECES, middles, 1, w=(strengths > LEAST_RIDGE) * 1.0)
        rows = np.polyval(course, np.arange(width))
        yield rows if share > LEAST_VOTES and _lies_over_the_scene(grey, rows, strengths, least_crossing) else None


def find_tramlines(rgb: np.ndarray, is_clip: bool) -> np.ndarray:
    """In a film's frames they run downward. In a scan they may run either way."""
    zoom = min(1.0, LONGEST_SIDE / max(rgb.shape))
    size = tuple(max(1, round(zoom * side)) for side in rgb.shape[:2])
    grey, marked = resized(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), size).astype(np.float32), np.zeros(size, bool)
    if min(size) >= 3 * PIECES:
        for plane, found in ((grey.T.copy(), marked.T), (grey, marked))[: 1 if is_clip else 2]:
            slope = MOST_SLOPE / (2 if is_clip else 1)
            pale = _level_lines(plane, -1, slope)
            lines = [*pale, *_level_lines(255 - plane, 0.3 if is_clip else LEAST_DARK_CROSSING, slope)]
            scratches = [rows for rows in lines if rows is not None]
            if len(lines) < min(MOST_LINES, 2 * len(scratches) + 1):  # or the scene is full of such lines
                for rows in scratches:
                    found |= np.abs(np.arange(len(plane))[:, None] - rows) < 1.3
    return resized_mask(dilate_disc(marked, 1), rgb.shape[:2]) if marked.any() else np.zeros(rgb.shape[:2], bool)
