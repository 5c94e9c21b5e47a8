"""From a vote on each patch to the object's pixels, and from those to holes."""

from typing import NamedTuple

import cv2
import numpy as np

from ..find.tools import Pieces, distance_from, square
from .view import View

BODY, FRINGE = 0.4, 0.12  # votes: of what is learnt as the object, and of what is too likely to be left
MAIN, APART = 0.15, 1.5  # of the largest piece; patches
THIN_REACH = 6.0  # patches from the body, for ropes, tails and handles
SLOPE = 0.6  # a patch sees beyond itself, so beside a high vote the fringe ends at this share of it
COLOUR = 0.1  # of a vote, for each unit of the odds by colour
BINS = [64, 64, 16]
GROWTH_BY_PATCH, LEAST_GROWTH = 0.4, 2.0


class Outline(NamedTuple):
    """Each is of the whole frame."""

    body: np.ndarray
    holes: np.ndarray  # a missed foot costs far more than a fat mask


def main_body(view: View, votes: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Something in front may cut an object in two, but a small piece far from the rest is scenery."""
    pieces = Pieces.of(votes > BODY)
    areas = np.append(0, (pieces.area * (pieces.total(expected) > 0))[1:])
    if not areas.any():
        return np.zeros_like(expected)
    main = pieces.mask(areas > MAIN * areas.max())
    return pieces.mask(pieces.total(distance_from(main) < APART * view.patch) > 0)


def _odds_by_colour(rgb: np.ndarray, core: np.ndarray, scene: np.ndarray) -> np.ndarray:
    """For each pixel, the log of how much commoner its colour is in the core than in the scene."""
    colours, ranges = [cv2.cvtColor(rgb, cv2.COLOR_RGB2YCrCb)], [0, 256] * 3

    def shares(where: np.ndarray) -> np.ndarray:
        counts = cv2.calcHist(colours, [1, 2, 0], where.view(np.uint8), BINS, ranges)
        return cv2.GaussianBlur(np.asarray(counts), (0, 0), 0.7) / (counts.sum() + 1) + 2e-5

    luma, red, blue = cv2.split(np.floor_divide(colours[0], np.array((16, 4, 4), np.uint8)))
    return cv2.GaussianBlur(np.log(shares(core) / shares(scene)).clip(-3, 3)[red, blue, luma], (0, 0), 1.5)


def _holes(view: View, rgb: np.ndarray, votes: np.ndarray, body: np.ndarray) -> np.ndarray:
    away, highest = distance_from(body) / view.patch, cv2.dilate(votes, square(round(1.5 * view.patch)))
    by_colour = _odds_by_colour(rgb, body & (votes > 0.7 * votes.max()), ~body & (away < 3))
    fringe = (away < THIN_REACH) & (votes > FRINGE / 4)
    fringe &= votes + COLOUR * by_colour > np.maximum(FRINGE, SLOPE * highest)
    pieces = Pieces.of(distance_from(fringe if fringe.any() else body) <= LEAST_GROWTH + GROWTH_BY_PATCH * view.patch)
    return pieces.mask(pieces.total(away < 0.5) > 0)  # a stray spot would come and go


def outline_of(view: View, rgb: np.ndarray, votes: np.ndarray, own_body: np.ndarray) -> Outline:
    """From the window's votes, and the body in the window."""
    body, holes = np.zeros((2, *rgb.shape[:2]), bool)
    body[view.window] = own_body
    if body.any():
        holes[view.window] = _holes(view, rgb[view.window], votes, body[view.window])
    return Outline(body, holes)
