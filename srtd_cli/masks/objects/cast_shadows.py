"""An object's shadow or reflection in one picture, where no other frame shows the ground.

Both are its silhouette, hinged at the foot and laid on the ground. So that shape is fitted first, and nothing is taken
that does not have it: dark ground alone is no shadow.
"""

from itertools import product
from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.components import Components, bounds, distance_from, widened
from ...imaging.regions import grown, sides
from ...imaging.resampling import resized_mask

SEARCH_SIDE, WORKING_SIDE = 44, 150  # pixels, as the root of the area of the object's box
REACH = 2.2  # of its height
SLANTS = np.arange(-2, 2.01, 0.2)  # how far the top falls to the side, over the height
FORWARD = np.array([0.06, 0.12, 0.2, 0.3, 0.42, 0.55, 0.7, 0.9])
LENGTHS = (*-FORWARD[::-1], *FORWARD[:-1])  # and how far behind
LEAST_DEPTH, DARKEST = 0.1, 2.6  # logs of the factor by which it darkens
TINT, TINT_BY_DEPTH = 0.05, 0.3  # by which a channel's log may differ; skylight makes a deep shadow blue
DARK_SHARE, LIT_SHARE = 0.62, 0.67  # of the fitted shape, and of the ground beside it
SAME_GROUND = 0.3  # the most by which the logs of the lit ground differ from those at the foot
CONTACT, CONTACT_DEPTH = 0.12, 0.16  # of its height: the reach of the dark under a thing; its least depth
LARGEST = 2.5  # of the fitted shape
MIRRORED, LEAST_REFLECTION = 0.55, 0.12  # the correlation of a reflection with the object; its strength


class _Ground(NamedTuple):
    """The surroundings of an object, at one scale."""

    logs: np.ndarray  # of the colours
    body: np.ndarray  # from 0 to 1
    free: np.ndarray  # where no object is
    foot: float  # the row
    height: float

    @classmethod
    def of(cls, rgb: np.ndarray, body: np.ndarray, taken: np.ndarray, side: int) -> "_Ground":
        rows, _ = box = bounds(body)
        zoom = min(1.0, side / np.sqrt(np.prod(sides(box))))
        size = max(1, round(zoom * body.shape[1])), max(1, round(zoom * len(body)))
        rgb, own, others = (
            cv2.resize(each.astype(np.float32), size, interpolation=cv2.INTER_AREA) for each in (rgb, body, taken)
        )
        return cls(np.log(rgb + 8), own, others < 0.3, rows.stop * zoom - 0.5, sides(box)[0] * zoom)

    @property
    def feet(self) -> np.ndarray:
        return (self.body > 0.5) & (np.arange(len(self.body)) > self.foot - 0.2 * self.height)[:, None]

    def laid(self, plane: np.ndarray, slant: float, length: float, lift: float) -> np.ndarray:
        foot = self.foot - lift * self.height
        matrix = np.array([[1, -slant, foot * slant], [0, length, foot * (1 - length)]])
        flat = cv2.blur(plane, (1, max(1, int(0.7 / abs(length)) * 2 - 1)))
        return cv2.warpAffine(flat, matrix, self.body.shape[::-1])

    def regions(self, *pose: float) -> tuple[np.ndarray, np.ndarray]:
        """The shadow of this pose, and the ground beside it."""
        shape, reach = self.laid(self.body, *pose), max(2, round(0.07 * self.height))
        near = cv2.dilate((shape > 0.2).view(np.uint8), np.ones((2 * reach + 1,) * 2, np.uint8)).view(bool)
        return (shape > 0.5) & self.free, near & (shape < 0.1) & self.free


def _best_pose(ground: _Ground, poses: list[tuple[float, ...]]) -> tuple[float, ...]:
    light = np.ascontiguousarray(ground.logs.mean(axis=2))

    def score(pose: tuple[float, ...]) -> float:
        inside, beside = (light[each] for each in ground.regions(*pose))
        if min(len(inside), len(beside)) < 6:
            return 0.0
        spread = np.sqrt(inside.var() + beside.var()) + 0.04
        return float((beside.mean() - inside.mean()) / spread * len(inside) ** 0.3)

    return max(poses, key=score)


