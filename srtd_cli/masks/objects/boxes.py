"""What a box means: the thing or the group in it, and not its ground or its neighbours."""

import cv2
import numpy as np

from ...imaging.components import Components, bounds, dilate_disc, distance_in
from ...imaging.regions import Box, grown, intersection, overlaps, sides
from ...models.sam.decoder import Prompt
from .detection import Detection, belongings, detect_near, meant_by
from .outlines import MAX_LOGIT, MIN_LOGIT, Outline, apart_from, ioa
from .saliency import salient_in
from .segmentation import MASK_THRESHOLD, MIN_MARGIN, Segmenter
from .views import View, deepest, find_distractor, for_a_box

HIGH_SCORE = 0.8  # a score is the IoU that SAM predicts for its own mask
FAIR_SCORE = 0.6
LONE_SPAN = 0.72  # of each side of its box, that a lone thing spans
GROUND_RIM = 0.6  # of the rim of a box; a thing seldom covers so much
SUSPECT_RIM = 0.3
TINY_SIDE = 28  # pixels: SAM may take such a box whole, ground and all
MAX_GROUP = 8
MAX_DISTRACTORS = 2
MAX_OTHERS = 8  # detections that are outlined, to be left out
MAX_SHORTFALL = 0.3  # of a box's side, by which it may be too short
MAX_BEYOND = 0.35  # of the thing's area, that may lie beyond the box
MAX_SLACK = 0.2  # of a box's side; with more to spare on one side, it holds something more
DISTINCT_CONFIDENCE = 0.9  # from which two detections, one within the other, are two things
INSIDE_IOA = 0.75  # of a thing with the box that holds it


