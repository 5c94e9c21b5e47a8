"""Segmentation of one picture with SAM: the thing in a box, at a point, or of a kind."""

from collections.abc import Iterable
from functools import cached_property

import cv2
import numpy as np

from ...imaging.components import Components, bounds, distance_in, widened
from ...imaging.regions import Box, grown, overlaps, painted, sides
from ...models.sam.decoder import Masks, Prompt
from ...progress import FrameProgress
from .detection import Detection, belongings, detect
from .features.segmentation import segment
from .features.view import Embedder
from .networks import MOST_ENLARGEMENT, Networks
from .outlines import NOTHING, SURE, Outline, apart_from, outline_from, placed, share_in
from .views import Point, View, deepest, for_a_box, look_alike

SIDE, OVERVIEW_SIDE, QUICK_SIDE = 512, 672, 256  # of what SAM is shown: around a thing; of all; around a small click
MARGIN, LEAST_MARGIN = 0.25, 12  # of a box's longer side; pixels
LIKELY, GROWTH = -2.0, 1.6  # the logit from which a pixel is a hole; pixels
SURE_QUALITY, FAIR_QUALITY = 0.8, 0.6  # as SAM rates its own masks
FILLS_BOX = 0.72  # of each side: a lone thing spans so much of its box
GROUND, PERHAPS_GROUND = 0.6, 0.3  # of the rim of a box; a thing seldom covers so much
TINY = 28  # pixels: SAM may take such a box whole, ground and all
MOST_IN_GROUP, MOST_NEIGHBOURS = 8, 2
SHORT, MOST_BEYOND = 0.3, 0.35  # of a box's side, by which it may be short; of the thing, that may lie beyond it
POINTED_CHANCE = 0.6


def outline(logits: np.ndarray) -> Outline:
    return outline_from(logits, LIKELY, GROWTH)


