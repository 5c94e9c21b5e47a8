"""A logo that shows for part of the time: a patch that some pictures share, although their scenes differ."""

from typing import NamedTuple

import cv2
import numpy as np

from ....imaging.components import Components
from ....imaging.regions import Box, grown, rescaled

CELL = 16  # pixels
LOUDEST = 12  # fine detail is cut off here, so that a faint logo counts beside a scene's strong edges
NOISE = 3.0
ALIKE = 0.5  # a correlation
SAME_SCENE = 0.3  # the share of the detailed cells that two pictures of one scene have alike
LEAST_PICTURES = 5
MOST_TRIED = 12


class Patch(NamedTuple):
    box: Box
    pictures: list[int]  # those that have it


def _alike(pictures: list[np.ndarray]) -> tuple[np.ndarray, int]:
    """Return whether each two pictures are alike in each (row, column) cell, and how many cells have detail."""
    rows, columns = (side // CELL for side in pictures[0].shape[:2])
    greys = (cv2.cvtColor(each[: rows * CELL, : columns * CELL], cv2.COLOR_RGB2GRAY) for each in pictures)
    fine = (cv2.subtract(grey, cv2.blur(grey, (3, 3)), dtype=cv2.CV_16S) for grey in greys)
    details = np.stack([each.clip(-LOUDEST, LOUDEST).astype(np.int8) for each in fine])
    alike, detailed = np.empty((rows, columns, len(pictures), len(pictures)), bool), 0
    for row in range(rows):
        strip = details[:, row * CELL : (row + 1) * CELL].reshape(len(pictures), CELL, columns, CELL)
        cells = strip.transpose(2, 0, 1, 3).reshape(columns, len(pictures), -1).astype(np.float32)
        energy = np.square(cells).sum(axis=2, keepdims=True)
        cells /= np.sqrt(energy + (NOISE * CELL) ** 2)
        alike[row] = cells @ cells.transpose(0, 2, 1) > ALIKE
        detailed += int(np.count_nonzero(energy > (NOISE * CELL) ** 2))
    return alike, max(detailed // len(pictures), rows * columns // 3)


def recurring_patches(pictures: list[np.ndarray], wanted: np.ndarray) -> list[Patch]:
    """Return the patches that recur where `wanted` is true, the clearest first."""
    if min(wanted.shape) < CELL or len(pictures) <= LEAST_PICTURES:
        return []
    alike, detailed = _alike(pictures)
    size = CELL * alike.shape[0], CELL * alike.shape[1]
    is_free = wanted[: size[0], : size[1]].reshape(-1, CELL, alike.shape[1], CELL).mean(axis=(1, 3)) > 0.5
    others = (alike & (alike.sum(axis=(0, 1)) < SAME_SCENE * detailed)).sum(axis=3)
    showing = np.take_along_axis(alike, others.argmax(axis=2)[..., None, None], 2)[:, :, 0]
    scores = others.max(axis=2) * is_free
    patches: list[Patch] = []
    while scores.max() >= LEAST_PICTURES and len(patches) < MOST_TRIED:
        best = np.unravel_index(scores.argmax(), scores.shape)
        own = showing[best]
        together = ((showing & own).sum(axis=2) > 0.5 * (showing | own).sum(axis=2)) & (scores > 0)
        cells = Components.of(together)
        box = cells.box(int(cells.labels[best]))
        scores[cells.labels == cells.labels[best]] = 0
        in_pixels = grown(rescaled(box, scores.shape, size), (CELL, CELL), wanted.shape)
        patches.append(Patch(in_pixels, np.flatnonzero(own).tolist()))
    return patches
