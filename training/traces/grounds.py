"""What things stand on and before: photographs, and floors and roads in perspective. Colours are from 0 to 255."""

from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from ..finder.chance import Chance, blurred, laid

HELD_OUT = Path(__file__).parents[2] / "benchmarks/built.txt"
SHEET = 256  # pixels along the side of a floor that is seen from above


def photographs_in(folder: Path) -> Iterator[tuple[str, np.ndarray]]:
    """Yield the names and pictures of a folder, less those on which straight lines are measured."""
    held_out = set(HELD_OUT.read_text().split())
    for path in sorted(path for path in folder.iterdir() if path.stem not in held_out):
        yield path.stem, cv2.cvtColor(cv2.imread(str(path)), cv2.COLOR_BGR2RGB)


class Photographs:
    """The pictures of a folder, each at three sizes."""

    def __init__(self, folder: Path) -> None:
        self._pyramids = []
        for _, rgb in photographs_in(folder):
            sizes = (cv2.resize(rgb, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA) for zoom in (0.7, 0.45))
            self._pyramids.append([rgb, *sizes])

    def crop(self, chance: Chance, side: int, tries: int = 1) -> np.ndarray:
        """Return the crop whose lower half is the plainest of so many."""
        crops = []
        for _ in range(tries):
            rgb = chance.one_of(chance.one_of(self._pyramids))
            length = min(*rgb.shape[:2], round(side * chance.between(0.75, 1.4)))
            top, left = (chance.whole(0, each - length) for each in rgb.shape[:2])
            crops.append(rgb[top : top + length, left : left + length])
        plainest = min(crops, key=lambda each: each[len(each) // 2 :: 8, ::8, 1].std() / (each[::8, ::8].mean() + 5))
        return cv2.resize(plainest, (side, side))[:, :: chance.one_of([-1, 1])].astype(np.float32)


def _ground_colour(chance: Chance) -> np.ndarray:
    hue = chance.weighted({(1, 1, 1): 5, (1.15, 1, 0.75): 2, (1.3, 0.9, 0.55): 1, (0.85, 1.1, 0.45): 1.5})
    return (chance.between(45, 215) * np.exp(chance.normal(3) * chance.one_of([0.02, 0.05, 0.2])) * hue).astype("f4")


def _floor_from_above(chance: Chance, photographs: Photographs) -> np.ndarray:
    """Return a plain floor with grain, and perhaps with planks, tiles, stripes or a road's markings."""
    grain = sum(chance.field(SHEET, size) * chance.scale(0.002, 0.07) for size in (0.4, 1.5, chance.scale(4, 30)))
    if chance.happens(0.25):  # wood, or the tracks of wheels
        grain = grain + cv2.resize(chance.field(SHEET, 1)[:8], (SHEET, SHEET)) * chance.scale(0.02, 0.15)
    floor = np.exp(grain)[..., None] * _ground_colour(chance)
    if chance.happens(0.35):
        texture = photographs.crop(chance, SHEET, 3) + 20
        floor *= (texture / blurred(texture, 3) if chance.happens(0.5) else texture / texture.mean()) ** 0.5
    if chance.happens(0.3):  # tiles or planks
        count = chance.whole(3, 24), chance.whole(1, 24)
        shades = cv2.resize(chance.normal(*count), (SHEET, SHEET), interpolation=cv2.INTER_NEAREST)
        joints = cv2.morphologyEx(shades, cv2.MORPH_GRADIENT, np.ones((2, 2))) > 0
        floor *= np.exp(shades * chance.scale(0.01, 0.25) + joints * np.float32(chance.between(-0.5, 0.2)))[..., None]
    for _ in range(chance.weighted({0: 4, 1: 2, 2: 2, 5: 1})):  # markings, kerbs, verges and carpets
        band, width, start = np.zeros((SHEET, SHEET), np.float32), round(chance.scale(1, 70)), chance.whole(0, SHEET)
        band[:, start : start + width] = chance.between(0.4, 1)
        if width < 8 and chance.happens(0.4):
            band[np.arange(SHEET) // chance.whole(8, 30) % 2 == 0] = 0
        colour = np.full(3, 235) if width < 8 and chance.happens(0.6) else _ground_colour(chance)
        floor = laid(floor, np.exp(grain)[..., None] * colour, band if chance.happens(0.75) else band.T.copy())
    return floor


def _floor(chance: Chance, photographs: Photographs, side: int) -> np.ndarray:
    angle, squash, recession = chance.between(0, 2 * np.pi), chance.between(1, 3.5), chance.between(0, 0.8)
    angle = chance.one_of([angle, angle, 0, np.pi / 2]) + chance.between(-0.1, 0.1)
    turn = np.array([[np.cos(angle), np.sin(angle), 0], [-np.sin(angle), np.cos(angle), 0], [0, 0, 1]])
    view = np.array([[1, 0, -side / 2], [0, squash, -squash * side], [0, recession / side, 1 - recession]])
    matrix = np.diag([0.7, 0.7, chance.between(0.7, 1.4)]) @ turn @ view
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    sheet = _floor_from_above(chance, photographs)
    return cv2.warpPerspective(sheet, matrix, (side, side), flags=flags, borderMode=cv2.BORDER_REFLECT)


def ground(
    chance: Chance, photographs: Photographs, side: int, foot: float, size: float, real_share: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return a scene without things, and how much of each pixel is its far part, such as a wall."""
    is_real = chance.happens(real_share)
    rgb = photographs.crop(chance, side, chance.one_of([1, 3, 8])) if is_real else _floor(chance, photographs, side)
    far = np.zeros((side, side), np.float32)
    if chance.happens(0.3 if is_real else 0.7):
        rows, columns = np.indices((side, side), np.float32)
        horizon = foot - size * chance.scale(0.08, 1.3) + (columns - side / 2) * chance.normal(1) * 0.15
        horizon += chance.wave(side, 8).astype(np.float32) * chance.one_of([0, 0, 2])
        far = (horizon - rows).clip(0, 1).astype(np.float32)
        is_wall = chance.happens(0.3)
        behind = _floor(chance, photographs, side) if is_wall else photographs.crop(chance, side, chance.whole(1, 3))
        rgb = laid(rgb, behind, far)
    light = chance.field(side, 32) * chance.scale(0.004, 0.07)  # no ground is evenly lit
    if chance.happens(0.2):
        rows, columns = np.indices((side, side), np.float32) - chance.place(side).astype(np.float32)[:, None, None]
        light = light - (rows**2 + columns**2) / side**2 * chance.between(-0.3, 0.7)
    return (rgb * np.exp(light)[..., None]).clip(0, 270), far