def _shadow(rough: _Ground, ground: _Ground) -> np.ndarray | None:
    slant, length, _ = _best_pose(rough, list(product(SLANTS, LENGTHS, [0.0])))
    nearby = product(slant + np.array([-0.1, 0, 0.1]), length * np.array([0.85, 1, 1.15]), (0, 0.04))
    inside, beside = ground.regions(*_best_pose(ground, list(nearby)))
    if min(np.count_nonzero(inside), np.count_nonzero(beside)) < 20:
        return None
    light = cv2.GaussianBlur(ground.logs.mean(axis=2), (0, 0), 1)
    middle = (np.quantile(light[inside], 0.35) + np.quantile(light[beside], 0.65)) / 2
    is_dark = (light < middle) & ground.free
    shaded, lit = inside & is_dark, beside & ~is_dark
    if (
        not shaded.any()
        or not lit.any()
        or is_dark[inside].mean() < DARK_SHARE
        or is_dark[beside].mean() > 1 - LIT_SHARE
    ):
        return None
    apart = np.median(ground.logs[lit], axis=0) - np.median(ground.logs[shaded], axis=0)
    depth, (red, green, blue) = apart.mean(), apart
    tint = max(abs(red - blue) / 2, abs(green - (red + blue) / 2))
    noise = np.median(np.abs(light[beside] - np.median(light[beside])))
    if not max(LEAST_DEPTH, 2.5 * noise) < depth < DARKEST or tint > TINT + TINT_BY_DEPTH * depth:
        return None

    rim = shaded & (distance_from(lit) < 0.05 * ground.height + 2)
    if not rim.any() or np.median(light[lit]) - np.median(light[rim]) < 0.6 * depth:  # a vignette has no edge
        return None

    # Behind the object, a bush or a wall may have the shape too; but it is not the ground on which the object stands.
    at_foot = ground.free & ~is_dark & (distance_from(ground.feet) < 0.2 * ground.height)
    at_foot[: round(ground.foot - 0.05 * ground.height)] = False
    if not at_foot.any() or np.abs(
        np.median(ground.logs[at_foot], axis=0) - np.median(ground.logs[lit], axis=0)
    ).max() > SAME_GROUND * (1 if length > 0 else 3):
        return None
    if length > 0 and max(light[shaded].std(), light[lit].std()) > 0.08 + depth / 4:
        return None

    # A real shadow strays from the fitted one: take what joins it in the same shade, unless that is a dark ground.
    is_alike = is_dark & (np.abs(ground.logs - np.median(ground.logs[shaded], axis=0)).max(axis=2) < 0.1 + depth / 2)
    is_alike = cv2.morphologyEx(is_alike.view(np.uint8), cv2.MORPH_OPEN, np.ones((2, 3), np.uint8)) > 0
    parts, away = Components.of(is_alike), distance_from(inside) / ground.height
    is_joined = parts.total(inside) > 0.08 * parts.area
    found = parts.mask(is_joined) & (away < 0.5)
    if np.count_nonzero(found) > LARGEST * np.count_nonzero(inside):
        found &= away < 0.04
    found |= inside & widened(shaded, 3)
    is_dim = (light < np.median(light[lit]) - max(depth / 5, 3 * noise)) & ground.free
    found |= is_dim & widened(found, 0.05 * ground.height)  # the penumbra
    # A thin leg's shadow may be broken, but one that starts far from the foot is another's.
    parts = Components.of(widened(found, 0.04 * ground.height))
    found &= parts.mask(parts.total(distance_from(ground.feet) < 0.1 * ground.height) > 0)
    return found if np.count_nonzero(found & inside) > 0.4 * np.count_nonzero(inside) else None


