"""An object's shadow or reflection in one picture, where no other frame shows the ground.

Both are its silhouette, hinged at the foot and laid on the ground, so that shape is fitted first. What lacks it is
taken only if it starts at the object and lit ground encloses it: dark ground alone is no shadow.
"""

from itertools import product
from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.components import Components, bounds, dilate_disc, distance_from, distance_in, square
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
HARD_DEPTH, ENCLOSED, SLIM = (
    0.6,
    0.7,
    4,
)  # of a hard shadow; of its rim, that is lit; its half width, in the object's depths
UPRIGHT, UPRIGHT_FIT = 0.5, 0.62  # a longer one behind it may be a neighbour, so it must be so much darker than its rim
FRINGE, PLAIN, FAINTEST = 7, 0.09, 0.012  # pixels at the working size; the ground's deviation, and a fringe's, in logs
UNLIT = 3.5  # the log of a channel so dark that shade cannot show in it, as blue under sodium lamps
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


def _shade(ground: _Ground, shaded: np.ndarray, lit: np.ndarray) -> float:
    """The log of the factor by which it darkens the ground; 0 if it changes the hue too much for a shadow."""
    bright = np.median(ground.logs[lit], axis=0)
    apart = bright - np.median(ground.logs[shaded], axis=0)
    red, green, blue = apart = np.where(bright < UNLIT, apart[bright.argmax()], apart)
    tint = max(abs(red - blue) / 2, abs(green - (red + blue) / 2))
    return float(apart.mean()) if tint < TINT + TINT_BY_DEPTH * apart.mean() else 0.0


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
        or (length > UPRIGHT and is_dark[inside].mean() - is_dark[beside].mean() < UPRIGHT_FIT)
    ):
        return None
    depth, noise = _shade(ground, shaded, lit), np.median(np.abs(light[beside] - np.median(light[beside])))
    if not max(LEAST_DEPTH, 2.5 * noise) < depth < DARKEST:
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
    found |= inside & dilate_disc(shaded, 3)
    is_dim = (light < np.median(light[lit]) - max(depth / 5, 3 * noise)) & ground.free
    found |= is_dim & dilate_disc(found, 0.05 * ground.height)  # the penumbra
    # A thin leg's shadow may be broken, but one that starts far from the foot is another's.
    parts = Components.of(dilate_disc(found, 0.04 * ground.height))
    found &= parts.mask(parts.total(distance_from(ground.feet) < 0.1 * ground.height) > 0)
    return found if np.count_nonzero(found & inside) > 0.4 * np.count_nonzero(inside) else None


def _hard_shadow(ground: _Ground) -> np.ndarray:
    """One in strong light needs no fitted shape, which perspective or a far end on the ground may spoil."""
    light, found = cv2.GaussianBlur(ground.logs.max(axis=2), (0, 0), 1.5), np.zeros_like(ground.free)
    rows, away = np.arange(len(light))[:, None], distance_from(ground.feet) / ground.height
    ahead = light[ground.free & (away < 0.35) & (rows > ground.foot)]
    if len(ahead) < 20 or np.mean(abs(ahead - (level := np.quantile(ahead, 0.65))) < HARD_DEPTH / 3) < 0.6:
        return found
    # A closing lifts what is dark and slim to the light beside it, and leaves wide dark ground and a vignette.
    kernel = square(round(SLIM * distance_in(ground.body > 0.5).max()))
    shade = cv2.morphologyEx(light, cv2.MORPH_CLOSE, kernel).clip(max=level) - light
    highest = round(ground.foot - 0.3 * ground.height)
    parts = Components.of(ground.free & (shade > HARD_DEPTH) & (rows >= highest))
    lies_flat = parts.total(np.broadcast_to(rows == highest, light.shape)) < 0.15 * parts.width
    is_candidate = lies_flat & (parts.total(away < 0.07) > 0) & (parts.area > 0.02 * ground.body.sum())
    for number in np.flatnonzero(is_candidate[1:]) + 1:
        own = parts.labels == number
        rim = dilate_disc(own, 6) & ~dilate_disc(own, 3) & ground.free
        if rim.any() and np.mean(shade[rim] < 0.6 * HARD_DEPTH) > ENCLOSED and _shade(ground, own, rim):
            found |= dilate_disc(own, 2)
    return found


def _fringe(ground: _Ground) -> np.ndarray:
    """What hugs the outline and fades into plain ground: a frame's shadow on its wall, or the halo of sharpening.

    It is hardly seen beside the object, but any fill spreads it into a ghost.
    """
    light, away = ground.logs.mean(axis=2), distance_from(~ground.free)

    def along(values: np.ndarray, near: float, far: float, deviation: float) -> np.ndarray:
        band = ((away > near) & (away <= far)).astype(np.float32)
        sums, weights = (cv2.GaussianBlur(each, (0, 0), deviation) for each in (values * band, band))
        return sums / (weights + 1e-9)

    level, squares = (along(each, FRINGE, 2 * FRINGE, FRINGE) for each in (light, light**2))
    spread = np.sqrt((squares - level**2).clip(0))
    found, goes_on = np.zeros_like(ground.free), (spread < PLAIN) & (distance_from(ground.body > 0.5) < 2 * FRINGE)
    for ring in range(FRINGE):
        goes_on &= abs(along(light - level, ring, ring + 1, 3)) > FAINTEST + spread
        found |= goes_on & (away > ring) & (away <= ring + 1)
    return found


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
    touching = parts.total(dilate_disc(~ground.free & dilate_disc(ground.body > 0, 8) | taken, 2))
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
            most, best = likeness, dilate_disc(shape > 0.3, 0.02 * ground.height)
    return best


def cast_by(rgb: np.ndarray, body: np.ndarray, taken: np.ndarray) -> np.ndarray:
    """The holes for what this body casts. `taken` are all objects, which are no ground."""
    holes, box = np.zeros_like(body), bounds(body)
    height = sides(box)[0]
    if height < 12:
        return holes
    around = grown(box, (3 * FRINGE + max(sides(box)) // 6,) * 2, body.shape)
    fringe = _fringe(_Ground.of(rgb[around], body[around], taken[around], WORKING_SIDE))
    holes[around] = dilate_disc(resized_mask(fringe, sides(around)), 1)
    if box[0].stop >= len(body):
        return holes
    area = grown(
        (slice(box[0].stop - 1, box[0].stop), box[1]), (round(1.15 * height), round(REACH * height)), body.shape
    )
    rough, ground = (_Ground.of(rgb[area], body[area], taken[area], side) for side in (SEARCH_SIDE, WORKING_SIDE))
    fitted, hard = _shadow(rough, ground), _hard_shadow(ground)
    for found in (_contact(ground, hard if fitted is None else hard | fitted), _reflection(rough)):
        if found is not None:
            holes[area] |= dilate_disc(resized_mask(found, sides(area)), max(3, 0.02 * height))
    return holes
