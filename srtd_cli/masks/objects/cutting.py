"""The object in the frame that was marked: what in the box is unlike everything outside it."""

import numpy as np

from ...solver.regions import Box
from .appearance import Lesson, ridge_vote
from .outline import Outline, main_body, outline_of
from .view import View, Viewer, window_around

PATCHES = 600
ALIKE, UNLIKE = 0.3, 0.7  # of the novelty that a tenth of the box exceeds
ROUNDS = 2
DISTINCT = 0.3  # the least such novelty of a box with something in it
LEAST_OUTSIDE = 8  # patches


def _votes(view: View, inside: np.ndarray) -> np.ndarray | None:
    is_outside, is_inside = inside < 0.1, inside > 0.5
    if np.count_nonzero(is_outside) < LEAST_OUTSIDE or not is_inside.any():
        return None
    novelty = 1 - np.sort(view.features @ view.features[is_outside].T)[:, -3:].mean(axis=1)
    highest = np.percentile(novelty[is_inside], 90)
    if highest < DISTINCT:
        return None
    is_object, is_scene = is_inside & (novelty > UNLIKE * highest), is_outside | (novelty < ALIKE * highest)
    for _ in range(ROUNDS):  # the patches in doubt are judged by the others
        is_sure = is_object | is_scene
        votes = ridge_vote([Lesson.of(view.features[is_sure], is_object[is_sure].astype(np.float32))], view.features)
        is_object, is_scene = is_inside & (votes > 0.65), is_outside | (votes < 0.15)
    return votes


def cut_out(viewer: Viewer, rgb: np.ndarray, box: Box) -> Outline | None:
    """None if nothing in the box is distinct."""
    in_box = np.zeros(rgb.shape[:2], bool)
    in_box[box] = True
    view = viewer.view(rgb, window_around(box, rgb.shape), PATCHES)
    by_patch = _votes(view, view.shares(in_box))
    if by_patch is None:
        return None
    votes = view.by_pixel(by_patch) * in_box[view.window]
    outline = outline_of(view, rgb, votes, main_body(view, votes, in_box[view.window]))
    return outline if outline.body.any() else None
