"""A picture together with the other shots of its place."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.components import Components, boxes_of, dilate_disc, distance_from, square
from ...imaging.regions import Box, enclosing, grown, merged, overlaps, sides, within
from ...imaging.resampling import resized, resized_mask, touched
from .registration import BLACK_OFFSET, Landmarks, Registration, aligned, blurred, centres, logs_of, seen_at
from .views import Outliner, View, blamed, exposed_like, rim_mismatch, weights_of, without_intruders, without_passers_by

MAX_SHOTS = 6  # those with the most matches are kept
WORKING_SIDE = 560  # pixels along a hole's surroundings
MIN_MARGIN = 56
APART = 24  # pixels; nearer holes are taken together
MAX_MISFIT = 0.2  # the mean difference of the logs along the ring
BAND = 256  # rows that are drawn at once
# A trace is where the picture differs from the shots by this much in logs, joined to the thing and to a clearer place.
FAINT_TRACE = 0.035
CLEAR_TRACE = 0.08
SLIP = 0.6
MAX_ROUGHNESS = 0.045  # of a trace's difference; a shadow leaves the ground's own detail as it is


class Shot(NamedTuple):
    name: str
    read: Callable[[], tuple[np.ndarray, np.ndarray | None]]  # its RGB in 8 or 16 bits, and what of it is no data


class _Registered(NamedTuple):
    rgb: np.ndarray
    barred: np.ndarray | None
    registration: Registration


@dataclass(frozen=True)
class _Surroundings:
    area: Box
    logs: np.ndarray  # this and the rest are at a working size
    holes: np.ndarray
    views: dict[View, np.ndarray]  # each with its shot


class Place:
    def __init__(self, rgb: np.ndarray, holes: np.ndarray, shots: Iterable[Shot], outliner: Outliner | None) -> None:
        self._rgb, self._outliner, self._shots = rgb, outliner, list[_Registered]()
        self.strangers: list[str] = []  # the shots of other places
        landmarks = Landmarks.of(rgb, holes)
        for shot in shots:
            own, barred = shot.read()
            registration = Registration.of(landmarks, Landmarks.of(own, barred))
            if registration and registration.shows_the_place(rgb, holes, own):
                self._shots.append(_Registered(own, barred, registration))
                self._shots = sorted(self._shots, key=lambda each: -len(each.registration.own))[:MAX_SHOTS]
            else:
                self.strangers.append(shot.name)

    def _view(self, shot: _Registered, logs: np.ndarray, holes: np.ndarray, area: Box, hole: Box) -> View | None:
        places = aligned(logs, holes, area, hole, shot.rgb, shot.registration)
        rgb, is_usable = seen_at(shot.rgb, places)
        if shot.barred is not None:
            is_usable &= ~dilate_disc(seen_at(shot.barred.view(np.uint8) * np.uint8(255), places)[0] > 0, 2)
        shared, distances = is_usable & ~dilate_disc(holes, 3), distance_from(holes)
        if np.count_nonzero(shared) < 100 or not (is_usable & holes).any():
            return None
        gammas, offsets = exposed_like(logs, other := logs_of(rgb), shared)
        shown = rgb if rgb.dtype == np.uint8 else (rgb >> 8).astype(np.uint8)
        view = View(places, shown, other * gammas + offsets, gammas, offsets, is_usable)
        without_intruders(view, logs, holes)
        ring = (shared & view.is_usable) * np.exp(-distances / (4 + np.sqrt(holes.sum()) / 5)) + 1e-9
        view.misfit = float(np.average(np.abs(blurred(logs - view.logs, 0.8)).mean(axis=2).clip(max=0.4), weights=ring))
        return view if view.misfit < MAX_MISFIT else None

    def _around(self, holes: np.ndarray, reach: float) -> Iterator[tuple[Box, _Surroundings]]:
        """Yield the box of each group of holes that some shot shows, with surroundings of `reach` times its size."""
        boxes = boxes_of(holes) if self._shots else []
        for group in merged([grown(box, (APART,) * 2, holes.shape) for box in boxes]):
            hole = enclosing([box for box in boxes if overlaps(box, group)])
            area = grown(hole, (max(MIN_MARGIN, round(reach * np.sqrt(np.prod(sides(hole))))),) * 2, holes.shape)
            size = tuple(max(1, round(side * min(1, WORKING_SIDE / max(sides(area))))) for side in sides(area))
            logs, hidden = logs_of(resized(self._rgb[area], size)), dilate_disc(touched(holes[area], size), 1)
            views = {view: shot.rgb for shot in self._shots if (view := self._view(shot, logs, hidden, area, hole))}
            if views and self._outliner:
                without_passers_by(list(views), logs, hidden, self._outliner)
            if views:
                yield hole, _Surroundings(area, logs, hidden, views)

    def traces(self, things: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the shadows and reflections by which the picture differs from the shots, and where those can tell."""
        traces, is_told = np.zeros((2, *things.shape), bool)
        for _, around in self._around(things, 1.6):
            logs, holes, views = around.logs, around.holes, list(around.views)
            weights = weights_of(views, holes)
            clear = np.einsum("vij,vijc->ijc", weights, np.array([view.logs for view in views]))
            ground = ((weights.sum(axis=0) > 0.5) & ~holes).astype(np.float32)[..., None]
            lack, deviation = (clear - logs) * ground, 1.5 + np.sqrt(holes.sum()) / 50
            smooth = blurred(lack, deviation) / (blurred(ground, deviation) + 1e-3)
            grain = cv2.medianBlur(np.abs(lack - cv2.medianBlur(lack, 5)).mean(axis=2), 5)
            # A slip in the alignment makes a difference too, in proportion to the ground's contrast.
            contrast = np.abs(blurred(clear, deviation / 2) - blurred(clear, 2 * deviation)).mean(axis=2)
            strength = (np.abs(smooth).max(axis=2) - SLIP * blurred(contrast, deviation)) * ground[..., 0]
            # Someone who stands only in the picture differs in colour and detail. A shadow does not.
            is_other = (
                (blurred(grain, 2) > MAX_ROUGHNESS) | (np.ptp(smooth, axis=2) > 0.3) | (smooth.min(axis=2) < -0.3)
            )
            others = blamed(logs, clear, ground[..., 0] > 0)[0]
            pieces = Components.of(others)
            others = pieces.mask(pieces.total(is_other) > 0.35 * pieces.area)
            faint = cv2.morphologyEx(((strength > FAINT_TRACE) & ~others).view(np.uint8), cv2.MORPH_OPEN, square(2))
            pieces = Components.of(faint > 0)
            own = pieces.mask(
                (pieces.total(dilate_disc(holes, 3 * deviation)) > 0) & (pieces.total(strength > CLEAR_TRACE) > 0)
            )
            traces[around.area] |= resized_mask(dilate_disc(own, deviation) & (ground[..., 0] > 0), sides(around.area))
            is_told[around.area] |= resized_mask((ground[..., 0] > 0) & ~others, sides(around.area))
        return traces, is_told

    def behind(self, holes: np.ndarray) -> Iterator[tuple[Box, np.ndarray, np.ndarray]]:
        """Yield boxes, with the colours from 0 to 1 that the shots show there, and the holes that they do show."""
        for hole, around in self._around(holes, 0.6):
            weights = weights_of(list(around.views), around.holes)
            used = [
                (shot, view, np.dstack([view.offsets + rim_mismatch(view, around.logs, around.holes), weight]))
                for (view, shot), weight in zip(around.views.items(), weights, strict=True)
                if weight[around.holes].max() > 0.01
            ]
            zoom = np.divide(around.holes.shape, sides(around.area))[::-1]
            for top in range(hole[0].start, hole[0].stop, BAND):
                band = slice(top, min(top + BAND, hole[0].stop)), hole[1]
                at = ((centres(within(band, around.area), sides(band)) + 0.5) * zoom - 0.5).astype(np.float32)
                logs, total = np.zeros((*sides(band), 3), np.float32), np.zeros((*sides(band), 1), np.float32)
                for shot, view, fields in used:
                    places, fields = (_interpolated(each, at) for each in (view.places, fields))
                    logs += fields[..., 3:] * (logs_of(seen_at(shot, places)[0]) * view.gammas + fields[..., :3])
                    total += fields[..., 3:]
                colours = (np.exp(logs / np.maximum(total, 1e-6)) - BLACK_OFFSET).clip(0, 255) / 255
                yield band, colours, holes[band] & (total[..., 0] > 0.5)


def _interpolated(field: np.ndarray, at: np.ndarray) -> np.ndarray:
    """A field of places goes on beyond its edge as it slopes there."""
    return cv2.remap(
        np.pad(field, ((1, 1), (1, 1), (0, 0)), "reflect", reflect_type="odd"), at + 1, None, cv2.INTER_LINEAR
    )
