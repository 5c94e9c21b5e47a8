"""An object's cast shadow: what touches it and is darker than other frames show that place, in much the same hue."""

from collections import deque
from collections.abc import Iterator
from itertools import chain, repeat
from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.components import Components, bounds, dilate_disc, distance_from, square
from ...imaging.mask_store import packed, unpacked
from ...imaging.regions import Box, grown, sides
from ...imaging.resampling import reduced, resized, resized_mask

LONGEST_SIDE = 480  # pixels; a shadow is smooth, so frames are compared at this size
OFFSETS = (3, 7, 14, 26, 44)  # frames each way; a slow shadow leaves a place only after a while
REACH = 3.0  # of the object's longer side
FAINT, EDGE, PLAIN, DEEP, DARKEST = 0.06, 0.1, 0.13, 0.35, 2.3  # logs of the factor by which it darkens
TINT, TINT_BY_DEPTH = 0.07, 0.22  # by which a channel's log may differ; skylight makes a deep shadow blue
MISFIT = 0.05  # of the ground in a view, as a rule; water is never the same twice
AGREEMENT = 0.1
UNREST = 5.0  # times which a shadow must be deep
FEET, GAP = 0.3, 0.3  # of its height: the part of the object at which a shadow starts, and how far from that
LARGEST = 4.0  # of the object's holes
LEAST_POINTS = 20
GROWTH = 3.0  # pixels, for its soft edge


class _Moment(NamedTuple):
    rgb: np.ndarray
    grey: np.ndarray
    holes: np.ndarray
    onward: np.ndarray  # the homography of the ground, from the frame before


def _ground_motion(before: _Moment, grey: np.ndarray) -> np.ndarray:
    """What lies lower than the object's middle is most likely the ground, so it is tried first."""
    free = ~dilate_disc(before.holes, 4)
    low = free & (np.arange(len(grey)) >= sum((bounds(before.holes)[0].indices(len(grey)))[:2]) / 2)[:, None]
    for where in (low, free):
        starts = cv2.goodFeaturesToTrack(before.grey, 200, 0.003, 9, mask=where.view(np.uint8))
        if starts is not None and len(starts) >= LEAST_POINTS:
            ends, is_found, _ = cv2.calcOpticalFlowPyrLK(before.grey, grey, starts, None, winSize=(15, 15))
            if is_found.sum() >= LEAST_POINTS:
                matrix, agrees = cv2.findHomography(starts[is_found > 0], ends[is_found > 0], cv2.RANSAC, 0.6)
                if matrix is not None and agrees.sum() >= LEAST_POINTS and 0.5 < np.linalg.det(matrix) < 2:
                    return matrix
    return np.eye(3)


def _logs(rgb: np.ndarray) -> np.ndarray:
    return cv2.LUT(rgb, np.log(np.arange(256, dtype=np.float32) + 8))


