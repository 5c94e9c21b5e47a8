"""Blocks of text. Each line may pass for a sign; but a sign has a plain ground, and these run across the scene."""

from dataclasses import replace

import cv2
import numpy as np

from ....imaging.components import widened
from ....imaging.regions import enclosing, grown, overlaps, sides, within
from ..overlays import Overlay
from .lines import is_writing

LEAST_LINES = 3
SPACING = 1.6  # heights, at most, between two lines
SURE, LIKELY, CONCEIVABLE = 3.0, 1.0, -1.5  # mean odds of an overlay: on any ground; on a busy one; and in one ink
BUSY = 14.0  # levels by which the ground between the lines strays from an even shading
SAME_INK, INK_REACH = 14, 0.5  # levels; heights from a line's strokes
TRACED, HARD_EDGE = (
    0.95,
    0.08,
)  # of the marks, near the ink; of the contrast, by which its rim may differ from the ground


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


def _line_count(marked: np.ndarray) -> int:
    """Close lines are seen as one, but their rows still thin out between them."""
    rows = marked.sum(axis=1)
    return int(np.count_nonzero(np.diff(np.int8(rows > 0.45 * np.quantile(rows, 0.9)), prepend=0) > 0))


def _unevenness(colours: np.ndarray, ground: np.ndarray) -> float:
    rows, columns = (each[:: 1 + len(each) // 20_000] for each in np.nonzero(ground))
    if len(rows) < 50:
        return 0.0
    terms, values = np.stack([rows, columns, np.ones_like(rows)], axis=1), colours[rows, columns].astype(float)
    return float(np.median(np.abs(values - terms @ np.linalg.lstsq(terms, values)[0]).max(axis=1)))


def _ink(colours: np.ndarray, marked: np.ndarray) -> np.ndarray | None:
    """The pixels of the one flat colour that the strokes have, and the ground hardly."""
    bins = (colours // 16) @ np.array([256, 16, 1])
    inside, outside = (np.bincount(bins[where], minlength=4096) / max(1, where.sum()) for where in (marked, ~marked))
    if not len(own := colours[marked & (bins == np.argmax(inside - 3 * outside))]):
        return None
    ink = cv2.inRange(colours, np.median(own, axis=0) - SAME_INK, np.median(own, axis=0) + SAME_INK) > 0
    return ink if np.count_nonzero(ink & marked) > 4 * np.count_nonzero(ink & ~marked) else None


def _hard_strokes(colours: np.ndarray, ink: np.ndarray, marked: np.ndarray) -> np.ndarray | None:
    """The ink's very pixels, if they need no margin: it has no soft edge, outline or ghost of compression."""
    colour = np.median(colours[ink & marked], axis=0)
    strokes = cv2.inRange(colours, colour, colour) > 0
    rim, beyond = widened(strokes, 1) & ~strokes, widened(strokes, 4) & ~widened(strokes, 3)
    if not beyond.any() or widened(strokes, 4)[marked].mean() < TRACED or strokes[ink & marked].mean() < 0.5:
        return None
    close, far = (np.abs(colours[ring] - colour).sum(axis=1).mean() for ring in (rim, beyond))
    return strokes if abs(close - far) < HARD_EDGE * far else None


def blocks_in(seen: list[Overlay], rgb: np.ndarray, is_pointed_at: bool) -> list[Overlay]:
    """Each as one overlay, with its short words, and with the strokes that cross something dark or busy."""
    blocks = []
    lines = [each for each in seen if is_writing(each) or (each.lettering > 1 and each.pixels * each.zoom**2 > 1500)]
    for group in _groups(lines, rgb.shape):
        if _mean([line.lettering for line in group], group) < 2:  # a faint line counts only among clear ones
            continue
        height = min(sides(line.box)[0] for line in group)
        box = grown(enclosing([line.box for line in group]), (height // 4, 2 * height), rgb.shape)
        marked, colours = np.zeros(sides(box), bool), np.ascontiguousarray(rgb[box])
        for each in seen:
            if each.zoom == group[0].zoom and each.lettering > 0.5 and overlaps(each.box, box, 0.999):
                marked[within(each.box, box)] |= each.holes if each.strokes is None else each.strokes
        if (count := _line_count(marked)) < LEAST_LINES - is_pointed_at:
            continue
        odds = _mean([line.overlay for line in group], group)
        near = widened(marked, INK_REACH * min(height, len(marked) / count))
        ink, is_busy = _ink(colours, marked), _unevenness(colours, near & ~widened(marked, 2)) > BUSY
        is_across = is_busy and odds > (LIKELY if ink is None else CONCEIVABLE)
        if is_pointed_at or odds > SURE or is_across:
            if (strokes := None if ink is None else _hard_strokes(colours, ink, marked)) is not None:
                marked = strokes & near
            elif ink is not None:
                marked = ~widened(~marked, 1) | widened(ink & near, 1.5)  # its ink traces it more closely
            blocks.append(replace(group[0], box=box, holes=marked, overlay=odds, strokes=strokes))
    return blocks


def is_traced(line: Overlay, blocks: list[Overlay], size: tuple[int, ...]) -> bool:
    """Whether a block's hard strokes are all that there is to this line."""
    near = np.zeros(size[:2], bool)
    for block in blocks:
        if block.strokes is not None:
            near[block.box] |= widened(block.holes, 4)
    return bool(near[line.box][line.holes].sum() > TRACED * line.pixels)