class BoxSegmenter:
    def __init__(self, segmenter: Segmenter, pixel_aspect: float) -> None:
        self._segmenter, self._pixel_aspect = segmenter, pixel_aspect
        self._networks, self._rgb = segmenter.networks, segmenter.rgb
        self._mask_of = segmenter.mask_of

    def distinct_in(self, box: Box) -> Outline | None:
        """Return what in the box is unlike all around it."""
        return salient_in(self._networks.features, self._rgb, box, self._pixel_aspect)

    def _answer(self, view: View, prompts: list[Prompt]) -> tuple[np.ndarray, float]:
        """Return the logits for a box prompt, and their score."""
        masks = self._segmenter.decoded(view, prompts)
        chosen = for_a_box(masks)
        return self._segmenter.placed(view, masks.logits[chosen]), float(masks.predicted_ious[chosen])

    def _enclosed(self, view: View, box: Box, ground: np.ndarray, score: float) -> np.ndarray | None:
        """Return the logits of a clearer thing in the middle of the box, which the ground surrounds."""
        middle = grown(box, tuple(-(side // 4) for side in sides(box)), ground.shape)
        is_hollow = score < HIGH_SCORE and ioa(self._mask_of(middle), ground) < 0.5
        if not is_hollow and max(sides(box)) > TINY_SIDE:
            return None
        logits, own = self._answer(view, [*view.box(middle), view.point(*deepest(self._mask_of(middle)))])
        is_surrounded = ioa(dilate_disc(logits > 0, 3) & ~dilate_disc(logits > 0, 1), ground) > GROUND_RIM
        return logits if own > max(HIGH_SCORE, score) and is_surrounded else None

    def _is_ground(self, body: np.ndarray) -> bool:
        """On a lawn, SAM may be sure of a blob that has the very colours and contrast of what surrounds it."""
        ring = dilate_disc(body, MIN_MARGIN) & ~body
        own, around = (np.hstack(cv2.meanStdDev(self._rgb, mask=each.view(np.uint8))) for each in (body, ring))
        return bool((np.abs(own - around) < 0.15 * around[:, 1:] + 0.5).all())

    def _detected(self, view: View, detection: Detection) -> np.ndarray:
        box = intersection(detection.box, view.window)
        near = self._mask_of(self._segmenter.around(box, 0.12))
        return np.where(near, self._answer(view, view.box(box))[0], np.float32(MIN_LOGIT))

    def in_box(self, box: Box) -> np.ndarray | None:
        """Return the logits of one thing or a group, without its neighbours; or None if nothing is distinct."""
        view = self._segmenter.view(self._segmenter.around(box))
        found = detect_near(self._networks.detector, self._rgb, box)
        members = meant_by(box, found)
        is_group = len(members) > 1
        members += [own for each in members for own in belongings(each, found) if overlaps(own.box, box, 0.5)]
        own = np.full(self._rgb.shape[:2], MIN_LOGIT, np.float32)
        for each in members:
            np.maximum(own, self._detected(view, each), out=own)
        is_named = bool((own > 0).any())
        if (logits := self._named(view, box, own) if is_named else self._unnamed(view, box)) is None:
            return None
        if is_group and (distinct := self.distinct_in(box)):  # the detector may have no name for some of them
            logits = self._with_the_group(view, box, logits, distinct, True)
        own, kinds = own if is_named else logits, {"person", *(each.kind for each in members)}
        others = [each for each in found if each.kind in kinds and not any(each is member for member in members)]
        for each in others[:MAX_OTHERS]:
            other, confidence = self._detected(view, each), min(one.confidence for one in (each, *members[:1]))
            if is_named and confidence < DISTINCT_CONFIDENCE and ioa(other > 0, own > 0) > 0.7:
                continue  # the same one, detected twice
            if (is_group or not is_named) and ioa(other > 0, self._mask_of(box)) > INSIDE_IOA:
                continue  # it may be part of what has no name, as a driver is of his cart
            holds_it = ioa(own > 0, other > 0) > 0.5  # as a father's outline may hold the child on his lap
            theirs = (other > 0) & (own < (0 if holds_it else other))
            logits = apart_from(logits, np.where(theirs, np.float32(np.inf), np.float32(MIN_LOGIT)))
        return logits if (logits > 0).any() else None

    def _named(self, view: View, box: Box, own: np.ndarray) -> np.ndarray:
        """Add to the detected things what else the box means, such as a guitar, if SAM's mask agrees with them."""
        taken = bounds(own > 0)
        slack = max(
            max(a.start - b.start, b.stop - a.stop) / (b.stop - b.start) for a, b in zip(taken, box, strict=True)
        )
        if slack > MAX_SLACK and (logits := self._unnamed(view, box)) is not None and ioa(own > 0, logits > 0) > 0.7:
            return np.maximum(own, logits)
        logits, score = self._answer(view, view.box(box))
        agrees = score > FAIR_SCORE and ioa(own > 0, logits > 0) > 0.7 and ioa(logits > 0, own > 0) > 0.55
        return np.maximum(own, self._beyond_the_box(view, box, logits)) if agrees else own

    def _unnamed(self, view: View, box: Box) -> np.ndarray | None:
        logits, score = self._answer(view, view.box(box))
        # In a loose box, SAM may take the ground and cut the thing out of it.
        rim = self._mask_of(box) & dilate_disc(~self._mask_of(box), 0.1 * min(sides(box)))
        if (
            (on_rim := ioa(rim, logits > 0)) > SUSPECT_RIM
            and (thing := self.distinct_in(box))
            and ioa(thing.body, logits > 0) < 0.5
            and (on_rim > GROUND_RIM or ioa(logits > 0, thing.body) < 0.25)
        ):
            logits, score = self._answer(view, [*view.box(box := bounds(thing.body)), view.point(*deepest(thing.body))])
        elif (inner := self._enclosed(view, box, logits > 0, score)) is not None:
            return inner
        body = logits > 0
        spans = body.any() and min(np.divide(sides(bounds(body)), sides(box))) > LONE_SPAN
        parts = Components.of(body).area[1:]
        is_one = np.count_nonzero(parts > 0.2 * parts.max(initial=0)) == 1
        if score > FAIR_SCORE and self._is_ground(body):
            score = FAIR_SCORE
        if score > HIGH_SCORE and spans and is_one:
            return self._without_neighbours(view, self._beyond_the_box(view, box, logits))
        if (distinct := self.distinct_in(box)) is None:
            return logits if score > HIGH_SCORE and body.any() else None
        if score < FAIR_SCORE:  # it is a haze
            logits = np.where(distinct.holes, logits, np.float32(MIN_LOGIT))
        return self._with_the_group(view, box, self._beyond_the_box(view, box, logits), distinct, score > HIGH_SCORE)

    def _without_neighbours(self, view: View, logits: np.ndarray) -> np.ndarray:
        for _ in range(MAX_DISTRACTORS):
            if not (other := find_distractor(self._networks.decoder, view, logits > 0, logits < MIN_LOGIT)):
                break
            logits = apart_from(logits, np.where(logits > 0, np.float32(MIN_LOGIT), other[0]))
        return logits

    def _beyond_the_box(self, view: View, box: Box, logits: np.ndarray) -> np.ndarray:
        """SAM keeps to a box. Where the thing reaches its edge, it is asked again with that edge further out."""
        body, wider = logits > 0, []
        for axis, (part, own, side) in enumerate(zip(box, bounds(body), sides(box), strict=True)):
            slack, reach = max(1, round(0.03 * side)), round(MAX_SHORTFALL * side / 2)
            start = part.start - reach * (own.start <= part.start + slack)
            stop = part.stop + reach * (own.stop >= part.stop - slack)
            wider.append(slice(max(0, start), min(body.shape[axis], stop)))
        if tuple(wider) == box or not body.any():
            return logits
        masks = self._segmenter.decoded(view, [*view.box(tuple(wider)), view.point(*deepest(body))])
        again = self._segmenter.placed(view, masks.logits[0])
        inner = tuple(
            slice(part.start + side // 25, part.stop - side // 25) for part, side in zip(box, sides(box), strict=True)
        )
        more = Components.of((again > 0) & ~self._mask_of(inner))
        added = more.mask(more.total(dilate_disc(body, 2)) > 0) & ~body
        if masks.predicted_ious[0] < FAIR_SCORE or np.count_nonzero(added) > MAX_BEYOND * np.count_nonzero(body):
            return logits
        return np.where(dilate_disc(added, 4), np.maximum(logits, again), logits)

    def _with_the_group(self, view: View, box: Box, logits: np.ndarray, distinct: Outline, is_sure: bool) -> np.ndarray:
        """Add each other distinct thing that lies within the box. One that goes on outside it is a neighbour."""
        left = distinct.body & ~dilate_disc(logits > 0, 4)
        inside = self._mask_of(self._segmenter.around(box, 0.03))
        least = 0.2 * distance_in(distinct.body).max()
        for _ in range(MAX_GROUP):
            if distance_in(left).max() <= max(2, least):
                break
            masks = self._segmenter.decoded(view, [view.point(*(point := deepest(left)))])
            candidates = [
                self._segmenter.placed(view, each) for each in masks.logits[1:][masks.predicted_ious[1:] > 0.4]
            ]
            candidates = [each for each in candidates if ioa(each > 0, distinct.holes | ~inside) > 0.75]
            whole = max(candidates, key=lambda each: np.count_nonzero(each > 0), default=None)
            if whole is not None:
                left &= ~dilate_disc(whole > 0, 4)
                logits = np.maximum(logits, whole) if ioa(whole > 0, inside) > 0.9 else logits
            tried = self._mask_of(np.s_[point[0] : point[0] + 1, point[1] : point[1] + 1])
            left &= ~dilate_disc(tried, min(40, 2 * least))
        return logits if is_sure else np.where(left & (logits > MASK_THRESHOLD - 2), np.float32(MAX_LOGIT), logits)
