"""The traces that a drawn thing leaves: cast shadows, the dark under it, a tint and a reflection."""

from typing import NamedTuple

import cv2
import numpy as np

from ..finder.chance import Chance, shifted
from .things import Drawn

BANDS = 4  # of a thing's height, each of whose shadows has its own blur


class Lamp(NamedTuple):
    across: float  # where the shadow of a point falls, over that point's height
    down: float
    softness: float  # the shadow's blur, likewise
    spread: float  # by how much perspective or a near lamp enlarges the shadow, for each height of the thing
    share: np.ndarray  # of each channel's light, that it gives
    is_hard: bool = False


def lamps(chance: Chance) -> list[Lamp]:
    """Return the sun, a few soft lamps, or none, as under an overcast sky."""

    def lamp(softness: float, share: float, is_hard: bool = False) -> Lamp:
        angle, length = chance.between(0, 2 * np.pi), chance.scale(0.4, 2.6)
        blue = np.array([-1, 0, 1]) * chance.between(-0.08, 0.35) + 0.04 * chance.normal(3)
        shares = 1 - ((1 - share) * np.exp(blue * share)).clip(0.005, 1)
        down = length * np.sin(angle) * chance.scale(0.08, 0.9)
        spread = chance.between(0, 0.7) * chance.happens(0.4)
        return Lamp(length * np.cos(angle), down, softness, spread, shares.astype(np.float32), is_hard)

    kind = chance.weighted({"sun": 0.42, "soft": 0.42, "overcast": 0.16})
    if kind == "sun":
        return [lamp(chance.scale(0.002, 0.07), 1 - chance.between(0.17, 0.88) ** 2.2, True)]
    count = chance.whole(1, 3) * (kind == "soft")
    return [lamp(chance.scale(0.07, 0.5), chance.between(0.35, 0.95) / count**0.3) for _ in range(count)]


def _smooth(plane: np.ndarray, across: float, down: float | None = None) -> np.ndarray:
    """Blur, at a lower resolution where the deviation is large."""
    down, size = across if down is None else down, plane.shape[1::-1]
    step = 4 if min(across, down) > 5 else 2 if min(across, down) > 2 else 1
    small = cv2.resize(plane, None, fx=1 / step, fy=1 / step, interpolation=cv2.INTER_AREA)
    return cv2.resize(cv2.GaussianBlur(small, (0, 0), across / step + 0.05, sigmaY=down / step + 0.05), size)


def _swept(plane: np.ndarray, across: float, down: float) -> np.ndarray:
    """Return the union of the plane's copies along a line."""
    steps = int(np.log2(max(abs(across), abs(down), 1))) + 1
    for step in range(1, steps + 1):
        plane = np.maximum(plane, shifted(plane, across / 2**step, down / 2**step))
    return plane


def footprint(thing: Drawn) -> np.ndarray:
    """Return the ground that the thing covers: the lowest part of its silhouette, and between its legs."""
    rows = np.arange(len(thing.opacity), dtype=np.float32)[:, None]
    lower = thing.opacity * (rows - thing.foot + (thing.depth + 0.06) * thing.height).clip(0, 1)
    if thing.depth > 0.13 and (points := cv2.findNonZero((lower > 0.5).view(np.uint8))) is not None:
        cv2.fillConvexPoly(lower, cv2.convexHull(points), 1)
    return lower


