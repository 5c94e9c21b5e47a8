"""Clean pictures: photographs, skies, pages and signs."""

from collections import deque
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image

from . import lettering
from .chance import Chance, blurred, grey, grown, halved, laid

SUFFIXES = (".webp", ".png", ".jpg", ".jpeg", ".tif", ".tiff")
MOST_HARD = 2500
Lettered = tuple[np.ndarray, np.ndarray]  # a picture, and the ink in it


def _faces(photograph: np.ndarray) -> list[tuple[float, float, float]]:
    """The centre and the width of each."""
    from skimage.data import lbp_frontal_face_cascade_filename
    from skimage.feature import Cascade

    zoom = 128 / min(photograph.shape[:2])
    small = cv2.resize(photograph, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
    found = Cascade(lbp_frontal_face_cascade_filename()).detect_multi_scale(small, 1.12, 1, (24, 24), (125, 125), 2)
    return [((f["c"] + f["width"] / 2) / zoom, (f["r"] + f["width"] / 2) / zoom, f["width"] / zoom) for f in found]


class Place(NamedTuple):
    photograph: int
    centre: np.ndarray  # (x, y)
    zoom: float


class Photographs:
    def __init__(self, paths: list[Path]) -> None:
        self.pyramids: list[list[np.ndarray]] = []
        self.faces: list[tuple[int, float, float, float]] = []
        self.hard: deque[Place] = deque(maxlen=MOST_HARD)  # where the network saw damage that is not there
        for number, path in enumerate(paths):
            levels = [np.asarray(Image.open(path).convert("RGB"))]
            levels += [cv2.resize(levels[0], None, fx=f, fy=f, interpolation=cv2.INTER_AREA) for f in (0.7, 0.5, 0.35)]
            self.pyramids.append(levels)
            self.faces += [(number, *face) for face in _faces(levels[0])]

    def place(self, chance: Chance, subject: str = "photograph") -> Place:
        if subject == "hard" and self.hard:
            number, centre, zoom = chance.one_of(self.hard)
            return Place(number, centre + 16 / zoom * chance.normal(2), zoom * chance.scale(0.8, 1.25))
        if subject == "face" and self.faces:
            number, x, y, width = chance.one_of(self.faces)
            # Ears, collars and jewellery are around the face, and mostly below.
            centre = np.array([x, y + 0.2 * width]) + 0.35 * width * chance.normal(2)
            return Place(number, centre, min(3.5, max(0.3, chance.scale(40, 420) / width)))
        number = chance.whole(0, len(self.pyramids) - 1)
        zoom = chance.weighted({1.0: 2, chance.scale(0.35, 1): 4, chance.scale(1, 3.2): 4})
        return Place(number, chance.generator.random(2) * self.pyramids[number][0].shape[1::-1], zoom)

    def inside(self, place: Place, side: int) -> Place:
        """Moved so that a crop around it lies in the photograph, as far as it can."""
        size = np.array(self.pyramids[place.photograph][0].shape[1::-1])
        reach = np.minimum(side / 2 / place.zoom, size / 2)
        return place._replace(centre=place.centre.clip(reach, size - reach))

    def cut(self, place: Place, side: int, degrees: float = 0) -> np.ndarray:
        levels = self.pyramids[place.photograph]
        level = next((each for each in levels[::-1] if len(each) >= 0.9 * place.zoom * len(levels[0])), levels[0])
        ratio = len(level) / len(levels[0])
        centre = np.round(self.inside(place, side).centre * ratio)
        matrix = cv2.getRotationMatrix2D(centre.tolist(), degrees, place.zoom / ratio)
        matrix[:, 2] += side // 2 - centre
        cut = cv2.warpAffine(level, matrix, (side, side), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)
        return cut.astype(np.float32)

    def portrait(self, chance: Chance, side: int) -> tuple[np.ndarray, np.ndarray, float]:
        """Return a crop around or below a face, and the face's middle and width in it."""
        number, x, y, width = chance.one_of(self.faces)
        zoom = min(3.5, max(0.3, chance.scale(30, 170) / width))
        place = self.inside(Place(number, np.array([x, y + width * chance.between(0.2, 1.2)]), zoom), side)
        return (
            self.cut(place, side),
            side / 2 + (np.array([x, y + 0.08 * width]) - place.centre) * zoom,
            0.85 * width * zoom,
        )

    def crop(self, chance: Chance, side: int, subject: str = "photograph") -> np.ndarray:
        degrees = chance.weighted({0.0: 7, chance.between(-25, 25): 2, 90.0: 0.5})
        return np.ascontiguousarray(self.cut(self.place(chance, subject), side, degrees)[:, :: chance.one_of((1, -1))])


def sky(chance: Chance, side: int, is_night: bool = False) -> np.ndarray:
    blue = np.float32((chance.between(60, 170), chance.between(130, 190), chance.between(190, 250)))
    base = chance.colour(0, 20) + chance.scale(1, 30) if is_night else blue
    base = base if is_night or chance.happens(0.6) else chance.between(120, 240) + chance.colour(-25, 15)
    clouds = chance.field(side, 32) * chance.scale(0.5, 12) + chance.field(side, 8) * chance.scale(0.1, 3)
    slope = np.linspace(-1, 1, side, dtype=np.float32)[:, None, None] * chance.colour(0, 15)
    return (base + slope + clouds[..., None]).clip(0, 255)


def page(chance: Chance, side: int) -> Lettered:
    size, kind = chance.scale(8, 60), chance.weighted(lettering.WORD_FACES)
    lines = chance.whole(1, int(side / size) + 1)
    ink = lettering.paragraph(chance, kind, 2 * size, round(2 * side * chance.between(0.8, 1.6)), lines)
    turn = chance.weighted({0.0: 5, chance.between(-3, 3): 3, 90.0: 0.5})
    sheet = lettering.placed(ink, 2 * side, chance.place(2 * side, 0.3), turn)
    letters = halved(sheet)
    for _ in range(chance.one_of((0, 0, 0, 1, 3))):  # a form's rules and leaders
        at, rule = chance.whole(0, 2 * side - 5), sheet if chance.happens(0.7) else sheet.T
        rule[at : at + chance.whole(2, 4), :: chance.one_of((1, 1, 1, 2))] = 255
    paper = chance.between(190, 255) - np.float32((0, 0.3, 1)) * chance.scale(1, 50)
    paper = paper + (chance.field(side, 32) * chance.scale(0.1, 6))[..., None]
    wear = (1 - chance.scale(0.01, 0.25) * (1 + chance.field(side, 1.5))).clip(0, 1)
    colour = chance.colour(0, 120) if chance.happens(0.15) else chance.between(0, 80)
    return laid(paper, colour, halved(sheet) * wear), letters


def bubble(chance: Chance, side: int) -> Lettered:
    """A comic's words. The outline around them and the screen of dots beyond it are no lettering."""
    size, kind = chance.scale(10, 34), chance.weighted(lettering.WORD_FACES)
    ink = lettering.paragraph(chance, kind, 2 * size, round(2 * size * chance.between(2.5, 7)), chance.whole(1, 4))
    centre = chance.place(2 * side, 0.1)
    letters, (rows, columns) = halved(lettering.placed(ink, 2 * side, centre)), np.ogrid[:side, :side]
    radii = np.array(ink.shape[::-1]) / 4 * chance.between(1.2, 1.5) + chance.between(2, 14)
    power, pitch = chance.one_of((2, 2, 2.5, 4, 12)), chance.between(3, 9)
    reach = (
        np.abs((columns - centre[0] / 2) / radii[0]) ** power + np.abs((rows - centre[1] / 2) / radii[1]) ** power
    ) ** (1 / power)
    beyond = np.float32((reach - 1) * radii.min())
    dots = np.float32(np.cos(rows * 2 * np.pi / pitch) + np.cos(columns * 2 * np.pi / pitch) > chance.between(0, 2.2))
    screen = laid(np.full((side, side, 3), chance.between(120, 255), np.float32), chance.between(0, 80), dots)
    paper, pen = (chance.between(215, 255), chance.between(0, 40))[:: 1 if chance.happens(0.85) else -1]
    picture = laid(laid(screen, paper, (-beyond).clip(0, 1)), pen, (chance.between(1, 3) - np.abs(beyond)).clip(0, 1))
    return laid(picture, pen, letters), letters


def sign(chance: Chance, picture: np.ndarray) -> Lettered:
    """Text that belongs to the scene: on a board, seen at an angle, and lit and blurred as the scene is."""
    side, size, kind = len(picture), chance.scale(9, 50), chance.weighted(lettering.WORD_FACES)
    width = round(min(3 * side, 2 * size * chance.between(3, 10)))
    ink = lettering.paragraph(chance, kind, 2 * size, width, chance.one_of((1, 1, 2, 3)))
    margin = round(size * chance.between(0.5, 2))
    board = np.zeros((len(ink) + 2 * margin, ink.shape[1] + 2 * margin, 3), np.uint8)
    board[..., 0], board[margin:-margin, margin:-margin, 1] = 255, ink
    if chance.happens(0.6):
        inset, ends = chance.whole(0, margin // 2), np.array(board.shape[1::-1])
        rim = cv2.rectangle(board[..., 2].copy(), (inset, inset), (ends - inset).tolist(), 255, max(2, int(size / 4)))
        board[..., 2] = rim
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]], np.float32) * board.shape[1::-1]
    slope, lean, taper = chance.between(0.02, 0.25) * chance.one_of((-1, 1)), *(0.1 * chance.normal(2))
    moved = (corners - corners.mean(0)) @ np.array([[chance.between(0.6, 1), slope], [lean, 1]])
    moved[:, 1] *= 1 + taper * np.array([-1, 1, 1, -1])
    matrix = cv2.getPerspectiveTransform(np.float32(corners), np.float32(moved + chance.place(2 * side, 0.25)))
    warped = halved(cv2.warpPerspective(board, matrix, (2 * side, 2 * side)))
    plate, letters, rim = cv2.split(blurred(warped, chance.between(0.3, 1)))
    dark, pale = chance.colour(0, 70) + chance.colour(0, 90) * chance.happens(0.5), chance.colour(-12, 12) + 240
    ground, colour = (dark, pale) if chance.happens(0.55) else (pale, dark)
    lit = 1 + chance.between(0.02, 0.12) * chance.field(side, 24) + chance.between(0, 0.03) * chance.field(side, 1)
    face = laid(np.broadcast_to(ground, picture.shape), colour, np.maximum(letters, rim)) * lit[..., None]
    picture = laid(picture, 0, blurred(grown(plate, 1), 2) * chance.between(0, 0.6))
    return laid(picture, face * chance.between(0.6, 1.1), plate), letters


