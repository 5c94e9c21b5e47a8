"""Every thing of a kind in a clip, by tracking from detection to detection.

All of them share each of SAM's views and the optical flow, so that ten cost little more than one.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.components import bounds
from ...imaging.regions import Box, enclosing, grown, moved, sides
from .detection import PIXELS, Detection, belongings, detect
from .memory_bank import DILATION, MASK_THRESHOLD
from .networks import Networks
from .outlines import MIN_LOGIT, Outline, ioa, mask_iou, outline_from, placed
from .views import Point, View, deepest, for_a_box
from .warping import flow_between, grey_of, with_scene_starts

DETECTION_STRIDE = 9  # frames
SEGMENTATION_STRIDE = 3
VIEW_SIDES = 384, 640  # the least and the most pixels that SAM is shown
MIN_FORECAST_IOU = 0.35  # of SAM's mask with the flow's forecast, for it to count
MAX_MISSES = 2  # detections in a row without it, for which a thing is still followed


class Entrance(NamedTuple):
    """An entrance is where a thing is first seen."""

    frame: int
    kind: str
    point: Point
    box: Box


@dataclass(frozen=True)
class _Thing:
    box: Box
    logits: np.ndarray  # over the box
    misses: int = 0

    @classmethod
    def of(cls, logits: np.ndarray, misses: int = 0) -> "_Thing | None":
        if not (body := logits > 0).any():
            return None
        box = grown(bounds(body), (8 + max(sides(bounds(body))) // 10,) * 2, logits.shape)
        return cls(box, logits[box].copy(), misses)

    def over(self, size: tuple[int, ...]) -> np.ndarray:
        return placed(self.logits, self.box, size)

    def warped(self, places: np.ndarray) -> "_Thing | None":
        """`places` say where each pixel of the other frame lies in this one."""
        logits = cv2.remap(self.over(places.shape), places, None, cv2.INTER_LINEAR, borderValue=(MIN_LOGIT,))
        return self.of(logits, self.misses)


class Crowd:
    def __init__(
        self,
        networks: Networks,
        wanted: Callable[[int, list[Detection]], list[Detection]],
        kept_in: Callable[[int], np.ndarray],
    ) -> None:
        """`wanted` chooses among the detections of a frame with this number, and `kept_in` says who stays in it."""
        self._networks, self._wanted, self._kept_in = networks, wanted, kept_in
        self.entrances: list[Entrance] = []

    def _view(self, rgb: np.ndarray, boxes: list[Box]) -> View:
        around = enclosing(boxes)
        window = grown(around, (16 + max(sides(around)) // 6,) * 2, rgb.shape)
        cells = np.sqrt(np.prod(sides(window))) / min(max(sides(box)) for box in boxes)
        return View(window, self._networks.embed(rgb, window, int(np.clip(128 * cells, *VIEW_SIDES)), 1), rgb)

    def _refound(self, view: View, thing: _Thing, size: tuple[int, ...]) -> _Thing:
        box = moved(bounds(thing.logits > 0), thing.box)
        masks = self._networks.decoder.decode(view.embedding, view.box(grown(box, (max(sides(box)) // 25,) * 2, size)))
        candidates, expected = [placed(each, view.window, size) for each in masks.logits], thing.over(size) > 0
        ious = [mask_iou(each > 0, expected) for each in candidates]
        best = int(np.argmax(ious + 0.5 * masks.predicted_ious))
        return (ious[best] > MIN_FORECAST_IOU and _Thing.of(candidates[best], thing.misses)) or thing

    def _carried(self, things: list[_Thing], frames: list[np.ndarray]) -> Iterator[list[_Thing]]:
        """Carry the things from the first frame through each of the others. The last is left to the detector."""
        for number, (own, other) in enumerate(pairwise(frames), 1):
            if things:
                places = flow_between(grey_of(other), grey_of(own), enclosing([each.box for each in things]))
                things = list(filter(None, (each.warped(places) for each in things)))
            if things and number % SEGMENTATION_STRIDE == 0 and number < len(frames) - 1:
                view = self._view(other, [each.box for each in things])
                things = [self._refound(view, each, other.shape) for each in things]
            yield things

    def _detected(self, number: int, rgb: np.ndarray, expected: list[_Thing]) -> list[_Thing]:
        """Return what the detector finds, and what was expected and is still seen."""
        size, detections = rgb.shape[:2], detect(self._networks.detector, rgb, pixels=min(PIXELS, 2 * rgb[..., 0].size))
        chosen = self._wanted(number, detections)
        parts = {id(part): part for each in chosen for part in (each, *belongings(each, detections))}
        if not parts and not expected:
            return []
        view, things = self._view(rgb, [each.box for each in parts.values()] + [each.box for each in expected]), []
        kept = self._kept_in(number)
        known, found = _together(expected, size) > MASK_THRESHOLD, np.zeros(size, bool)
        for each in parts.values():
            masks = self._networks.decoder.decode(view.embedding, view.box(each.box))
            logits = placed(masks.logits[for_a_box(masks)], view.window, size)
            if ioa(logits > 0, kept) < 0.6 and (thing := _Thing.of(logits)):
                things.append(thing)
                found |= logits > MASK_THRESHOLD
                if any(each is own for own in chosen) and ioa(logits > 0, known) < 0.2:
                    self.entrances.append(Entrance(number, each.kind, deepest(logits > 0), each.box))
        for thing in expected:
            if ioa(thing.logits > 0, found[thing.box]) < 0.6 and thing.misses < MAX_MISSES:
                things.append(self._refound(view, replace(thing, misses=thing.misses + 1), size))
        return things

    def _stretch(
        self, first: int, frames: list[np.ndarray], things: list[_Thing]
    ) -> tuple[list[np.ndarray], list[_Thing]]:
        """Return the logits of all frames but the first, which has these things; and the things in the last."""
        size, onward = frames[0].shape[:2], list(self._carried(things, frames))
        last = self._detected(first + len(frames) - 1, frames[-1], onward[-1])
        known = _together(onward[-1], size) > MASK_THRESHOLD
        # What is new there came in on the way. The rest is warped back only as far as the last view.
        new = [each for each in last if ioa(each.logits > 0, known[each.box]) < 0.85]
        back = [last, *self._carried(new, frames[::-1])][:-1][::-1]
        for index, own in enumerate(self._carried(last, frames[: -SEGMENTATION_STRIDE - 1 : -1]), 2):
            if index <= len(back):
                back[-index] = [*back[-index], *own]
        onward[-1] = []
        return [_together([*own, *other], size) for own, other in zip(onward, back, strict=True)], last

    def outlines(self, frames: Iterator[np.ndarray], areas_in: Callable[[int], list[Box]]) -> Iterator[Outline]:
        """Yield each frame's outline. Wherever the areas in which to look change, it starts afresh."""
        waiting: list[np.ndarray] = []
        things: list[_Thing] = []
        first = 0

        def settled() -> Iterator[Outline]:
            nonlocal things, first
            if len(waiting) > 1:
                logits, things = self._stretch(first, waiting, things)
                yield from map(_outline, logits)
                first += len(waiting) - 1
                del waiting[:-1]

        for number, (rgb, starts_scene) in enumerate(with_scene_starts(frames)):
            if not areas_in(number):
                yield from settled()
                waiting.clear()
                yield Outline.blank(rgb.shape)
                continue
            if starts_scene or not waiting or areas_in(number) != areas_in(number - 1):
                yield from settled()
                first, waiting[:], things = number, [], self._detected(number, rgb, [])
                yield _outline(_together(things, rgb.shape))
            waiting.append(rgb)
            if len(waiting) > DETECTION_STRIDE:
                yield from settled()
        yield from settled()


def _together(things: list[_Thing], size: tuple[int, ...]) -> np.ndarray:
    logits = np.full(size[:2], MIN_LOGIT, np.float32)
    for thing in things:
        np.maximum(logits[thing.box], thing.logits, out=logits[thing.box])
    return logits


def _outline(logits: np.ndarray) -> Outline:
    return outline_from(logits, MASK_THRESHOLD, DILATION, is_one=False)
