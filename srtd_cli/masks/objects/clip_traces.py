"""The traces of things in a clip.

The relighter says where they may be. What other frames show lighter becomes a hole, and what no frame shows is relit.
"""

from collections import deque
from collections.abc import Iterator
from itertools import chain, islice, repeat
from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.components import Components, bounds, dilate_disc, square
from ...imaging.regions import Box, grown, sides
from ...imaging.resampling import reduced, resized_mask, touched
from ...imaging.threads import Team
from .traces import CLOSE_VIEWS, Removal, hard_traces, longest_side, soft_traces, things_in, traces_of, without_floors
from .warping import centre, shifted_by

LONGEST_SIDE = 480  # pixels; traces are smooth, so they are found at this size
OFFSETS = (4, 9, 17, 28, 44)  # frames each way; a slow shadow leaves a place only after a while
STRIDE = 2  # frames from one look of the relighter to the next; between them, traces go along with the things
BATCH = 4 * STRIDE  # frames that are looked at side by side
EAGERNESS = 2.0  # times the gain, for where a trace may be; other frames then check it
REACH = 2.0  # of the things' longer side
FAINT_DEPTH = 0.02  # the log of how much lighter other frames must be, where the relighter expects a trace
PLAIN_DEPTH = 0.17  # and where a hard shadow goes on beyond what it found
SOFT_DEPTH = 0.4  # that little of a soft trace exceeds
FLAT = 3.0  # width over height, from which something dark lies on the ground and does not stand on it
MAX_MISFIT = 0.05  # of the ground in another frame; water is never the same twice
MIN_DEPTH_OVER_UNREST = 4.0
MAX_TINT = 0.11  # by which a channel's log may differ; three times as much towards blue, which skylight gives
MIN_POINTS = 20
DILATION = 2.5  # pixels, for a trace's soft edge

_LOGS = np.log(np.arange(256, dtype=np.float32) + 20)  # the offset keeps noise in the dark from counting


class _Moment(NamedTuple):
    rgb: np.ndarray
    grey: np.ndarray
    body: np.ndarray
    traces: Removal
    onward: np.ndarray  # the homography of the ground, from the frame before
    size: tuple[int, ...]  # of the frame before it was reduced


def _ground_motion(before: _Moment, grey: np.ndarray) -> np.ndarray:
    """What lies lower than the things' middle is most likely the ground, so it is tried first."""
    free = ~dilate_disc(before.traces.holes, 4)
    low = free & (np.arange(len(grey)) >= sum((bounds(before.body)[0].indices(len(grey)))[:2]) / 2)[:, None]
    for where in (low, free):
        starts = cv2.goodFeaturesToTrack(before.grey, 200, 0.003, 9, mask=where.view(np.uint8))
        if starts is not None and len(starts) >= MIN_POINTS:
            ends, is_found, _ = cv2.calcOpticalFlowPyrLK(before.grey, grey, starts, None, winSize=(15, 15))
            if is_found.sum() >= MIN_POINTS:
                matrix, agrees = cv2.findHomography(starts[is_found > 0], ends[is_found > 0], cv2.RANSAC, 0.6)
                if matrix is not None and agrees.sum() >= MIN_POINTS and 0.5 < np.linalg.det(matrix) < 2:
                    return matrix
    return np.eye(3)


def _other_views(moments: list[_Moment | None], now: int, box: Box) -> Iterator[tuple[np.ndarray, ...]]:
    """Yield the box as other frames show it, with 255 where they do, or 128 where they have a soft trace too."""
    for direction in (-1, 1):
        matrix = np.array([[1, 0, box[1].start], [0, 1, box[0].start], [0, 0, 1]], float)
        last = sum(moments[now + direction * offset] is not None for offset in range(1, OFFSETS[-1] + 1))
        for offset in range(1, last + 1):
            other, later = moments[now + direction * offset], moments[now + direction * offset + (direction < 0)]
            assert other is not None and later is not None
            matrix = (later.onward if direction > 0 else np.linalg.inv(later.onward)) @ matrix
            if offset in (*OFFSETS, last):
                clear = ~other.traces.holes * np.where(other.traces.relit, np.uint8(128), np.uint8(255))
                yield tuple(
                    cv2.warpPerspective(each, matrix, sides(box)[::-1], flags=way | cv2.WARP_INVERSE_MAP)
                    for each, way in ((other.rgb, cv2.INTER_LINEAR), (clear, cv2.INTER_NEAREST))
                )


def _darkening(moments: list[_Moment | None], now: int, own: _Moment, box: Box) -> tuple[np.ndarray, np.ndarray]:
    """Return the log of how much lighter other frames show each pixel, and whether any shows it without a trace."""
    logs, mean = cv2.LUT(own.rgb[box], _LOGS), np.full((1, 3), 1 / 3)
    light, ground = cv2.transform(logs, mean), ~(own.traces.holes | own.traces.relit)[box]
    (most, second, views, unlike), is_seen = np.zeros((4, *light.shape), np.float32), np.zeros_like(ground)
    for rgb, clear in _other_views(moments, now, box):
        other = cv2.transform(colours := cv2.LUT(rgb, _LOGS), mean)
        apart = (other - light)[::4, ::4][(ground & (clear == 255))[::4, ::4]]
        if len(apart) < MIN_POINTS or np.median(np.abs(apart - (exposure := np.median(apart)))) > MAX_MISFIT:
            continue
        # The second allows for a slip of a pixel.
        depth = np.minimum(other - light, cv2.erode(other, square(1)) - cv2.erode(light, square(1))) - exposure
        # A shadow leaves the texture and the hue alone, but a passer-by, waves and a poor fit do not.
        fine = cv2.convertScaleAbs(other - light - cv2.blur(other - light, (5, 5)), alpha=1000)
        unrest = cv2.blur(cv2.medianBlur(fine, 9), (15, 15)) / np.float32(1000)
        red, green, blue = cv2.split(cv2.blur(colours - logs, (3, 3)))
        blueing, greening = (red - blue) / 2, np.abs(green - (red + blue) / 2)
        is_shade = (tint := np.maximum.reduce([blueing / 3, -blueing, greening])) < MAX_TINT
        unlike += (clear > 0) & ((tint > 1.7 * MAX_TINT) | (other - light - exposure < -PLAIN_DEPTH))
        depth *= (clear > 0) & is_shade & ((depth < PLAIN_DEPTH) | (depth > MIN_DEPTH_OVER_UNREST * unrest))
        second, most = np.maximum(second, np.minimum(most, depth)), np.maximum(most, depth)
        views, is_seen = views + (clear > 0), is_seen | (clear == 255)
    is_passer_by = cv2.medianBlur(((unlike > views / 2) & ~own.traces.holes[box]).view(np.uint8), 3) > 0
    return np.where(views > 2, second, most) * ~dilate_disc(is_passer_by, 2 * DILATION), is_seen


