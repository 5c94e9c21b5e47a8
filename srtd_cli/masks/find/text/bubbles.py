"""The outline of a speech bubble, which is drawn in the words' own ink and must stay."""

import cv2
import numpy as np

from ....imaging.components import Components, bounds, dilate_disc
from ....imaging.regions import grown, sides

LEAST_ENCLOSED = 0.6  # of the holes
LETTER_GAP = 2  # pixels; a hole may reach this far from a letter
PLAIN = 12.0  # levels by which a bubble's ground strays from an even shading
LEAST_CONTRAST = 60.0  # levels, of its ink
LEAST_PIXELS = 200


def within_their_bubble(holes: np.ndarray, rgb: np.ndarray) -> np.ndarray:
    """Return the holes without the outline and what lies beyond it, if they are words on an enclosed, plain ground."""
    if np.count_nonzero(holes) < LEAST_PIXELS:
        return holes
    box = grown(bounds(holes), (max(sides(bounds(holes))),) * 2, holes.shape)
    grey, own = cv2.cvtColor(rgb[box], cv2.COLOR_RGB2GRAY).astype(np.float32), holes[box]
    rim, (rows, columns) = dilate_disc(own, LETTER_GAP) & ~own, np.indices(own.shape, np.float32)
    fits, ground = rim, np.zeros_like(grey)
    for _ in range(3 * bool(rim.any())):
        terms = np.dstack([rows, columns, np.ones_like(rows)])
        ground = terms @ np.linalg.pinv(terms[fits]).dot(grey[fits])
        fits = rim & (np.abs(grey - ground) <= np.percentile(np.abs(grey - ground)[rim], 75))
    if not rim.any() or np.abs(grey - ground)[fits].max() > PLAIN:
        return holes
    papers = Components.of(np.abs(grey - ground) < LEAST_CONTRAST, 4)
    paper = papers.labels == 1 + papers.total(rim)[1:].argmax()
    if sum(side.any() for side in (paper[0], paper[-1], paper[:, 0], paper[:, -1])) > 1:  # one is for its tail
        return holes
    # The letters are islands in that paper. The outline and all beyond it are one piece, of which little was marked.
    rest = Components.of(~paper)
    beyond = rest.mask(rest.total(own) < rest.area / 4)
    if np.count_nonzero(own & ~beyond) < LEAST_ENCLOSED * np.count_nonzero(own):
        return holes
    kept = holes.copy()
    kept[box] &= ~beyond
    return kept
