"""The strokes of one line of text, by their colour; and its outline, shadow or box."""

from dataclasses import dataclass

import cv2
import numpy as np

from .tools import Pieces, bounds, bridged, distance_from, square, widened

EXTRA = 1.05  # pixels beyond the last that is stained as a rule
WEIGHTS = np.array([0.35, 0.5, 0.25], np.float32)  # of the channels in a difference
LUMA = np.array([0.3, 0.59, 0.11], np.float32)
WIDEST_GAP = 4.0  # heights, between words
STAIN = 3.5  # a step away from the strokes that changes the colour by more than this, as a rule, is still on the text
LEAST_RADIUS, COLOURED_RADIUS = 1.5, 2.05  # pixels; compression smears colour further than brightness
LOUD_STAIN, DETAIL_FACTOR = 10, 5  # a single pixel counts if it differs by this, plus so many times the scene's detail


@dataclass(frozen=True)
class Ink:
    """How to tell a line's strokes from the scene."""

    axis: np.ndarray  # the direction in colour along which they stand out
    colour: np.ndarray
    level: float  # along that axis, of their fainter parts
    ridge: float  # how far they rise above what is beside them
    tolerance: float  # of their colour
    radius: int  # of a square that no stroke holds

    @classmethod
    def of(cls, rgb: np.ndarray, strokes: np.ndarray, stroke_width: float) -> "Ink":
        colours = rgb.astype(np.float32)
        away = distance_from(strokes)
        apart = colours[strokes].mean(axis=0) - colours[(away > 1) & (away < 3.5) | (away == away.max())].mean(axis=0)
        brighter = float(apart @ LUMA)
        axis = brighter * LUMA + 0.15 * (apart - brighter)  # compression blurs colour more than brightness
        axis /= np.abs(axis).sum() + 1e-6
        radius = int(stroke_width) + 2
        along, ridge = _along(rgb, axis, radius)
        cores = strokes & (along >= cv2.dilate(along, square(1)) - 0.15 * ridge)
        cores = cores if cores.any() else strokes
        colour = np.median(colours[cores], axis=0)
        tolerance = float(np.percentile(np.abs(colours[cores] - colour).max(axis=1), 75))
        return cls(
            axis, colour, float(np.percentile(along[cores], 15)), float(np.median(ridge[cores])), tolerance, radius
        )

    def strokes(self, rgb: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What may be of this ink, and what surely is."""
        along, ridge = _along(rgb, self.axis, self.radius)
        off_colour = cv2.absdiff(rgb, np.full_like(rgb, self.colour.round()))
        off = np.maximum(np.maximum(off_colour[..., 0], off_colour[..., 1]), off_colour[..., 2])
        alike = off < 1.5 * self.tolerance + 16
        likely = (
            (ridge > 0.33 * self.ridge) & (along > self.level - 0.55 * self.ridge) & (off < 1.5 * self.tolerance + 40)
        )
        return likely | (alike & (ridge > min(10, 0.33 * self.ridge))), alike & (ridge > 0.25 * self.ridge)


def _along(rgb: np.ndarray, axis: np.ndarray, radius: int) -> tuple[np.ndarray, np.ndarray]:
    along = cv2.transform(rgb.astype(np.float32), axis[None])
    return along, cv2.morphologyEx(along, cv2.MORPH_TOPHAT, square(radius))


def whole_line(likely: np.ndarray, sure: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """The seeds with the rest of their line: other words, dots, accents and punctuation."""
    seeds = seeds & likely if (seeds & likely).any() else seeds
    rows, columns = bounds(seeds)
    height = rows.stop - rows.start
    pieces = Pieces.of(likely | seeds)
    bottom, right, seeded = pieces.top + pieces.height, pieces.left + pieces.width, pieces.total(seeds) > 0
    is_sure = pieces.total(sure) > np.minimum(0.15 * pieces.area, 2 * height)
    in_line = (pieces.top >= rows.start - 0.55 * height) & (bottom <= rows.stop + 0.55 * height)
    is_letter = in_line & is_sure & (pieces.height > 0.4 * height) & (pieces.top < rows.stop) & (bottom > rows.start)
    first, last = columns.start, columns.stop
    while True:
        reached = is_letter & (right > first - WIDEST_GAP * height) & (pieces.left < last + WIDEST_GAP * height)
        ends = pieces.left[reached].min(initial=first), right[reached].max(initial=last)
        if ends == (first, last):
            break
        first, last = ends
    beside = (right > first - 1.2 * height) & (pieces.left < last + 1.2 * height)
    on_it = (pieces.top < rows.stop) & (bottom > rows.start)
    between = (right > first) & (pieces.left < last) & on_it
    # What runs on beyond the line is scenery that touches a letter, and is cut off.
    top, end = (
        np.append(each[(seeded | reached) & in_line], own)
        for each, own in ((pieces.top, rows.start), (bottom, rows.stop))
    )
    band = np.zeros_like(seeds)
    band[top.min() : end.max(), max(0, first - height // 2) : last + height // 2] = True
    kept = pieces.mask(in_line & (seeded | (beside & is_sure) | between))
    return kept | (pieces.mask(seeded | (between & is_sure)) & band)


def _reach_down(rgb: np.ndarray, strokes: np.ndarray, away: np.ndarray, most: int) -> int:
    """How many pixels below the strokes still differ, all in one way, from the pixels two further down."""
    rows, columns = np.nonzero(strokes[:-1] & ~strokes[1:])
    reach = 0
    for step in range(1, most + 1):
        is_clear = away[np.minimum(rows + step + 2, len(away) - 1), columns] > step + 1.5
        is_clear &= rows + step + 2 < len(away)
        rows, columns = rows[is_clear], columns[is_clear]
        if len(rows) < 8:
            break
        changes = rgb[rows + step, columns].astype(np.float32) - rgb[rows + step + 2, columns]
        usual = np.median(changes, axis=0)
        if np.abs(usual) @ WEIGHTS > STAIN + 0.7 * np.median(np.abs(changes - usual) @ WEIGHTS):
            reach = step
    return reach


@dataclass(frozen=True)
class Halo:
    """What surrounds the strokes: soft edges, ringing, an outline, a shadow."""

    radius: float
    shadow: tuple[int, int] = (0, 0)  # (rows, columns)

    @classmethod
    def of(cls, rgb: np.ndarray, strokes: np.ndarray) -> "Halo":
        rows, _ = bounds(strokes)
        away, most = distance_from(strokes), 2 + (rows.stop - rows.start) // 5
        turns = [(np.rot90(rgb, turn), np.rot90(strokes, turn), np.rot90(away, turn)) for turn in range(4)]
        down, left, up, right = (_reach_down(*each, most) for each in turns)
        colour = np.median(rgb[strokes], axis=0)
        radius = max(
            COLOURED_RADIUS if np.ptp(colour) > 60 else LEAST_RADIUS, min(max(up, left), max(up, right)) + EXTRA
        )
        drop = max(0, down - up)
        return cls(radius, (drop, drop * int(np.sign(right - left))))

    def around(self, strokes: np.ndarray) -> np.ndarray:
        marked = strokes.copy()
        for step in range(1, self.shadow[0] + 1):
            marked |= np.roll(strokes, (step, step * np.sign(self.shadow[1])), (0, 1))
        return widened(marked, self.radius)


def backing(rgb: np.ndarray, strokes: np.ndarray) -> tuple[slice, slice] | None:
    """The box behind a line, if it has one: a darker rectangle that fits it closely."""
    rows, columns = bounds(strokes)
    grey, reach = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY).astype(np.float32), 2 + rows.stop - rows.start
    depths = []
    for outwards in (
        grey[: rows.start, columns][::-1],
        grey[rows.stop :, columns],
        grey.T[: columns.start, rows][::-1],
        grey.T[columns.stop :, rows],
    ):
        steps = (
            np.percentile(outwards[3 : reach + 3] - outwards[1 : reach + 1][: len(outwards) - 3], 25, axis=1)
            if len(outwards) > 3
            else [0]
        )
        depths.append(int(np.argmax(steps)) + 4 if max(steps) > 8 else None)
    found = [depth for depth in depths if depth]
    if len(found) < 3:
        return None
    up, down, left, right = (depth or max(found) for depth in depths)
    return np.s_[max(0, rows.start - up) : rows.stop + down, max(0, columns.start - left) : columns.stop + right]


def mopped_up(rgb: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """With the pixels just outside that differ from the scene by more than its own detail: what the halo missed."""
    colours = rgb.astype(np.float32)
    detail = np.abs(colours - cv2.blur(colours, (5, 5))) @ WEIGHTS
    for _ in range(2):
        zone = widened(holes, 2.3)
        if widened(zone, 2).all():
            break
        stains = np.abs(colours - bridged(rgb, zone)) @ WEIGHTS
        usual = bridged(cv2.dilate(detail, square(1))[..., None], widened(zone, 2))[..., 0]
        holes = holes | widened(widened(holes, 1.5) & ~holes & (stains > LOUD_STAIN + DETAIL_FACTOR * usual), 1)
    return holes
