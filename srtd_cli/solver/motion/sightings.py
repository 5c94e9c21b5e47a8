"""Following the holes along the flow to the frames that show them, and weighing what those show."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .fields import placing
from .kernels.fetching import ERROR, GUESS_ERROR, LACK, RING_ERROR, Mean, add_by_cell, add_by_pixel, advance, look_for
from .moments import LocalView, Moment
from .recipe import MotionRecipe
from .target import Target

ALWAYS = (1, 2, 4, 8)  # frames away. Even their first guesses help, as the mean of several flickers less
ALWAYS_IF_LARGE = (1, 2, 5)
OFTEN = (6, 12, 18, 27, 40, 60, 85)  # used if they show more than a sliver that is still wanted
NEWS = 0.1  # of the holes; any frame that is the first to show so much is used
SLIVER = 0.02
ASTRAY = 8.0  # steps outside what is kept of a frame, from where a pixel is not followed any further
CALM_DRIFT = 9.0  # added to the busyness: a slip shows even where the ring is flat


class Sighting(NamedTuple):
    view: LocalView
    course: np.ndarray  # by cell: x, y, and the sum of the flow's doubt along the way
    away: int  # frames


class Estimate(NamedTuple):
    picture: np.ndarray  # (channel, row, column)
    seen: np.ndarray  # (row, column): whether some other frame showed it


def follow(target: Target, moments: Sequence[Moment], direction: int, recipe: MotionRecipe) -> Iterator[Sighting]:
    """The useful frames among `moments`, which start with the target's own and lead away from it."""
    course, shown = np.zeros((3, *target.hole_cells.shape), np.float32), np.empty_like(target.hole_cells)
    wishes, area = target.hole_cells * np.uint8(recipe.sightings), np.count_nonzero(target.hole_cells)
    box, always = target.ring_box, ALWAYS if target.zoom == 1 else ALWAYS_IF_LARGE
    for away in range(1, len(moments)):
        flow = moments[away - 1].flow_at(box, direction)
        view = moments[away].view_at(flow.box) if flow else None
        if flow is None or view is None:
            return
        advance(course, target.placing, flow.values, placing(flow.box, flow.cell))
        near, count, news = look_for(
            shown, course, target.placing, wishes, recipe.sightings, view.by_pixel, ASTRAY * target.zoom
        )
        if not near:
            return
        box, is_last = view.small.box, away == len(moments) - 1
        if away in always or news > NEWS * area or (away in OFTEN and count > SLIVER * area) or (is_last and news):
            if target.zoom == 1 or count:
                course[:2] = target.aligned(view, course[:2])
            wishes -= shown
            yield Sighting(view, course.copy(), away)


def estimate(target: Target, sightings: Iterator[Sighting], recipe: MotionRecipe) -> Estimate:
    """The mean of the sightings and the target's own first guess, each by the inverse square of its expected error.

    Each source is sampled once, since warping from frame to frame would blur it.
    """
    if not target.holes.any():
        return Estimate(target.picture, target.holes)
    guess_errors = target.busyness * np.float32(recipe.guess_error)
    own = 1 / np.square(target.by_pixel(guess_errors[None])[0] * target.depths**2 + np.float32(recipe.own_error))
    guess_errors *= np.float32(recipe.borrowed_guess)
    sums, seen = np.concatenate([target.picture * own, own[None]]), np.zeros_like(target.holes)
    by_pixel = Mean(sums, target.depths, placing(target.box))
    by_cell = Mean(np.zeros((len(sums), *guess_errors.shape), np.float32), target.cell_depths, target.placing)
    slip_error = recipe.drift_error * (target.busyness + CALM_DRIFT) ** recipe.drift_power
    fields = np.empty((LACK + len(target.picture), *guess_errors.shape), np.float32)
    fields[GUESS_ERROR], line = guess_errors, fields[:, :1].copy()
    totals = np.zeros_like(guess_errors)
    for view, course, away in sightings:
        fields[:2], (fields[LACK:], ring_error) = course[:2], target.compare(view, course[:2])
        fields[ERROR] = recipe.least_error + recipe.frame_error * away + slip_error * course[2]
        fields[RING_ERROR] = recipe.ring_error * ring_error
        add_by_cell(by_cell, totals, fields, view.by_pixel)
        add_by_pixel(by_pixel, seen, fields, target.placing, view.by_pixel, line)
    sums += target.by_pixel(by_cell.sums)
    return Estimate(np.where(target.holes, sums[:-1] / sums[-1], target.picture), seen)
