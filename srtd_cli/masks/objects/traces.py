"""The traces of things in one picture, as the relighter sees them in a few windows around each thing."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.components import Components, bounds, dilate_disc, distance_from
from ...imaging.regions import Box, grown, sides
from ...imaging.resampling import resized, resized_mask, touched
from ...imaging.threads import Team
from ...models.relighter import Relighter, log_colours

MAX_WINDOWS = 24  # for one pass over a picture, unless it has more things than that
WORKING_SIDE = 900  # pixels along the surroundings of the things, at most
REACH = 2.5  # of their extent, within which traces are sought
MIN_SIDE = 8  # pixels of a thing that has traces
FAINT_GAIN = 0.02  # the log of the gain at which relit ground ends
CLEAR_GAIN = 0.04  # and that it must reach somewhere
PLAIN_GAIN = 0.035  # from which ground without any detail becomes a hole
DETAIL_WEIGHT = 1.8  # times the ground's detail, which adds to that
DETAIL_SCALE = 0.025  # this and the next two are shares of a thing's longer side
DILATION = 0.012  # for the soft edge of what becomes a hole
MAX_GAP = 0.05  # between the thing and a hard shadow or a scrap
EDGE_PROBABILITY = 0.2  # at which those end
CORE_PROBABILITY = 0.6  # and that they must reach somewhere
MAX_DOUBT = 0.25  # of their area and the things': the pixels that may be expected to be no trace
MAX_EDGE_RATIO = 0.4  # of a trace's outline along the picture's edge, to that on the ground
ROUNDS = 2  # a long shadow leaves the window, and is followed from there

_relighter = cache(Relighter)


class Framing(NamedTuple):
    size: int  # of the thing's longer side
    window: int  # pixels along a side of what the network is shown
    is_mirrored: bool


CLOSE_VIEWS = Framing(76, 160, False), Framing(110, 192, True)  # for thin shadows and scraps
GAIN_VIEWS = Framing(64, 128, True), Framing(34, 128, False), Framing(80, 160, False), Framing(48, 128, True)


class Removal(NamedTuple):
    holes: np.ndarray
    relit: np.ndarray


def _in_window(rgb: np.ndarray, holes: np.ndarray, thing: Box, view: Framing) -> tuple[Box, np.ndarray]:
    """Return a part of the picture, and the network's weighted outputs for it, with their weight as the last."""
    zoom, (height, width), way = view.size / max(sides(thing)), sides(thing), -1 if view.is_mirrored else 1
    origin = np.array([thing[0].start, thing[1].start])
    corner = origin + np.array([0.7 * height, width / 2]) - view.window / zoom / 2
    first, last = (each.round().clip(0, holes.shape).astype(int) for each in (corner, corner + view.window / zoom))
    start = ((first - corner) * zoom).round().clip(0, view.window - 1).astype(int)
    stop = (start + (last - first) * zoom).round().clip(start + 1, view.window).astype(int)
    area, inner = tuple(map(slice, first, last)), tuple(map(slice, start, stop))
    rest = list(zip(start, view.window - stop, strict=True))
    shown = np.pad(resized(rgb[area], sides(inner)), [*rest, (0, 0)], "edge")
    hidden, in_picture = np.pad(touched(holes[area], sides(inner)), rest), np.pad(np.ones(sides(inner), bool), rest)
    top, left = ((origin - corner) * zoom).astype(int)  # it is in the middle, so a mirror leaves its box as it is
    box = np.s_[top : top + round(height * zoom) + 1, left : left + round(width * zoom) + 1]
    outputs = _relighter().traces(shown[:, ::way], hidden[:, ::way], in_picture[:, ::way], box)[:, ::way]
    taper = np.hanning(view.window + 2)[1:-1].astype(np.float32)
    return area, (np.dstack([outputs, np.ones_like(hidden)]) * np.outer(taper, taper)[..., None])[inner]


