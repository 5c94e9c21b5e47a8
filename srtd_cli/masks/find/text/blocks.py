"""Blocks of text. Each line may pass for a sign; but a sign has a plain ground, and these run across the scene."""

from dataclasses import replace

import cv2
import numpy as np

from ....imaging.components import Components, bounds, dilate_disc, square
from ....imaging.regions import enclosing, grown, overlaps, sides, within
from ..overlays import Overlay
from .lines import is_writing

LEAST_LINES = 3
SPACING = 1.6  # heights, at most, between two lines
SURE_LOGIT = 2.5  # the mean that a block needs on any ground
BUSY_LOGIT = 1.0  # on a busy one
INKED_LOGIT = -1.5  # on a busy one, level, and in one ink
LEVEL_DEGREES = 2.5  # the signs on a post are in one ink too, but they slant
BUSY = 14.0  # levels by which the ground between the lines strays from an even shading
INK_LEVELS = 14
INK_REACH = 0.5  # heights from a line's strokes
VALLEY = 0.8  # of the marks in a line's fullest row, that a row between two lines may have
STROKE_SHARE = 0.62  # of the ground's distance from the ink, that a stroke may have
MIN_CONTRAST = 20  # levels
INK_TOLERANCES = 60, 35, 16  # levels; the widest counts that the scene has little of
MIN_INK_SHARE = 0.1  # of the marks
MAX_SCENE_SHARE = 0.04  # of the scene, against that share
TRACED = 0.95  # of the marks, that lie near the ink
HARD_EDGE = 0.08  # of the contrast, by which the ink's rim may differ from the ground


def _groups(lines: list[Overlay], size: tuple[int, ...]) -> list[list[Overlay]]:
    groups: list[list[Overlay]] = []
    for line in lines:
        height = sides(line.box)[0]
        near = grown(line.box, (round(SPACING * height), 2 * height), size)
        joins = [
            any(
                each.zoom == line.zoom and overlaps(each.box, near) and sides(each.box)[0] < 4 * height
                for each in group
            )
            for group in groups
        ]
        joined = [each for group, is_near in zip(groups, joins, strict=True) if is_near for each in group]
        groups = [group for group, is_near in zip(groups, joins, strict=True) if not is_near] + [[*joined, line]]
    return groups


def _mean(values: list[float], lines: list[Overlay]) -> float:
    return float(np.average(values, weights=[line.pixels for line in lines]))


def _is_level(lines: list[Overlay]) -> bool:
    moments = (cv2.moments(line.holes.view(np.uint8), True) for line in lines)
    slants = (abs(np.degrees(np.arctan2(2 * each["mu11"], each["mu20"] - each["mu02"]))) / 2 for each in moments)
    is_slanted = [line.length > 3 and slant > LEVEL_DEGREES for line, slant in zip(lines, slants, strict=True)]
    return _mean(is_slanted, lines) < 0.5


def _line_count(marked: np.ndarray) -> int:
    """Close lines are seen as one, but their rows still thin out between them."""
    rows = np.convolve(np.pad(marked.sum(axis=1), 2), (1, 2, 1), "same")
    count, is_rising, extreme = 0, True, 0
    for row in rows.tolist():
        extreme = max(extreme, row) if is_rising else min(extreme, row)
        if is_rising and row < VALLEY * extreme and extreme > 0.15 * rows.max():
            count, is_rising, extreme = count + 1, False, row
        elif not is_rising and extreme < VALLEY * row:
            is_rising, extreme = True, row
    return count


