"""Tracking one object with SAM's memory. It looks every few frames, and optical flow warps the logits in between."""

from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.components import Components, bounds, distance_from, widened
from ...imaging.regions import Box, enclosing, sides
from ...models.sam.encoder import Embedding
from ...models.sam.memory import Memory
from .networks import Networks
from .outlines import NOTHING, SURE, Outline, Step, outline_from, overlap, placed, share_in
from .segmentation import View
from .warping import centre, grey_of, warped_logits, within_scene

SIDE = 384  # of what SAM is shown
MARGIN_BY_AREA, MARGIN_BY_SIDE, LEAST_MARGIN = 0.3, 0.2, 24  # of its window; the last in pixels
RECENT = 2  # memories, beside the prompted one
LIKELY, GROWTH = -2.5, 3.5  # the logit from which a pixel is a hole; pixels
LINGERS = -5.0  # a pixel that the flow foresaw stays a hole down to this logit, so that no hand flashes
MOST_STRIDE, SEARCH_STRIDE = 5, 4  # frames from one look to the next
WELL_FORESEEN, BADLY_FORESEEN = 0.86, 0.68  # overlaps of a look with the flow's forecast
FORECAST_SAY = 0.3  # in the choice among SAM's readings
TRUSTED, DOUBTFUL = 0.6, 0.55  # its quality: to be remembered, or found again; to be told of
REMNANT = 0.35  # of its usual area
SHRINKING = 0.96  # for each frame, of its usual size
PATIENCE = 50  # frames that wait for a hidden object


class Look(NamedTuple):
    view: View
    logits: np.ndarray
    quality: float
    pointer: np.ndarray

    @property
    def body(self) -> np.ndarray:
        return self.logits > 0


def step_of(logits: np.ndarray, is_sure: bool = True) -> Step:
    return Step(outline_from(logits, LIKELY, GROWTH), is_sure)


