"""One example to learn from: a scene, perhaps damaged, then scanned or compressed; and the right answer."""

from typing import NamedTuple

import cv2
import numpy as np

from . import dust, scanning, scenes, sitters
from .chance import Chance, blurred, grey, grown
from .creases import broad_fold, crease, worn_edge
from .lookalikes import beads, chain, clouds, girders, lace, painted_lines, snow, stars, white_things, wires
from .overlays import overlay

# How often each network is shown each kind of crop.
KINDS = {
    "overlays": {"clean": 38, "crease": 3, "specks": 4, "overlay": 55},
    "dust": {"clean": 34, "crease": 27, "specks": 36, "spots": 1, "overlay": 2},
}
SITTERS = {"overlays": 0.02, "dust": 0.3}  # the share of the crops that are portraits with finery
COVERED = 0.2  # opacity from which a pixel is damage
VISIBLE = 7  # levels by which damage must show, for the network to be blamed for missing it
GHOST_REACH = 4  # pixels around an overlay in which compression may have left its trace


class Example(NamedTuple):
    picture: np.ndarray  # bytes (row, column, RGB)
    truth: np.ndarray  # (map, row, column), in the order of `model.MAPS`
    counts: np.ndarray  # likewise: how much an answer counts, if it is right or wrong at all
    kind: str


SUBJECTS = {
    "clean": {"photograph": 13, "hard": 38, "face": 27, "page": 6, "sign": 8, "sky": 5, "stars": 6, "snow": 1.5},
    "crease": {"photograph": 38, "hard": 15, "face": 42, "page": 2, "sign": 1, "sky": 2},
    "specks": {"photograph": 52, "hard": 16, "face": 26, "page": 3, "sign": 2, "sky": 4},
    "spots": {"photograph": 3, "sky": 7},
    "overlay": {"photograph": 66, "hard": 22, "face": 4, "sign": 2, "sky": 6},
}
# For each subject, how often it gets each of these. Twice as often in a crop without damage.
LOOKALIKES = {
    "photograph": {
        wires: 0.025,
        beads: 0.03,
        white_things: 0.05,
        clouds: 0.015,
        girders: 0.02,
        painted_lines: 0.01,
        chain: 0.025,
        lace: 0.035,
    },
    "face": {beads: 0.1, white_things: 0.12, chain: 0.08, lace: 0.06},
    "sky": {wires: 0.12, clouds: 0.2, girders: 0.17},
    "stars": {stars: 1},
    "snow": {snow: 1},
}


