"""What each shot shows around one hole, in the picture's own light, and which of that is the scene."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import cv2
import numpy as np

from ...imaging.components import Components, dilate_disc, distance_from, square
from ...imaging.pyramids import bridged
from .registration import blurred, guided

DIFFERENT = 0.16  # between the logs of two colours, for them to be of different things
MIN_PIECE = 30  # pixels of a difference that counts
EDGE_RATIO = 1.2  # by which one picture's edges must be the stronger along a difference, for it to be in that one
MIN_CHANGE = 0.03  # of a hole; a shot that differs in less has the thing there too
RIM = 3  # pixels, by which whatever stands in the way is widened

Outliner = Callable[[np.ndarray, np.ndarray], list[np.ndarray]]
"""It returns the masks of the people, vehicles and animals in an 8-bit picture that reach into its holes."""


def difference(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return how far two pictures' logs are apart, allowing for a slip of a pixel."""
    first, second = blurred(first, 0.8), blurred(second, 0.8)

    def beyond(own: np.ndarray, other: np.ndarray) -> np.ndarray:
        return np.maximum(own - cv2.dilate(other, square(1)), cv2.erode(other, square(1)) - own)

    return cv2.medianBlur(np.maximum(beyond(first, second), beyond(second, first)).max(axis=2), 3).clip(0)


def _pieces(differs: np.ndarray) -> Components:
    closed = cv2.morphologyEx(differs.view(np.uint8), cv2.MORPH_CLOSE, square(2))
    return Components.of(cv2.morphologyEx(closed, cv2.MORPH_OPEN, square(2)) > 0)


def _edges(logs: np.ndarray) -> np.ndarray:
    return cv2.morphologyEx(blurred(logs, 0.8), cv2.MORPH_GRADIENT, square(2)).max(axis=2)


def blamed(first: np.ndarray, second: np.ndarray, where: np.ndarray) -> list[np.ndarray]:
    """Return what stands in each of two pictures and not in the other. Its outline is an edge only in its own."""
    pieces = _pieces((difference(first, second) > DIFFERENT) & where)
    outlines = (pieces.labels > 0) & dilate_disc((pieces.labels == 0) & where, 1.5)
    own, other = (pieces.total(outlines, _edges(each)) for each in (first, second))
    return [pieces.mask((a > EDGE_RATIO * b) & (pieces.area > MIN_PIECE)) for a, b in ((own, other), (other, own))]


@dataclass(eq=False)
class View:
    places: np.ndarray  # in the shot
    rgb: np.ndarray
    logs: np.ndarray  # in the picture's exposure
    gammas: np.ndarray  # by which each channel of the shot's logs was multiplied
    offsets: np.ndarray  # and what was then added
    is_usable: np.ndarray  # whether it shows the scene there
    misfit: float = 0  # along the ring


def exposed_like(logs: np.ndarray, other: np.ndarray, shared: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the gammas, and the offsets that may slope across the area, which bring `other` to `logs`."""
    y, x = np.indices(shared.shape, np.float32) / max(shared.shape)
    slopes, every = np.dstack([np.ones_like(x), x - x.mean(), y - y.mean()]), 1 + np.count_nonzero(shared) // 8000
    own, seen, terms = (each[shared][::every].astype(float) for each in (blurred(logs, 2), blurred(other, 2), slopes))
    gammas, offsets = [], []
    for wanted, given in zip(own.T, seen.T, strict=True):
        factors, lack = np.c_[given - given.mean(), terms], wanted - given
        fit = np.array([0, np.median(lack), 0, 0])
        for _ in range(4):
            weighted = factors.T / (1 + ((lack - factors @ fit) / 0.04) ** 2) ** 2
            fit = np.linalg.solve(weighted @ factors + np.diag([2e-3, 1e-9, 1e-3, 1e-3]) * len(lack), weighted @ lack)
        gammas.append(1 + fit[0])
        offsets.append(slopes @ fit[1:] - fit[0] * given.mean())
    return np.array(gammas, np.float32), np.dstack(offsets).astype(np.float32)


def without_intruders(view: View, logs: np.ndarray, holes: np.ndarray) -> None:
    """Give up what stands in the shot and reaches out of the holes, and the holes where it has the thing too."""
    known = view.is_usable & ~holes
    outside = blamed(logs, view.logs, known)[1]
    inside = guided(view.logs, outside[..., None], known, 8 + np.sqrt(holes.sum()), 4)[..., 0] > 0.6
    parts = Components.of(holes)
    changed = parts.total(view.is_usable & (difference(logs, view.logs) > DIFFERENT / 3))
    is_still_there = (changed < MIN_CHANGE * parts.area) & (parts.area > MIN_PIECE)
    view.is_usable &= ~dilate_disc(outside | (inside & holes), RIM) & ~parts.mask(is_still_there)


def without_passers_by(views: list[View], logs: np.ndarray, holes: np.ndarray, outliner: Outliner) -> None:
    """Give up the people and vehicles that neither the picture nor another shot has in the same place."""
    agreeing = {view: ~holes & (difference(logs, view.logs) < DIFFERENT / 2) for view in views}
    for first, second in combinations(views, 2):
        both = first.is_usable & second.is_usable & (difference(first.logs, second.logs) < DIFFERENT / 2)
        agreeing[first] |= both
        agreeing[second] |= both
    for view in views:
        if not dilate_disc(~dilate_disc(~(holes & view.is_usable & ~agreeing[view]), 2), 2).any():
            continue
        for body in outliner(view.rgb, holes):
            witnessed = body & (~holes | np.any([each.is_usable for each in views if each is not view], axis=0))
            if witnessed.sum() < 0.15 * body.sum() or agreeing[view][witnessed].mean() < 0.7:
                view.is_usable &= ~dilate_disc(body, RIM + np.sqrt(body.sum()) / 20)


def weights_of(views: list[View], holes: np.ndarray) -> np.ndarray:
    """Return each view's (row, column) share. The one that fits the ring best is taken wherever it is clear."""
    costs = {view: np.full(holes.shape, view.misfit, np.float32) for view in views}
    for pair in combinations(views, 2):
        for view, own in zip(
            pair, blamed(pair[0].logs, pair[1].logs, pair[0].is_usable & pair[1].is_usable), strict=True
        ):
            costs[view] += np.exp(-distance_from(own) / 4)
    usable = np.array([view.is_usable for view in views])
    # A seam keeps away from what is not usable, so that it can be soft.
    edged = [costs[view] + np.exp(-distance_from(~view.is_usable) / 2) for view in views]
    best = np.where(usable, edged, np.inf).argmin(axis=0)
    weights = np.array([blurred((best == at).astype(np.float32), 1.5) + 1e-4 for at in range(len(views))]) * usable
    return weights / np.maximum(weights.sum(axis=0), 1e-9)


def rim_mismatch(view: View, logs: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """Return what the view lacks of the picture's light along the holes' rim, spread smoothly over them."""
    agrees = view.is_usable & ~holes & (difference(logs, view.logs) < DIFFERENT)
    if not agrees.any():
        return np.zeros_like(logs)
    weights = blurred(agrees.astype(np.float32), 2.5)[..., None]
    return bridged(
        blurred((logs - view.logs) * agrees[..., None], 2.5) / (weights + 1e-6), ~agrees | (weights[..., 0] < 0.3)
    )
