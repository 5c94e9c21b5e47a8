"""What happens to a paper print: creases, cracks, folds and lost flakes of emulsion."""

import cv2
import numpy as np

from .chance import Chance, blurred, halved, laid, shifted

STEP = 3  # pixels of the doubled sheet between the points of a path


def _path(chance: Chance, start: np.ndarray, heading: float, length: float, roughness: float) -> np.ndarray:
    count = max(3, int(length / STEP))
    bends = chance.scale(0.02, 0.4) * chance.wave(count, 40) + roughness * chance.wave(count, chance.scale(3, 12))
    turns = heading + bends + roughness * chance.between(0.3, 1.3) * chance.normal(count)
    return start + STEP * np.cumsum(np.c_[np.cos(turns), np.sin(turns)], axis=0)


def _ribbon(chance: Chance, sheet: np.ndarray, path: np.ndarray, width: float, tapers: bool) -> None:
    """Each side wanders on its own, as a torn edge does."""
    count, along = len(path), path[-1] - path[0]
    across = np.array([-along[1], along[0]]) / (np.hypot(*along) + 1e-6)
    unevenness, swell = chance.between(0.05, 0.5), np.exp(chance.between(0.1, 0.55) * chance.wave(count, 18))
    swell = swell * (np.linspace(1.2, 0.15, count) if tapers else 1)
    reaches = (width / 2 * swell * np.exp(unevenness * chance.wave(count, 1 + width / 6)) - 0.5 for _ in range(2))
    left, right = (reach.clip(0)[:, None] * across for reach in reaches)
    outline = np.concatenate([path + left, (path - right)[::-1]])
    cv2.fillPoly(sheet, [np.round(outline * 16).astype(np.int32)], 255, cv2.LINE_8, 4)


def _flake(chance: Chance, sheet: np.ndarray, centre: np.ndarray, radius: float) -> None:
    angles = np.sort(chance.generator.uniform(0, 2 * np.pi, chance.whole(5, 10)))
    corners = radius * np.exp(0.35 * chance.normal(len(angles), 1)) * np.c_[np.cos(angles), np.sin(angles)]
    closed, steps = np.vstack([corners, corners[:1]]), np.arange(4 * len(angles)) / 4
    outline = np.c_[tuple(np.interp(steps, np.arange(len(closed)), closed[:, axis]) for axis in (0, 1))]
    outline += centre + 0.07 * radius * chance.normal(*outline.shape)
    cv2.fillPoly(sheet, [outline.round().astype(np.int32)], 255)