def traces_of(
    rgb: np.ndarray, holes: np.ndarray, things: list[Box], views: Sequence[Framing], threads: int
) -> np.ndarray:
    """Return the weighted mean of the relighter's outputs. The more things there are, the fewer views each gets."""
    windows = [(thing, view) for thing in things for view in views[: max(1, MAX_WINDOWS // len(things))]]
    sums = np.zeros((2, *holes.shape, 3), np.float32)
    with Team(threads) as team:
        seen = team.map(lambda window: _in_window(rgb, holes, *window), windows)
    for area, outputs in seen:
        for total, half in zip(sums, np.dsplit(outputs, 2), strict=True):
            total[area] += resized(np.ascontiguousarray(half), sides(area))
    planes = [*cv2.split(sums[0]), *cv2.split(sums[1])]
    weights = 1 / (planes.pop() + np.float32(0.004))
    return np.moveaxis(np.array(planes) * weights, 0, 2)


def things_in(holes: np.ndarray, near: np.ndarray | None = None) -> list[Box]:
    """Return the boxes of the holes' connected parts, or of those that touch `near`."""
    parts = Components.of(holes)
    is_thing = np.maximum(parts.width, parts.height) >= MIN_SIDE
    if near is not None:
        is_thing &= parts.total(dilate_disc(near, 3)) > 0
    return [parts.box(number) for number in np.flatnonzero(is_thing).tolist() if number]


def _hysteresis(values: np.ndarray, edge: float, core: float, holes: np.ndarray, gap: float) -> np.ndarray:
    """Return the parts over `edge` that reach `core` somewhere, and join the holes. A `gap` does not part them."""
    marked = (values > edge) & ~holes
    parts = Components.of(distance_from(marked) <= gap)
    return marked & parts.mask((parts.total(marked & (values > core)) > 0) & (parts.total(holes) > 0))


def without_floors(marked: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """A trace ends on lit ground. Something large that ends at the picture's edge instead is a dark floor."""
    parts = Components.of(dilate_disc(marked, 2))
    on_edge = parts.total(marked & ~np.pad(np.ones_like(holes[2:, 2:]), 1))
    on_ground = parts.total(marked & dilate_disc(~marked & ~holes, 1))
    is_floor = (on_edge > MAX_EDGE_RATIO * on_ground) & (parts.total(marked) > np.count_nonzero(holes) / 2)
    return marked & ~parts.mask(is_floor)


def longest_side(things: list[Box]) -> int:
    return max((max(sides(box)) for box in things), default=0)


def strength(traces: np.ndarray) -> np.ndarray:
    return np.maximum.reduce([np.abs(traces[..., channel]) for channel in range(3)])


def hard_traces(traces: np.ndarray, holes: np.ndarray, size: int) -> np.ndarray:
    """Return the hard shadows and the scraps of things whose longer side is `size`."""
    likely = np.maximum(traces[..., 3], traces[..., 4])
    parts = Components.of(found := _hysteresis(likely, EDGE_PROBABILITY, CORE_PROBABILITY, holes, 2 + MAX_GAP * size))
    is_sure = parts.total(found, 1 - likely) < MAX_DOUBT * (np.count_nonzero(holes) + parts.area)
    return dilate_disc(parts.mask(is_sure), 1.5 + DILATION * size) & ~holes


def soft_traces(traces: np.ndarray, holes: np.ndarray) -> np.ndarray:
    return without_floors(_hysteresis(strength(traces), FAINT_GAIN, CLEAR_GAIN, holes, 2), holes)


def _on_plain_ground(rgb: np.ndarray, traces: np.ndarray, holes: np.ndarray, size: int) -> np.ndarray:
    """Return the soft traces on ground with so little detail that a fill hides them better than a gain does."""
    ground, deviation = (~holes).astype(np.float32), max(1.0, DETAIL_SCALE * size)

    def blurred(plane: np.ndarray, width: float) -> np.ndarray:
        weighted, weights = (cv2.blur(each, (2 * round(width) + 1,) * 2) for each in (plane * ground, ground))
        return weighted / (weights + 1e-4)

    light = blurred(log_colours(rgb[..., 1]) + traces[..., 1], deviation / 3)
    detail = blurred(np.abs(light - blurred(light, deviation)), 2 * deviation)
    excess = strength(traces) - DETAIL_WEIGHT * detail
    return dilate_disc(_hysteresis(excess, PLAIN_GAIN, 1.5 * PLAIN_GAIN, holes, 2), 1.5 + DILATION * size)


def working_area(marked: np.ndarray, reach: float, most: int = WORKING_SIDE) -> tuple[Box, tuple[int, ...]]:
    """Return the part of a picture within `reach` times the marks' extent, and the size at which to work on it."""
    area = grown(bounds(marked), (round(reach * max(sides(bounds(marked)))),) * 2, marked.shape)
    return area, tuple(max(1, round(side * min(1, most / max(sides(area))))) for side in sides(area))


def with_traces(picture: np.ndarray, things: np.ndarray, kept: np.ndarray, threads: int) -> Removal:
    """Add the things' scraps and hard shadows to their holes, and say what ground to relight. `kept` is neither."""
    area, shape = working_area(things, REACH)
    rgb, own, is_free = resized(picture[area], shape), touched(things[area], shape), ~touched(kept[area], shape)
    holes, boxes, removal = own, things_in(own), Removal(things.copy(), np.zeros_like(things))
    size = longest_side(boxes)
    for _ in range(ROUNDS):
        more = hard_traces(traces_of(rgb, holes, boxes, CLOSE_VIEWS, threads) * is_free[..., None], holes, size)
        if not more.any():
            break
        holes = holes | more
        boxes = things_in(holes, more)
    traces = traces_of(rgb, holes, things_in(holes), GAIN_VIEWS, threads) * is_free[..., None]
    more = (holes | _on_plain_ground(rgb, traces, holes, size)) & ~own
    more = dilate_disc(without_floors(more, own) | (more & (distance_from(own) < MAX_GAP * size)), 1)
    removal.holes[area] |= resized_mask(more, sides(area)) & ~kept[area]
    removal.relit[area] = resized_mask(dilate_disc(soft_traces(traces, own), 1), sides(area)) & ~kept[area]
    return removal._replace(relit=removal.relit & ~removal.holes)
