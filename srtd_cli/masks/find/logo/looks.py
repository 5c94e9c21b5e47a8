"""A logo by its looks, in the mean of the pictures that show it."""

import numpy as np

from ....imaging.components import Components, dilate_disc
from ....imaging.regions import Box
from ....imaging.threads import Team
from ..overlays import Overlay, detect_overlays, logit_by_place, outwardness, without_repeats, zooms_for
from ..tools import rising

SURE_LOGIT = 3.5  # of a logo that nothing else speaks for
MIN_LOGIT = 0.0  # of one that was pointed at, or that time speaks for too
CORNER, CORNER_LOGIT = (0.28, 0.38), 1.0  # of the picture, from its middle both ways; and what that adds
OUTWARD = 0.22  # of the picture, from its middle
WIDEST = 0.3  # of the picture; something wider across its middle is a subtitle


def is_placed_as_a_logo(box: Box, size: tuple[int, ...]) -> bool:
    """Return whether the box is near an edge, and not where a subtitle is."""
    left, right = box[1].start / size[1], box[1].stop / size[1]
    is_low_and_centred = box[0].start > 0.6 * size[0] and abs(left + right - 1) < 0.2
    is_subtitle = is_low_and_centred or (left < 0.5 < right and right - left > WIDEST)
    return outwardness(box, size) > OUTWARD and not is_subtitle


def painted_overlays(overlays: list[Overlay], size: tuple[int, ...]) -> np.ndarray:
    holes = np.zeros(size[:2], bool)
    for found in without_repeats(overlays):
        holes[found.box] |= found.holes
    return holes


def solid(holes: np.ndarray) -> np.ndarray:
    """The network knows an emblem by its edges, and is unsure of its even middle and its thin tips."""
    gaps = Components.of(np.pad(~(wider := dilate_disc(holes, 2)), 1, constant_values=True), 4)
    is_enclosed = (np.arange(len(gaps.area)) != gaps.labels[0, 0]) & (gaps.area < 2 * np.count_nonzero(holes))
    return wider | gaps.mask(is_enclosed)[1:-1, 1:-1]


def likely_logos(mean: np.ndarray, area: Box, team: Team, bias: float) -> list[Overlay]:
    seen = detect_overlays(mean, area, zooms_for(mean.shape), team, bias, is_thorough=True)
    return [each for each in seen if each.overlay > MIN_LOGIT]


def is_surely_a_logo(found: Overlay, size: tuple[int, ...]) -> bool:
    smallness = np.log2(min(found.pixels * found.zoom**2, 600) / 600)
    corner = min(abs((part.start + part.stop) / 2 / side - 0.5) for part, side in zip(found.box, size, strict=False))
    logit = found.overlay + smallness + logit_by_place(found, size) + CORNER_LOGIT * rising(corner, *CORNER)
    return bool(logit > SURE_LOGIT) and is_placed_as_a_logo(found.box, size)


def unlike_its_rim(mean: np.ndarray) -> np.ndarray:
    """Return what has a colour that the rim lacks. It is the last resort, for an emblem like none in training."""
    rim = np.concatenate([mean[0], mean[-1], mean[:, 0], mean[:, -1]])
    apart = np.full(mean.shape[:2], np.inf, np.float32)
    for colour in np.unique(rim // 12, axis=0) * 12 + 6:
        np.minimum(apart, np.abs(mean - colour).max(axis=2), out=apart)
    components = Components.of(apart > 20)
    return dilate_disc(components.mask(components.total(apart > max(40, 0.6 * apart.max())) > 3), 2.5)