def _unevenness(colours: np.ndarray, ground: np.ndarray) -> float:
    rows, columns = (each[:: 1 + len(each) // 20_000] for each in np.nonzero(ground))
    if len(rows) < 50:
        return 0.0
    terms, values = np.stack([rows, columns, np.ones_like(rows)], axis=1), colours[rows, columns].astype(float)
    return float(np.median(np.abs(values - terms @ np.linalg.lstsq(terms, values)[0]).max(axis=1)))


def _ink(colours: np.ndarray, marked: np.ndarray, height: float) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the letters' one colour and all thin strokes that lean to it; or None if the scene has such strokes."""
    span = min(99, max(5, round(height / 2) | 1))
    contrast = cv2.absdiff(colours, cv2.medianBlur(colours, span)).max(axis=2)
    boldest = marked & (contrast >= np.quantile(contrast[marked], 0.7))
    bins = (colours // 32) @ np.array([64, 8, 1])
    inside, outside = (np.bincount(bins[each], minlength=512) / max(1, each.sum()) for each in (boldest, ~marked))
    if not len(own := colours[boldest & (bins == np.argmax(inside - outside))]):
        return None
    colour = np.median(own, axis=0)
    distances = np.abs(colours - colour.astype(np.float32)).max(axis=2)
    ground = cv2.morphologyEx(distances, cv2.MORPH_CLOSE, square(max(2, round(height / 7))))
    strokes = (distances < STROKE_SHARE * ground) & (ground - distances > MIN_CONTRAST)
    scene = ~dilate_disc(marked, height / 3)
    for levels in INK_TOLERANCES:
        found = strokes & dilate_disc(strokes & (distances < levels), 1.5)
        if np.count_nonzero(found & scene) <= MAX_SCENE_SHARE * np.count_nonzero(scene) * found[marked].mean():
            return (colour, found) if found[marked].mean() > MIN_INK_SHARE else None
    is_telling = found[marked].mean() > MIN_INK_SHARE + 2.5 * found[scene].mean()
    return (colour, found & dilate_disc(marked, 3)) if is_telling else None


def _along_its_lines(strokes: np.ndarray, marked: np.ndarray, height: float) -> np.ndarray:
    """Return the strokes that go on from what the network saw, letter by letter."""
    beside = np.ones((2 * round(height / 8) + 1, 2 * round(0.8 * height) + 1), np.uint8)
    rows = cv2.dilate(marked.view(np.uint8), np.ones((len(beside), 2 * marked.shape[1] + 1), np.uint8)).view(bool)
    words = Components.of(cv2.dilate((marked | (strokes & rows)).view(np.uint8), beside).view(bool))
    return strokes & rows & words.mask(words.total(marked) > 0)


def _hard_strokes(colours: np.ndarray, colour: np.ndarray, marked: np.ndarray) -> np.ndarray | None:
    """Return the ink's very pixels, if they need no margin: it has no soft edge, outline or ghost of compression."""
    ink = cv2.inRange(colours, colour - INK_LEVELS, colour + INK_LEVELS) > 0
    strokes = cv2.inRange(colours, colour, colour) > 0
    rim, beyond = dilate_disc(strokes, 1) & ~strokes, dilate_disc(strokes, 4) & ~dilate_disc(strokes, 3)
    if not beyond.any() or dilate_disc(strokes, 4)[marked].mean() < TRACED or strokes[ink & marked].mean() < 0.5:
        return None
    close, far = (np.abs(colours[ring] - colour).sum(axis=1).mean() for ring in (rim, beyond))
    return strokes if abs(close - far) < HARD_EDGE * far else None


def blocks_in(seen: list[Overlay], rgb: np.ndarray, is_pointed_at: bool) -> list[Overlay]:
    """Return each block as one overlay, with its short words and the strokes that cross something dark or busy."""
    blocks = []
    lines = [each for each in seen if is_writing(each) or (each.lettering > 1 and each.pixels * each.zoom**2 > 1500)]
    for group in _groups([each for each in lines if each.is_upright], rgb.shape):
        if _mean([line.lettering for line in group], group) < 2:  # a faint line counts only among clear ones
            continue
        height = min(sides(line.box)[0] for line in group)
        box = grown(enclosing([line.box for line in group]), (min(height, 60) // 2, 2 * height), rgb.shape)
        marked, colours = np.zeros(sides(box), bool), np.ascontiguousarray(rgb[box])
        for each in seen:
            if each.zoom == group[0].zoom and each.lettering > 0.5 and overlaps(each.box, box, 0.999):
                marked[within(each.box, box)] |= each.holes if each.strokes is None else each.strokes
        if (count := _line_count(marked)) < LEAST_LINES - 1:
            continue
        logit = _mean([line.overlay for line in group], group)
        pitch = min(height, sides(bounds(marked))[0] / count)
        near, ink = dilate_disc(marked, INK_REACH * pitch), _ink(colours, marked, pitch)
        is_busy = _unevenness(colours, dilate_disc(marked, 3 + pitch / 10) & ~dilate_disc(marked, 2)) > BUSY
        is_across = is_busy and logit > (INKED_LOGIT if ink and _is_level(group) else BUSY_LOGIT)
        is_block = logit > SURE_LOGIT or is_across if count >= LEAST_LINES else logit > SURE_LOGIT + 1 and is_busy
        if is_pointed_at or is_block:
            if (strokes := ink and _hard_strokes(colours, ink[0], marked)) is not None:
                marked = strokes & (near | dilate_disc(_along_its_lines(strokes, marked, pitch), 1))
            elif ink:  # it traces the letters more closely, and finds those that the network missed
                marked = ~dilate_disc(~marked, 1) | dilate_disc(_along_its_lines(ink[1], marked, pitch), 1)
            blocks.append(replace(group[0], box=box, holes=marked, overlay=logit, strokes=strokes))
    return blocks


def is_traced(line: Overlay, blocks: list[Overlay], size: tuple[int, ...]) -> bool:
    """Return whether a block's hard strokes are all that there is to this line."""
    near = np.zeros(size[:2], bool)
    for block in blocks:
        if block.strokes is not None:
            near[block.box] |= dilate_disc(block.holes, 4)
    return bool(near[line.box][line.holes].sum() > TRACED * line.pixels)
