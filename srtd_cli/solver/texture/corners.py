"""An outline that cuts the corners off a hole in plain ground, as a speech bubble's does off a box around its words."""

import numpy as np

from ...imaging.components import Components
from ...imaging.morphology import dilate_square
from ...imaging.regions import grown

MOST_RIM = 0.3  # of the hole's rim, that the outline may take
MOST_CUTS = 8
REACH = 22  # pixels around a cut, in which the outline's course is fitted
MOST_DEPTH = 8  # pixels of a cut; what lies deeper is for the patches
MOST_MISFITS = 0.04  # of the pixels along the outline, on the wrong side of the curve
SOFT_EDGE = 1.5  # pixels


def _along_and_across(edge: np.ndarray, is_ink: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each pixel's place along the cubic that parts the ink from the ground, and its depth in the ink."""
    places = np.moveaxis(np.indices(edge.shape), 0, 2) - np.argwhere(edge).mean(axis=0)
    along, across = np.moveaxis(places @ np.linalg.svd(places[edge], full_matrices=False)[2].T, 2, 0)
    terms = np.stack([across, *((along / REACH) ** power for power in range(4))], axis=2)
    rows, weights = terms[edge], np.zeros(5)
    for _ in range(25):  # Newton's steps of a logistic regression
        guesses = 0.5 + 0.5 * np.tanh(rows @ weights / 2)
        curvature = (rows.T * guesses * (1 - guesses)) @ rows + 1e-4 * np.eye(5)
        weights += np.linalg.solve(curvature, (is_ink[edge] - guesses) @ rows - 1e-4 * weights)
    return along, terms @ weights / (abs(weights[0]) + 1e-9)


def cut_corners(marks: np.ndarray, ink: np.ndarray, holes: np.ndarray, unknown: np.ndarray) -> np.ndarray | None:
    """Return the (channel, row, column) marks of the outline in the holes, if all ink that touches them is such."""
    rim = dilate_square(holes, 1) & ~unknown
    cuts, grounds = Components.of(dilate_square(rim & ink, 2)), Components.of(~ink & ~unknown, 4)
    if ink[rim].mean() > MOST_RIM or len(cuts.area) > MOST_CUTS + 1:
        return None
    ground, drawn = grounds.mask(grounds.total(rim) > 2), np.zeros_like(marks)
    for number in range(1, len(cuts.area)):
        box = grown(cuts.box(number), (REACH, REACH), holes.shape)
        own, inked, bare = holes[box], ink[box], ground[box]
        edges = Components.of((inked & dilate_square(bare, 1)) | (bare & dilate_square(inked, 1)))
        edge = edges.mask(edges.total(cuts.labels[box] == number) > 0)
        if np.count_nonzero(edge) < 2 * REACH:
            return None
        along, depth = _along_and_across(edge, inked)
        if np.mean((depth > 0)[edge] != inked[edge]) > MOST_MISFITS or depth[own].max() > MOST_DEPTH:
            return None
        # Each pixel repeats a known one that lies as deep, and on the same side.
        features = np.dstack([along / 20, depth + 2 * np.sign(depth)])
        is_cut, is_source = (
            own & (depth > -SOFT_EDGE),
            ~unknown[box] & (abs(depth) < MOST_DEPTH + 1) & ((depth > 0) == inked),
        )
        nearest = np.linalg.norm(features[is_cut][:, None] - features[is_source], axis=2).argmin(axis=1)
        drawn[:, *box][:, is_cut] = marks[:, *box][:, is_source][:, nearest]
    return drawn
