"""Segmentation by DINOv2's features: from a box, or from a vote on each patch, to the object's pixels and its holes."""

import cv2
import numpy as np

from ....imaging.components import Components, distance_from, square
from ....imaging.regions import Box
from ..outlines import Outline, window_around
from .appearance import Examples, ridge_vote
from .view import Embedder, FeatureMap

BODY, FRINGE = 0.4, 0.12  # votes: of what is learnt as the object, and of what is too likely to be left
MAIN, APART = 0.15, 1.5  # of the largest piece; patches
THIN_REACH = 6.0  # patches from the body, for ropes, tails and handles
SLOPE = 0.6  # a patch sees beyond itself, so beside a high vote the fringe ends at this share of it
COLOUR = 0.1  # of a vote, for each unit of the odds by colour
BINS = [64, 64, 16]
GROWTH_BY_PATCH, LEAST_GROWTH = 0.4, 2.0
PATCHES = 600
ALIKE, UNLIKE = 0.3, 0.7  # of the novelty that a tenth of the box exceeds
ROUNDS = 2
DISTINCT = 0.3  # the least such novelty of a box with something in it
LEAST_OUTSIDE = 8  # patches


def main_body(view: FeatureMap, votes: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Something in front may cut an object in two, but a small piece far from the rest is scenery."""
    components = Components.of(votes > BODY)
    areas = np.append(0, (components.area * (components.total(expected) > 0))[1:])
    if not areas.any():
        return np.zeros_like(expected)
    main = components.mask(areas > MAIN * areas.max())
    return components.mask(components.total(distance_from(main) < APART * view.patch) > 0)


def _odds_by_colour(rgb: np.ndarray, core: np.ndarray, scene: np.ndarray) -> np.ndarray:
    """For each pixel, the log of how much commoner its colour is in the core than in the scene."""
    colours, ranges = [cv2.cvtColor(rgb, cv2.COLOR_RGB2YCrCb)], [0, 256] * 3

    def shares(where: np.ndarray) -> np.ndarray:
        counts = cv2.calcHist(colours, [1, 2, 0], where.view(np.uint8), BINS, ranges)
        return cv2.GaussianBlur(np.asarray(counts), (0, 0), 0.7) / (counts.sum() + 1) + 2e-5

    luma, red, blue = cv2.split(np.floor_divide(colours[0], np.array((16, 4, 4), np.uint8)))
    return cv2.GaussianBlur(np.log(shares(core) / shares(scene)).clip(-3, 3)[red, blue, luma], (0, 0), 1.5)


def _holes(view: FeatureMap, rgb: np.ndarray, votes: np.ndarray, body: np.ndarray) -> np.ndarray:
    away, highest = distance_from(body) / view.patch, cv2.dilate(votes, square(round(1.5 * view.patch)))
    by_colour = _odds_by_colour(rgb, body & (votes > 0.7 * votes.max()), ~body & (away < 3))
    fringe = (away < THIN_REACH) & (votes > FRINGE / 4)
    fringe &= votes + COLOUR * by_colour > np.maximum(FRINGE, SLOPE * highest)
    components = Components.of(
        distance_from(fringe if fringe.any() else body) <= LEAST_GROWTH + GROWTH_BY_PATCH * view.patch
    )
    return components.mask(components.total(away < 0.5) > 0)  # a stray spot would come and go


def outline_of(view: FeatureMap, rgb: np.ndarray, votes: np.ndarray, own_body: np.ndarray) -> Outline:
    """From the window's votes, and the body in the window."""
    body, holes = np.zeros((2, *rgb.shape[:2]), bool)
    body[view.window] = own_body
    if body.any():
        holes[view.window] = _holes(view, rgb[view.window], votes, body[view.window])
    return Outline(body, holes)


def _votes(view: FeatureMap, inside: np.ndarray) -> np.ndarray | None:
    is_outside, is_inside = inside < 0.1, inside > 0.5
    if np.count_nonzero(is_outside) < LEAST_OUTSIDE or not is_inside.any():
        return None
    novelty = 1 - np.sort(view.features @ view.features[is_outside].T)[:, -3:].mean(axis=1)
    highest = np.percentile(novelty[is_inside], 90)
    if highest < DISTINCT:
        return None
    is_object, is_scene = is_inside & (novelty > UNLIKE * highest), is_outside | (novelty < ALIKE * highest)
    for _ in range(ROUNDS):  # the patches in doubt are judged by the others
        is_sure = is_object | is_scene
        votes = ridge_vote([Examples.of(view.features[is_sure], is_object[is_sure].astype(np.float32))], view.features)
        is_object, is_scene = is_inside & (votes > 0.65), is_outside | (votes < 0.15)
    return votes


def segment(embedder: Embedder, rgb: np.ndarray, box: Box) -> Outline | None:
    """None if nothing in the box is distinct."""
    in_box = np.zeros(rgb.shape[:2], bool)
    in_box[box] = True
    view = embedder.view(rgb, window_around(box, rgb.shape), PATCHES)
    by_patch = _votes(view, view.shares(in_box))
    if by_patch is None:
        return None
    votes = view.by_pixel(by_patch) * in_box[view.window]
    outline = outline_of(view, rgb, votes, main_body(view, votes, in_box[view.window]))
    return outline if outline.body.any() else None
