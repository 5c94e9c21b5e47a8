"""The things of a scene: real cut-outs, and drawn walkers, animals, vehicles, vessels, furniture and lumps.

A drawn one is a list of parts, in a space where y is the height over the ground.
A loose part is one that an outline may lack.
"""

from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from ..finder.chance import Chance


class Part(NamedTuple):
    points: np.ndarray  # (point, x or y)
    colour: np.ndarray
    width: float = 0  # of a stroke through the points; without one, they are a polygon
    is_loose: bool = False


class Thing(NamedTuple):
    parts: list[Part]
    depth: float  # the share of its silhouette's height that is its extent along the ground, as for a car from above


def _colour(chance: Chance) -> np.ndarray:
    return (chance.scale(15, 230) * np.exp(chance.normal(3) * chance.one_of([0.05, 0.15, 0.6]))).clip(0, 255)


def _limb(chance: Chance, start: np.ndarray, length: float, spread: float) -> np.ndarray:
    """Return three joints of a limb that hangs down, give or take `spread` radians."""
    angles = np.cumsum(chance.normal(2) * (spread, 0.1 + spread / 2))
    return start + np.cumsum([(0, 0), *(length / 2 * np.c_[np.sin(angles), -np.cos(angles)])], axis=0)


def _oval(x: float, y: float, across: float, up: float) -> np.ndarray:
    angles = np.linspace(0, 2 * np.pi, 16)
    return np.c_[x + across * np.cos(angles), y + up * np.sin(angles)]


def walker(chance: Chance) -> Thing:
    skin, shirt, trousers = (_colour(chance) for _ in range(3))
    girth, stride = chance.between(0.11, 0.26), chance.one_of([0.04, 0.15, 0.35])
    lean = chance.normal(1)[0] * chance.one_of([0.05, 0.1, 0.5])
    hip = np.array([0, 0.5])
    neck = hip + 0.32 * np.array([np.sin(lean), np.cos(lean)])
    parts = []
    for side in (-1, 1):
        leg = _limb(chance, hip + np.array([side * girth / 5, 0]), 0.48, stride)
        parts += [Part(leg, trousers, chance.between(0.05, 0.09))]
        parts += [Part(leg[2] + np.array([(0, 0), (chance.between(-0.07, 0.07), 0)]), _colour(chance), 0.045, True)]
    parts += [Part(np.array([hip, neck - (neck - hip) / 6]), shirt, girth)]
    parts += [Part(_oval(*(neck + (neck - hip) / 3), 0.055, 0.07), skin)]
    hat = _oval(*(neck + (neck - hip) * 0.55), chance.between(0.05, 0.11), 0.035)
    parts += [Part(hat, _colour(chance), is_loose=True)] * chance.happens(0.2)
    if chance.happens(0.2):  # a coat or a skirt
        hem, flare = chance.between(0.1, 0.35), girth * chance.between(0.6, 1.1)
        parts += [Part(np.array([(-girth / 2, 0.6), (girth / 2, 0.6), (flare, hem), (-flare, hem)]), shirt)]
    for side in (-1, 1):
        arm = _limb(chance, neck + np.array([side * girth / 2, -0.04]), 0.34, chance.one_of([0.15, 0.3, 1.2]))
        parts += [Part(arm[:2], shirt, 0.05), Part(arm[1:], chance.one_of([shirt, skin]), 0.045, chance.happens(0.3))]
        parts += [Part(_oval(*arm[2], 0.03, 0.035), skin, is_loose=True)]
        if chance.happens(0.15):  # a bag
            across, up = chance.between(0.03, 0.1), chance.between(0.05, 0.1)
            parts += [Part(_oval(arm[2, 0], arm[2, 1] - up, across, up), _colour(chance), is_loose=True)]
        elif chance.happens(0.1):  # a stick or a strap
            parts += [Part(_limb(chance, arm[2], 0.3, 0.8), _colour(chance), 0.015, True)]
    return Thing(parts, chance.between(0.02, 0.12))


def animal(chance: Chance) -> Thing:
    coat, length, legs = _colour(chance), chance.between(0.2, 0.5), chance.between(0.15, 0.7)
    girth = chance.between(0.2, 0.45)
    parts = [Part(np.array([(-length, legs), (length, legs)]), coat, girth)]
    for x in (-length, -0.8 * length, 0.8 * length, length):
        parts += [Part(_limb(chance, np.array([x, legs]), legs + girth / 3, 0.2), coat, chance.between(0.04, 0.1))]
    head = np.array([length + chance.between(0.05, 0.3), legs + chance.between(-0.1, 0.45)])
    parts += [Part(np.array([(length, legs), head]), coat, girth / 2), Part(_oval(*head, 0.14, 0.1), _colour(chance))]
    parts += [Part(_limb(chance, np.array([-length - girth / 2, legs]), 0.3, 1.2), coat, 0.04, True)]
    return Thing(parts, chance.between(0.05, 0.25))


