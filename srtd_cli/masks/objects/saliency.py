"""Saliency by DINOv2's features: what in a box is unlike all around it. It is asked where SAM is unsure."""

from dataclasses import dataclass

import cv2
import numpy as np

from ...imaging.components import Components, distance_from, square
from ...imaging.regions import Box, sides
from ...imaging.resampling import resized
from ...models.dinov2 import PATCH, Dinov2
from ..mask import Outline
from .outlines import window_around

PATCHES = 600  # in a window
MIN_PATCH_PIXELS = 4.0  # enlarging a window any further shows nothing new
MIN_OUTSIDE_PATCHES = 8
MIN_NOVELTY = 0.3  # that a tenth of a box must exceed, for there to be a thing in it
SCENE_NOVELTY = 0.3  # of that figure; a patch with less is background
OBJECT_NOVELTY = 0.7  # and one with more is foreground
RIDGE = 1.0
BODY_VOTE = 0.4
FRINGE_VOTE = 0.12
FRINGE_SLOPE = 0.6  # a patch sees beyond itself, so beside a high vote the fringe ends at this share of it
FRINGE_PATCHES = 6.0  # from the body, for ropes, tails and handles
MIN_PIECE_SHARE = 0.15  # of the largest piece; a smaller one counts only beside another
COLOUR_WEIGHT = 0.1  # of a vote, for each unit of the logit by colour
COLOUR_BINS = [64, 64, 16]


@dataclass(frozen=True)
class FeatureMap:
    window: Box
    grid: tuple[int, int]  # rows and columns of patches
    features: np.ndarray  # (patch, feature), each of length 1

    @property
    def patch(self) -> float:
        """Return a patch's side, in the frame's pixels."""
        return float(np.sqrt(np.prod(sides(self.window)) / len(self.features)))

    def shares(self, marked: np.ndarray) -> np.ndarray:
        """Return how much of each patch a mask of the frame covers."""
        return cv2.resize(marked[self.window].astype(np.float32), self.grid[::-1], interpolation=cv2.INTER_AREA).ravel()

    def by_pixel(self, by_patch: np.ndarray) -> np.ndarray:
        """Enlarge a value for each patch to the window."""
        plane = by_patch.reshape(self.grid).astype(np.float32)
        return cv2.resize(plane, sides(self.window)[::-1], interpolation=cv2.INTER_CUBIC)


def _embedded(network: Dinov2, rgb: np.ndarray, window: Box, pixel_aspect: float) -> FeatureMap:
    height, width = sides(window)
    shown = height, width * pixel_aspect
    patch = max(MIN_PATCH_PIXELS, np.sqrt(shown[0] * shown[1] / PATCHES))
    rows, columns = (int(np.clip(round(side / patch), 3, PATCHES // 3)) for side in shown)
    features = network.embed(resized(rgb[window], (rows * PATCH, columns * PATCH))).reshape(rows * columns, -1)
    return FeatureMap(window, (rows, columns), features / np.linalg.norm(features, axis=1, keepdims=True))


def _ridge_regression(examples: np.ndarray, labels: np.ndarray, features: np.ndarray) -> np.ndarray:
    with_one = np.pad(examples, ((0, 0), (0, 1)), constant_values=1)
    gram = with_one.T @ with_one
    gram[np.diag_indices(len(gram))] += RIDGE
    weights = np.linalg.solve(gram, labels @ with_one)
    return features @ weights[:-1] + weights[-1]


def _main_body(view: FeatureMap, votes: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Something in front may cut an object in two, but a small piece far from the rest is scenery."""
    components = Components.of(votes > BODY_VOTE)
    areas = np.append(0, (components.area * (components.total(expected) > 0))[1:])
    if not areas.any():
        return np.zeros_like(expected)
    main = components.mask(areas > MIN_PIECE_SHARE * areas.max())
    return components.mask(components.total(distance_from(main) < 1.5 * view.patch) > 0)


def _logit_by_colour(rgb: np.ndarray, core: np.ndarray, scene: np.ndarray) -> np.ndarray:
    """Return, for each pixel, the log of how much commoner its colour is in the core than in the scene."""
    colours, ranges = [cv2.cvtColor(rgb, cv2.COLOR_RGB2YCrCb)], [0, 256] * 3

    def shares(where: np.ndarray) -> np.ndarray:
        counts = cv2.calcHist(colours, [1, 2, 0], where.view(np.uint8), COLOUR_BINS, ranges)
        return cv2.GaussianBlur(np.asarray(counts), (0, 0), 0.7) / (counts.sum() + 1) + 2e-5

    luma, red, blue = cv2.split(np.floor_divide(colours[0], np.array((16, 4, 4), np.uint8)))
    return cv2.GaussianBlur(np.log(shares(core) / shares(scene)).clip(-3, 3)[red, blue, luma], (0, 0), 1.5)


def _holes(view: FeatureMap, rgb: np.ndarray, votes: np.ndarray, body: np.ndarray) -> np.ndarray:
    away, highest = distance_from(body) / view.patch, cv2.dilate(votes, square(round(1.5 * view.patch)))
    by_colour = _logit_by_colour(rgb, body & (votes > 0.7 * votes.max()), ~body & (away < 3))
    fringe = (away < FRINGE_PATCHES) & (votes > FRINGE_VOTE / 4)
    fringe &= votes + COLOUR_WEIGHT * by_colour > np.maximum(FRINGE_VOTE, FRINGE_SLOPE * highest)
    components = Components.of(distance_from(fringe if fringe.any() else body) <= 2 + 0.4 * view.patch)
    return components.mask(components.total(away < 0.5) > 0)  # a stray spot would come and go


def _votes(view: FeatureMap, inside: np.ndarray) -> np.ndarray | None:
    is_outside, is_inside = inside < 0.1, inside > 0.5
    if np.count_nonzero(is_outside) < MIN_OUTSIDE_PATCHES or not is_inside.any():
        return None
    novelty = 1 - np.sort(view.features @ view.features[is_outside].T)[:, -3:].mean(axis=1)
    highest = np.percentile(novelty[is_inside], 90)
    if highest < MIN_NOVELTY:
        return None
    is_object = is_inside & (novelty > OBJECT_NOVELTY * highest)
    is_scene = is_outside | (novelty < SCENE_NOVELTY * highest)
    for _ in range(2):  # the patches in doubt are judged by the others
        is_sure = is_object | is_scene
        votes = _ridge_regression(view.features[is_sure], is_object[is_sure].astype(np.float32), view.features)
        is_object, is_scene = is_inside & (votes > 0.65), is_outside | (votes < 0.15)
    return votes


def salient_in(network: Dinov2, rgb: np.ndarray, box: Box, pixel_aspect: float) -> Outline | None:
    """Return the outline of what is salient in the box, or None if nothing is."""
    in_box, outline = np.zeros(rgb.shape[:2], bool), Outline.blank(rgb.shape)
    in_box[box] = True
    view = _embedded(network, rgb, window := window_around(box, rgb.shape), pixel_aspect)
    if (by_patch := _votes(view, view.shares(in_box))) is None:
        return None
    votes = view.by_pixel(by_patch) * in_box[window]
    if not (body := _main_body(view, votes, in_box[window])).any():
        return None
    outline.body[window], outline.holes[window] = body, _holes(view, rgb[window], votes, body)
    return outline