def _contact(ground: _Ground, taken: np.ndarray) -> np.ndarray:
    """The dark under a car or around a foot, which has no shape, but fades into the ground within a short way."""
    sums, weights = (
        cv2.GaussianBlur((each * ground.free).astype(np.float32), (0, 0), 1) for each in (ground.logs.mean(axis=2), 1)
    )
    light = sums / (weights + 1e-6)  # without the object's own dark
    low = (np.arange(len(light)) > ground.foot - 0.25 * ground.height)[:, None]
    underside = np.logical_or.accumulate(ground.body > 0.5) & low  # with what lies between wheels or legs
    underside[round(ground.foot) + 1 :] = False
    away = distance_from(underside | taken) / ground.height
    beyond = ground.free & (away > CONTACT) & (away < 2 * CONTACT) & (np.arange(len(light)) > ground.foot)[:, None]
    if np.count_nonzero(beyond) < 20:
        return taken
    level = np.median(light[beyond])
    is_dark = (light < level - max(CONTACT_DEPTH, 3 * np.median(np.abs(light[beyond] - level)))) & ground.free & low
    parts = Components.of(is_dark & (away < 1.3 * CONTACT))
    touching = parts.total(widened(~ground.free & widened(ground.body > 0, 8) | taken, 2))
    return taken | parts.mask((touching > 0) & (parts.total(away > CONTACT) < 0.04 * parts.area))


def _reflection(ground: _Ground) -> np.ndarray | None:
    """What differs from the floor in its row as the object, upside down, differs from it."""
    colours, most, best = np.exp(ground.logs), MIRRORED, None
    for length, lift in product((-1.05, -0.95, -0.85, -0.7), (-0.015, 0, 0.02, 0.05)):
        shape = ground.laid(ground.body, 0, length, lift)
        near = cv2.dilate((shape > 0.2).view(np.uint8), np.ones((1, 2 * round(0.15 * ground.height) + 1), np.uint8))
        beside = (near > 0) & (shape < 0.1) & ground.free
        counts = beside.sum(axis=1)
        where = (near > 0) & ground.free & (counts > 3)[:, None]
        if np.count_nonzero(where & (shape > 0.5)) < 0.15 * ground.body.sum():
            continue
        floor = ((colours * beside[..., None]).sum(axis=1) / counts.clip(1)[:, None])[:, None]
        mirrored = ground.laid(colours * ground.body[..., None], 0, length, lift) - floor * shape[..., None]
        wanted, seen = (
            cv2.GaussianBlur((each * where[..., None]).astype(np.float32), (0, 0), 1)[where].ravel()
            for each in (mirrored, colours - floor)
        )
        likeness = wanted @ seen / (np.linalg.norm(wanted) * np.linalg.norm(seen) + 1e-6)
        if likeness > most and LEAST_REFLECTION < wanted @ seen / (wanted @ wanted) < 1.2:
            most, best = likeness, widened(shape > 0.3, 0.02 * ground.height)
    return best


def cast_by(rgb: np.ndarray, body: np.ndarray, taken: np.ndarray) -> np.ndarray:
    """The holes for what this body casts. `taken` are all objects, which are no ground."""
    holes, box = np.zeros_like(body), bounds(body)
    height = sides(box)[0]
    if height < 12 or box[0].stop >= len(body):
        return holes
    area = grown(
        (slice(box[0].stop - 1, box[0].stop), box[1]), (round(1.15 * height), round(REACH * height)), body.shape
    )
    rough, ground = (_Ground.of(rgb[area], body[area], taken[area], side) for side in (SEARCH_SIDE, WORKING_SIDE))
    shadow = _shadow(rough, ground)
    for found in (_contact(ground, np.zeros_like(ground.free) if shadow is None else shadow), _reflection(rough)):
        if found is not None:
            holes[area] |= widened(resized_mask(found, sides(area)), max(3, 0.02 * height))
    return holes
