"""Following the holes along the flow to the frames that show them, and weighing what those show."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .moments import DEPTH_UNIT, Moment, View
from .recipe import Recipe
from .target import Target

ALWAYS = (1, 2, 4, 8)  # frames away. Even their first guesses help, as the mean of several flickers less
ALWAYS_IF_LARGE = (1, 2, 5)
OFTEN = (6, 12, 18, 27, 40, 60, 85)  # used if they show more than a sliver that is still wanted
NEWS = 0.1  # of the holes; any frame that is the first to show so much is used
NEGLIGIBLE = 0.01  # of the weight that a pixel has so far; a sighting that would add less is not sampled there
ROW = 256  # pixels; OpenCV samples only rows of a limited length
SLIVER = 0.02
ASTRAY = 8  # steps outside what is kept of a frame, from where a pixel is not followed any further
CALM_DRIFT = 9.0  # added to the busyness: a slip shows even where the ring is flat


class Sighting(NamedTuple):
    view: View
    shift: np.ndarray
    doubt: np.ndarray  # by cell: the sum of the flow's along the way
    away: int  # frames


class Estimate(NamedTuple):
    picture: np.ndarray  # (channel, row, column)
    seen: np.ndarray  # (row, column): whether some other frame showed it


def follow(target: Target, moments: Sequence[Moment], direction: int, recipe: Recipe) -> Iterator[Sighting]:
    """The useful frames among `moments`, which start with the target's own and lead away from it."""
    shift, doubt = np.zeros_like(target.cells), np.zeros_like(target.cells[0])
    times_seen, area = np.zeros(doubt.shape, np.uint8), np.count_nonzero(target.hole_cells)
    box, always = target.ring_box, ALWAYS if target.zoom == 1 else ALWAYS_IF_LARGE
    for away in range(1, len(moments)):
        flow = moments[away - 1].flow_at(box, direction)
        view = moments[away].view_at(flow.box) if flow else None
        if flow is None or view is None:
            return
        step = flow.at(target.cells + shift)
        shift, doubt, box = shift + step[:2], doubt + step[2], view.small.box
        points = target.cells + shift
        outside = view.picture.beyond(points)
        wanted = target.hole_cells & (times_seen < recipe.sightings) & (outside < ASTRAY * target.zoom)
        if not wanted.any():
            return
        shown = wanted & (view.depths.at(points)[0] == 0) & (outside == 0)
        news = np.count_nonzero(shown & (times_seen == 0))
        is_last = away == len(moments) - 1
        if (
            away in always
            or news > NEWS * area
            or (away in OFTEN and shown.sum() > SLIVER * area)
            or (is_last and news)
        ):
            shift = target.aligned(view, shift) if target.zoom == 1 or shown.any() else shift
            times_seen += shown
            yield Sighting(view, shift, doubt, away)


def _in_rows(places: np.ndarray) -> np.ndarray:
    """The last is repeated to fill its row."""
    return np.append(places, places[-1:].repeat(-len(places) % ROW)).reshape(-1, ROW)


def estimate(target: Target, sightings: Iterator[Sighting], recipe: Recipe) -> Estimate:
    """The mean of the sightings and the target's own first guess, each by the inverse square of its expected error.

    Each source is sampled once, since warping from frame to frame would blur it.
    """
    if not target.holes.any():
        return Estimate(target.picture, target.holes)
    listed = _in_rows(np.flatnonzero(target.holes))

    def in_holes(planes: np.ndarray, places: np.ndarray = listed) -> np.ndarray:
        return planes.reshape(len(planes), -1).take(places, axis=1)

    pixels, (own_depths,) = in_holes(target.pixels), in_holes(target.depths[None])
    guess_error = in_holes(target.by_pixel(target.busyness[None]))[0] * np.float32(recipe.guess_error)
    total = 1 / np.square(guess_error * own_depths**2 + np.float32(recipe.own_error))
    guess_error *= np.float32(recipe.borrowed_guess)
    slip_error = recipe.drift_error * (target.busyness + CALM_DRIFT) ** recipe.drift_power
    sums, seen = (in_holes(target.picture) * total).reshape(len(target.picture), -1), np.zeros(listed.shape, bool)
    for view, shift, doubt, away in sightings:
        points = pixels + in_holes(target.by_pixel(shift))
        depths = view.depths.at(points)[0] * np.float32(DEPTH_UNIT) + view.picture.beyond(points) / target.zoom
        lack, ring_error = target.compare(view, shift)
        error = recipe.least_error + recipe.frame_error * away + slip_error * doubt
        error, ring_error = in_holes(target.by_pixel(np.array([error, recipe.ring_error * ring_error])))
        weights = 1 / np.square(error + ring_error * (1 + own_depths) + guess_error * depths * depths)
        seen |= (visible := depths == 0)
        if (used := np.flatnonzero(weights > NEGLIGIBLE * total)).size:
            # Guesses and chroma are smooth, and gain nothing from the costly kind of sampling.
            sharp = (1 if view.luma_first else len(sums)) * bool(visible.any())
            colours = view.picture.at(in_holes(points, _in_rows(used)), sharp=sharp).reshape(len(sums), -1)
            weights = weights.take(used)
            colours = (colours[:, : len(used)] + in_holes(target.by_pixel(lack), listed.take(used))) * weights
            for plane, more in zip((*sums, total.ravel()), (*colours, weights), strict=True):
                plane[used] += more
    result = Estimate(target.picture.copy(), np.zeros_like(target.holes))
    result.picture.reshape(len(sums), -1)[:, listed.ravel()] = sums / total.ravel()
    result.seen.ravel()[listed] = seen
    return result
