"""Segmentation of one picture with SAM: its views, and the thing at a point or of a kind."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ...imaging.components import bounds, dilate_disc
from ...imaging.regions import Box, grown, overlaps, painted, sides
from ...models.sam.decoder import Masks, Prompt
from .detection import Detection, belongings, detect
from .networks import MOST_ENLARGEMENT, Networks
from .outlines import MAX_LOGIT, MIN_LOGIT, Outline, apart_from, ioa, outline_from, placed
from .views import Point, View, for_a_box

INPUT_SIDE = 512  # pixels that SAM is shown around a thing
SMALL_INPUT_SIDE = 384  # around one of many small things: half the time, for holes 4% larger
OVERVIEW_SIDE = 672  # and of the whole picture
QUICK_SIDE = 256  # and around a click on a small thing
MARGIN = 0.25  # of a box's longer side
MIN_MARGIN = 12  # pixels
MASK_THRESHOLD = -2.0  # the logit from which a pixel is a hole
DILATION = 1.6  # pixels
SMALL_SIDE = 64  # pixels; where SAM cannot outline a smaller detection, its whole box is taken
GROUND_RIM = 0.25  # of a view's rim; a mask that covers more is the ground or the sky
SCORE_TOLERANCE = 0.55  # SAM rates a whole thing far below its parts
POINTED_CONFIDENCE = 0.6  # of a detection that a point may mean


def outline(logits: np.ndarray) -> Outline:
    return outline_from(logits, MASK_THRESHOLD, DILATION)


def _is_ground(mask: np.ndarray) -> bool:
    return bool(np.concatenate([mask[1:2], mask[-2:-1], mask[:, 1:2], mask[:, -2:-1]], axis=None).mean() > GROUND_RIM)


class Segmenter:
    """A segmenter prompts SAM on one picture, and gives mask logits over the whole of it."""

    def __init__(self, networks: Networks, rgb: np.ndarray) -> None:
        self.networks, self.rgb = networks, rgb
        self._views: list[View] = []
        self._things: dict[int, np.ndarray] = {}
        self._detections: list[Detection] | None = None

    def view(self, window: Box, side: int = INPUT_SIDE, stretch: float = 0) -> View:
        lacking = side / MOST_ENLARGEMENT - np.array(sides(window))
        window = grown(window, (max(0, round(lacking.min() / 2)),) * 2, self.rgb.shape)
        return View(window, self.networks.embed(self.rgb, window, side, stretch), self.rgb)

    def around(self, box: Box, room: float = MARGIN) -> Box:
        return grown(box, (max(MIN_MARGIN, round(room * max(sides(box)))),) * 2, self.rgb.shape)

    @cached_property
    def _overview(self) -> View:
        return self.view(np.s_[0 : len(self.rgb), 0 : self.rgb.shape[1]], OVERVIEW_SIDE, 1)

    def decoded(self, view: View, prompts: list[Prompt]) -> Masks:
        return self.networks.decoder.decode(view.embedding, prompts)

    def placed(self, view: View, logits: np.ndarray) -> np.ndarray:
        return placed(logits, view.window, self.rgb.shape)

    def mask_of(self, box: Box) -> np.ndarray:
        return painted(self.rgb.shape[:2], [box])[..., 0]

    def detections(self, closely: tuple[str, ...] = ()) -> list[Detection]:
        if self._detections is None:
            self._detections = detect(self.networks.detector, self.rgb, closely)
        return self._detections

    def prepare(self) -> None:
        """After this, a click takes only the decoder's time, or that of a view around the thing."""
        self.detections(("person",))
        self.decoded(self._overview, [])

    def _detected(self, detection: Detection) -> np.ndarray:
        """Things near each other share a view."""
        box = detection.box
        if id(detection) not in self._things:
            view = next((each for each in self._views[::-1] if each.shows(box)), None)
            if view is None:
                others = sum(overlaps(each.box, self.around(box, 1.2)) for each in self.detections())
                window = self.around(box, 1.2 if others > 3 else MARGIN)
                is_small = max(sides(window)) * MOST_ENLARGEMENT < 1.25 * SMALL_INPUT_SIDE
                side = SMALL_INPUT_SIDE if is_small and len(self.detections()) > 2 else INPUT_SIDE
                self._views.append(view := self.view(window, side))
            masks = self.decoded(view, view.box(box))
            own = self.placed(view, masks.logits[for_a_box(masks)])[near := self.around(box, 0.12)]
            if max(sides(box)) < SMALL_SIDE and np.count_nonzero(own > 0) < 0.1 * np.prod(sides(box)):
                own = np.where(self.mask_of(box)[near], np.float32(MAX_LOGIT), own)
            self._things[id(detection)] = own.astype(np.float16)
        logits = np.full(self.rgb.shape[:2], MIN_LOGIT, np.float32)
        logits[self.around(box, 0.12)] = self._things[id(detection)]
        return logits

    def whole(self, detection: Detection) -> np.ndarray:
        """Return the logits of a detected thing, with what it carries or rides."""
        logits = self._detected(detection)
        near = dilate_disc(logits > 0, 3)
        for each in map(self._detected, belongings(detection, self.detections())):
            logits = np.maximum(logits, each) if (near & (each > 0)).any() else logits
        return logits

    def _detected_at(self, point: Point) -> Iterable[tuple[float, Detection]]:
        for each in self.detections():
            (rows, columns), (row, column) = self.around(each.box, 0.02), point
            if (
                each.confidence > POINTED_CONFIDENCE
                and rows.start <= row < rows.stop
                and columns.start <= column < columns.stop
            ):
                logits = self._detected(each)
                if logits[point] > MASK_THRESHOLD and (each.kind == "person" or not _is_ground(logits > 0)):
                    yield float(logits[point]), each

    def at_point(self, point: Point) -> np.ndarray:
        """Return the logits of the whole thing at a point: the person, and not the shirt."""
        if found := sorted(
            self._detected_at(point),
            key=lambda pair: (pair[0] < 0, np.prod(sides(pair[1].box)) / (1 + min(pair[0], 4) ** 2)),
        ):
            thing, people = found[0][1], (each for each in self.detections() if each.confidence > POINTED_CONFIDENCE)
            owners = (each for each in people if any(own is thing for own in belongings(each, self.detections())))
            logits = next(
                (logits for logits in map(self.whole, owners) if logits[point] > MASK_THRESHOLD), self.whole(thing)
            )
            for other in self.detections():
                if (
                    other.kind == thing.kind
                    and other.confidence > POINTED_CONFIDENCE
                    and overlaps(other.box, self.around(thing.box, 0.02))
                ):
                    own = self._detected(other)
                    logits = apart_from(logits, own) if ioa(own > 0, logits > 0) < 0.3 else logits
            return logits
        logits = self._largest_at(self._overview, point)
        box = bounds(logits > 0) if (logits > 0).any() else np.s_[point[0] : point[0] + 1, point[1] : point[1] + 1]
        return (
            logits if self._overview.shows(box) else self._largest_at(self.view(self.around(box, 1), QUICK_SIDE), point)
        )

    def _largest_at(self, view: View, point: Point) -> np.ndarray:
        """Return the largest of SAM's masks that is a thing rather than the ground or a haze."""
        masks = self.decoded(view, [view.point(*point)])
        shown, predicted_ious = masks.logits[1:] > 0, masks.predicted_ious[1:]
        scores = predicted_ious - [_is_ground(each) for each in shown]
        areas = shown.mean(axis=(1, 2)) * (scores > scores.max() - SCORE_TOLERANCE)
        return self.placed(view, masks.logits[1 + areas.argmax()])

    def part_at(self, point: Point, within: np.ndarray) -> np.ndarray:
        """Return what a click takes from a mask: a thing of its own, or else the part that SAM rates best."""
        masks = self.decoded(self._overview, [self._overview.point(*point)])
        candidates = [self._detected(each) for _, each in self._detected_at(point)]
        candidates += [
            self.placed(self._overview, masks.logits[1 + at]) for at in np.argsort(-masks.predicted_ious[1:])
        ]
        return next((each for each in candidates if ioa(within, each > 0) < 0.6), candidates[-1])
