"""Segmentation of one picture with SAM: its views, and the thing at a point or of a kind."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ...imaging.components import bounds, widened
from ...imaging.regions import Box, grown, overlaps, painted, sides
from ...models.sam.decoder import Masks, Prompt
from ...progress import FrameProgress
from .detection import Detection, belongings, detect
from .networks import MOST_ENLARGEMENT, Networks
from .outlines import NOTHING, SURE, Outline, apart_from, outline_from, placed, share_in
from .views import Point, View, for_a_box

SIDE, OVERVIEW_SIDE, QUICK_SIDE = 512, 672, 256  # of what SAM is shown: around a thing; of all; around a small click
MARGIN, LEAST_MARGIN = 0.25, 12  # of a box's longer side; pixels
LIKELY, GROWTH = -2.0, 1.6  # the logit from which a pixel is a hole; pixels
POINTED_CHANCE = 0.6


def outline(logits: np.ndarray) -> Outline:
    return outline_from(logits, LIKELY, GROWTH)


class Segmenter:
    """It gives logits over the whole picture."""

    def __init__(self, networks: Networks, rgb: np.ndarray) -> None:
        self.networks, self.rgb = networks, rgb
        self._views: list[View] = []
        self._things: dict[int, np.ndarray] = {}
        self._detections: list[Detection] | None = None

    def view(self, window: Box, side: int = SIDE, stretch: float = 0) -> View:
        lacking = side / MOST_ENLARGEMENT - np.array(sides(window))
        window = grown(window, (max(0, round(lacking.min() / 2)),) * 2, self.rgb.shape)
        return View(window, self.networks.embed(self.rgb, window, side, stretch))

    def around(self, box: Box, room: float = MARGIN) -> Box:
        return grown(box, (max(LEAST_MARGIN, round(room * max(sides(box)))),) * 2, self.rgb.shape)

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

    def prepare(self, progress: FrameProgress) -> None:
        """After this, a click takes only the decoder's time, or that of a small view."""
        for done, each in enumerate(found := self.detections(("person",))):
            progress(done, len(found))
            if each.chances.max() > POINTED_CHANCE:
                self._detected(each)
        self.decoded(self._overview, [])

    def _detected(self, detection: Detection) -> np.ndarray:
        """Things near each other share a view."""
        box = detection.box
        if id(detection) not in self._things:
            view = next((each for each in self._views[::-1] if each.shows(box)), None)
            if view is None:
                others = sum(overlaps(each.box, self.around(box, 1.2)) for each in self.detections())
                self._views.append(view := self.view(self.around(box, 1.2 if others > 3 else MARGIN)))
            masks = self.decoded(view, view.box(box))
            own = self.placed(view, masks.logits[for_a_box(masks)])[near := self.around(box, 0.12)]
            if np.count_nonzero(own > 0) < 0.1 * np.prod(sides(box)):  # too small or too faint to outline
                own = np.where(self.mask_of(box)[near], np.float32(SURE), own)
            self._things[id(detection)] = own.astype(np.float16)
        logits = np.full(self.rgb.shape[:2], NOTHING, np.float32)
        logits[self.around(box, 0.12)] = self._things[id(detection)]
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
            (rows, columns), (row, column) = self.around(each.box, 0.02), point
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
                    and overlaps(other.box, self.around(thing.box, 0.02))
                ):
                    own = self._detected(other)
                    logits = apart_from(logits, own) if share_in(own > 0, logits > 0) < 0.3 else logits
            return logits
        logits = self._largest_at(self._overview, point)
        box = bounds(logits > 0) if (logits > 0).any() else np.s_[point[0] : point[0] + 1, point[1] : point[1] + 1]
        return (
            logits if self._overview.shows(box) else self._largest_at(self.view(self.around(box, 1), QUICK_SIDE), point)
        )

    def _largest_at(self, view: View, point: Point) -> np.ndarray:
        """Of the readings that SAM trusts, and that are a thing rather than the ground."""
        masks = self.decoded(view, [view.point(*point)])
        shown, qualities = masks.logits[1:] > 0, masks.qualities[1:]
        rims = np.array([np.concatenate([each[1], each[-2], each[:, 1], each[:, -2]]).mean() for each in shown])
        scores = np.where(rims > 0.2, qualities - 1, qualities)
        return self.placed(view, masks.logits[1 + (shown.mean(axis=(1, 2)) * (scores > scores.max() - 0.2)).argmax()])

    def part_at(self, point: Point, within: np.ndarray) -> np.ndarray:
        """What to take away from a mask: a thing of its own, or else the smallest part that SAM trusts."""
        masks = self.decoded(self._overview, [self._overview.point(*point)])
        readings = [self._detected(each) for _, each in self._detected_at(point)]
        readings += [self.placed(self._overview, masks.logits[1 + at]) for at in np.argsort(-masks.qualities[1:])]
        return next((each for each in readings if share_in(within, each > 0) < 0.6), readings[-1])