def vehicle(chance: Chance) -> Thing:
    paint, half, clearance = _colour(chance), chance.scale(0.35, 1.6), chance.between(0.03, 0.16)
    waist, tilt = chance.between(0.45, 0.75), chance.between(-0.25, 0.25) * chance.happens(0.6)
    back, front = -half * chance.between(0.4, 0.95), half * chance.between(0.3, 0.9)
    radius, dark = chance.between(0.1, 0.22), np.full(3, chance.between(5, 40))
    body = [(-half, clearance), (-1.03 * half, 0.9 * waist), (1.1 * back, waist), (0.85 * back, 1), (0.8 * front, 1)]
    body += [(1.1 * front, waist), (1.03 * half, 0.8 * waist), (half, clearance)]
    parts = [Part(np.array(body), paint)]
    parts += [Part(np.array([(back, waist), (0.8 * back, 0.9), (0.75 * front, 0.9), (front, waist)]), 1.5 * dark)]
    for side in (-1, 1):
        parts += [Part(_oval(0.72 * side * half, radius, radius * min(1, half), radius), dark)]
        parts += [Part(_oval(side * (half + 0.04), waist, 0.07, 0.045), paint, is_loose=True)] * (half < 0.8)
    mast = np.array([(back / 2, 1), (back / chance.between(1.3, 2.5), chance.between(1.15, 1.5))])
    parts += [Part(mast, _colour(chance), chance.scale(0.025, 0.18), True)] * chance.happens(0.4)
    sheared = [each._replace(points=each.points @ np.array([[1, tilt], [0, 1]])) for each in parts]
    return Thing(sheared, chance.between(0.15, 0.7))


def cycle(chance: Chance) -> Thing:
    turn, frame, tyre = chance.between(0.2, 1), _colour(chance), chance.between(0.025, 0.08)
    parts = [Part(_oval(side * 0.33 * turn, 0.2, 0.2 * turn, 0.2), frame / 4, tyre) for side in (-1, 1)]
    tubes = np.array([(-0.33, 0.2), (-0.1, 0.52), (0, 0.2), (0.25, 0.55), (0.33, 0.2)]) * (turn, 1)
    rider = [each._replace(points=each.points * 0.9 + (0, 0.12)) for each in walker(chance).parts]
    return Thing([*parts, Part(tubes, frame, tyre), *rider * chance.happens(0.7)], chance.between(0.03, 0.2))


def vessel(chance: Chance) -> Thing:
    """Return a solid of revolution, such as a bottle, a cup, a post or a bowl."""
    heights = np.linspace(0, 1, chance.whole(2, 7))
    radii = chance.scale(0.1, 0.8) * np.exp(0.3 * chance.normal(len(heights)))
    colour, pitch = _colour(chance), chance.between(0.1, 0.7)
    parts = [Part(np.vstack([np.c_[radii, heights], np.c_[-radii, heights][::-1]]), colour)]
    parts += [Part(_oval(0, 0, radii[0], pitch * radii[0]), colour)]
    parts += [Part(_oval(0, 1, radii[-1], pitch * radii[-1]), _colour(chance))]
    parts += [Part(_oval(radii.mean() + 0.05, 0.55, 0.18, 0.22), colour, 0.06, True)] * chance.happens(0.25)
    straw = np.array([(0, 0.9), (chance.between(-0.3, 0.3), chance.between(1.15, 1.5))])
    parts += [Part(straw, _colour(chance), chance.scale(0.02, 0.08), True)] * chance.happens(0.25)
    return Thing(parts, min(0.7, 2 * pitch * radii[0] / (1 + 2 * pitch * radii[0])))


def furniture(chance: Chance) -> Thing:
    wood, half, seat = _colour(chance), chance.scale(0.2, 0.9), chance.between(0.3, 0.7)
    leg, away = chance.between(0.03, 0.09), np.array([chance.between(-0.2, 0.2), chance.between(0.05, 0.25)])
    top = np.array([(-half, seat), (half, seat), np.add((half, seat), away), np.add((-half, seat), away)])
    parts = [Part(np.array([corner, corner - (0, seat)]), wood / 2, leg) for corner in top]
    parts += [Part(top, wood), Part(top, wood, leg)]
    parts += [Part(np.vstack([top[2:], top[:1:-1] + np.array([0, 0.4])]), _colour(chance))] * chance.happens(0.5)
    return Thing(parts, chance.between(0.15, 0.5))