def _other_views(moments: list[_Moment | None], now: int, box: Box) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The box as other frames show it, and where they do."""
    for direction in (-1, 1):
        matrix = np.array([[1, 0, box[1].start], [0, 1, box[0].start], [0, 0, 1]], float)
        last = sum(moments[now + direction * offset] is not None for offset in range(1, OFFSETS[-1] + 1))
        # Near a clip's end, one side must make up for the other.
        more = (last - 4, last - 8) if moments[now - direction * OFFSETS[2]] is None else ()
        for offset in range(1, last + 1):
            other, later = moments[now + direction * offset], moments[now + direction * offset + (direction < 0)]
            assert other is not None and later is not None
            matrix = (later.onward if direction > 0 else np.linalg.inv(later.onward)) @ matrix
            if offset in (*OFFSETS, last, *more):
                rgb, is_free = (
                    cv2.warpPerspective(each, matrix, sides(box)[::-1], flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
                    for each in (other.rgb, (~other.holes).view(np.uint8) * np.uint8(255))
                )
                yield rgb, is_free == 255


def _unrest(difference: np.ndarray) -> np.ndarray:
    """How much two views differ in their texture. A shadow leaves it alone, but waves and a poor fit do not."""
    fine = cv2.convertScaleAbs(difference - cv2.blur(difference, (5, 5)), alpha=1000)
    return cv2.blur(cv2.medianBlur(fine, 9), (15, 15)) / np.float32(1000)


def _darkening(
    own: np.ndarray, free: np.ndarray, ground: np.ndarray, views: Iterator[tuple[np.ndarray, np.ndarray]]
) -> tuple[np.ndarray, np.ndarray]:
    """For each pixel, the log of how much lighter other frames show it in the same hue; and whether they agree."""
    logs, mean = _logs(own), np.full((1, 3), 1 / 3)
    light = cv2.transform(logs, mean)
    most, second, third, seen = np.zeros((4, *free.shape), np.float32)
    for rgb, is_free in views:
        sample = (is_free & ground)[::4, ::4]
        if np.count_nonzero(sample) < LEAST_POINTS:
            sample = (is_free & free)[::4, ::4]
        if np.count_nonzero(sample) < LEAST_POINTS:
            continue
        other = _logs(rgb)
        apart = (other[::4, ::4] - logs[::4, ::4])[sample]
        exposure = np.median(apart, axis=0)
        if np.median(np.abs(apart - exposure)) > MISFIT:
            continue
        other -= exposure
        other_light = cv2.transform(other, mean)
        # The second allows for a slip of a pixel.
        depth = np.minimum(other_light - light, cv2.erode(other_light, square(1)) - cv2.erode(light, square(1)))
        red, green, blue = cv2.split(cv2.blur(other - logs, (3, 3)))
        tint = np.maximum(np.abs(red - blue) / 2, np.abs(green - (red + blue) / 2))
        depth *= depth > UNREST * _unrest(other_light - light)
        depth *= is_free & (tint < TINT + TINT_BY_DEPTH * depth) & (depth < DARKEST)
        third = np.maximum(third, np.minimum(second, depth))
        second, most = np.maximum(second, np.minimum(most, depth)), np.maximum(most, depth)
        seen += is_free
    depth = np.where(seen > 2, second, most)
    return depth, np.minimum(most - second, second - third + (third < FAINT)) < AGREEMENT * (0.3 + depth)


def _opened(marked: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    return cv2.morphologyEx(marked.view(np.uint8), cv2.MORPH_OPEN, np.ones(shape, np.uint8)) > 0


def _with_its_like(rgb: np.ndarray, found: np.ndarray, deep: np.ndarray, reach: float) -> np.ndarray:
    """With what adjoins it in its own colour. The middle of a slow shadow is dark in every frame."""
    if np.count_nonzero(deep) < LEAST_POINTS:
        return found
    logs = _logs(rgb)
    apart = cv2.transform(np.abs(logs - np.median(logs[deep], axis=0)), np.full((1, 3), 1 / 3))
    is_near = distance_from(found) < reach
    is_alike = (apart < DEEP / 2) & is_near
    if np.count_nonzero(is_alike) > 0.25 * np.count_nonzero(is_near):  # the ground itself has that colour
        return found
    components = Components.of(is_alike)
    return found | components.mask(components.total(deep) > 0.05 * components.area)


def _shadow(moments: list[_Moment | None], now: int, earlier: np.ndarray) -> np.ndarray:
    """`earlier` is the last frame's shadow, by which one that has parted from a jumping object is known."""
    own, shadow = moments[now], np.zeros_like(earlier)
    if own is None or not own.holes.any():
        return shadow
    tight = bounds(own.holes)
    height, wide = sides(tight)[0], grown(tight, (round(REACH * max(sides(tight))),) * 2, shadow.shape)
    box = slice(tight[0].start + height // 6, wide[0].stop), wide[1]  # the ground is not above its head
    holes, feet = own.holes[box], own.holes[box].copy()
    feet[: round((5 / 6 - FEET) * height)] = False
    away = distance_from(feet) / height
    ground = ~holes & (away < 1) & (np.arange(len(holes)) > (5 / 6 - FEET) * height)[:, None]
    depth, is_agreed = _darkening(own.rgb[box], ~holes, ground, _other_views(moments, now, box))
    # Seen from the side, a shadow on the ground may be a level line, one pixel thick and broken.
    dark = _opened((depth > FAINT) & ~holes, (3, 3)) | _opened((depth > PLAIN) & ~holes, (1, 5))
    components = Components.of(cv2.dilate(dark.view(np.uint8), np.ones((3, 9), np.uint8)))
    area = components.total(dark)
    is_shade = (components.total(dark & (depth > PLAIN)) > 0.3 * area) & (
        components.total(dark & is_agreed) > 0.5 * area
    )
    rim = dark & dilate_disc(~dark & ~holes, 3)  # a lens darkens the picture's corners too, but without an edge
    is_shade &= (
        (components.total(rim, depth) > EDGE * components.total(rim))
        & (area > 6)
        & (area < LARGEST * np.count_nonzero(holes))
    )
    is_joined = components.total(away < GAP) > 0
    found = components.mask(
        is_shade & (is_joined | (components.total(earlier[box] & (away < REACH)) > 0.5 * components.area))
    )
    if found.any():  # a thin limb's shadow may not hold the rest together
        for _ in range(3):
            found = components.mask(is_shade & (components.total(distance_from(found) < GAP * height / 2) > 0))
        found &= dilate_disc(dark, 2)
        found = _with_its_like(own.rgb[box], found, dark & found & (depth > DEEP), GAP * height)
    shadow[box] = found
    return shadow


def with_shadows(frames: Iterator[tuple[np.ndarray, np.ndarray]]) -> Iterator[np.ndarray]:
    """The holes of each (picture, holes) of one scene, with the shadow."""
    reach, size, shadow = OFFSETS[-1], (0, 0), np.empty(0)
    moments: deque[_Moment | None] = deque([None] * reach, maxlen=2 * reach + 1)
    waiting: deque[bytes] = deque()
    for frame in chain(frames, repeat(None, reach)):
        moment = None
        if frame is not None:
            size = frame[1].shape
            rgb = cv2.GaussianBlur(reduced(frame[0], -(-max(size) // LONGEST_SIDE)), (3, 3), 0.7)
            grey, before = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), moments[-1]
            holes = resized(frame[1].view(np.uint8) * np.uint8(255), grey.shape) > 127
            moment = _Moment(rgb, grey, holes, _ground_motion(before, grey) if before else np.eye(3))
            shadow = shadow if shadow.size else np.zeros_like(holes)
            waiting.append(packed(frame[1]))
        moments.append(moment)
        if len(moments) == moments.maxlen and waiting:
            shadow = _shadow(list(moments), reach, shadow)
            own = unpacked(waiting.popleft(), size)
            yield own | resized_mask(dilate_disc(shadow, GROWTH), size) if shadow.any() else own