class Segmenter:
    """It gives logits over the whole picture."""

    def __init__(self, networks: Networks, rgb: np.ndarray, pixel_aspect: float = 1.0) -> None:
        self._networks, self._rgb, self._pixel_aspect = networks, rgb, pixel_aspect
        self._views: list[View] = []
        self._things: dict[int, np.ndarray] = {}
        self._detections: list[Detection] | None = None

    def _view(self, window: Box, side: int = SIDE, stretch: float = 0) -> View:
        lacking = side / MOST_ENLARGEMENT - np.array(sides(window))
        window = grown(window, (max(0, round(lacking.min() / 2)),) * 2, self._rgb.shape)
        return View(window, self._networks.embed(self._rgb, window, side, stretch))

    def _around(self, box: Box, room: float = MARGIN) -> Box:
        return grown(box, (max(LEAST_MARGIN, round(room * max(sides(box)))),) * 2, self._rgb.shape)

    @cached_property
    def _overview(self) -> View:
        return self._view(np.s_[0 : len(self._rgb), 0 : self._rgb.shape[1]], OVERVIEW_SIDE, 1)

    def _decoded(self, view: View, prompts: list[Prompt]) -> Masks:
        return self._networks.decoder.decode(view.embedding, prompts)

    def _placed(self, view: View, logits: np.ndarray) -> np.ndarray:
        return placed(logits, view.window, self._rgb.shape)

    def _mask_of(self, box: Box) -> np.ndarray:
        return painted(self._rgb.shape[:2], [box])[..., 0]

    def distinct_in(self, box: Box) -> Outline | None:
        """What in the box is unlike all around it."""
        return segment(Embedder(self._networks.features, self._pixel_aspect), self._rgb, box)

    def _answer(self, view: View, prompts: list[Prompt]) -> tuple[np.ndarray, float]:
        """The logits for a box, and their quality."""
        masks = self._decoded(view, prompts)
        return self._placed(view, masks.logits[chosen := for_a_box(masks)]), float(masks.qualities[chosen])

    def _enclosed(self, view: View, box: Box, ground: np.ndarray, quality: float) -> np.ndarray | None:
        """A clearer thing in the middle of the box, which the ground surrounds."""
        middle = grown(box, tuple(-(side // 4) for side in sides(box)), ground.shape)
        is_hollow = quality < SURE_QUALITY and share_in(self._mask_of(middle), ground) < 0.5
        if not is_hollow and max(sides(box)) > TINY:
            return None
        logits, own = self._answer(view, [*view.box(middle), view.point(*deepest(self._mask_of(middle)))])
        is_surrounded = share_in(widened(logits > 0, 3) & ~widened(logits > 0, 1), ground) > GROUND
        return logits if own > max(SURE_QUALITY, quality) and is_surrounded else None

    def _is_ground(self, body: np.ndarray) -> bool:
        """On a lawn, SAM may be sure of a blob that has the very colours and contrast of what surrounds it."""
        ring = widened(body, LEAST_MARGIN) & ~body
        own, around = (np.hstack(cv2.meanStdDev(self._rgb, mask=each.view(np.uint8))) for each in (body, ring))
        return bool((np.abs(own - around) < 0.15 * around[:, 1:] + 0.5).all())

    def in_box(self, box: Box) -> np.ndarray | None:
        """One thing, or a group. None if there is nothing distinct."""
        view = self._view(self._around(box))
        logits, quality = self._answer(view, view.box(box))
        # In a loose box, SAM may take the ground and cut the thing out of it.
        rim = self._mask_of(box) & widened(~self._mask_of(box), 0.1 * min(sides(box)))
        if (
            (on_rim := share_in(rim, logits > 0)) > PERHAPS_GROUND
            and (thing := self.distinct_in(box))
            and share_in(thing.body, logits > 0) < 0.5
            and (on_rim > GROUND or share_in(logits > 0, thing.body) < 0.25)
        ):
            logits, quality = self._answer(
                view, [*view.box(box := bounds(thing.body)), view.point(*deepest(thing.body))]
            )
        elif (inner := self._enclosed(view, box, logits > 0, quality)) is not None:
            return inner
        body = logits > 0
        spans = body.any() and min(np.divide(sides(bounds(body)), sides(box))) > FILLS_BOX
        parts = Components.of(body).area[1:]
        is_one = np.count_nonzero(parts > 0.2 * parts.max(initial=0)) == 1
        if quality > FAIR_QUALITY and self._is_ground(body):
            quality = FAIR_QUALITY
        if quality > SURE_QUALITY and spans and is_one:
            return self._without_neighbours(view, self._beyond_the_box(view, box, logits))
        if (distinct := self.distinct_in(box)) is None:
            return logits if quality > SURE_QUALITY and body.any() else None
        if quality < FAIR_QUALITY:  # it is a haze
            logits = np.where(distinct.holes, logits, np.float32(NOTHING))
        return self._with_the_group(
            view, box, self._beyond_the_box(view, box, logits), distinct, quality > SURE_QUALITY
        )

    def _without_neighbours(self, view: View, logits: np.ndarray) -> np.ndarray:
        for _ in range(MOST_NEIGHBOURS):
            if not (other := look_alike(self._networks.decoder, view, logits > 0, logits < NOTHING)):
                break
            logits = apart_from(logits, np.where(logits > 0, np.float32(NOTHING), other[0]))
        return logits

    def _beyond_the_box(self, view: View, box: Box, logits: np.ndarray) -> np.ndarray:
        """SAM keeps to a box. Where the thing reaches its edge, it is asked again with that edge further out."""
        body, wider = logits > 0, []
        for axis, (part, own, side) in enumerate(zip(box, bounds(body), sides(box), strict=True)):
            slack, reach = max(1, round(0.03 * side)), round(SHORT * side / 2)
            start = part.start - reach * (own.start <= part.start + slack)
            wider.append(
                slice(max(0, start), min(body.shape[axis], part.stop + reach * (own.stop >= part.stop - slack)))
            )
        if tuple(wider) == box or not body.any():
            return logits
        masks = self._decoded(view, [*view.box(tuple(wider)), view.point(*deepest(body))])
        again = self._placed(view, masks.logits[0])
        inner = tuple(
            slice(part.start + side // 25, part.stop - side // 25) for part, side in zip(box, sides(box), strict=True)
        )
        more = Components.of((again > 0) & ~self._mask_of(inner))
        added = more.mask(more.total(widened(body, 2)) > 0) & ~body
        if masks.qualities[0] < FAIR_QUALITY or np.count_nonzero(added) > MOST_BEYOND * np.count_nonzero(body):
            return logits
        return np.where(widened(added, 4), np.maximum(logits, again), logits)

    def _with_the_group(self, view: View, box: Box, logits: np.ndarray, distinct: Outline, is_sure: bool) -> np.ndarray:
        """Adds each other distinct thing that lies within the box. One that goes on outside it is a neighbour."""
        left, inside = distinct.body & ~widened(logits > 0, 4), self._mask_of(self._around(box, 0.03))
        least = 0.2 * distance_in(distinct.body).max()
        for _ in range(MOST_IN_GROUP):
            if distance_in(left).max() <= max(2, least):
                break
            masks = self._decoded(view, [view.point(*(point := deepest(left)))])
            readings = [self._placed(view, each) for each in masks.logits[1:][masks.qualities[1:] > 0.4]]
            readings = [each for each in readings if share_in(each > 0, distinct.holes | ~inside) > 0.75]
            whole = max(readings, key=lambda each: np.count_nonzero(each > 0), default=None)
            if whole is not None:
                left &= ~widened(whole > 0, 4)
                logits = np.maximum(logits, whole) if share_in(whole > 0, inside) > 0.9 else logits
            left &= ~widened(self._mask_of(np.s_[point[0] : point[0] + 1, point[1] : point[1] + 1]), min(40, 2 * least))
        return logits if is_sure else np.where(left & (logits > LIKELY - 2), np.float32(SURE), logits)

    def detections(self, closely: tuple[str, ...] = ()) -> list[Detection]:
        if self._detections is None:
            self._detections = detect(self._networks.detector, self._rgb, closely)
        return self._detections

    def prepare(self, progress: FrameProgress) -> None:
        """After this, a click takes only the decoder's time, or that of a small view."""
        for done, each in enumerate(found := self.detections(("person",))):
            progress(done, len(found))
            if each.chances.max() > POINTED_CHANCE:
                self._detected(each)
        self._decoded(self._overview, [])

    def _detected(self, detection: Detection) -> np.ndarray:
        """Things near each other share a view."""
        box = detection.box
        if id(detection) not in self._things:
            view = next((each for each in self._views[::-1] if each.shows(box)), None)
            if view is None:
                others = sum(overlaps(each.box, self._around(box, 1.2)) for each in self.detections())
                self._views.append(view := self._view(self._around(box, 1.2 if others > 3 else MARGIN)))
            masks = self._decoded(view, view.box(box))
            own = self._placed(view, masks.logits[for_a_box(masks)])[near := self._around(box, 0.12)]
            if np.count_nonzero(own > 0) < 0.1 * np.prod(sides(box)):  # too small or too faint to outline
                own = np.where(self._mask_of(box)[near], np.float32(SURE), own)
            self._things[id(detection)] = own.astype(np.float16)
        logits = np.full(self._rgb.shape[:2], NOTHING, np.float32)
        logits[self._around(box, 0.12)] = self._things[id(detection)]
        return logits

    def whole(self, detection: Detection) -> np.ndarray:
        """With what it carries or rides."""
        logits = self._detected(detection)
        near = widened(logits > 0, 3)
        for each in map(self._detected, belongings(detection, self.detections())):
            logits = np.maximum(logits, each) if (near & (each > 0)).any() else logits
        return logits

    def _detected_at(self, point: Point) -> Iterable[tuple[float, Detection]]:
        for each in self.detections():
            (rows, columns), (row, column) = self._around(each.box, 0.02), point
            if (
                each.chances.max() > POINTED_CHANCE
                and rows.start <= row < rows.stop
                and columns.start <= column < columns.stop
            ):
                logit = float(self._detected(each)[point])
                if logit > LIKELY:
                    yield logit, each

    def at_point(self, point: Point) -> np.ndarray:
        """The person, and not the shirt."""
        if found := sorted(
            self._detected_at(point),
            key=lambda pair: (pair[0] < 0, np.prod(sides(pair[1].box)) / (1 + min(pair[0], 4) ** 2)),
        ):
            thing, people = found[0][1], (each for each in self.detections() if each.chances.max() > POINTED_CHANCE)
            owners = (each for each in people if any(own is thing for own in belongings(each, self.detections())))
            logits = next((logits for logits in map(self.whole, owners) if logits[point] > LIKELY), self.whole(thing))
            for other in self.detections():
                if (
                    other.kind == thing.kind
                    and other.chances.max() > POINTED_CHANCE
                    and overlaps(other.box, self._around(thing.box, 0.02))
                ):
                    own = self._detected(other)
                    logits = apart_from(logits, own) if share_in(own > 0, logits > 0) < 0.3 else logits
            return logits
        logits = self._largest_at(self._overview, point)
        box = bounds(logits > 0) if (logits > 0).any() else np.s_[point[0] : point[0] + 1, point[1] : point[1] + 1]
        return (
            logits
            if self._overview.shows(box)
            else self._largest_at(self._view(self._around(box, 1), QUICK_SIDE), point)
        )

    def _largest_at(self, view: View, point: Point) -> np.ndarray:
        """Of the readings that SAM trusts, and that are a thing rather than the ground."""
        masks = self._decoded(view, [view.point(*point)])
        shown, qualities = masks.logits[1:] > 0, masks.qualities[1:]
        rims = np.array([np.concatenate([each[1], each[-2], each[:, 1], each[:, -2]]).mean() for each in shown])
        scores = np.where(rims > 0.2, qualities - 1, qualities)
        return self._placed(view, masks.logits[1 + (shown.mean(axis=(1, 2)) * (scores > scores.max() - 0.2)).argmax()])

    def part_at(self, point: Point, within: np.ndarray) -> np.ndarray:
        """What to take away from a mask: a thing of its own, or else the smallest part that SAM trusts."""
        masks = self._decoded(self._overview, [self._overview.point(*point)])
        readings = [self._detected(each) for _, each in self._detected_at(point)]
        readings += [self._placed(self._overview, masks.logits[1 + at]) for at in np.argsort(-masks.qualities[1:])]
        return next((each for each in readings if share_in(within, each > 0) < 0.6), readings[-1])