def _shape(chance: Chance, side: int, width: float) -> np.ndarray:
    sheet = np.zeros((2 * side, 2 * side), np.uint8)
    roughness, heading = chance.scale(0.04, 0.55), chance.between(0, 2 * np.pi)
    if chance.happens(0.2):
        heading = chance.whole(0, 3) * np.pi / 2 + chance.between(-0.1, 0.1)
    is_crazed = width < 2.5 and chance.happens(0.25)
    for number in range(chance.whole(3, 9) if is_crazed else chance.one_of((1, 1, 1, 2, 2, 3))):
        heading += chance.between(-0.4, 0.4) if chance.happens(0.6) else chance.between(0, 6.3)
        ends_inside = chance.happens(0.6 if is_crazed else 0.3)
        length = 2 * side * (chance.between(0.2, 0.9) if ends_inside else 2)
        start = chance.place(2 * side, 0.1) - length / 2 * np.array([np.cos(heading), np.sin(heading)])
        own_width = 2 * width * (chance.scale(0.35, 1) if number else 1)
        path = _path(chance, start, heading, length, roughness)
        _ribbon(chance, sheet, path, own_width, ends_inside)
        for _ in range(chance.one_of((0, 0, 1, 2, 5))):
            fork = heading + chance.one_of((-1, 1)) * chance.between(0.2, 1.5) + np.pi * chance.happens(0.5)
            branch = _path(chance, chance.one_of(path), fork, chance.scale(12, 2 * side), roughness)
            _ribbon(chance, sheet, branch, own_width * chance.between(0.3, 0.9), tapers=True)
        for _ in range(chance.one_of((0, 0, 0, 2, 5, 12))):
            stray = chance.normal(2) * own_width * chance.one_of((0.3, 0.3, 2))
            _flake(chance, sheet, chance.one_of(path) + stray, min(30, own_width * chance.scale(0.4, 2.2)))
    if chance.happens(0.1):
        _flake(chance, sheet, chance.one_of(path[len(path) // 3 : 2 * len(path) // 3]), chance.scale(10, 40))
    return halved(sheet)


def crease(chance: Chance, picture: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The damaged picture, and what the damage covers."""
    side, width = len(picture), chance.scale(0.7, 4) if chance.happens(0.7) else chance.scale(3, 13)
    shape = _shape(chance, side, width)
    if chance.happens(0.5):  # the paper's fibres show through in patches
        fibres = chance.field(side, chance.scale(0.5, 1.5)) + chance.between(0, 1) * chance.field(side, 6)
        opacity = shape * (chance.between(0.6, 1.1) + chance.between(0.1, 0.35) * fibres).clip(0, 1)
    else:
        opacity = shape
    opacity = opacity * (chance.between(0.75, 1) if chance.happens(0.55) else chance.between(0.2, 0.75))
    cover = shape
    if chance.happens(0.45):  # the broken edge stands up, and shades one side
        reach = min(3, 0.7 + width * chance.between(0.2, 0.6))
        edge = blurred(shifted(shape, *(reach * chance.generator.choice((-1, 1), 2) * 0.8)), 0.5)
        depth = chance.scale(0.08, 0.6)
        picture = picture * (1 - depth * edge * (1 + 0.4 * chance.field(side, 4)).clip(0, 1.5))[..., None]
        cover = np.maximum(shape, edge * min(1, 3 * depth))
    if chance.happens(0.25):  # a fold catches the light over some way
        sheen = blurred(shape, chance.between(2, 5))
        picture = picture + (chance.between(20, 90) * (sheen - shifted(sheen, *(4 * chance.normal(2)))))[..., None]
    yellowing = np.float32((0, 0.3, 1)) * (chance.between(0, 100) if chance.happens(0.4) else chance.between(-8, 20))
    paper = chance.between(205, 265) - yellowing
    if chance.happens(0.2):  # the emulsion has come away in crumbs, and dirt lies between them
        crumbs = (chance.between(0.3, 1.2) + 1.5 * chance.field(side, chance.scale(0.7, 2.5))).clip(0, 1)
        picture, opacity = laid(picture, chance.between(20, 110), shape * chance.between(0, 0.7)), opacity * crumbs
    if chance.happens(0.12 if width < 3 else 0.03):  # seldom, since it looks like a twig
        paper = chance.between(0, 70) * np.float32((1.3, 1, 0.7))  # dirt in the crack, or the scanner's dark lid
    return laid(picture, paper, opacity), cover


def broad_fold(chance: Chance, picture: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A bend that broke nothing: a wide, faint band of worn and mottled emulsion."""
    side, width = len(picture), chance.scale(5, 18)
    sheet, heading = np.zeros((2 * side, 2 * side), np.uint8), chance.one_of((0, np.pi / 2, chance.between(0, np.pi)))
    start = chance.place(2 * side, 0.2) - 2 * side * np.array([np.cos(heading), np.sin(heading)])
    _ribbon(chance, sheet, _path(chance, start, heading, 4 * side, chance.scale(0.02, 0.12)), 2 * width, tapers=False)
    band = blurred(halved(sheet), width * chance.between(0.08, 0.25))
    mottle = (1 + chance.between(0.2, 0.6) * chance.field(side, chance.scale(0.6, 2.5))).clip(0, 2)
    return laid(picture, chance.between(200, 255), (band * mottle * chance.between(0.1, 0.4)).clip(0, 1)), band


def worn_edge(chance: Chance, picture: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A print's margin, ragged, with cracks that run in from it or along it. The margin itself is no damage."""
    side = len(picture)
    sheet, depth = np.zeros((2 * side, 2 * side), np.uint8), 2 * chance.between(-2, side / 4)
    for _ in range(chance.whole(1, 4)):
        heading = chance.between(0.1, np.pi - 0.1) if chance.happens(0.75) else chance.one_of((0.08, np.pi - 0.08))
        start = np.array([chance.between(0, 2 * side), depth + chance.between(-4, 10)])
        path = _path(chance, start, heading, chance.scale(30, 2.5 * side), chance.scale(0.05, 0.4))
        _ribbon(chance, sheet, path, chance.scale(2.5, 18), tapers=chance.happens(0.7))
    ragged = depth / 2 + chance.scale(0.1, 3) * chance.wave(side, chance.scale(3, 30))
    margin = (ragged - np.arange(side)[:, None]).clip(0, 1).astype(np.float32)
    turns = chance.whole(0, 3)
    margin, cracks = (np.ascontiguousarray(np.rot90(each, turns)) for each in (margin, halved(sheet)))
    paper = chance.between(215, 275) - np.float32((0, 0.3, 1)) * chance.between(0, 40)
    return laid(picture, paper, np.maximum(margin, cracks * chance.between(0.7, 1))), cracks * (1 - margin)