def _removal(moments: list[_Moment | None], now: int, own: _Moment, last: Removal | None) -> Removal:
    """The traces of the frames before and after count too, since one that is missed is copied into other frames."""
    near, tight = list(filter(None, moments[now - 1 : now + 2])), bounds(own.body)
    more = np.logical_or.reduce([each.traces.holes & ~each.body for each in near]) & ~own.body
    soft = np.logical_or.reduce([each.traces.relit for each in near])
    rows, columns = grown(tight, (round(REACH * max(sides(tight))),) * 2, more.shape)
    box = slice(tight[0].start + sides(tight)[0] // 6, rows.stop), columns  # the ground is not above their heads
    depth, is_seen = _darkening(moments, now, own, box)
    depth = cv2.morphologyEx(depth * ~own.body[box], cv2.MORPH_OPEN, np.ones((2, 3), np.uint8))
    plain = Components.of((depth > PLAIN_DEPTH) | more[box])
    is_flat = (plain.width > FLAT * plain.height) & (plain.total(dilate_disc(own.body[box], 3)) > 0)
    goes_on = (plain.total(last.holes[box]) > 0.6 * plain.area) & (plain.width > plain.height) if last else False
    more[box] = plain.mask(is_flat | goes_on | (plain.total(more[box]) > 0))
    faint = Components.of(soft[box] & (depth > FAINT_DEPTH) & ~more[box])
    is_deep = faint.total(depth > SOFT_DEPTH) > faint.area / 16  # as a passer-by in dark clothes is
    more[box] |= faint.mask((faint.total(dilate_disc((own.body | more)[box], 2)) > 0) & ~is_deep)
    soft[box] &= ~is_seen
    closed = ~dilate_disc(~dilate_disc(more | own.body, 2 * DILATION), 2 * DILATION)  # an island would be copied
    return Removal(dilate_disc(more, DILATION) | (closed & dilate_disc(more, 4 * DILATION)), soft)


def _looked_at(frames: list[tuple[int, tuple[np.ndarray, np.ndarray]]]) -> list[_Moment]:
    """The relighter sees the first of these numbered frames that has holes, in one of its views by turns."""
    moments: list[_Moment] = []
    for number, (picture, holes) in frames:
        rgb = reduced(picture, -(-max(holes.shape) // LONGEST_SIDE))
        body = touched(holes, rgb.shape)
        if moments and (before := moments[-1]).body.any() and body.any():
            by = centre(body) - centre(before.body)
            hard, soft = (
                shifted_by(each.view(np.uint8), by).view(bool)
                for each in (before.traces.holes & ~before.body, before.traces.relit)
            )
        else:
            things = things_in(body)
            seen = traces_of(rgb, body, things, [CLOSE_VIEWS[number // STRIDE % len(CLOSE_VIEWS)]], 1)
            hard = without_floors(hard_traces(seen, body, longest_side(things)), body)
            soft = soft_traces(EAGERNESS * seen, body) & ~hard
        grey = cv2.cvtColor(rgb := cv2.GaussianBlur(rgb, (3, 3), 0.7), cv2.COLOR_RGB2GRAY)
        moments.append(_Moment(rgb, grey, body, Removal(body | hard, soft & ~body), np.eye(3), holes.shape))
    return moments


def _linked(pair: tuple[_Moment | None, _Moment]) -> _Moment:
    before, own = pair
    return own._replace(onward=_ground_motion(before, own.grey)) if before else own


def _moments(frames: Iterator[tuple[np.ndarray, np.ndarray]], threads: int) -> Iterator[_Moment]:
    numbered, last = enumerate(frames), None
    with Team(threads) as team:
        while batch := list(islice(numbered, BATCH)):
            groups = [batch[start : start + STRIDE] for start in range(0, len(batch), STRIDE)]
            moments = list(chain.from_iterable(team.map(_looked_at, groups)))
            yield from team.map(_linked, list(zip([last, *moments], moments, strict=False)))
            last = moments[-1]


def along_a_clip(frames: Iterator[tuple[np.ndarray, np.ndarray]], threads: int) -> Iterator[Removal | None]:
    """Yield the traces of each (picture, holes) frame, if it has holes."""
    reach, removal = OFFSETS[-1], None
    moments: deque[_Moment | None] = deque([None] * reach, maxlen=2 * reach + 1)
    for moment in chain(_moments(frames, threads), repeat(None, reach)):
        moments.append(moment)
        if len(moments) == moments.maxlen and (own := moments[reach]):
            removal = _removal(list(moments), reach, own, removal) if own.body.any() else None
            yield removal and Removal(*(resized_mask(each, own.size) for each in removal))
