"""What lies on film, on a scanner's glass or on a sensor: specks, hairs, scratches and soft spots."""

import json
from pathlib import Path

import cv2
import numpy as np

from .chance import Chance, blurred, halved, laid, stroke
from .lettering import placed

Damaged = tuple[np.ndarray, np.ndarray]  # the picture, and what the damage covers


class Dirt:
    """Shapes of real dust. Without any, only drawn ones are used."""

    def __init__(self, outlines: Path | None = None, folder: Path | None = None) -> None:
        traced = json.loads(outlines.read_text()) if outlines else {}
        self.outlines = {kind: [np.reshape(each, (-1, 2)) for each in found] for kind, found in traced.items()}
        self.pictures: dict[str, list[np.ndarray]] = {}
        for path in sorted(folder.glob("*.png")) if folder else ():
            read = cv2.imread(str(path), cv2.IMREAD_UNCHANGED)
            self.pictures.setdefault(path.stem.rsplit("-", 1)[0], []).append(read if read.ndim == 2 else read[..., -1])

    def trace(self, chance: Chance, sheet: np.ndarray, kinds: tuple[str, ...], size: float, shade: int) -> bool:
        """Draws one shape of these kinds, `size` pixels long, if there is any."""
        kind, centre, turn = chance.one_of(kinds), chance.place(len(sheet)), chance.between(0, 2 * np.pi)
        if kind in self.outlines:
            outline = chance.one_of(self.outlines[kind])  # traced with few corners, so those are cut off
            outline = (3 * outline[:, None] + np.stack([np.roll(outline, by, 0) for by in (1, -1)], 1)).reshape(-1, 2)
            outline = (outline - outline.mean(0)) * size / max(1, np.ptp(outline, axis=0).max())
            outline = centre + outline @ np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
            cv2.fillPoly(sheet, [np.round(outline * 16).astype(np.int32)], shade, cv2.LINE_8, 4)
        elif kind in self.pictures:
            shape = chance.one_of(self.pictures[kind])
            fitted = [max(2, round(side * size / max(shape.shape))) for side in shape.shape[::-1]]
            shape = cv2.resize(shape, fitted, interpolation=cv2.INTER_AREA)
            shape = cv2.convertScaleAbs(shape, alpha=shade / max(1, shape.max()))
            np.maximum(sheet, placed(shape, len(sheet), centre, np.degrees(turn)), out=sheet)
        return kind in self.outlines or kind in self.pictures


def _hair(chance: Chance, sheet: np.ndarray, shade: int) -> None:
    count, curl = int(chance.scale(8, 90)), chance.scale(0.01, 0.3) * chance.happens(0.8)
    turns = chance.between(0, 7) + np.cumsum(curl * chance.wave(count, chance.scale(1, 10)))
    path = np.cumsum(np.c_[np.cos(turns), np.sin(turns)] * 3, axis=0)
    stroke(sheet, path - path.mean(0) + chance.place(len(sheet)), chance.scale(1, 4.5), shade)


def _strewn(chance: Chance, side: int, dirt: Dirt) -> np.ndarray:
    sheet = np.zeros((2 * side, 2 * side), np.uint8)
    typical, faintest = chance.scale(3, 14), chance.one_of((90, 160, 220))
    for _ in range(round(chance.scale(1, 45) * (side / 128) ** 2 * min(1, 8 / typical))):
        size, shade = min(50, max(2, typical * np.exp(0.5 * chance.normal(1)[0]))), chance.whole(faintest, 255)
        kinds = ("dust", "dirt", "dots", "smut") if size > 10 else ("dust", "dirt", "dots")
        if chance.happens(0.3) or not dirt.trace(chance, sheet, kinds, size, shade):
            centre, axes = chance.place(2 * side), size / 2 * chance.generator.uniform(0.6, 1.1, 2)
            centre, axes = (np.round(each * 16).astype(int).tolist() for each in (centre, axes))
            cv2.ellipse(sheet, centre, axes, chance.between(0, 180), 0, 360, shade, -1, cv2.LINE_8, 4)
    for _ in range(chance.one_of((0, 0, 0, 1, 1, 2, 4))):
        shade = chance.whole(faintest, 255)
        kinds, size = chance.weighted(
            {
                (("short hair", "hair-short", "lint"), chance.scale(12, 60)): 5,
                (("long hair", "long hair", "hair", "scratch"), chance.scale(50, 260)): 4,
                (("scratches",), chance.scale(150, 400)): 0.5,
            }
        )
        if chance.happens(0.35) or not dirt.trace(chance, sheet, kinds, size, shade):
            _hair(chance, sheet, shade)
    return blurred(halved(sheet), chance.scale(0.15, 0.4 + typical / 12))


