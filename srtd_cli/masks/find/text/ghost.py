"""What compression leaves around bright text: ripples and a stain of colour, as far as its blocks reach."""

from dataclasses import replace

import cv2
import numpy as np

from ....solver.regions import grown, within
from ..overlays import Sighting
from ..tools import Pieces, bridged, widened

REACH = 7  # pixels
LEAST_STAIN, DETAIL_FACTOR = 4.0, 9.0  # a stain differs by this, plus so many times the scene's own detail


def with_its_ghost(sighting: Sighting, rgb: np.ndarray) -> Sighting:
    """It shows only on a plain scene, and there a wider hole costs nothing."""
    box = grown(sighting.box, (2 * REACH,) * 2, rgb.shape)
    colours, holes = rgb[box].astype(np.float32), np.zeros(rgb[box].shape[:2], bool)
    holes[within(sighting.box, box)] = sighting.holes
    zone = widened(holes, REACH)
    if zone.all():
        return sighting
    behind = np.ascontiguousarray(bridged(colours, zone))
    detail = cv2.dilate(np.abs(behind - cv2.GaussianBlur(behind, (0, 0), 2)).max(axis=2), np.ones((3, 3), np.uint8))
    usual = bridged(detail[..., None], zone)[..., 0]
    stains = np.abs(colours - behind).max(axis=2) > LEAST_STAIN + DETAIL_FACTOR * usual
    pieces = Pieces.of(holes | widened(stains & zone & ~holes, 1))
    return replace(sighting, box=box, holes=pieces.mask(pieces.total(holes) > 0))