def _scene(
    chance: Chance, side: int, photographs: scenes.Photographs, kind: str, subject: str
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a clean picture, the ink in it, and the small bright things that belong to it."""
    nothing = np.zeros((side, side), np.float32)
    if subject == "page":
        return *(scenes.bubble if chance.happens(0.3) else scenes.page)(chance, side), nothing
    if subject == "sitter":
        if photographs.faces and chance.happens(0.3):
            picture, finery = sitters.adorned(chance, *photographs.portrait(chance, side))
        else:
            picture, finery = sitters.sitter(chance, photographs.crop(chance, side), photographs.crop(chance, side))
        return picture, nothing, finery
    if subject in ("sky", "stars"):
        picture = scenes.sky(chance, side, subject == "stars")
    else:
        picture = scenes.regraded(chance, photographs.crop(chance, side, subject))
    if subject == "sign":
        return *scenes.sign(chance, picture), nothing
    finery = nothing
    for draw, share in LOOKALIKES.get(subject, {}).items():
        if chance.happens(share * (2 if kind == "clean" else 1)):
            before, picture = picture, draw(chance, picture)
            finery = np.maximum(finery, (grey(picture - before) > 25) * np.float32(draw in (beads, chain, stars)))
    if chance.happens(0.06):
        return scenes.framed(chance, picture), nothing, nothing
    return picture, nothing, finery


def _damaged(chance: Chance, picture: np.ndarray, dirt: dust.Dirt, kind: str) -> dust.Damaged:
    if kind == "spots":
        return dust.sensor_spots(chance, picture)
    covers = [np.zeros(picture.shape[:2], np.float32)]
    for draw, happens in (
        (chance.weighted({crease: 7, worn_edge: 2, broad_fold: 1}), kind == "crease"),
        (dust.scratches, chance.happens(0.14)),
        (dust.flecks, chance.happens(0.3)),
        (lambda *given: dust.specks(*given, dirt), kind == "specks" or chance.happens(0.4)),
    ):
        if happens:
            picture, cover = draw(chance, picture)
            covers.append(cover)
    return picture, np.maximum.reduce(covers)


def _difference(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.sqrt(cv2.transform(np.square(one.astype(np.float32) - other), np.full((1, 3), 1 / 3)))


def _mask(opacity: np.ndarray, least: float = COVERED) -> np.ndarray:
    return (opacity > least).view(np.uint8)


def _for_dust(drawn: Example, dusty: np.ndarray, finery: np.ndarray, subject: str) -> Example:
    """The first map is of dust, in a picture that is known to be worn. The second is of finery and stars.

    Little but the rest of the picture tells a speck from a star or a snowflake, so the first map is mostly spared them.
    """
    luma = grey(drawn.picture).astype(np.float32)
    # A mistake costs as much as it shows. The weight depends on the picture alone, so the odds stay true.
    stakes = (0.4 + grown(np.abs(luma - blurred(luma, 3)), 2) / 35).clip(max=2)
    is_rim = (dusty > 0.07) & ~drawn.truth[1]  # holes are grown over it anyway
    counts = drawn.counts.copy()
    counts[1] *= stakes * ~is_rim
    belongs = (grown(_mask(finery, 0.3), 1) > 0) & ~drawn.truth[1]
    spared = {"stars": 0.15, "snow": 0, "hard": 0.6}.get(subject, 1) if drawn.kind == "clean" else 1
    counts[0], counts[1] = counts[1] * spared * (1 + belongs), stakes
    return drawn._replace(truth=np.stack([drawn.truth[1], belongs, drawn.truth[2]]), counts=counts)


def example(chance: Chance, side: int, photographs: scenes.Photographs, dirt: dust.Dirt, network: str) -> Example:
    kind = chance.weighted(KINDS[network])
    subject = "sitter" if chance.happens(SITTERS[network]) and kind != "spots" else chance.weighted(SUBJECTS[kind])
    clean, ink, finery = _scene(chance, side, photographs, kind, subject)
    is_old = chance.happens({"clean": 0.55, "crease": 0.8, "specks": 0.4, "spots": 0, "overlay": 0.06}[kind])
    is_old |= subject == "sitter" and chance.happens(0.7)
    clean = scanning.printed(chance, clean) if is_old else clean
    tone = scanning.toning(chance) if is_old else np.asarray
    picture, overlaid, dusty = clean, np.zeros_like(ink), np.zeros_like(ink)
    if kind in ("crease", "specks", "spots"):
        picture, dusty = _damaged(chance, clean, dirt, kind)
    clean, picture = tone(clean), tone(picture)
    if kind == "overlay":
        picture, overlaid, letters = overlay(chance, picture)
        ink = np.maximum(ink, letters)
    spread, record = scanning.optics(chance, side, 1.1 if kind == "overlay" else 1.4), scanning.recording(chance, side)
    recorded = record(spread(picture.clip(0, 255)))
    overlaid, dusty, ink = cv2.split(spread(cv2.merge([overlaid, dusty, ink])))
    truth = np.stack([_mask(overlaid, 0.1), _mask(dusty), grown(_mask(ink), 1)])
    counts = np.ones_like(truth)
    if kind != "clean":
        without = record(spread(clean.clip(0, 255)))
        change, luma = _difference(recorded, without), grey(without).astype(np.float32)
        detail = blurred(np.abs(luma - blurred(luma, 1.5)), 3)
        which = 0 if kind == "overlay" else 1
        shows = grown(_mask(change - detail * (1 if which == 0 else 2), VISIBLE), 3 if which == 0 else 2)
        if which == 0:
            # A pixel beside the overlay is a hole if compression spoilt it by more than a fill would.
            truth[0] |= grown(truth[0], GHOST_REACH) & _mask(blurred(change, 0.8) - 0.7 * detail, VISIBLE)
            counts[2] = shows | ~truth[2] & 1
        counts[which] = shows | ~truth[which] & 1
    if subject == "hard":  # it may well be real text that fooled the network
        counts[2] &= grown(truth[2], 4)
    drawn = Example(recorded, truth.view(bool), counts.astype(np.float32), kind)
    return _for_dust(drawn, dusty, spread(finery), subject) if network == "dust" else drawn
