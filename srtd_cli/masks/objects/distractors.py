"""Distractors look like the tracked object. They are tracked too, so that each keeps its pixels when they cross."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...imaging.components import Components, dilate_disc, distance_from
from ...imaging.morphology import dilate_square
from ...imaging.regions import Box, grown
from .memory_bank import CRISP_SCORE, MASK_THRESHOLD, TRUSTED_SCORE, MemoryBank, Prediction
from .networks import Networks
from .outlines import MAX_LOGIT, MIN_LOGIT, apart_from, ioa, mask_iou, placed
from .views import View, find_distractor

MAX_DISTRACTORS = 3
MIN_LIKENESS = 0.85  # of colours; a prediction with less may be of a distractor that was not noticed in time
MAX_MISSES = 3  # predictions in a row without a distractor, after which it is dropped
DISTRACTOR_STRIDE = 2  # frames from one prediction to the next, while one is near
MIN_CLOSING_SPEED = 3  # pixels in a frame
WARNING_FRAMES = 6  # before a meeting
SCORE_WEIGHT = 12  # in logits, between two that claim a pixel
CONTINUITY_WEIGHT = 15
CONFUSED_LOGIT = -7.0  # that SAM gives a distractor that it might take for the object
JUMPED_IOA = 0.3  # of what SAM takes for the object, with a distractor
REMNANT_AREA = 0.35  # this and the next three are shares of the object's usual area
OCCLUDED_AREA = 0.85
FULL_AREA = 1.12
SWOLLEN_AREA = 1.25  # it may have run into a distractor that came up between two predictions
NEAR_PIXELS = 12


class Forecast(NamedTuple):
    """A forecast says where the object should be in the frame that SAM is asked about."""

    body: np.ndarray  # by the flow
    box: Box  # of all of it, by its pace
    area: float  # and its usual area and size
    size: np.ndarray
    is_occluded: bool
    memory: MemoryBank


def touches(look: Prediction, other: Prediction, pixels: int) -> bool:
    return bool((other.body & dilate_square(look.body, pixels)).any())


def _matters(distractor: MemoryBank, look: Prediction, forecast: Forecast) -> bool:
    """A prediction for each distractor is dear, and bystanders whom SAM tells apart anyway need none."""
    near = dilate_square(distractor.body, 8) & ~dilate_square(look.body, 4)
    is_occluded = np.count_nonzero(look.body) < OCCLUDED_AREA * forecast.area
    is_hiding = is_occluded and (near & dilate_square(look.body, 8)).any()
    return bool(is_hiding) or ioa(near, look.logits > CONFUSED_LOGIT) > 0.08 or ioa(distractor.body, look.body) > 0.1


def _without_strays(logits: np.ndarray, forecast: Forecast) -> np.ndarray:
    """A part that is far from the forecast, and would make it larger than it is, belongs to a distractor."""
    parts, expected = Components.of(logits > MASK_THRESHOLD), forecast.body
    if len(parts.area) <= 2 or not expected.any():
        return logits
    areas, is_near = parts.total(logits > 0), parts.total(distance_from(expected) < 0.1 * forecast.size.max()) > 0
    if not (is_near & (areas > 0))[1:].any() or areas[1:].sum() < 1.1 * forecast.area:
        return logits
    return np.where(parts.mask(~is_near), np.float32(MIN_LOGIT), logits)


class Distractors:
    def __init__(self, networks: Networks) -> None:
        self._networks = networks
        self._all: list[MemoryBank] = []
        self.gap, self.is_meeting = np.inf, False  # to the nearest, in pixels; whether that is about to arrive

    def _add(self, other: Prediction) -> None:
        """Track a distractor that has just met the object, if need be in place of the oldest."""
        self._all = [*self._all[1 - MAX_DISTRACTORS :], MemoryBank(self._networks, other)]

    def share(
        self, look: Prediction, forecast: Forecast, look_without: Callable[[np.ndarray], Prediction | None]
    ) -> Prediction:
        """Each pixel goes to the object or to a distractor, whichever is surer of it."""
        expected, likeness = forecast.body, partial(forecast.memory.likeness, look.view)
        is_unlike = self._all and (own := likeness(look.body)) < MIN_LIKENESS
        if is_unlike and (again := look_without(look.body)) and likeness(again.body) > max(MIN_LIKENESS, own + 0.05):
            self._add(look)
            look = again
        others = [
            (distractor, other)
            for distractor in self._all
            if (self.is_meeting or _matters(distractor, look, forecast))
            and (other := distractor.predict(look.view, expected.shape))
        ]
        # SAM prefers the one that it sees whole. So if it has gone over to a distractor, it looks again without that.
        stayed = [own.body for bank, own in others if mask_iou(own.body, bank.body) > mask_iou(own.body, expected)]
        if stayed and ioa(look.body, taken := np.logical_or.reduce(stayed)) > JUMPED_IOA:
            again = look_without(taken)
            look = again or look._replace(logits=np.full_like(look.logits, MIN_LOGIT), score=0)
        logits, distractors = look.logits, []
        for distractor, other in others:
            # What both claim goes rather to the one that was there last time.
            contested = other.body & look.body
            continuity = ioa(contested, distractor.body) - ioa(contested, expected)
            lead = np.float32(SCORE_WEIGHT * (other.score - look.score) + CONTINUITY_WEIGHT * continuity)
            logits = apart_from(logits, np.where(other.body, other.logits + np.where(contested, lead, 0), other.logits))
            distractors.append((distractor, other._replace(logits=apart_from(other.logits, logits))))
        swallowed = [distractor.body for distractor, _ in distractors if ioa(distractor.body, logits > 0) > 0.5]
        if swallowed and np.count_nonzero(logits > 0) > SWOLLEN_AREA * max(forecast.area, float(expected.sum())):
            theirs = dilate_disc(np.logical_or.reduce(swallowed), 0.25 * forecast.size.max())  # SAM sees the two as one
            logits = np.where(theirs & ~dilate_disc(expected, 1), np.float32(MIN_LOGIT), logits)
            distractors = [
                (distractor, other) for distractor, other in distractors if ioa(other.body, logits > 0) < JUMPED_IOA
            ]
        look = look._replace(logits=_without_strays(logits, forecast), distractors=tuple(distractors))
        if distractors:
            look = self._reclaimed(look, forecast) if forecast.is_occluded else self._shed(look, forecast)
        if distractors and (look.score < TRUSTED_SCORE or look.body.sum() < REMNANT_AREA * forecast.area):
            look = self._emerging(look, forecast)
        return look

    def _where_due(self, view: View, forecast: Forecast) -> Iterator[tuple[float, np.ndarray]]:
        """Yield SAM's trusted masks for the box where the object is due. A box parts what memory takes as one."""
        masks = self._networks.decoder.decode(view.embedding, view.box(forecast.box))
        for at in np.argsort(-masks.predicted_ious):
            logits = placed(masks.logits[at], view.window, forecast.body.shape)
            is_like = forecast.memory.likeness(view, logits > 0) > MIN_LIKENESS
            if masks.predicted_ious[at] > TRUSTED_SCORE and is_like and (logits > 0).sum() < FULL_AREA * forecast.area:
                yield float(masks.predicted_ious[at]), logits

    def _reclaimed(self, look: Prediction, forecast: Forecast) -> Prediction:
        """Win the object back from a distractor that has swollen to take it in."""
        distractor, other = max(look.distractors, key=lambda pair: np.count_nonzero(pair[1].body))
        area = np.count_nonzero(other.body)
        for score, logits in self._where_due(look.view, forecast) if area > SWOLLEN_AREA * distractor.area else ():
            if OCCLUDED_AREA * distractor.area < np.count_nonzero(other.body & (logits < 0)) < 0.9 * area:
                other = other._replace(logits=np.where(logits > MASK_THRESHOLD, np.float32(MIN_LOGIT), other.logits))
                distractors = tuple((each, other if each is distractor else own) for each, own in look.distractors)
                return look._replace(logits=np.maximum(look.logits, logits), score=score, distractors=distractors)
        return look

    def _shed(self, look: Prediction, forecast: Forecast) -> Prediction:
        """Give back what the object has taken in of a distractor."""
        distractor = next(
            (distractor for distractor, _ in look.distractors if (distractor.body & dilate_square(look.body, 4)).any()),
            None,
        )
        if distractor is None or np.count_nonzero(look.body) < FULL_AREA * forecast.area:
            return look
        for _, logits in self._where_due(look.view, forecast):
            if np.count_nonzero(look.body & (logits > 0)) > OCCLUDED_AREA * forecast.area:
                parts = Components.of(look.body & (logits < MASK_THRESHOLD))
                theirs = dilate_disc(parts.mask(parts.total(dilate_square(distractor.body, 12)) > 0.5 * parts.area), 4)
                surplus = np.where(theirs & (logits < MASK_THRESHOLD), look.logits, np.float32(MIN_LOGIT))
                distractors = tuple(
                    (each, own._replace(logits=np.maximum(own.logits, surplus)) if each is distractor else own)
                    for each, own in look.distractors
                )
                shed = np.minimum(look.logits, np.where(theirs, logits, MAX_LOGIT))
                return look._replace(logits=shed, distractors=distractors)
        return look

    def _emerging(self, look: Prediction, forecast: Forecast) -> Prediction:
        """SAM's memory may miss what comes out on a distractor's far side. A box or its likeness finds that."""
        theirs = np.logical_or.reduce([other.body for _, other in look.distractors])
        for score, logits in self._where_due(look.view, forecast):
            if score > CRISP_SCORE and ioa(logits > 0, theirs) < 0.1 and ioa(logits > 0, forecast.body) > 0.5:
                return look._replace(logits=np.maximum(look.logits, logits), score=CRISP_SCORE)
        known = np.logical_or.reduce([theirs, *(distractor.body for distractor in self._all if distractor.misses)])
        if not (found := find_distractor(self._networks.decoder, look.view, theirs, known)):
            return look
        logits, due = np.where(theirs, np.float32(MIN_LOGIT), found[0]), np.zeros_like(theirs)
        due[grown(forecast.box, tuple((forecast.size / 2).astype(int)), due.shape)] = True
        goes_on = ((logits > 0) & dilate_square(look.body | forecast.body | theirs, 8)).any()
        if forecast.memory.likeness(look.view, logits > 0) < MIN_LIKENESS:
            self._add(Prediction(look.view, logits, 1, found[1]))
            return look._replace(logits=apart_from(look.logits, logits))
        if not goes_on or ioa(logits > 0, due) < 0.7:
            return look
        return look._replace(logits=np.maximum(look.logits, logits), score=CRISP_SCORE, pointer=found[1])

    def remember(self, look: Prediction, usual_area: float) -> np.ndarray:
        """Add the distractors' predictions to their memory banks, and return their pixels."""
        known = np.zeros_like(look.body)
        for distractor in self._all:
            distractor.misses += 1
        for distractor, other in look.distractors:
            if ioa(other.body, known) > 0.8:  # it was noticed twice
                distractor.misses = MAX_MISSES
                continue
            known |= other.body
            if other.body.any():
                distractor.body, distractor.misses = other.body, 0
            if np.count_nonzero(look.body) > 0.6 * usual_area:
                distractor.area = int(np.count_nonzero(other.body))
            if other.score > TRUSTED_SCORE and other.body.any():
                distractor.add(other)
        self._all = [each for each in self._all if each.misses < MAX_MISSES]
        return known

    def notice(self, look: Prediction, known: np.ndarray, usual_area: float) -> None:
        """Search the view for a new distractor. One that was not predicted is noticed afresh, where it is now."""
        if not (found := find_distractor(self._networks.decoder, look.view, look.body, known)):
            return
        other = Prediction(look.view, found[0], 1, found[1])
        if self.gap < NEAR_PIXELS and touches(look, other, NEAR_PIXELS) and other.body.sum() < 0.5 * usual_area:
            return  # a limb of its own, which another distractor has cut off
        self._all = [each for each in self._all if not (each.misses and (each.body & other.body).any())]
        if len(self._all) < MAX_DISTRACTORS:
            self._all.append(MemoryBank(self._networks, other))

    def measure_gap(self, look: Prediction, frames: int, speed: float) -> None:
        """The flow cannot tell two things apart that meet at speed, so a meeting must be seen coming."""
        distances = distance_from(look.body) if self._all and look.body.any() else None
        gap = np.inf if distances is None else min(float(distances[distractor.body].min()) for distractor in self._all)
        closing = (self.gap - gap) / frames if np.isfinite(self.gap) else speed
        self.gap, self.is_meeting = gap, closing > MIN_CLOSING_SPEED and gap < closing * WARNING_FRAMES