def specks(chance: Chance, picture: np.ndarray, dirt: Dirt) -> Damaged:
    """Dust is white on a scanned negative or print, and black on a slide."""
    cover = np.zeros(picture.shape[:2], np.float32)
    for is_pale in chance.weighted({(True,): 6, (False,): 2, (True, False): 2.5}):
        opacity = _strewn(chance, len(picture), dirt)
        colour = chance.between(205, 265) if is_pale else chance.between(0, 45)
        tint = chance.colour(-50, 30) if chance.happens(0.08) else chance.colour(-5, 5)
        strength = chance.between(0.25, 1) if chance.happens(0.4) else 1
        picture, cover = laid(picture, colour + tint, opacity * strength), np.maximum(cover, opacity)
    return picture, np.minimum(1, 1.3 * cover)


def flecks(chance: Chance, picture: np.ndarray) -> Damaged:
    """A worn surface: crumbs of lost emulsion and short scuffs, mostly tiny, in drifts. They keep their hard edges."""
    side = len(picture)
    sheet, heading = np.zeros((2 * side, 2 * side), np.uint8), chance.between(0, np.pi)
    drift, spread = chance.place(2 * side), side * chance.scale(0.15, 2)
    for _ in range(round(chance.scale(2, 50) * (side / 128) ** 2)):
        at, shade = drift + spread * chance.normal(2), chance.whole(110, 255)
        if chance.happens(0.2):
            turn = heading + chance.one_of((0.1, 2)) * chance.normal(1)[0]
            stroke(
                sheet, at + np.outer((0, chance.scale(6, 120)), (np.cos(turn), np.sin(turn))), chance.scale(1, 3), shade
            )
        else:
            size = min(7.0, 0.7 * (1 + chance.generator.pareto(1.6)))
            stroke(sheet, at + np.cumsum(size * chance.normal(chance.whole(2, 5), 2), axis=0), size, shade)
    opacity = halved(sheet)
    colour = chance.between(170, 265) if chance.happens(0.75) else chance.between(0, 60)
    if chance.happens(0.3):  # the pit that a crumb left has a dark lip
        picture = picture * (1 - chance.between(0.3, 1) * blurred(opacity, 1.3))[..., None]
    return laid(picture, colour + chance.colour(-6, 6), opacity), np.minimum(1, 1.5 * opacity)


def scratches(chance: Chance, picture: np.ndarray) -> Damaged:
    """Straight and broken, and mostly along the way that the film ran."""
    side = len(picture)
    sheet = np.zeros((2 * side, 2 * side), np.uint8)
    heading = chance.one_of((0, np.pi / 2, np.pi / 2, chance.between(0, np.pi), chance.between(0, np.pi)))
    for _ in range(chance.one_of((1, 1, 2, 4))):
        turn = heading + chance.between(-0.03, 0.03)
        along = np.linspace(-1, 1, 12)[:, None] * side * chance.scale(0.3, 4) * (np.cos(turn), np.sin(turn))
        wobble = chance.normal(12, 2) * chance.between(0, 0.7)
        stroke(sheet, chance.place(2 * side) + along + wobble, chance.scale(1, 4), chance.whole(130, 255))
    shape = halved(sheet)
    opacity = shape * (0.75 + chance.between(0.15, 0.45) * chance.field(side, chance.scale(0.7, 5))).clip(0, 1)
    colour = chance.weighted({(250, 250, 250): 8, (20, 20, 20): 2, (120, 220, 255): 0.4, (170, 255, 150): 0.4})
    return laid(picture, np.array(colour), opacity * chance.between(0.3, 1)), np.minimum(1, 1.5 * shape)


def sensor_spots(chance: Chance, picture: np.ndarray) -> Damaged:
    """Dust in front of the sensor casts round, soft shadows, all about as wide as the aperture makes them."""
    side, typical = len(picture), chance.scale(2.5, 14)
    rows, columns = np.ogrid[:side, :side]
    cover, light = np.zeros((side, side), np.float32), np.ones((side, side), np.float32)
    for _ in range(chance.whole(1, 4)):
        (x, y), radius = chance.place(side), typical * chance.between(0.8, 1.25)
        distance = np.hypot(columns - x, (rows - y) * chance.between(0.85, 1.15)).astype(np.float32) / radius
        spot = 0.5 - 0.5 * np.tanh((distance - 1) / chance.between(0.15, 0.7))
        hollow = 1 - chance.between(0, 0.4) * np.exp(-4 * distance**2) * chance.happens(0.25)
        light *= 1 - chance.scale(0.05, 0.4) * spot * hollow
        cover = np.maximum(cover, np.minimum(1, 1.8 * spot))
    return picture * light[..., None], cover