def framed(chance: Chance, picture: np.ndarray) -> np.ndarray:
    """With a print's white margin, or a film's or a letterbox's black one, along one side."""
    side = len(picture)
    bar = np.zeros((side, side), np.float32)
    bar[: int(chance.scale(3, side / 1.6))] = 1
    bar = blurred(np.ascontiguousarray(np.rot90(bar, chance.one_of((0, 0, 1, 2, 2, 3)))), chance.one_of((0, 0, 0.8)))
    return laid(picture, chance.one_of((0, chance.between(0, 25), chance.between(215, 255))), bar)


def regraded(chance: Chance, picture: np.ndarray) -> np.ndarray:
    luma = grey(picture)[..., None]
    picture = luma + (picture - luma) * chance.between(0.4, 1.25)
    if chance.happens(0.3):  # hard light, in which the palest things burn out
        low, high = np.percentile(luma[::4, ::4], (chance.between(0, 15), chance.between(85, 100))).tolist()
        picture = 250 + (picture - high) * min(2.5, chance.between(150, 250) / (high - low + 1))
    if chance.happens(0.15):
        picture = picture[..., chance.generator.permutation(3)].copy()
    return (picture * (chance.colour(0.92, 1.08) * chance.between(0.7, 1.2)) + chance.between(-12, 22)).clip(0, 255)
