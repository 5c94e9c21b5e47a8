"""Tracking one object with SAM's memory. It looks every few frames, and optical flow warps the logits in between."""

from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.components import Components, bounds, distance_from, widened
from ...imaging.morphology import dilate
from ...imaging.regions import Box, enclosing, grown, sides
from ...models.sam.memory import Memory
from .networks import MOST_ENLARGEMENT, Networks
from .outlines import NOTHING, SURE, Outline, Step, apart_from, outline_from, overlap, placed, share_in
from .views import View, look_alike
from .warping import centre, grey_of, warped_logits, within_scene

SIDE = 448  # of what SAM is shown
MARGIN_BY_AREA, MARGIN_BY_SIDE, LEAST_MARGIN = 0.3, 0.2, 24  # of its window; the last in pixels
RECENT = 2  # memories, beside the prompted one
LIKELY, GROWTH = -2.5, 2.5  # the logit from which a pixel is a hole; pixels
LINGERS = -5.0  # a pixel that the flow foresaw stays a hole down to this logit, so that no hand flashes
PRIOR = 4.5  # and gains this much, so that a part of it does not fade from the memories
MOST_STRIDE, SEARCH_STRIDE = 5, 4  # frames from one look to the next
TOLERANCE, FAST = 3, 0.15  # pixels; of its size in a frame
WELL_FORESEEN, BADLY_FORESEEN, SURPRISE = 0.86, 0.7, 0.5  # overlaps of a look with the flow's forecast
FORECAST_SAY = 0.3  # in the choice among SAM's readings
CRISP = 0.8  # its quality, for a clean outline
TRUSTED, DOUBTFUL = 0.6, 0.55  # to be remembered, or found again; to be told of
MOST_RIVALS, RIVAL_MISSES, RIVAL_STRIDE = 2, 3, 2  # look-alikes that are tracked too; looks; frames
LEAST_CLOSING = 3  # pixels in a frame
QUALITY_SAY, TENURE_SAY = 12, 15  # in logits, between two that claim a pixel
CONFUSED = -7.0  # the logit that SAM gives a rival that it might take for the object
JUMPED = 0.3  # of what SAM takes for the object, that is a rival
OCCLUDED, FULL = 0.85, 1.12  # of its usual area
SWOLLEN = 1.25  # of its usual area: it may have run into a look-alike that came up between two looks
REMNANT = 0.35  # of its usual area
SHRINKING, GROWING = 0.96, 1.03  # for each frame, of its usual size
PATIENCE = 50  # frames that wait for a hidden object


class Look(NamedTuple):
    view: View
    logits: np.ndarray
    quality: float
    pointer: np.ndarray
    rivals: "tuple[tuple[_Memories, Look], ...]" = ()

    @property
    def body(self) -> np.ndarray:
        return self.logits > 0


def step_of(logits: np.ndarray, is_sure: bool = True) -> Step:
    return Step(outline_from(logits, LIKELY, GROWTH), is_sure)


def _without(rgb: np.ndarray, body: np.ndarray, window: Box) -> np.ndarray:
    return np.where(widened(body, 2)[..., None], rgb[window].mean(axis=(0, 1)).astype(np.uint8), rgb)


class _Memories:
    """Of one thing."""

    def __init__(self, networks: Networks, first: Look) -> None:
        self._networks = networks
        self._prompted = self._memory(first, first.body[first.view.window].astype(np.float32))
        self._recent: deque[Memory] = deque(maxlen=RECENT)
        self._pointers: deque[np.ndarray] = deque(maxlen=7)
        self.body, self.misses = first.body, 0
        self.area = int(np.count_nonzero(first.body))  # while the object was at least half in sight

    def _memory(self, look: Look, mask: np.ndarray) -> Memory:
        return self._networks.memory.memorise(look.view.embedding, cv2.resize(mask, (SIDE, SIDE)), look.pointer)

    def add(self, look: Look) -> None:
        self._recent.appendleft(self._memory(look, 1 / (1 + np.exp(-look.logits[look.view.window]))))
        self._pointers.appendleft(look.pointer)

    def look(self, view: View, size: tuple[int, ...], expected: np.ndarray | None = None) -> Look | None:
        recalled = self._networks.memory.recall(
            view.embedding, self._prompted, list(self._recent), list(self._pointers)
        )
        masks = self._networks.decoder.decode(view.embedding, recalled=recalled)
        scores = masks.qualities[1:].copy()
        if expected is not None:
            small = cv2.resize(expected[view.window].view(np.uint8), masks.logits.shape[:0:-1]) > 0
            scores += [FORECAST_SAY * overlap(each > 0, small) for each in masks.logits[1:]]
        best = 1 + int(scores.argmax())
        look = Look(
            view, placed(masks.logits[best], view.window, size), float(masks.qualities[best]), masks.pointers[best]
        )
        return look if masks.presence > 0 and look.body.any() else None


