"""A logo by its looks, in the mean of the pictures that show it."""

import numpy as np

from ....imaging.components import Components, widened
from ....imaging.regions import Box
from ....imaging.threads import Team
from ..overlays import Overlay, odds_by_place, outwardness, sightings_in, without_repeats, zooms_for

SURE = 3.5  # the odds of a logo that nothing else speaks for
LIKELY = 0.0  # of one that was pointed at, or that time speaks for too
OUTWARD = 0.22  # of the picture, from its middle
WIDEST = 0.3  # of the picture; something wider across its middle is a subtitle


def is_placed_as_a_logo(box: Box, size: tuple[int, ...]) -> bool:
    """Near an edge, and not where a subtitle is."""
    left, right = box[1].start / size[1], box[1].stop / size[1]
    is_low_and_centred = box[0].start > 0.6 * size[0] and abs(left + right - 1) < 0.2
    is_subtitle = is_low_and_centred or (left < 0.5 < right and right - left > WIDEST)
    return outwardness(box, size) > OUTWARD and not is_subtitle


def painted_sightings(sightings: list[Overlay], size: tuple[int, ...]) -> np.ndarray:
    holes = np.zeros(size[:2], bool)
    for sighting in without_repeats(sightings):
        holes[sighting.box] |= sighting.holes
    return holes


def likely_logos(mean: np.ndarray, area: Box, team: Team, lean: float) -> list[Overlay]:
    return [each for each in sightings_in(mean, area, zooms_for(mean.shape), team, lean) if each.overlay > LIKELY]


def is_surely_a_logo(sighting: Overlay, size: tuple[int, ...]) -> bool:
    smallness = np.log2(min(sighting.pixels * sighting.zoom**2, 600) / 600)
    odds = sighting.overlay + smallness + odds_by_place(sighting, size)
    return bool(odds > SURE) and is_placed_as_a_logo(sighting.box, size)


def unlike_its_rim(mean: np.ndarray) -> np.ndarray:
    """What has a colour that the picture's rim lacks. It is the last resort, for an emblem like none in training."""
    rim = np.concatenate([mean[0], mean[-1], mean[:, 0], mean[:, -1]])
    apart = np.full(mean.shape[:2], np.inf, np.float32)
    for colour in np.unique(rim // 12, axis=0) * 12 + 6:
        np.minimum(apart, np.abs(mean - colour).max(axis=2), out=apart)
    components = Components.of(apart > 20)
    return widened(components.mask(components.total(apart > max(40, 0.6 * apart.max())) > 3), 2.5)
