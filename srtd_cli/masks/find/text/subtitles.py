"""Text in a clip: found in the median of a few frames, where a moving scene is blurred, and then followed."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, repeat

import cv2
import numpy as np

from ....imaging.components import dilate_disc
from ....imaging.regions import Box, grown, merged, overlaps
from ....imaging.resampling import reduced
from ....imaging.threads import Team
from ...options import HoleOptions
from ...sources import PendingFrame
from ..overlays import (
    BESIDE_LOGIT,
    SURROUNDINGS,
    Overlay,
    detect_overlays,
    logit_by_place,
    with_the_rest_of_their_lines,
    zooms_for,
)
from ..presence import Pattern
from . import lines
from .blocks import blocks_in
from .changes import Changes, fine_detail
from .gliding import Glider, Sighting, followed_back
from .ink import with_all_its_ink
from .plates import Plate, plate_under, with_plate

REACH = 14  # frames each way that are held; more than a fade, and than the wait for a look
SHOWING_PRESENCE = 0.6  # of a line's contrast; with less it is fading, or gone
FIRM_PRESENCE = 0.85
MIN_PRESENCE = 0.05  # with less, nothing of it shows
SCENE_CHANGE = 5.0  # the mean change of the scene around a line that stands still, which shows it to be overlaid
LASTING = 3  # frames, for that to count
PLAUSIBLE_LOGIT = 1.5  # that it needs even so, unless someone points at it; a car may pass a sign
FAINT_LOGIT = 1.0  # of lettering that is worth a longer look
LOW_RATE = 15  # frames a second, below which a word may last only two
FIRST_LOOK = 20  # the frame that is first searched for text that glides

Mark = Pattern | Plate | Sighting


@dataclass(eq=False)
class _Track:
    pattern: Pattern
    last: int  # the last frame that it was marked in
    leads: bool  # if not, it was taken for lying beside text. It may be scenery, which outlasts that text
    presence: float = 1.0  # there
    plate: Plate | None = None


@dataclass
class _Slot:
    pending: PendingFrame
    rgb: np.ndarray
    detail: np.ndarray
    lines: list[Mark] = field(default_factory=list)
    has_text: bool = False  # whether any of the lines leads

    def mark(self, track: _Track) -> None:
        self.lines += with_plate(track.pattern, track.plate)
        self.has_text |= track.leads

    def add(self, glider: Glider) -> None:
        self.lines.append(glider.sighting(self.rgb.shape))
        self.has_text = True


def _median(pictures: list[np.ndarray]) -> np.ndarray:
    """Return the median of up to five pictures, by sorting with whole arrays, which is far quicker than NumPy's way."""
    pictures = list(pictures)
    for end in range(len(pictures) - 1, len(pictures) // 2 - 1, -1):
        for at in range(end):
            pictures[at : at + 2] = np.minimum(*pictures[at : at + 2]), np.maximum(*pictures[at : at + 2])
    return pictures[len(pictures) // 2]


def _goes_on(presence: float, is_even: bool, before: float) -> bool:
    """Return whether a line is the same in the next frame, or fading."""
    return is_even and (presence > SHOWING_PRESENCE or MIN_PRESENCE < presence < before - MIN_PRESENCE / 2)


class LineTracker:
    def __init__(self, factor: int, areas: list[Box], options: HoleOptions, team: Team) -> None:
        """`areas` are in frames that are reduced by `factor`."""
        self._factor, self._is_pointed_at, self._team, self._bias = (
            factor,
            bool(options.within),
            team,
            options.logit_bias,
        )
        self._changes = [Changes(area, len(areas)) for area in areas]
        self._slots: dict[int, _Slot] = {}
        self._tracks: list[_Track] = []
        self._gliders: list[Glider] = []

    def follow(self, pending_frames: Iterator[PendingFrame]) -> Iterator[tuple[PendingFrame, list[Mark]]]:
        for number, pending in enumerate(chain(pending_frames, repeat(None, 2 * REACH))):
            if pending:
                rgb = reduced(pending.source.rgb(pending.frame), self._factor).copy()
                self._slots[number] = _Slot(pending, rgb, fine_detail(rgb))
                self._glide(number)
            elif number - 1 in self._slots and (number - 1 - FIRST_LOOK) % (2 * REACH) > LASTING:
                self._look_for_gliders(number - 1)
            if number - REACH in self._slots:
                self._step(number - REACH)
            if slot := self._slots.pop(number - 2 * REACH, None):
                yield slot.pending, slot.lines if slot.has_text else []

    def _glide(self, newest: int) -> None:
        slot = self._slots[newest]
        self._gliders = [moved for each in self._gliders if (moved := each.moved_to(slot.rgb))]
        for each in self._gliders:
            slot.add(each)
        if (newest - FIRST_LOOK) % (2 * REACH) == 0:
            self._look_for_gliders(newest)

    def _look_for_gliders(self, newest: int) -> None:
        """A median would blur them, so one frame is searched, as often as all the frames since are still at hand."""
        frames = {number: slot.rgb for number, slot in self._slots.items()}
        rgb, zooms = frames[newest], zooms_for(frames[newest].shape)
        seen = [
            each
            for changes in self._changes
            for each in detect_overlays(rgb, changes.area, zooms[-1:], self._team, self._bias)
        ]
        for found in seen:
            if not any(overlaps(found.box, each.box(), 0.95) for each in self._gliders):
                for number, glider in (course := followed_back(found, frames, newest)).items():
                    self._slots[number].add(glider)
                self._gliders += [course[newest]] if course else []

    def _ahead(self, now: int, count: int) -> list[_Slot]:
        return [self._slots[at] for at in range(now, now + count) if at in self._slots]

    def _step(self, now: int) -> None:
        altered = self._carry_on(now)
        near = self._ahead(now, 3 if self._slots[now].pending.source.rate > LOW_RATE else 2)
        for changes in self._changes:
            # Where text was a moment ago, the next digit or word needs no time to prove itself.
            wide = [self._room_around(box, changes.area) for box in altered if overlaps(box, changes.area)]
            for box in merged(wide):
                self._look(now, self._slots[now].rgb, box, altered)
            for strip in changes.due([slot.detail for slot in near]) if len(near) > 1 else ():
                self._look(now, _median([slot.rgb for slot in near]), strip, [])

    @staticmethod
    def _room_around(box: Box, area: Box) -> Box:
        height = min(part.stop - part.start for part in box)
        roomy = grown(box, (height // 2, 4 * height), (area[0].stop, area[1].stop))
        return tuple(slice(max(a.start, b.start), a.stop) for a, b in zip(roomy, area, strict=True))

    def _carry_on(self, now: int) -> list[Box]:
        """Mark the lines that this frame still shows, and return where the others were."""
        slot, going, altered = self._slots[now], [], []
        for track in self._tracks:
            if track.last < now:
                presence, is_even = track.pattern.presence(slot.rgb)
                if not _goes_on(presence, is_even, track.presence):
                    altered.append(track.pattern.box)
                    continue
                track.last, track.presence = now, presence
                slot.mark(track)
            going.append(track)
        self._tracks = going
        return altered

    def _is_followed(self, found: Overlay) -> bool:
        known = np.zeros(next(iter(self._slots.values())).detail.shape, bool)
        for track in self._tracks:
            if track.presence > SHOWING_PRESENCE:
                known[track.pattern.box] |= track.pattern.holes
        return int(np.count_nonzero(found.holes & ~dilate_disc(known[found.box], 1.5))) < 0.03 * found.pixels

    def _look(self, now: int, rgb: np.ndarray, area: Box, altered: list[Box]) -> None:
        seen = detect_overlays(rgb, area, zooms_for(rgb.shape), self._team, self._bias)
        if now + 1 in self._slots and (writing := [each for each in seen if lines.is_writing(each)]):
            shown = (Pattern(each.box, each.holes, rgb).presence(self._slots[now].rgb)[0] for each in writing)
            now += max(shown) < 2 * MIN_PRESENCE  # a median has it a frame early
        taken = [each for each in seen if self._is_overlaid(now, each, rgb, altered)]
        if any(map(lines.is_writing, seen)):
            for block in blocks_in(seen, rgb, is_pointed_at=False):
                inside = (each for each in seen if overlaps(each.box, block.box, 0.999) and lines.is_writing(each))
                taken += [
                    each
                    for each in inside
                    if not any(each is other for other in taken) and self._stands(now, each, rgb)
                ]
        for found in with_the_rest_of_their_lines(taken, seen):
            if not self._is_followed(found):
                self._start(*self._at_its_clearest(now, found, rgb), leads=any(found is each for each in taken))
        if not taken and (faint := [each for each in seen if each.lettering > FAINT_LOGIT and each.length > 2]):
            self._look_longer(now, max(faint, key=lambda each: each.pixels), rgb)

    def _look_longer(self, now: int, found: Overlay, rgb: np.ndarray) -> None:
        """Faint text is plainer in the mean of all the frames that have it, if the scene moves meanwhile."""
        frames = list(self._steady(now, Pattern(found.box, found.holes, rgb)))
        if len(frames) <= LASTING or self._is_followed(found):
            return
        area = next(each.area for each in self._changes if overlaps(found.box, each.area))
        mean, room = rgb.copy(), self._room_around(found.box, area)
        around = grown(room, (SURROUNDINGS,) * 2, rgb.shape)
        mean[around] = np.mean([self._slots[at].rgb[around] for at in frames], axis=0, dtype=np.float32).round()
        for each in detect_overlays(mean, room, [found.zoom], self._team, self._bias):
            if self._is_overlaid(now, each, mean, []):
                self._start(now, [Pattern(each.box, each.holes, mean)], leads=True)

    def _stands(self, now: int, found: Overlay, rgb: np.ndarray) -> bool:
        return len(self._steady(now, Pattern(found.box, found.holes, rgb))) >= LASTING

    def _steady(self, now: int, pattern: Pattern) -> dict[int, float]:
        """Return the presence in each frame from this one on, for as long as the line is the same."""
        presences = {}
        for at, slot in enumerate(self._ahead(now, REACH + 1), now):
            presence, is_even = pattern.presence(slot.rgb)
            if at > now and not (is_even and presence > SHOWING_PRESENCE):
                break
            presences[at] = presence
        return presences

    def _is_overlaid(self, now: int, found: Overlay, rgb: np.ndarray, altered: list[Box]) -> bool:
        if not lines.is_overlaid(found, rgb.shape, is_pointed_at=True) and not lines.is_writing(found):
            return False
        pattern = Pattern(found.box, found.holes, rgb)
        if any(overlaps(found.box, box) for box in altered):
            has_moved = any(pattern.has_moved_in(self._slots[at].rgb) for at in {now - 2, now + 2} & set(self._slots))
            return not has_moved and lines.is_overlaid(found, rgb.shape, is_pointed_at=True)
        last = max(self._steady(now, pattern))
        others = {min(self._slots), now - 2, last + 1, last + 4, max(self._slots)} & set(self._slots)
        if any(pattern.has_moved_in(self._slots[at].rgb) for at in others):
            return False
        if not self._is_pointed_at and any(
            pattern.presence(each.rgb)[0] < SHOWING_PRESENCE for each in self._ahead(now, 2)
        ):
            return False  # a sign that moves too fast to be known again
        if lines.is_overlaid(found, rgb.shape, self._is_pointed_at):
            return True
        if not self._is_pointed_at and found.overlay + logit_by_place(found, rgb.shape) < PLAUSIBLE_LOGIT:
            return False
        around = grown(found.box, (8, 8), rgb.shape)
        scene = np.ones(rgb.shape[:2], bool)
        scene[found.box] = ~dilate_disc(found.holes, 2)

        def change(at: int) -> float:
            apart = cv2.absdiff(self._slots[now].rgb[around], self._slots[at].rgb[around])[scene[around]]
            return float(apart.mean()) if apart.size else 0.0

        outlasts_the_scene = change(last) > SCENE_CHANGE
        comes_or_goes = any(
            change(at) < SCENE_CHANGE and pattern.presence(self._slots[at].rgb)[0] < 2 * MIN_PRESENCE for at in others
        )
        ends_at_once = any(pattern.presence(slot.rgb)[0] < 2 * MIN_PRESENCE for slot in self._ahead(last + 1, 1))
        lasts = last - now + 1 >= LASTING - ends_at_once
        return lasts and lines.is_writing(found) and (outlasts_the_scene or comes_or_goes)

    def _at_its_clearest(self, now: int, found: Overlay, rgb: np.ndarray) -> tuple[int, list[Pattern]]:
        """Return the first frame that shows the line fully, and the line as traced again in all such frames."""
        pattern = Pattern(found.box, found.holes, rgb)
        presences = self._steady(now, pattern)
        firm = [at for at, presence in presences.items() if presence >= FIRM_PRESENCE * max(presences.values())] or [
            now
        ]
        if len(presences) <= LASTING:
            return now, [pattern]
        median = _median([self._slots[firm[round(at)]].rgb for at in np.linspace(0, len(firm) - 1, 5)])
        area = next(each.area for each in self._changes if overlaps(found.box, each.area))
        again = detect_overlays(median, self._room_around(found.box, area), [found.zoom], self._team, self._bias)
        same = [each for each in again if overlaps(each.box, found.box) and each.overlay > BESIDE_LOGIT]
        if sum(each.pixels for each in same) < found.pixels / 2:
            return now, [pattern]
        whole = (with_all_its_ink(each, median) for each in same)
        return firm[0], [Pattern(each.box, each.holes, median) for each in whole]

    def _start(self, first: int, patterns: list[Pattern], leads: bool) -> None:
        for pattern in patterns:
            replaced = [each for each in self._tracks if overlaps(each.pattern.box, pattern.box, 0.8)]
            track = _Track(pattern, first, leads or any(each.leads for each in replaced))
            track.plate = plate_under(pattern.box, pattern.holes, self._slots[first].rgb)
            self._tracks = [*(each for each in self._tracks if each not in replaced), track]
            self._slots[first].mark(track)
            before = 1.0
            for at in range(first - 1, min(self._slots) - 1, -1):
                presence, is_even = pattern.presence(self._slots[at].rgb)
                if not _goes_on(presence, is_even, before):
                    break
                self._slots[at].mark(track)
                before = presence
