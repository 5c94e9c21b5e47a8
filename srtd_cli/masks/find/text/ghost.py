"""What compression leaves around bright text: ripples and a stain of colour, as far as its blocks reach."""

from dataclasses import replace

import cv2
import numpy as np

from ....solver.regions import grown, within
from ..overlays import Sighting
from ..tools import Pieces, bridged, widened

REACHES = 15, 7  # pixels: of a block of colour, and of one of brightness
MOST_STAIN = 48  # levels; beyond the shorter reach, what differs by more is a thing of the scene
LEAST_STAIN, DETAIL_FACTOR = 4.0, 9.0  # a stain differs by this, plus so many times the scene's own detail


def _stains(colours: np.ndarray, zone: np.ndarray, most: float) -> np.ndarray:
    behind = np.ascontiguousarray(bridged(colours, zone))
    detail = cv2.dilate(np.abs(behind - cv2.GaussianBlur(behind, (0, 0), 2)).max(axis=2), np.ones((3, 3), np.uint8))
    usual, apart = bridged(detail[..., None], zone)[..., 0], np.abs(colours - behind).max(axis=2)
    is_scenery = widened(apart > most, 2)
    return zone & (apart > LEAST_STAIN + DETAIL_FACTOR * usual) & ~is_scenery


def with_its_ghost(sighting: Sighting, rgb: np.ndarray) -> Sighting:
    """It shows only on a plain scene, and there a wider hole costs nothing."""
    box = grown(sighting.box, (sum(REACHES),) * 2, rgb.shape)
    colours, holes = rgb[box].astype(np.float32), np.zeros(rgb[box].shape[:2], bool)
    holes[within(sighting.box, box)] = sighting.holes
    stains = np.zeros_like(holes)
    for reach, most in zip(REACHES, (MOST_STAIN, np.inf), strict=True):
        if not (zone := widened(holes, reach)).all():
            stains |= _stains(colours, zone, most)
    pieces = Pieces.of(holes | widened(stains & ~holes, 1.5))
    return replace(sighting, box=box, holes=pieces.mask(pieces.total(holes) > 0))