def cast_shadow(chance: Chance, thing: Drawn, lamp: Lamp, far: np.ndarray) -> np.ndarray:
    """Return how much of the lamp the thing hides from each pixel."""
    tall, size = thing.height * (1 - 0.75 * thing.depth), thing.opacity.shape[::-1]
    across, down = lamp.across * tall, lamp.down * tall
    rows, base = np.arange(size[1], dtype=np.float32)[:, None], footprint(thing)
    shadow = np.zeros_like(base)
    is_boxy = chance.happens(0.75 if thing.depth > 0.3 else 0.5 * (thing.depth > 0.13))
    foot, growth = thing.foot - 0.02 * tall, chance.one_of([0.2, 1, 1])
    for band in range(BANDS):
        start, end = band / BANDS, (band + 1) / BANDS
        if is_boxy:
            part = _swept(shifted(base, start * across, start * down), across / BANDS, down / BANDS)
        else:  # its silhouette, hinged at the foot, and with some thickness
            heights = (foot - rows) / thing.height
            layer = thing.opacity * ((heights > start - 0.04) & (heights < end + 0.04))
            slope = np.copysign(max(abs(lamp.down), 0.04), lamp.down)
            matrix = np.array([[1, -lamp.across, lamp.across * foot], [0, -slope, foot * (1 + slope)]])
            layer = cv2.dilate(layer, np.ones((round(min(0.6 / abs(slope), 9)) | 1, 1)))
            thickness = 1 + round(thing.depth * thing.height * (0.3 if band < 2 else 0.6))
            part = cv2.dilate(cv2.warpAffine(layer, matrix, size), np.ones((thickness, 1)))
        blur = lamp.softness * tall * (start * growth + 0.15) * (0.5 + np.hypot(lamp.across, lamp.down))
        part = _smooth(part, blur + 0.3, 0.6 * blur + 0.3)
        shadow = np.maximum(shadow, part) if lamp.is_hard else shadow + part * (1 - shadow)
    if lamp.spread:
        x, rate = np.average(np.arange(size[0]), weights=base.sum(axis=0) + 1e-6), lamp.spread / thing.height
        to_foot = np.array([[1, 0, -x], [0, 1, -foot], [0, 0, 1]])
        matrix = np.linalg.inv(to_foot) @ np.array([[1, 0, 0], [0, 1, 0], [0, -rate, 1]]) @ to_foot
        shadow = cv2.warpPerspective(shadow, matrix, size) * (1 + rate * (rows - foot) > 0.1).astype(np.float32)
    if far.any():  # a shadow that reaches the far part ends there, or climbs it as a wall
        on_wall = 0.0
        if lamp.down < 0 and chance.happens(0.6):
            moved = shifted(thing.opacity, 0.3 * across, chance.between(-0.1, 0.2) * thing.height)
            on_wall = _smooth(moved, 0.4 * lamp.softness * tall + 0.4)
        shadow += far * (on_wall - shadow)
    return shadow


def drop_shadow(thing: Drawn, lamp: Lamp) -> np.ndarray:
    """Return the shadow of a thing that hangs on a wall or lies on a table."""
    moved = _swept(thing.opacity, 0.1 * lamp.across * thing.height, 0.2 * lamp.down * thing.height)
    return _smooth(moved, 0.3 * lamp.softness * thing.height + 0.3)


def occlusion(chance: Chance, thing: Drawn) -> np.ndarray:
    """Return how much of the ambient light the thing keeps from each pixel."""
    base = shifted(footprint(thing), chance.between(-0.05, 0.05) * thing.height, chance.between(0, 0.07) * thing.height)
    reach, flat = thing.height * chance.scale(0.025, 0.2), chance.between(0.3, 0.9)
    near = _smooth(base, reach, flat * reach)
    near = (near * chance.between(1, 2.2) / (near.max() + 0.1)).clip(0, 1) * chance.between(0.05, 0.96)
    reach, (across, down) = thing.height * chance.scale(0.12, 0.5), chance.normal(2) * (0.1, 0.05) * thing.height
    wide = _smooth(shifted(base, across, down), reach, flat * reach)
    wide *= max(0, chance.between(-0.1, 0.6)) / (wide.max() + 1e-3)
    halo = shifted(thing.opacity, across, down)
    halo = _smooth(halo, thing.height * chance.scale(0.03, 0.4)) * chance.between(0, 0.8) * chance.happens(0.25)
    return 1 - (1 - near) * (1 - wide) * (1 - halo)


def mirrored(chance: Chance, thing: Drawn, linear: np.ndarray, is_clear: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the thing's reflection, multiplied by its opacity, and that opacity. It fades and smears downwards."""
    size, stretch = thing.opacity.shape[::-1], chance.between(0.7, 1.4)
    foot = thing.foot - 0.4 * thing.depth * thing.height
    slant = chance.normal(1)[0] * chance.one_of([0.03, 0.3])  # uprights converge where the camera looks down
    matrix = np.array([[1, -slant, slant * foot], [0, -stretch, foot * (1 + stretch)]])
    flipped = cv2.warpAffine(np.dstack([linear * thing.opacity[..., None], thing.opacity]), matrix, size)
    below = ((np.arange(size[1], dtype=np.float32) - foot) / thing.height).clip(0)[:, None, None]
    blur = thing.height * (chance.scale(0.004, 0.03) if is_clear else chance.scale(0.05, 0.25))
    near, distant = _smooth(flipped, blur / 3), _smooth(flipped, blur, blur * chance.between(1, 3))
    flipped = (near + (3 * below).clip(0, 1) * (distant - near)) * np.exp(-below / chance.scale(0.4 + is_clear, 5))
    flipped = flipped.astype(np.float32)
    return flipped[..., :3], flipped[..., 3]
