"""The lines of overlaid text in one picture."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from ...solver.regions import Box, grown, within
from .ink import Halo, Ink, backing, mopped_up, whole_line
from .letters import Row, rows_of_letters
from .tools import bounds, moved, rising, widened

MOST_TRIED = 30  # rows that get a closer look
TRIES_IN_ONE_PLACE = 2.5
LIKELY = 0.0  # the least likeness to text of a line
LIKELY_BESIDE = -3.0  # the same for one with the ink of a likely one, just above or below it


@dataclass(frozen=True)
class Line:
    box: Box  # with room for the halo
    strokes: np.ndarray  # over the box
    holes: np.ndarray
    ink: Ink
    halo: Halo
    has_box: bool
    likeness: float  # to text: the log of the odds
    flatness: float  # 0 to 1: how much its colour and place are those of an overlay rather than of a sign


class _Candidate(NamedTuple):
    likeness: float
    box: Box
    strokes: np.ndarray
    ink: Ink


def _likeness(rgb: np.ndarray, row: Row, ink: Ink, strokes: np.ndarray) -> float:
    """The weights were fitted on stamps and captions laid over photographs."""
    along = cv2.transform(rgb.astype(np.float32), ink.axis[None])
    rows, columns = bounds(strokes)
    height, rim = rows.stop - rows.start, widened(strokes, 1) & widened(~strokes, 1)
    across, down = (cv2.Sobel(along, cv2.CV_32F, x, 1 - x, scale=1 / 4) for x in (1, 0))
    x, y, slope = across[rim], down[rim], cv2.magnitude(across, down)
    near = grown((rows, columns), (max(3, height // 3), height), strokes.shape)
    scene = slope[near][~widened(strokes, 2 + height / 8)[near]]
    if not rim.any() or not scene.size:
        return -np.inf
    soft, usual, sharp = np.percentile(slope[rim], (25, 50, 75))
    one_way = np.hypot((x * x - y * y).sum(), 2 * (x * y).sum()) / ((x * x + y * y).sum() + 1e-6)
    crossings = (1 + np.count_nonzero(strokes[:, 1:] & ~strokes[:, :-1])) / (columns.stop - columns.start)
    reasons = (
        5.4 * (row.promise - 1),  # its shapes are like letters
        2.5 * np.log((usual + 4) / 40),  # it is sharp,
        1.7 * np.log(np.clip(usual / (1 + np.percentile(scene, 75)), 0.5, 8)),  # more so than the scene,
        6.0 * (soft / (sharp + 1e-6) - 0.45),  # and evenly
        6.7 * (max(ink.colour.max(), 255 - ink.colour.max()) / 255 - 0.85),  # its colour is pure
        -4.6 * max(one_way - 0.3, 0),  # its edges run every way, unlike a fence's
        -4.6 * max(abs(np.log(crossings / 1.6)) - 0.3, 0),  # it has as many strokes as writing has
        -0.8 * np.log(np.count_nonzero(strokes) / np.count_nonzero(row.strokes)),  # little else has its colour
    )
    return 1.2 + float(sum(reasons))


def _flatness(ink: Ink, box: Box, size: tuple[int, ...]) -> float:
    """Overlays are in pure colours, evenly lit, and near the top or the bottom."""
    purity = max(rising(ink.colour.max(), 195, 230), rising(ink.colour.max(), 35, 15))
    middle = (box[0].start + box[0].stop) / 2 / size[0]
    return purity * rising(ink.tolerance / (ink.ridge + 1e-6), 0.6, 0.3) * rising(abs(middle - 0.5), 0.15, 0.28)


def _candidate(rgb: np.ndarray, row: Row) -> _Candidate:
    height = row.box[0].stop - row.box[0].start
    strip = grown(row.box, (height + 6, rgb.shape[1]), rgb.shape)
    seeds = np.zeros(rgb[strip].shape[:2], bool)
    seeds[within(row.box, strip)] = row.strokes
    close = grown(bounds(seeds), (4, 4), seeds.shape)
    ink = Ink.of(rgb[strip][close], seeds[close], row.stroke_width)
    strokes = whole_line(*ink.strokes(rgb[strip]), seeds)
    box = grown(bounds(strokes), (height + 6,) * 2, strokes.shape)
    strokes = np.ascontiguousarray(strokes[box])
    return _Candidate(_likeness(rgb[strip][box], row, ink, strokes), moved(box, strip), strokes, ink)


def _candidates(rgb: np.ndarray, tallest: int) -> list[_Candidate]:
    tries = np.zeros(rgb.shape[:2], np.uint8)
    candidates: list[_Candidate] = []
    for row in rows_of_letters(rgb, tallest):
        if tries[row.box][row.strokes].mean() < TRIES_IN_ONE_PLACE and len(candidates) < MOST_TRIED:
            tries[row.box] += widened(row.strokes, 1)
            candidates.append(_candidate(rgb, row))
    return sorted(
        candidates, key=lambda each: -each.likeness - 3 * np.log(each.strokes.shape[1]) - 3 * (each.ink.axis.sum() > 0)
    )


def _continues(line: Line, box: Box, strokes: np.ndarray, ink: Ink) -> bool:
    """Whether these strokes could be more of the same caption."""
    (rows, columns), (own_rows, own_columns) = moved(bounds(line.strokes), line.box), moved(bounds(strokes), box)
    height, own_height = rows.stop - rows.start, own_rows.stop - own_rows.start
    is_near = (
        abs(rows.start - own_rows.start) < 2 * height
        and own_columns.start < columns.stop
        and columns.start < own_columns.stop
    )
    is_alike = np.abs(ink.colour - line.ink.colour).max() < 20 + line.ink.tolerance and 0.6 < own_height / height < 1.6
    return bool(is_near and is_alike)


def find_lines(rgb: np.ndarray, area: Box) -> list[Line]:
    """The lines within an area of an 8-bit picture, the likeliest first."""
    part = np.ascontiguousarray(rgb[area])
    lines: list[Line] = []
    taken = np.zeros(part.shape[:2], bool)
    for likeness, box, strokes, ink in _candidates(part, min(len(part), max(24, min(rgb.shape[:2]) // 6))):
        if likeness < LIKELY_BESIDE or taken[box][strokes].mean() > 0.8:
            continue
        whole = moved(box, area)
        # Beside a clear line, a doubtful one is likely to be scenery.
        if likeness < max(LIKELY, min(lines[0].likeness - 2, 4) if lines else LIKELY):
            partner = next((line for line in lines if _continues(line, whole, strokes, ink)), None)
            if partner is None:
                continue
            likeness = partner.likeness
        picture = np.ascontiguousarray(part[box])
        halo = Halo.of(picture, strokes)
        holes = mopped_up(picture, halo.around(strokes))
        if behind := backing(picture, strokes):
            holes[behind] = True
        taken[box] |= widened(holes, 1)
        lines.append(Line(whole, strokes, holes, ink, halo, bool(behind), likeness, _flatness(ink, whole, rgb.shape)))
    return lines
