"""Look-alikes near a tracked object. They are tracked too, so that each keeps its own pixels when they cross."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...imaging.components import Components, distance_from, widened
from ...imaging.morphology import dilate
from ...imaging.regions import Box, grown
from .memories import CRISP, LIKELY, TRUSTED, Look, Memories
from .networks import Networks
from .outlines import NOTHING, SURE, apart_from, overlap, placed, share_in
from .views import View, look_alike

MOST_RIVALS, RIVAL_MISSES, RIVAL_STRIDE = 2, 3, 2  # look-alikes that are tracked too; looks; frames
LEAST_CLOSING, WARNING = 3, 6  # pixels in a frame; frames before a meeting
QUALITY_SAY, TENURE_SAY = 12, 15  # in logits, between two that claim a pixel
CONFUSED = -7.0  # the logit that SAM gives a rival that it might take for the object
JUMPED = 0.3  # of what SAM takes for the object, that is a rival
OCCLUDED, FULL = 0.85, 1.12  # of its usual area
SWOLLEN = 1.25  # of its usual area: it may have run into a look-alike that came up between two looks
REMNANT = 0.35  # of its usual area
NEAR = 12  # pixels


class Forecast(NamedTuple):
    """Of the object, in the frame that is looked at."""

    body: np.ndarray  # by the flow
    box: Box  # of all of it, by its pace
    area: float  # and its usual area and size
    size: np.ndarray
    is_occluded: bool


def touches(look: Look, other: Look, pixels: int) -> bool:
    return bool((other.body & dilate(look.body, pixels)).any())


def _matters(rival: Memories, look: Look, forecast: Forecast) -> bool:
    """A look for each rival is dear, and bystanders whom SAM tells apart anyway need none."""
    near = dilate(rival.body, 8) & ~dilate(look.body, 4)
    is_hiding = np.count_nonzero(look.body) < OCCLUDED * forecast.area and (near & dilate(look.body, 8)).any()
    return bool(is_hiding) or share_in(near, look.logits > CONFUSED) > 0.08 or share_in(rival.body, look.body) > 0.1


def _without_strays(logits: np.ndarray, forecast: Forecast) -> np.ndarray:
    """A part that is far from the forecast, and would make it larger than it is, belongs to a look-alike."""
    parts, expected = Components.of(logits > LIKELY), forecast.body
    if len(parts.area) <= 2 or not expected.any():
        return logits
    areas, is_near = parts.total(logits > 0), parts.total(distance_from(expected) < 0.1 * forecast.size.max()) > 0
    if not (is_near & (areas > 0))[1:].any() or areas[1:].sum() < 1.1 * forecast.area:
        return logits
    return np.where(parts.mask(~is_near), np.float32(NOTHING), logits)


class Rivals:
    def __init__(self, networks: Networks) -> None:
        self._networks = networks
        self._all: list[Memories] = []
        self.gap, self.is_meeting = np.inf, False  # to the nearest, in pixels; whether that is about to arrive

    def share(self, look: Look, forecast: Forecast, look_without: Callable[[np.ndarray], Look | None]) -> Look:
        """Each pixel goes to the object or to a rival, whichever is surer of it."""
        expected = forecast.body
        others = [
            (rival, other)
            for rival in self._all
            if (self.is_meeting or _matters(rival, look, forecast)) and (other := rival.look(look.view, expected.shape))
        ]
        # SAM prefers the twin that it sees whole. So if it has gone over to a rival, it looks again without that.
        stayed = [
            other.body for rival, other in others if overlap(other.body, rival.body) > overlap(other.body, expected)
        ]
        if stayed and share_in(look.body, taken := np.logical_or.reduce(stayed)) > JUMPED:
            again = look_without(taken)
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
        if swallowed and np.count_nonzero(logits > 0) > SWOLLEN * max(forecast.area, float(expected.sum())):
            theirs = widened(np.logical_or.reduce(swallowed), 0.25 * forecast.size.max())  # SAM sees the two as one
            logits = np.where(theirs & ~widened(expected, 1), np.float32(NOTHING), logits)
            rivals = [(rival, other) for rival, other in rivals if share_in(other.body, logits > 0) < JUMPED]
        look = look._replace(logits=_without_strays(logits, forecast), rivals=tuple(rivals))
        if rivals:
            look = self._reclaimed(look, forecast) if forecast.is_occluded else self._shed(look, forecast)
        if rivals and (look.quality < TRUSTED or look.body.sum() < REMNANT * forecast.area):
            look = self._emerging(look, forecast)
        return look

    def _where_due(self, view: View, forecast: Forecast) -> Iterator[tuple[float, np.ndarray]]:
        """SAM's trusted readings of the box where the object is due. A box tells apart what memory takes as one."""
        masks = self._networks.decoder.decode(view.embedding, view.box(forecast.box))
        for at in np.argsort(-masks.qualities):
            logits = placed(masks.logits[at], view.window, forecast.body.shape)
            if masks.qualities[at] > TRUSTED and np.count_nonzero(logits > 0) < FULL * forecast.area:
                yield float(masks.qualities[at]), logits

    def _reclaimed(self, look: Look, forecast: Forecast) -> Look:
        """From a rival that has swollen to take in the object."""
        rival, other = max(look.rivals, key=lambda pair: np.count_nonzero(pair[1].body))
        area = np.count_nonzero(other.body)
        for quality, logits in self._where_due(look.view, forecast) if area > SWOLLEN * rival.area else ():
            if OCCLUDED * rival.area < np.count_nonzero(other.body & (logits < 0)) < 0.9 * area:
                other = other._replace(logits=np.where(logits > LIKELY, np.float32(NOTHING), other.logits))
                rivals = tuple((each, other if each is rival else own) for each, own in look.rivals)
                return look._replace(logits=np.maximum(look.logits, logits), quality=quality, rivals=rivals)
        return look

    def _shed(self, look: Look, forecast: Forecast) -> Look:
        """Gives back what the object has taken in of a rival."""
        rival = next((rival for rival, _ in look.rivals if (rival.body & dilate(look.body, 4)).any()), None)
        if rival is None or np.count_nonzero(look.body) < FULL * forecast.area:
            return look
        for _, logits in self._where_due(look.view, forecast):
            if np.count_nonzero(look.body & (logits > 0)) > OCCLUDED * forecast.area:
                parts = Components.of(look.body & (logits < LIKELY))
                theirs = widened(parts.mask(parts.total(dilate(rival.body, 12)) > 0.5 * parts.area), 4)
                surplus = np.where(theirs & (logits < LIKELY), look.logits, np.float32(NOTHING))
                rivals = tuple(
                    (each, own._replace(logits=np.maximum(own.logits, surplus)) if each is rival else own)
                    for each, own in look.rivals
                )
                return look._replace(logits=np.minimum(look.logits, np.where(theirs, logits, SURE)), rivals=rivals)
        return look

    def _emerging(self, look: Look, forecast: Forecast) -> Look:
        """SAM's memory may miss what comes out on a rival's far side. A box finds that, or else its likeness does."""
        theirs = np.logical_or.reduce([other.body for _, other in look.rivals])
        for quality, logits in self._where_due(look.view, forecast):
            if quality > CRISP and share_in(logits > 0, theirs) < 0.1 and share_in(logits > 0, forecast.body) > 0.5:
                return look._replace(logits=np.maximum(look.logits, logits), quality=CRISP)
        known = np.logical_or.reduce([theirs, *(rival.body for rival in self._all if rival.misses)])
        if not (found := look_alike(self._networks.decoder, look.view, theirs, known)):
            return look
        logits, due = np.where(theirs, np.float32(NOTHING), found[0]), np.zeros_like(theirs)
        due[grown(forecast.box, tuple((forecast.size / 2).astype(int)), due.shape)] = True
        goes_on = ((logits > 0) & dilate(look.body | forecast.body | theirs, 8)).any()
        if not goes_on or share_in(logits > 0, due) < 0.7:
            return look
        return look._replace(logits=np.maximum(look.logits, logits), quality=CRISP, pointer=found[1])

    def remember(self, look: Look, usual_area: float) -> np.ndarray:
        """Returns their pixels."""
        known = np.zeros_like(look.body)
        for rival in self._all:
            rival.misses += 1
        for rival, other in look.rivals:
            if share_in(other.body, known) > 0.8:  # it was noticed twice
                rival.misses = RIVAL_MISSES
                continue
            known |= other.body
            if other.body.any():
                rival.body, rival.misses = other.body, 0
            if np.count_nonzero(look.body) > 0.6 * usual_area:
                rival.area = int(np.count_nonzero(other.body))
            if other.quality > TRUSTED and other.body.any():
                rival.add(other)
        self._all = [each for each in self._all if each.misses < RIVAL_MISSES]
        return known

    def notice(self, look: Look, known: np.ndarray, usual_area: float) -> None:
        """One that was not looked for is noticed afresh, where it is now."""
        if not (found := look_alike(self._networks.decoder, look.view, look.body, known)):
            return
        other = Look(look.view, found[0], 1, found[1])
        if self.gap < NEAR and touches(look, other, NEAR) and other.body.sum() < 0.5 * usual_area:
            return  # a limb of its own, which another rival has cut off
        self._all = [each for each in self._all if not (each.misses and (each.body & other.body).any())]
        if len(self._all) < MOST_RIVALS:
            self._all.append(Memories(self._networks, other))

    def measure_gap(self, look: Look, frames: int, speed: float) -> None:
        """The flow cannot tell two things apart that meet at speed, so a meeting must be seen coming."""
        distances = distance_from(look.body) if self._all and look.body.any() else None
        gap = np.inf if distances is None else min(float(distances[rival.body].min()) for rival in self._all)
        closing = (self.gap - gap) / frames if np.isfinite(self.gap) else speed
        self.gap, self.is_meeting = gap, closing > LEAST_CLOSING and gap < closing * WARNING