class Tracker:
    """After `track`, `ending` says why the object is not in the last frames."""

    def __init__(self, networks: Networks, rgb: np.ndarray, outline: Outline) -> None:
        self._networks, self._grey = networks, grey_of(rgb)
        self._logits = np.where(outline.body, np.float32(SURE), np.float32(NOTHING))
        self._size, self._area = np.array(sides(bounds(outline.body)), float), float(np.count_nonzero(outline.body))
        self._place = np.array([(part.start + part.stop) / 2 for part in bounds(outline.body)])
        self._velocity, self._stride, self._occluded = np.zeros(2), 1, 0  # the last in frames
        self._due = bounds(outline.body)  # where it should be in the frame that is looked at
        view = self._view(rgb, self._window(self._due))
        pointer = networks.decoder.decode(view.embedding, view.box(bounds(outline.body))).pointers[0]
        self._memories = _Memories(networks, first := Look(view, self._logits, 1, pointer))
        self._rivals: list[_Memories] = []
        self._gap, self._is_meeting = np.inf, False  # to the nearest rival, in pixels
        self._notice_rivals(first, np.zeros_like(outline.body))
        self._hidden: list[tuple[np.ndarray, np.ndarray]] = []  # the last frames without it, and its last traces there
        self._missed = 0  # frames since it was seen
        self._twin = np.zeros_like(outline.body)  # a look-alike that stays in sight meanwhile
        self.ending: str | None = None

    def _window(self, box: Box, room: float = 1.0) -> Box:
        """It keeps its size at the picture's edge, and while part of the object is hidden."""
        size = np.maximum(sides(box), self._size)
        margin = max(LEAST_MARGIN, MARGIN_BY_AREA * np.sqrt(size.prod()) + MARGIN_BY_SIDE * size.max())
        lengths = np.clip(size + 2 * room * margin, SIDE / MOST_ENLARGEMENT, self._grey.shape).astype(int)
        middle = [(part.start + part.stop) // 2 for part in box]
        top, left = np.clip(middle - lengths // 2, 0, self._grey.shape - lengths).tolist()
        return np.s_[top : top + int(lengths[0]), left : left + int(lengths[1])]

    def _view(self, rgb: np.ndarray, window: Box) -> View:
        return View(window, self._networks.embed(rgb, window, SIDE))

    def _look(self, rgb: np.ndarray, window: Box, expected: np.ndarray | None = None) -> Look | None:
        """Each pixel goes to the object or to a rival, whichever is surer of it."""
        if (
            look := self._memories.look(view := self._view(rgb, window), rgb.shape, expected)
        ) is None or expected is None:
            return look
        others = [
            (rival, other)
            for rival in self._rivals
            if (self._is_meeting or self._matters(rival, look)) and (other := rival.look(view, rgb.shape))
        ]
        # SAM prefers the twin that it sees whole. So if it has gone over to a rival, it looks again without that.
        stayed = [
            other.body for rival, other in others if overlap(other.body, rival.body) > overlap(other.body, expected)
        ]
        if stayed and share_in(look.body, taken := np.logical_or.reduce(stayed)) > JUMPED:
            again = self._memories.look(self._view(_without(rgb, taken, window), window), rgb.shape, expected)
            look = again or look._replace(logits=np.full_like(look.logits, NOTHING), quality=0)
        logits, rivals = look.logits, []
        for rival, other in others:
            # What both claim goes rather to the one that was there last time.
            contested = other.body & look.body
            tenure = share_in(contested, rival.body) - share_in(contested, expected)
            lead = np.float32(QUALITY_SAY * (other.quality - look.quality) + TENURE_SAY * tenure)
            logits = apart_from(logits, np.where(other.body, other.logits + np.where(contested, lead, 0), other.logits))
            rivals.append((rival, other._replace(logits=apart_from(other.logits, logits))))
        swallowed = [rival.body for rival, _ in rivals if share_in(rival.body, logits > 0) > 0.5]
        if swallowed and np.count_nonzero(logits > 0) > SWOLLEN * max(self._area, float(expected.sum())):
            theirs = widened(np.logical_or.reduce(swallowed), 0.25 * self._size.max())  # SAM sees the two as one
            logits = np.where(theirs & ~widened(expected, 1), np.float32(NOTHING), logits)
            rivals = [(rival, other) for rival, other in rivals if share_in(other.body, logits > 0) < JUMPED]
        look = look._replace(logits=self._without_strays(logits, expected), rivals=tuple(rivals))
        if rivals:
            look = self._reclaimed(look) if self._occluded else self._shed(look)
        if rivals and (look.quality < TRUSTED or look.body.sum() < REMNANT * self._area):
            look = self._emerging(look, expected)
        return look if look.body.any() or (rivals and self._occluded < PATIENCE) else None

    def _where_due(self, view: View) -> Iterator[tuple[float, np.ndarray]]:
        """SAM's trusted readings of the box where the object is due. A box tells twins apart that memory takes as one."""
        masks = self._networks.decoder.decode(view.embedding, view.box(self._due))
        for at in np.argsort(-masks.qualities):
            logits = placed(masks.logits[at], view.window, self._grey.shape)
            if masks.qualities[at] > TRUSTED and np.count_nonzero(logits > 0) < FULL * self._area:
                yield float(masks.qualities[at]), logits

    def _reclaimed(self, look: Look) -> Look:
        """From a rival that has swollen to take in the object."""
        rival, other = max(look.rivals, key=lambda pair: np.count_nonzero(pair[1].body))
        area = np.count_nonzero(other.body)
        for quality, logits in self._where_due(look.view) if area > SWOLLEN * rival.area else ():
            if OCCLUDED * rival.area < np.count_nonzero(other.body & (logits < 0)) < 0.9 * area:
                other = other._replace(logits=np.where(logits > LIKELY, np.float32(NOTHING), other.logits))
                rivals = tuple((each, other if each is rival else own) for each, own in look.rivals)
                return look._replace(logits=np.maximum(look.logits, logits), quality=quality, rivals=rivals)
        return look

    def _shed(self, look: Look) -> Look:
        """Gives back what the object has taken in of a rival."""
        rival = next((rival for rival, _ in look.rivals if (rival.body & dilate(look.body, 4)).any()), None)
        if rival is None or np.count_nonzero(look.body) < FULL * self._area:
            return look
        for _, logits in self._where_due(look.view):
            if np.count_nonzero(look.body & (logits > 0)) > OCCLUDED * self._area:
                parts = Components.of(look.body & (logits < LIKELY))
                theirs = widened(parts.mask(parts.total(dilate(rival.body, 12)) > 0.5 * parts.area), 4)
                surplus = np.where(theirs & (logits < LIKELY), look.logits, np.float32(NOTHING))
                rivals = tuple(
                    (each, own._replace(logits=np.maximum(own.logits, surplus)) if each is rival else own)
                    for each, own in look.rivals
                )
                return look._replace(logits=np.minimum(look.logits, np.where(theirs, logits, SURE)), rivals=rivals)
        return look

    def _emerging(self, look: Look, expected: np.ndarray) -> Look:
        """SAM's memory may miss what comes out on a rival's far side. A box finds that, or else its likeness does."""
        theirs = np.logical_or.reduce([other.body for _, other in look.rivals])
        for quality, logits in self._where_due(look.view):
            if quality > CRISP and share_in(logits > 0, theirs) < 0.1 and share_in(logits > 0, expected) > 0.5:
                return look._replace(logits=np.maximum(look.logits, logits), quality=CRISP)
        known = np.logical_or.reduce([theirs, *(rival.body for rival in self._rivals if rival.misses)])
        if not (found := look_alike(self._networks.decoder, look.view, theirs, known)):
            return look
        logits, due = np.where(theirs, np.float32(NOTHING), found[0]), np.zeros_like(theirs)
        due[grown(self._due, tuple((self._size / 2).astype(int)), due.shape)] = True
        goes_on = ((logits > 0) & dilate(look.body | expected | theirs, 8)).any()
        if not goes_on or share_in(logits > 0, due) < 0.7:
            return look
        return look._replace(logits=np.maximum(look.logits, logits), quality=CRISP, pointer=found[1])

    def _matters(self, rival: _Memories, look: Look) -> bool:
        """A look for each rival is dear, and bystanders whom SAM tells apart anyway need none."""
        near = dilate(rival.body, 8) & ~dilate(look.body, 4)
        is_hiding = np.count_nonzero(look.body) < OCCLUDED * self._area and (near & dilate(look.body, 8)).any()
        return bool(is_hiding) or share_in(near, look.logits > CONFUSED) > 0.08 or share_in(rival.body, look.body) > 0.1

    def _notice_rivals(self, look: Look, known: np.ndarray) -> None:
        """One that was not looked for is noticed afresh, where it is now."""
        if not (found := look_alike(self._networks.decoder, look.view, look.body, known)):
            return
        other = Look(look.view, found[0], 1, found[1])
        if self._gap < 12 and self._touches(look, other, 12) and other.body.sum() < 0.5 * self._area:
            return  # a limb of its own, which another rival has cut off
        self._rivals = [each for each in self._rivals if not (each.misses and (each.body & other.body).any())]
        if len(self._rivals) < MOST_RIVALS:
            self._rivals.append(_Memories(self._networks, other))

    def _mind_the_gap(self, look: Look, frames: int) -> None:
        """Before a rival arrives, since the flow cannot tell two things apart that meet at speed."""
        distances = distance_from(look.body) if self._rivals and look.body.any() else None
        gap = np.inf if distances is None else min(float(distances[rival.body].min()) for rival in self._rivals)
        closing = (self._gap - gap) / frames if np.isfinite(self._gap) else float(np.linalg.norm(self._velocity))
        self._gap, self._is_meeting = gap, closing > LEAST_CLOSING and gap < closing * (MOST_STRIDE + 1)
        self._stride = min(self._stride, RIVAL_STRIDE) if self._is_meeting else self._stride

    def _without_strays(self, logits: np.ndarray, expected: np.ndarray | None) -> np.ndarray:
        """A part that is far from the forecast, and would make it larger than it is, belongs to a look-alike."""
        parts = Components.of(logits > LIKELY)
        if len(parts.area) <= 2 or expected is None or not expected.any():
            return logits
        areas, is_near = parts.total(logits > 0), parts.total(distance_from(expected) < 0.1 * self._size.max()) > 0
        if not (is_near & (areas > 0))[1:].any() or areas[1:].sum() < 1.1 * self._area:
            return logits
        return np.where(parts.mask(~is_near), np.float32(NOTHING), logits)

    def track(self, frames: Iterator[np.ndarray]) -> Iterator[Step]:
        waiting = []
        for rgb in within_scene(self._grey, frames):
            if rgb is None:
                self.ending = "the scene cuts"
                break
            waiting.append(rgb)
            if len(waiting) >= self._stride:
                yield from self._advance(waiting)
                waiting = []
        yield from self._advance(waiting) if waiting else ()
        if self._missed:
            place = self._place + 2 * self._velocity
            has_left = min(*place, *(self._grey.shape - place)) < 0.5 * self._size.max()
            self.ending = "it is out of the picture" if has_left else "it is lost from sight"
            yield from (step_of(logits) for _, logits in self._hidden)

    def _advance(self, frames: list[np.ndarray]) -> Iterator[Step]:
        """Looks at the last of these frames. Where that is a surprise, it looks at those before too."""
        if self._missed:
            yield from self._search(frames)
            return
        greys, ahead = [self._grey, *map(grey_of, frames)], [self._logits]
        for own, other in pairwise(greys):
            ahead.append(warped_logits(ahead[-1], own, other, self._velocity))
        expected, last, moved = ahead[-1] > 0, self._box(0), self._box(len(frames))
        self._due = moved
        window = self._window(enclosing([bounds(expected), moved]) if expected.any() and not self._occluded else moved)
        look = self._look(frames[-1], window, expected)
        foreseen = overlap(*(widened(each, TOLERANCE) for each in (look.body, expected))) if look else 0
        has_swollen = look is not None and np.count_nonzero(look.body) > SWOLLEN * self._area
        if (foreseen < SURPRISE or has_swollen) and len(frames) > (
            1 if look is None or self._is_fast or has_swollen else 2
        ):
            yield from self._advance(frames[: len(frames) // 2])
            yield from self._advance(frames[len(frames) // 2 :])
            return
        if look is None:  # it may have bounced
            look = self._look(frames[-1], self._window(last, 2 + np.abs(self._velocity).max() / LEAST_MARGIN))
            look = look if look and look.quality > TRUSTED and self._could_reach(look) else None
        if look is None:
            self._hidden, self._missed, self._stride = (
                [(frames[-1], np.where(ahead[-1] > 0, ahead[-1], np.float32(NOTHING)))],
                1,
                2,
            )
            self._twin = np.zeros_like(expected)
            return

        if not look.rivals and look.quality > CRISP:  # or a haze would grow
            look = look._replace(logits=look.logits + np.float32(PRIOR) * (expected & (look.logits > LINGERS)))
        area = int(np.count_nonzero(look.body))
        self._move(look, len(frames), foreseen)
        is_sure, back = look.quality > DOUBTFUL and area < self._area / REMNANT, [look.logits]
        for own, other in zip(greys[:1:-1], greys[-2:0:-1], strict=True):
            back.append(warped_logits(back[-1], own, other, -self._velocity))
        for onward, backward in zip(ahead[1:-1], back[:0:-1], strict=True):
            is_others = (
                (np.minimum(onward, backward) < NOTHING - 4)
                & (onward + backward < 0)
                & (np.maximum(onward, backward) < 1)
            )
            holes = step_of(
                np.where(is_others, np.minimum(onward, backward), np.maximum(onward, backward))
            ).outline.holes
            yield Step(Outline(holes & (onward + backward > 0), holes), is_sure)
        lingering = (look.logits > LINGERS) & expected
        yield step_of(np.where(lingering, np.maximum(look.logits, LIKELY / 2), look.logits), is_sure)
        change = 1 if foreseen > WELL_FORESEEN else -1 if foreseen < BADLY_FORESEEN else int(len(frames) < 3)
        most = RIVAL_STRIDE if any(self._touches(look, other, 12) for _, other in look.rivals) else MOST_STRIDE
        self._stride = int(np.clip(len(frames) + change, 1 if self._is_fast or self._occluded else 2, most))
        self._remember(greys[-1], look, len(frames))

    @property
    def _is_fast(self) -> bool:
        return bool(np.linalg.norm(self._velocity) > FAST * self._size.max())

    @staticmethod
    def _touches(look: Look, other: Look, pixels: int) -> bool:
        return bool((other.body & dilate(look.body, pixels)).any())

    def _box(self, frames: int) -> Box:
        """Where all of it is expected, so many frames on."""
        first = (self._place + frames * self._velocity - self._size / 2).astype(int)
        return tuple(map(slice, first.tolist(), (first + self._size.astype(int) + 1).tolist()))

    def _move(self, look: Look, frames: int, foreseen: float) -> None:
        """Behind a rival it keeps its pace, so that it stays in the part of the window where the memories have it."""
        area, box = np.count_nonzero(look.body), bounds(look.body)
        first, last = np.array([(part.start, part.stop) for part in box], float).T
        is_touched = any(self._touches(look, other, 4) or not area for _, other in look.rivals)
        self._occluded = (self._occluded + frames) * bool(is_touched and area < OCCLUDED * self._area)
        if self._occluded:
            self._place += frames * self._velocity
            slack = 0.6 * np.maximum(self._size, last - first)
            self._place = self._place.clip(last - slack, first + slack) if area else self._place
            return
        if area > 0.6 * self._area:
            velocity = ((first + last) / 2 - self._place + centre(look.body) - centre(self._logits > 0)) / (2 * frames)
            self._velocity = velocity + (self._velocity - velocity) * (0.5**frames if foreseen > 0.5 else 0) * (
                1 + bool(look.rivals) / 2
            )
        self._place = (first + last) / 2

    def _could_reach(self, look: Look) -> bool:
        way = np.linalg.norm(centre(look.body) - self._place)
        return bool(way < 2 * np.linalg.norm(self._velocity) + max(LEAST_MARGIN, self._size.max() / 2))

    def _remember(self, grey: np.ndarray, look: Look, frames: int) -> None:
        area, kept = int(np.count_nonzero(look.body)), 1 if self._occluded else SHRINKING**frames
        kept = kept**0.3 if self._gap < TOLERANCE else kept  # it is more likely to be hidden than to shrink
        if look.quality > TRUSTED and area > (0.6 if self._occluded else REMNANT) * self._area:
            self._memories.add(look)
        known = np.zeros_like(look.body)
        for rival in self._rivals:
            rival.misses += 1
        for rival, other in look.rivals:
            if share_in(other.body, known) > 0.8:  # it was noticed twice
                rival.misses = RIVAL_MISSES
                continue
            known |= other.body
            if other.body.any():
                rival.body, rival.misses = other.body, 0
            if area > 0.6 * self._area:
                rival.area = int(np.count_nonzero(other.body))
            if other.quality > TRUSTED and other.body.any():
                rival.add(other)
        self._rivals = [each for each in self._rivals if each.misses < RIVAL_MISSES]
        # Unless all of it is in the look, a part of its own might pass for a rival.
        if look.quality > (TRUSTED if abs(area / self._area - 1) < 0.04 else CRISP) and area > 0.85 * self._area:
            self._notice_rivals(look, known | (self._logits > 0))
        self._mind_the_gap(look, frames)
        most = GROWING**frames if self._gap < TOLERANCE else np.inf  # more would be of the rival
        self._size = np.clip(sides(bounds(look.body)), self._size * kept, self._size * most)
        self._area = float(np.clip(area, self._area * kept, self._area * most))
        self._grey, self._logits, self._hidden, self._missed = grey, look.logits, [], 0

    def _candidate(self, rgb: np.ndarray) -> Look | None:
        """In a window that widens with time, and then close up."""
        window = self._window(self._box(0), 1.5 + self._missed * (0.25 + np.abs(self._velocity).max() / 40))
        look = self._look(rgb, window)
        if look and share_in(look.body, self._twin) > 0.3:
            self._twin = widened(look.body, min(40, 0.3 * self._size.min()))
            look = self._look(_without(rgb, look.body, window), window)
        look = look and self._look(rgb, self._window(bounds(look.body)), look.body)
        is_like = look and REMNANT < np.count_nonzero(look.body) / self._area < 1 / REMNANT**2
        return look if look and is_like and look.quality > TRUSTED and share_in(look.body, self._twin) < 0.3 else None

    def _followed_back(self, rgb: np.ndarray, look: Look) -> list[np.ndarray]:
        """Its logits in the hidden frames, from the last, as far back as it is seen."""
        found, logits, velocity = [], look.logits, np.zeros(2)
        for earlier, _ in reversed(self._hidden):
            expected = warped_logits(logits, grey_of(rgb), grey_of(rgb := earlier), velocity) > 0
            if not (before := self._look(rgb, self._window(bounds(expected | (logits > 0))), expected)):
                break
            if not (before.body & widened(logits > 0, min(40, self._size.max() / 2))).any():
                break
            velocity = centre(before.body) - centre(logits > 0)
            found.append(logits := before.logits)
        return found

    def _search(self, frames: list[np.ndarray]) -> Iterator[Step]:
        blank = np.broadcast_to(np.float32(NOTHING), self._grey.shape)
        self._hidden += [(rgb, blank) for rgb in frames[:-1]]
        self._missed += len(frames)
        look = self._candidate(frames[-1])
        back = self._followed_back(frames[-1], look) if look else []
        # What was in plain sight all along, and elsewhere when the object went, is another like it.
        if look and len(back) == len(self._hidden) and not self._could_reach(look._replace(logits=back[-1])):
            self._twin, look = widened(look.body, min(40, 0.3 * self._size.min())), None
        if look is None:
            self._hidden.append((frames[-1], blank))
            while len(self._hidden) > PATIENCE:
                yield step_of(self._hidden.pop(0)[1])
            self._stride = SEARCH_STRIDE * (1 + min(2, self._missed // PATIENCE))
            return
        back += [blank] * (len(self._hidden) - len(back))
        yield from (
            step_of(np.maximum(own, other), False) for (_, own), other in zip(self._hidden, back[::-1], strict=True)
        )
        yield step_of(look.logits)
        self._velocity = centre(look.body) - centre(back[0] > 0) if (back[0] > 0).any() else np.zeros(2)
        self._place, self._stride, self._occluded = centre(look.body), 1, 0
        self._remember(grey_of(frames[-1]), look, 1)


class FixedBox:
    """A box that has nothing to follow stays where it is, until the scene cuts."""

    def __init__(self, rgb: np.ndarray, outline: Outline) -> None:
        self._grey, self._outline = grey_of(rgb), outline
        self.ending: str | None = None

    def track(self, frames: Iterator[np.ndarray]) -> Iterator[Step]:
        return (Step(self._outline) for rgb in within_scene(self._grey, frames) if rgb is not None)
