"""Commas, dashes and ends of strokes that the network doubted, told by the colour of the rest of their line."""

from dataclasses import replace

import cv2
import numpy as np

from ....solver.regions import grown, within
from ..overlays import Sighting
from ..tools import Pieces, distance_from, widened

BINS = 8  # for each channel
ALIKE = 45, 20  # levels from the ink's colour in any channel; the lesser is for a scene of nearly that colour
MOST_IN_THE_SCENE = 0.08  # if more of the scene has that colour, it tells nothing
LEAST_PIXELS = 3
RIMS = 1.5, 5.0  # pixels that are taken around ink, for its soft edge, outline or shadow


def _ink(colours: np.ndarray, holes: np.ndarray) -> np.ndarray | None:
    """The pixels of the colour that the holes have most of, against the scene. None, if the scene has it too."""
    bins = (colours // (256 // BINS)) @ np.array([BINS**2, BINS, 1])
    inside, outside = (np.bincount(bins[where], minlength=BINS**3) / where.sum() for where in (holes, ~holes))
    colour = colours[holes & (bins == np.argmax(inside - 4 * outside))]
    if not len(colour):
        return None
    middle = np.median(colour, axis=0)
    inks = (cv2.inRange(colours, middle - levels, middle + levels).astype(bool) for levels in ALIKE)
    return next((ink for ink in inks if ink[~holes].mean() < MOST_IN_THE_SCENE and ink[holes].any()), None)


def with_all_its_ink(sighting: Sighting, rgb: np.ndarray) -> Sighting:
    height, width = sighting.holes.shape
    if not sighting.is_upright or width < 2 * height or not sighting.holes.any():
        return sighting
    box = grown(sighting.box, (1, height), rgb.shape)
    colours, holes = np.ascontiguousarray(rgb[box]), np.zeros(rgb[box].shape[:2], bool)
    holes[within(sighting.box, box)] = sighting.holes
    if holes.all() or (ink := _ink(colours, holes)) is None:
        return sighting
    pieces, border = Pieces.of(ink & ~holes), np.ones_like(holes)
    border[1:-1, 1:-1] = False  # what reaches it goes on into the scene
    is_missed = (pieces.total(border) == 0) & (pieces.area >= LEAST_PIXELS) & (pieces.area < height**2 / 4)
    rim = np.clip(np.percentile(distance_from(ink)[holes], 75), *RIMS)
    return replace(sighting, box=box, holes=holes | widened(pieces.mask(is_missed), float(rim)))
