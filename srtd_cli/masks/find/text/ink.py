"""What the network leaves of a line of text: commas and ends of strokes in its ink, and the ghost of compression."""

from dataclasses import replace

import cv2
import numpy as np

from ....imaging.components import Components, dilate_disc, distance_from
from ....imaging.pyramids import bridged
from ....imaging.regions import grown, within
from ..overlays import Overlay

BINS = 8  # for each channel
ALIKE = 45, 20  # levels from the ink's colour in any channel; the lesser is for a scene of nearly that colour
MOST_IN_THE_SCENE = 0.08  # if more of the scene has that colour, it tells nothing
LEAST_PIXELS = 3
RIMS = 1.5, 5.0  # pixels that are taken around ink, for its soft edge, outline or shadow
REACHES = 15, 7  # pixels: of a block of colour, and of one of brightness
MOST_STAIN = 48  # levels; beyond the shorter reach, what differs by more is a thing of the scene
LEAST_STAIN = 4.0  # levels by which a stain differs
DETAIL_FACTOR = 9.0  # and so many times the scene's own detail more


def _ink(colours: np.ndarray, holes: np.ndarray) -> np.ndarray | None:
    """Return the pixels of the colour that the holes have most of, against the scene; or None if the scene has it."""
    bins = (colours // (256 // BINS)) @ np.array([BINS**2, BINS, 1])
    inside, outside = (np.bincount(bins[where], minlength=BINS**3) / where.sum() for where in (holes, ~holes))
    colour = colours[holes & (bins == np.argmax(inside - 4 * outside))]
    if not len(colour):
        return None
    middle = np.median(colour, axis=0)
    inks = (cv2.inRange(colours, middle - levels, middle + levels).astype(bool) for levels in ALIKE)
    return next((ink for ink in inks if ink[~holes].mean() < MOST_IN_THE_SCENE and ink[holes].any()), None)


def with_all_its_ink(found: Overlay, rgb: np.ndarray) -> Overlay:
    height, width = found.holes.shape
    if not found.is_upright or width < 2 * height or not found.holes.any():
        return found
    box = grown(found.box, (1, height), rgb.shape)
    colours, holes = np.ascontiguousarray(rgb[box]), np.zeros(rgb[box].shape[:2], bool)
    holes[within(found.box, box)] = found.holes
    if holes.all() or (ink := _ink(colours, holes)) is None:
        return found
    components, border = Components.of(ink & ~holes), np.ones_like(holes)
    border[1:-1, 1:-1] = False  # what reaches it goes on into the scene
    is_missed = (components.total(border) == 0) & (components.area >= LEAST_PIXELS) & (components.area < height**2 / 4)
    rim = np.clip(np.percentile(distance_from(ink)[holes], 75), *RIMS)
    return replace(found, box=box, holes=holes | dilate_disc(components.mask(is_missed), float(rim)))


def _stains(colours: np.ndarray, zone: np.ndarray, most: float) -> np.ndarray:
    behind = np.ascontiguousarray(bridged(colours, zone))
    detail = cv2.dilate(np.abs(behind - cv2.GaussianBlur(behind, (0, 0), 2)).max(axis=2), np.ones((3, 3), np.uint8))
    usual, apart = bridged(detail[..., None], zone)[..., 0], np.abs(colours - behind).max(axis=2)
    is_scenery = dilate_disc(apart > most, 2)
    return zone & (apart > LEAST_STAIN + DETAIL_FACTOR * usual) & ~is_scenery


def with_its_ghost(found: Overlay, rgb: np.ndarray) -> Overlay:
    """Add the ringing of compression. It shows only on a plain scene, and there a wider hole costs nothing."""
    box = grown(found.box, (sum(REACHES),) * 2, rgb.shape)
    colours, holes = rgb[box].astype(np.float32), np.zeros(rgb[box].shape[:2], bool)
    holes[within(found.box, box)] = found.holes
    stains = np.zeros_like(holes)
    for reach, most in zip(REACHES, (MOST_STAIN, np.inf), strict=True):
        if not (zone := dilate_disc(holes, reach)).all():
            stains |= _stains(colours, zone, most)
    components = Components.of(holes | dilate_disc(stains & ~holes, 1.5))
    return replace(found, box=box, holes=components.mask(components.total(holes) > 0))
