"""Text in a clip: found in the median of a few frames, where a moving scene is blurred, and then followed."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, repeat
from typing import NamedTuple

import cv2
import numpy as np

from ...solver.regions import Box, grown, within
from ..ways import Marking
from .lines import Line, find_lines
from .tools import Pieces, bounds, moved, reduced, widened

BLOCK = 8  # frames from one search to the next
REACH = 14  # frames each way from a search over which its lines are followed; more than a block and a fade
SHOWING = 0.6  # of a line's contrast; with less it is fading, or gone
FIRM = 0.85
TRACE = 0.05  # with less, nothing of it shows
SCENE_CHANGE = 5.0  # the mean change of the scene around a line that stands still, which shows it to be overlaid
FLICKERING = 0.005  # the share of a line's strokes that must both come and go in a frame for it to be a timecode
CLEAR_TEXT = 2.0  # the least likeness to text of a line that only its stillness shows to be overlaid


class Sighted(NamedTuple):
    box: Box
    holes: np.ndarray


@dataclass
class _Slot:
    marking: Marking | None  # None once it has left
    rgb: np.ndarray
    sighted: list[Sighted] = field(default_factory=list)
    showing: list[Box] = field(default_factory=list)  # the lines that are at full strength


def _median(pictures: list[np.ndarray]) -> np.ndarray:
    """Of up to five, by sorting with whole arrays, which is far quicker than NumPy's way."""
    pictures = list(pictures)
    for end in range(len(pictures) - 1, len(pictures) // 2 - 1, -1):
        for at in range(end):
            pictures[at : at + 2] = np.minimum(*pictures[at : at + 2]), np.maximum(*pictures[at : at + 2])
    return pictures[len(pictures) // 2]


def _along(line: Line, rgb: np.ndarray, box: Box) -> np.ndarray:
    return cv2.transform(rgb[box].astype(np.float32), line.ink.axis[None])


def _presence(line: Line, median: np.ndarray, pictures: list[np.ndarray]) -> np.ndarray:
    """How strongly each picture has the line's edges, where the median has 1."""

    def detail(rgb: np.ndarray) -> np.ndarray:
        along = _along(line, rgb, line.box)
        return (along - cv2.blur(along, (2 * line.ink.radius + 1,) * 2))[near]

    near = widened(line.strokes, 2)
    pattern = detail(median)
    return np.array([detail(rgb) @ pattern for rgb in pictures]) / (pattern @ pattern + 1e-6)


def _travels(line: Line, median: np.ndarray, pictures: list[np.ndarray]) -> bool:
    """Whether some picture has the same text in another place, as a sign would when the camera moves."""
    rows, columns = moved(bounds(line.strokes), line.box)
    third = max(rows.stop - rows.start, (columns.stop - columns.start) // 3)
    middle = rows, slice((columns.start + columns.stop - third) // 2, (columns.start + columns.stop + third) // 2)
    inner = grown(middle, (1, 0), median.shape)
    around = grown(inner, (12, 24), median.shape)
    row, column = (part.start for part in within(inner, around))
    for rgb in pictures:
        fits = cv2.matchTemplate(_along(line, rgb, around), _along(line, median, inner), cv2.TM_CCOEFF_NORMED)
        if fits.max() > 0.85 and fits.max() > fits[row, column] + 0.1:
            return True
    return False


def _span(presence: np.ndarray, middle: int) -> tuple[range, range]:
    """The frames around `middle` that show the line fully, and those with its fades too."""
    ends = []
    for step in (-1, 1):
        at = middle
        while 0 <= at + step < len(presence) and presence[at + step] > SHOWING:
            at += step
        full = at
        while 0 <= at + step < len(presence) and TRACE < presence[at + step] < presence[at] - TRACE / 2:
            at += step
        # After one step down and no further, another subtitle has taken its place.
        is_replaced = abs(at - full) == 1 and 0 <= at + step < len(presence) and presence[at + step] > TRACE
        ends.append((full, full if is_replaced else at))
    return range(ends[0][0], ends[1][0] + 1), range(ends[0][1], ends[1][1] + 1)


def _own_strokes(line: Line, rgb: np.ndarray) -> np.ndarray:
    """What has the line's ink in this very frame, and lies at its height."""
    likely, sure = line.ink.strokes(np.ascontiguousarray(rgb[line.box]))
    rows, pieces = bounds(line.strokes)[0], Pieces.of(likely)
    in_line = (pieces.top >= rows.start - 2) & (pieces.top + pieces.height <= rows.stop + 2)
    return pieces.mask(in_line & (pieces.total(sure) > 0.2 * pieces.area)) | (likely & widened(line.strokes, 1))


def _without_scenery(line: Line, median: np.ndarray, showing: list[np.ndarray], gone: list[np.ndarray]) -> Line:
    """Without the strokes that come and go while the line shows, or that are there when it is not."""

    def has_ink(rgb: np.ndarray) -> np.ndarray:
        return line.ink.strokes(np.ascontiguousarray(rgb[line.box]))[0]

    near = np.mean([widened(has_ink(rgb), 1) for rgb in showing], axis=0) > 0.6
    strokes = line.strokes & near
    if gone:
        unchanged = np.abs(_along(line, gone[0], line.box) - _along(line, median, line.box)) < 0.15 * line.ink.ridge
        pieces = Pieces.of(strokes)
        strokes = pieces.mask(pieces.total(unchanged) < 0.6 * pieces.area)
    if np.count_nonzero(strokes) > 0.97 * np.count_nonzero(line.strokes) or not strokes.any() or line.has_box:
        return line
    return replace(line, strokes=strokes, holes=line.holes & widened(line.halo.around(strokes), 1.5))


def _widened_line(line: Line, area: Box) -> Line:
    """With room at its ends for digits that change so quickly that the median lacks them."""
    rows, _ = bounds(line.strokes)
    more = 2 * (rows.stop - rows.start)
    columns = slice(max(area[1].start, line.box[1].start - more), min(area[1].stop, line.box[1].stop + more))
    room = (0, 0), (line.box[1].start - columns.start, columns.stop - line.box[1].stop)
    closed = ~widened(~widened(line.holes, 1), 1)  # in video, slits between strokes hold ringing rather than the scene
    strokes, holes = np.pad(line.strokes, room), np.pad(closed, room)
    return replace(line, box=(line.box[0], columns), strokes=strokes, holes=holes)


class Follower:
    def __init__(
        self, factor: int, areas_at: Callable[[float | None], list[Box]], accepts: Callable[[Line], bool]
    ) -> None:
        """A line counts if the clip shows that it is overlaid, or does not show otherwise and `accepts` takes it."""
        self._factor, self._areas_at, self._accepts = factor, areas_at, accepts
        self._lasting: list[
            tuple[Line, np.ndarray, Box]
        ] = []  # each with the picture and the area that it was found in

    def follow(self, markings: Iterator[Marking]) -> Iterator[tuple[Marking, list[Sighted]]]:
        window: deque[_Slot] = deque()
        first = 0  # the number of the window's first frame
        searched = -1  # the last frame that a search has covered
        for number, marking in enumerate(chain(markings, repeat(None, REACH + BLOCK))):
            if marking:
                window.append(_Slot(marking, reduced(marking.source.rgb(marking.frame), self._factor).copy()))
            if number - REACH >= searched + BLOCK // 2 and searched + 1 < first + len(window):
                self._search(list(window), range(searched + 1 - first, min(searched + 1 + BLOCK - first, len(window))))
                searched += BLOCK
            while window and (
                first < searched + BLOCK // 2 - REACH or (searched + 1 >= first + len(window) > 0 and not marking)
            ):
                slot = window.popleft()
                first += 1
                assert slot.marking
                areas = self._areas_at(slot.marking.frame.seconds)
                yield slot.marking, [each for each in slot.sighted if any(_overlaps(each.box, area) for area in areas)]

    def _search(self, slots: list[_Slot], block: range) -> None:
        chosen = np.unique(np.linspace(block[0], block[-1], 5).round().astype(int))
        median = _median([slots[index].rgb for index in chosen])
        pictures = [slot.rgb for slot in slots]
        found = [(line, median, area, False) for area in self._areas_at(None) for line in find_lines(median, area)]
        earlier, self._lasting = self._lasting, []
        # A line that goes on is not looked for again: the scene behind it may hide it from a search for a while.
        for line, seen_in, area, is_known in [*found, *((*each, True) for each in earlier)]:
            presence = _presence(line, seen_in, pictures)
            middle = block[0] if is_known else block[int(np.argmax(presence[block]))]
            if presence[middle] <= SHOWING or (
                is_known and any(_overlaps(line.box, box, 0.8) for box in slots[middle].showing)
            ):
                continue
            full, fading = _span(presence, middle)
            if not is_known:
                goes_on = block[0] - 1 in full and any(
                    _overlaps(line.box, box, 0.5) for box in slots[block[0] - 1].showing
                )
                if len(full) < min(3, len(slots)) or not (
                    goes_on or self._is_overlaid(line, median, pictures, presence, full)
                ):
                    continue
                gone = [
                    pictures[at]
                    for at in (fading[0] - 1, fading[-1] + 1)
                    if 0 <= at < len(slots) and presence[at] < 2 * TRACE
                ]
                firm = [pictures[at] for at in full if presence[at] > FIRM] or [median]
                line = _without_scenery(line, median, firm[:: -(-len(firm) // 6)], gone)
            self._mark(_widened_line(line, area), slots, block, full, fading, presence)
            if block[-1] + 1 in full:
                self._lasting.append((line, seen_in, area))

    def _is_overlaid(
        self, line: Line, median: np.ndarray, pictures: list[np.ndarray], presence: np.ndarray, full: range
    ) -> bool:
        others = sorted(
            {
                0,
                len(pictures) - 1,
                *(at for at in (full[0] - 1, full[0], full[-1], full[-1] + 1) if 0 <= at < len(pictures)),
            }
        )
        if _travels(line, median, [pictures[index] for index in others if presence[index] < 0.9]):
            return False
        firm = [index for index in full if presence[index] > FIRM] or [full[0]]
        scene = ~widened(line.holes, 2)

        def change(first: int, second: int) -> float:
            apart = cv2.absdiff(pictures[first][line.box], pictures[second][line.box])[scene]
            return float(apart.mean()) if apart.size else 0.0

        outlasts_the_scene = len(firm) >= BLOCK and change(firm[0], firm[-1]) > SCENE_CHANGE
        gone = np.flatnonzero(presence < 2 * TRACE).tolist()
        comes_or_goes = len(firm) >= BLOCK and any(
            change(at, firm[0] if at < firm[0] else firm[-1]) < SCENE_CHANGE for at in gone
        )
        return self._accepts(line) or (line.likeness > CLEAR_TEXT and (outlasts_the_scene or comes_or_goes))

    def _mark(
        self, line: Line, slots: list[_Slot], block: range, full: range, fading: range, presence: np.ndarray
    ) -> None:
        in_block = [index for index in block if index in full]
        own = {index: _own_strokes(line, slots[index].rgb) for index in in_block}
        least = FLICKERING * np.count_nonzero(line.strokes)
        changes = any(
            np.count_nonzero(strokes & ~widened(line.strokes, 1)) > least
            and np.count_nonzero(line.strokes & ~widened(strokes, 1)) > least
            for strokes in own.values()
        )
        for index in fading:
            slot = slots[index]
            # The frames of another block that shows a line here are left to its own search, unless they are faint.
            is_faint = presence[index] < FIRM
            is_ours = index in block or is_faint or not any(_overlaps(box, line.box, 0.5) for box in slot.showing)
            if not is_ours:
                continue
            if index in in_block:
                slot.sighted = [
                    each for each in slot.sighted if each.box in slot.showing or not _overlaps(each.box, line.box, 0.7)
                ]
                slot.showing.append(line.box)
            holes = line.holes
            if changes and index in full:
                holes = holes | line.halo.around(own[index] if index in own else _own_strokes(line, slot.rgb))
            slot.sighted.append(Sighted(line.box, holes))


def _overlaps(first: Box, second: Box, share: float = 0) -> bool:
    """Whether more than this share of the first lies in the second."""
    pairs = zip(first, second, strict=True)
    return bool(
        np.prod([max(0, min(a.stop, b.stop) - max(a.start, b.start)) / (a.stop - a.start) for a, b in pairs]) > share
    )
