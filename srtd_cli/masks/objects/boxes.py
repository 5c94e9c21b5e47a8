"""What a box means: the thing or the group in it, and not its ground or its neighbours."""

import cv2
import numpy as np

from ...imaging.components import Components, bounds, distance_in, widened
from ...imaging.regions import Box, grown, intersection, overlaps, sides
from ...models.sam.decoder import Prompt
from .detection import Detection, belongings, detect_near, meant_by
from .features.segmentation import segment
from .features.view import Embedder
from .outlines import NOTHING, SURE, Outline, apart_from, share_in
from .segmentation import LEAST_MARGIN, LIKELY, Segmenter
from .views import View, deepest, for_a_box, look_alike

SURE_QUALITY, FAIR_QUALITY = 0.8, 0.6  # as SAM rates its own masks
FILLS_BOX = 0.72  # of each side: a lone thing spans so much of its box
GROUND, PERHAPS_GROUND = 0.6, 0.3  # of the rim of a box; a thing seldom covers so much
TINY = 28  # pixels: SAM may take such a box whole, ground and all
MOST_IN_GROUP, MOST_NEIGHBOURS = 8, 2
SHORT, MOST_BEYOND = 0.3, 0.35  # of a box's side, by which it may be short; of the thing, that may lie beyond it
SLACK = 0.2  # of a box's side; with so much to spare on one side, it holds something more
DISTINCT = 0.9  # the chance from which two detections, one within the other, are two things
INSIDE, MOST_OTHERS = 0.75, 8  # of a thing, that lies in the box; that are outlined to be left out


class BoxSegmenter:
    def __init__(self, segmenter: Segmenter, pixel_aspect: float) -> None:
        self._segmenter, self._pixel_aspect = segmenter, pixel_aspect
        self._networks, self._rgb = segmenter.networks, segmenter.rgb
        self._mask_of = segmenter.mask_of

    def distinct_in(self, box: Box) -> Outline | None:
        """What in the box is unlike all around it."""
        return segment(Embedder(self._networks.features, self._pixel_aspect), self._rgb, box)

    def _answer(self, view: View, prompts: list[Prompt]) -> tuple[np.ndarray, float]:
        """The logits for a box, and their quality."""
        masks = self._segmenter.decoded(view, prompts)
        return self._segmenter.placed(view, masks.logits[chosen := for_a_box(masks)]), float(masks.qualities[chosen])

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

    def _detected(self, view: View, detection: Detection) -> np.ndarray:
        box = intersection(detection.box, view.window)
        near = self._mask_of(self._segmenter.around(box, 0.12))
        return np.where(near, self._answer(view, view.box(box))[0], np.float32(NOTHING))

    def in_box(self, box: Box) -> np.ndarray | None:
        """One thing, or a group, without its neighbours. None if there is nothing distinct."""
        view = self._segmenter.view(self._segmenter.around(box))
        found = detect_near(self._networks.detector, self._rgb, box) if self._networks.has_detector else []
        members = meant_by(box, found)
        members += [own for each in members for own in belongings(each, found) if overlaps(own.box, box, 0.5)]
        own = np.full(self._rgb.shape[:2], NOTHING, np.float32)
        for each in members:
            np.maximum(own, self._detected(view, each), out=own)
        is_named = bool((own > 0).any())
        if (logits := self._named(view, box, own) if is_named else self._unnamed(view, box)) is None:
            return None
        own, kinds = own if is_named else logits, {"person", *(each.kind for each in members)}
        others = [each for each in found if each.kind in kinds and not any(each is member for member in members)]
        for each in others[:MOST_OTHERS]:
            other, least_chance = self._detected(view, each), min(one.chances.max() for one in (each, *members[:1]))
            if is_named and least_chance < DISTINCT and share_in(other > 0, own > 0) > 0.7:
                continue  # the same one, detected twice
            if not is_named and share_in(other > 0, self._mask_of(box)) > INSIDE:
                continue  # it may be part of what has no name, as a driver is of his cart
            holds_it = share_in(own > 0, other > 0) > 0.5  # as a father's outline may hold the child on his lap
            theirs = (other > 0) & (own < (0 if holds_it else other))
            logits = apart_from(logits, np.where(theirs, np.float32(np.inf), np.float32(NOTHING)))
        return logits if (logits > 0).any() else None

    def _named(self, view: View, box: Box, own: np.ndarray) -> np.ndarray:
        """What the detector found; and what else the box means, such as a guitar, if that reading agrees with it."""
        taken = bounds(own > 0)
        slack = max(
            max(a.start - b.start, b.stop - a.stop) / (b.stop - b.start) for a, b in zip(taken, box, strict=True)
        )
        if slack > SLACK and (logits := self._unnamed(view, box)) is not None and share_in(own > 0, logits > 0) > 0.7:
            return np.maximum(own, logits)
        logits, quality = self._answer(view, view.box(box))
        agrees = quality > FAIR_QUALITY and share_in(own > 0, logits > 0) > 0.7 and share_in(logits > 0, own > 0) > 0.55
        return np.maximum(own, self._beyond_the_box(view, box, logits)) if agrees else own

    def _unnamed(self, view: View, box: Box) -> np.ndarray | None:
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
        masks = self._segmenter.decoded(view, [*view.box(tuple(wider)), view.point(*deepest(body))])
        again = self._segmenter.placed(view, masks.logits[0])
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
        left, inside = (
            distinct.body & ~widened(logits > 0, 4),
            self._mask_of(self._segmenter.around(box, 0.03)),
        )
        least = 0.2 * distance_in(distinct.body).max()
        for _ in range(MOST_IN_GROUP):
            if distance_in(left).max() <= max(2, least):
                break
            masks = self._segmenter.decoded(view, [view.point(*(point := deepest(left)))])
            readings = [self._segmenter.placed(view, each) for each in masks.logits[1:][masks.qualities[1:] > 0.4]]
            readings = [each for each in readings if share_in(each > 0, distinct.holes | ~inside) > 0.75]
            whole = max(readings, key=lambda each: np.count_nonzero(each > 0), default=None)
            if whole is not None:
                left &= ~widened(whole > 0, 4)
                logits = np.maximum(logits, whole) if share_in(whole > 0, inside) > 0.9 else logits
            left &= ~widened(self._mask_of(np.s_[point[0] : point[0] + 1, point[1] : point[1] + 1]), min(40, 2 * least))
        return logits if is_sure else np.where(left & (logits > LIKELY - 2), np.float32(SURE), logits)
