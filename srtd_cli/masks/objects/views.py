"""A window of a picture as SAM sees it: its prompts, and the distractors in it, which look like the object."""

from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.components import Components, bounds, distance_in, square
from ...imaging.regions import Box, overlaps, sides
from ...models.sam.decoder import BOTTOM_RIGHT, INSIDE, TOP_LEFT, Decoder, Masks, Prompt
from ...models.sam.encoder import Embedding
from .outlines import ioa, placed

MIN_CELLS = 6  # of an embedding, along a thing's longer side
DISTRACTOR_COSINE = 0.5  # of its embedding with the object's
DISTRACTOR_SCORE = 0.5  # the IoU that SAM predicts for its mask
DISTRACTOR_AREAS = 0.15, 3.0  # of the object's, as far as it is in the window

Point = tuple[int, int]
"""A row and a column."""


class View(NamedTuple):
    window: Box
    embedding: Embedding
    rgb: np.ndarray  # of the whole picture

    def point(self, row: float, column: float, kind: int = INSIDE) -> Prompt:
        (rows, columns), (height, width) = self.window, sides(self.window)
        return (column - columns.start) / width, (row - rows.start) / height, kind

    def box(self, box: Box) -> list[Prompt]:
        return [self.point(box[0].start, box[1].start, TOP_LEFT), self.point(box[0].stop, box[1].stop, BOTTOM_RIGHT)]

    def histogram(self, body: np.ndarray) -> np.ndarray:
        """Return the shares of a body's colours."""
        colours, where = cv2.cvtColor(self.rgb[self.window], cv2.COLOR_RGB2Lab), body[self.window].astype(np.uint8)
        counts = cv2.calcHist([colours], [0, 1, 2], where, [4, 32, 32], [0, 256] * 3).ravel()
        return counts / max(1, counts.sum())

    def shows(self, box: Box) -> bool:
        """Return whether the box is wholly in the view, and large enough in it."""
        cells = np.divide(sides(box), sides(self.window)) * self.embedding.tokens.shape[:2]
        return overlaps(box, self.window, 0.999) and cells.max() >= MIN_CELLS


def deepest(mask: np.ndarray) -> Point:
    row, column = np.unravel_index(distance_in(np.pad(mask, 1))[1:-1, 1:-1].argmax(), mask.shape)
    return int(row), int(column)


def for_a_box(masks: Masks) -> int:
    """Return the number of SAM's single mask, unless one of its multimask outputs scores much higher."""
    best = int(masks.predicted_ious.argmax())
    return best if masks.predicted_ious[best] > masks.predicted_ious[0] + 0.1 else 0


def find_distractor(
    decoder: Decoder, view: View, body: np.ndarray, known: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the logits and the object pointer of another thing that is like this body, and is not `known` already."""
    tokens = view.embedding.tokens - view.embedding.tokens.mean(axis=(0, 1))
    tokens /= np.linalg.norm(tokens, axis=2, keepdims=True)

    def by_cell(mask: np.ndarray) -> np.ndarray:
        return cv2.resize(mask[view.window].astype(np.float32), tokens.shape[1::-1], interpolation=cv2.INTER_AREA)

    if not (own := by_cell(body) > 0.5).any():
        return None
    likeness = (tokens @ tokens[own].T).max(axis=2)
    elsewhere = likeness * ~cv2.dilate((by_cell(body | known) > 0.3).view(np.uint8), square(1)).view(bool)
    parts = Components.of(elsewhere > DISTRACTOR_COSINE)
    largest = parts.labels == 1 + parts.area[1:].argmax() if len(parts.area) > 1 else np.zeros_like(own)
    if np.count_nonzero(largest) < DISTRACTOR_AREAS[0] / 2 * np.count_nonzero(own):
        return None
    # A point alone would give a shirt.
    (rows, columns), (height, width) = bounds(largest), own.shape
    corners = (
        (columns.start / width, rows.start / height, TOP_LEFT),
        (columns.stop / width, rows.stop / height, BOTTOM_RIGHT),
    )
    row, column = (np.array(deepest(largest)) + 0.5) / own.shape
    masks = decoder.decode(view.embedding, [*corners, (column, row, INSIDE)])
    for at in np.argsort(-masks.predicted_ious):
        other = (logits := placed(masks.logits[at], view.window, body.shape)) > 0
        is_apart = masks.predicted_ious[at] > DISTRACTOR_SCORE and ioa(other, body) < 0.15
        if is_apart and DISTRACTOR_AREAS[0] < other.sum() / body.sum() < DISTRACTOR_AREAS[1]:
            is_alike = np.average(likeness, weights=by_cell(other) + 1e-9) > DISTRACTOR_COSINE
            return (logits, masks.pointers[at]) if is_alike else None
    return None