def lump(chance: Chance) -> Thing:
    """Return a box, a ball, a bag, a toy or a tool, which may lie flat on the ground."""
    parts, half = [], chance.scale(0.25, 1.5)
    for _ in range(chance.whole(1, 3)):
        count = chance.one_of([4, 5, 6, 24])
        angles = np.arange(count) * 2 * np.pi / count + chance.one_of([np.pi / 4, chance.between(0, 6)])
        radii = chance.between(0.3, 0.5) * np.exp(chance.wave(count, max(1, count / 6)) * chance.between(0, 0.25))
        points = np.c_[2 * half * np.cos(angles), np.sin(angles)] * radii[:, None] + 0.2 * chance.normal(2)
        parts += [Part(points, _colour(chance))]
    parts += [Part(_limb(chance, points[0], 0.4, 2), _colour(chance), chance.scale(0.03, 0.12), True)]
    return Thing(parts[: len(parts) - chance.happens(0.6)], chance.between(0.15, 1))


KINDS = {walker: 0.3, vehicle: 0.19, vessel: 0.16, lump: 0.15, animal: 0.11, cycle: 0.05, furniture: 0.04}


class Drawn(NamedTuple):
    rgb: np.ndarray
    opacity: np.ndarray
    outline: np.ndarray  # what a segmenter would give
    foot: float  # the row
    height: float
    depth: float


def _without_thin_parts(chance: Chance, outline: np.ndarray, size: float) -> np.ndarray:
    """Return an outline that lacks whatever is thin, in some places."""
    kept = cv2.morphologyEx(outline, cv2.MORPH_OPEN, np.ones((round(size * chance.between(0.04, 0.14)) | 1,) * 2))
    return np.where((chance.field(len(outline), size / 4) > 0) | (kept.sum() < outline.sum() / 2), outline, kept)


def drawn(chance: Chance, thing: Thing, side: int, foot: np.ndarray, size: float, loses_parts: bool) -> Drawn:
    """Draw the thing with its longer side `size` pixels long, standing at the (x, y) of `foot`."""
    points = np.vstack([each.points for each in thing.parts])
    low, high = points.min(axis=0), points.max(axis=0)
    zoom = size / (high - low).max()
    origin, axes = np.array([(low[0] + high[0]) / 2, low[1]]), zoom * np.array([chance.one_of([-1, 1]), -1])
    sheet, outline = np.zeros((2 * side, 2 * side, 4), np.uint8), np.zeros((2 * side, 2 * side), np.uint8)
    for part in thing.parts:
        path = [(2 * ((part.points - origin) * axes + foot)).round().astype(np.int32)]
        is_lost = loses_parts and part.is_loose and chance.happens(0.6)
        for canvas, colour in [(sheet, (*part.colour.tolist(), 255)), (outline, 255)][: 2 - is_lost]:
            if part.width:
                cv2.polylines(canvas, path, False, colour, max(1, round(2 * zoom * part.width)))
            else:
                cv2.fillPoly(canvas, path, colour)
    sheet, outline = (cv2.resize(each, (side, side), interpolation=cv2.INTER_AREA) for each in (sheet, outline))
    if loses_parts and chance.happens(0.5):
        outline = _without_thin_parts(chance, outline, size)
    opacity = sheet[..., 3] / np.float32(255)
    rgb = sheet[..., :3] / (opacity[..., None] + np.float32(1e-3))
    return Drawn(rgb, opacity, outline > 40, foot[1], zoom * (high - low)[1], thing.depth)


class Cutout(NamedTuple):
    kind: str
    rgba: np.ndarray


def cutouts_in(folder: Path) -> list[Cutout]:
    """Return what cutouts.py wrote. What the detector could name is more often a whole thing, so it counts thrice."""
    cutouts = [
        Cutout(path.stem.split("-")[0], cv2.cvtColor(cv2.imread(str(path), cv2.IMREAD_UNCHANGED), cv2.COLOR_BGRA2RGBA))
        for path in sorted(folder.iterdir())
    ]
    return [each for each in cutouts for _ in range(1 if each.kind == "thing" else 3)]


def pasted(chance: Chance, cutout: Cutout, side: int, foot: np.ndarray, size: float, loses_parts: bool) -> Drawn:
    """Paste a real thing, as `drawn` draws one."""
    zoom = size / max(cutout.rgba.shape) * np.array([chance.between(0.75, 1.05), 1])
    rgba = cutout.rgba[:, :: chance.one_of([-1, 1])]
    rgba = cv2.resize(rgba, None, fx=zoom[0], fy=zoom[1], interpolation=cv2.INTER_AREA)
    height, width = rgba.shape[:2]
    place = np.array([[1, 0, round(foot[0] - width / 2)], [0, 1, round(foot[1] - height)]], float)
    sheet = cv2.warpAffine(rgba, place, (side, side))
    outline = _without_thin_parts(chance, sheet[..., 3], size) if loses_parts else sheet[..., 3]
    depth = chance.between(0.02, 0.12) if height > 1.7 * width else chance.between(0.08, 0.7)
    rgb = (sheet[..., :3] * np.exp(0.12 * chance.normal(3)) * chance.between(0.5, 1.1)).clip(0, 255)
    return Drawn(rgb, sheet[..., 3] / np.float32(255), outline > 40, foot[1], height, depth)