class Tracker:
    """After `track`, `ending` says why the object is not in the last frames."""

    def __init__(self, networks: Networks, rgb: np.ndarray, outline: Outline) -> None:
        self._networks, self._grey = networks, grey_of(rgb)
        self._logits = np.where(outline.body, np.float32(SURE), np.float32(NOTHING))
        self._size, self._area = np.array(sides(bounds(outline.body)), float), float(np.count_nonzero(outline.body))
        self._velocity, self._stride = np.zeros(2), 1
        view = self._view(rgb, self._window(bounds(outline.body)))
        pointer = networks.decoder.decode(view.embedding, view.box(bounds(outline.body))).pointers[0]
        self._prompted = self._memory(view.embedding, outline.body[view.window].astype(np.float32), pointer)
        self._recent: deque[Memory] = deque(maxlen=RECENT)
        self._pointers: deque[np.ndarray] = deque(maxlen=7)
        self._hidden: list[tuple[np.ndarray, np.ndarray]] = []  # the last frames without it, and its last traces there
        self._missed = 0  # frames since it was seen
        self._twin = np.zeros_like(outline.body)  # a look-alike that stays in sight meanwhile
        self.ending: str | None = None

    def _window(self, box: Box, room: float = 1.0) -> Box:
        """It keeps its size at the picture's edge, and while part of the object is hidden."""
        size = np.maximum(sides(box), self._size)
        margin = max(LEAST_MARGIN, MARGIN_BY_AREA * np.sqrt(size.prod()) + MARGIN_BY_SIDE * size.max())
        lengths = np.minimum(size + 2 * room * margin, self._grey.shape).astype(int)
        middle = [(part.start + part.stop) // 2 for part in box]
        top, left = np.clip(middle - lengths // 2, 0, self._grey.shape - lengths).tolist()
        return np.s_[top : top + int(lengths[0]), left : left + int(lengths[1])]

    def _view(self, rgb: np.ndarray, window: Box) -> View:
        return View(window, self._networks.embed(rgb, window, SIDE))

    def _memory(self, embedding: Embedding, mask: np.ndarray, pointer: np.ndarray) -> Memory:
        return self._networks.memory.memorise(embedding, cv2.resize(mask, (SIDE, SIDE)), pointer)

    def _look(self, rgb: np.ndarray, window: Box, expected: np.ndarray | None = None) -> Look | None:
        view = self._view(rgb, window)
        recalled = self._networks.memory.recall(
            view.embedding, self._prompted, list(self._recent), list(self._pointers)
        )
        masks = self._networks.decoder.decode(view.embedding, recalled=recalled)
        scores = masks.qualities[1:].copy()
        if expected is not None:
            small = cv2.resize(expected[window].view(np.uint8), masks.logits.shape[:0:-1]) > 0
            scores += [FORECAST_SAY * overlap(each > 0, small) for each in masks.logits[1:]]
        best = 1 + int(scores.argmax())
        logits = placed(masks.logits[best], window, rgb.shape)
        if masks.presence < 0 or not (logits > 0).any():
            return None
        return Look(view, self._without_strays(logits, expected), float(masks.qualities[best]), masks.pointers[best])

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
            place = centre(self._logits > 0) + 2 * self._velocity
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
        expected, last = ahead[-1] > 0, bounds(self._logits > 0)
        moved = tuple(
            slice(part.start + by, part.stop + by)
            for part, by in zip(last, (len(frames) * self._velocity).astype(int), strict=True)
        )
        window = self._window(enclosing([bounds(expected), moved]) if expected.any() else moved)
        look = self._look(frames[-1], window, expected)
        foreseen = overlap(look.body, expected) if look else 0
        if foreseen < BADLY_FORESEEN - 0.15 and len(frames) > 1:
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

        area = int(np.count_nonzero(look.body))
        if area > 0.6 * self._area:
            velocity = (centre(look.body) - centre(self._logits > 0)) / len(frames)
            self._velocity = velocity + (self._velocity - velocity) * (0.3 if foreseen > 0.5 else 0)
        is_sure, back = look.quality > DOUBTFUL and area < self._area / REMNANT, [look.logits]
        for own, other in zip(greys[:1:-1], greys[-2:0:-1], strict=True):
            back.append(warped_logits(back[-1], own, other, -self._velocity))
        for onward, backward in zip(ahead[1:-1], back[:0:-1], strict=True):
            holes = step_of(np.maximum(onward, backward)).outline.holes
            yield Step(Outline(holes & (onward + backward > 0), holes), is_sure)
        lingering = (look.logits > LINGERS) & expected
        yield step_of(np.where(lingering, np.maximum(look.logits, LIKELY / 2), look.logits), is_sure)
        change = 1 if foreseen > WELL_FORESEEN else -1 if foreseen < BADLY_FORESEEN else int(len(frames) < 2)
        self._stride = int(np.clip(len(frames) + change, 1, MOST_STRIDE))
        self._remember(greys[-1], look, len(frames))

    def _could_reach(self, look: Look) -> bool:
        way = np.linalg.norm(centre(look.body) - centre(self._logits > 0))
        return bool(way < 2 * np.linalg.norm(self._velocity) + max(LEAST_MARGIN, self._size.max() / 2))

    def _remember(self, grey: np.ndarray, look: Look, frames: int) -> None:
        area, kept = int(np.count_nonzero(look.body)), SHRINKING**frames
        if look.quality > TRUSTED and area > REMNANT * self._area:
            mask = 1 / (1 + np.exp(-look.logits[look.view.window]))
            self._recent.appendleft(self._memory(look.view.embedding, mask, look.pointer))
            self._pointers.appendleft(look.pointer)
        self._size, self._area = np.maximum(sides(bounds(look.body)), self._size * kept), max(area, self._area * kept)
        self._grey, self._logits, self._hidden, self._missed = grey, look.logits, [], 0

    def _candidate(self, rgb: np.ndarray) -> Look | None:
        """In a window that widens with time, and then close up."""
        window = self._window(bounds(self._logits > 0), 1.5 + self._missed * (0.25 + np.abs(self._velocity).max() / 40))
        look = self._look(rgb, window)
        if look and share_in(look.body, self._twin) > 0.3:
            self._twin = widened(look.body, min(40, 0.3 * self._size.min()))
            without = np.where(widened(look.body, 4)[..., None], rgb[window].mean(axis=(0, 1)).astype(np.uint8), rgb)
            look = self._look(without, window)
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
        self._stride = 1
        self._remember(grey_of(frames[-1]), look, 1)


class FixedBox:
    """A box that has nothing to follow stays where it is, until the scene cuts."""

    def __init__(self, rgb: np.ndarray, outline: Outline) -> None:
        self._grey, self._outline = grey_of(rgb), outline
        self.ending: str | None = None

    def track(self, frames: Iterator[np.ndarray]) -> Iterator[Step]:
        return (Step(self._outline) for rgb in within_scene(self._grey, frames) if rgb is not None)
