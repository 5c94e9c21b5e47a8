"""Clean pictures, and the things in them that look like damage and are not."""

from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from . import lettering
from .chance import Chance, blurred, grey, grown, halved, laid, stroke

SUFFIXES = (".webp", ".png", ".jpg", ".jpeg", ".tif", ".tiff")
Lettered = tuple[np.ndarray, np.ndarray]  # a picture, and the ink in it


def _faces(photograph: np.ndarray) -> list[tuple[float, float, float]]:
    """The centre and the width of each."""
    from skimage.data import lbp_frontal_face_cascade_filename
    from skimage.feature import Cascade

    zoom = 128 / min(photograph.shape[:2])
    small = cv2.resize(photograph, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
    found = Cascade(lbp_frontal_face_cascade_filename()).detect_multi_scale(small, 1.12, 1, (24, 24), (125, 125), 2)
    return [((f["c"] + f["width"] / 2) / zoom, (f["r"] + f["width"] / 2) / zoom, f["width"] / zoom) for f in found]


class Photographs:
    def __init__(self, paths: list[Path]) -> None:
        self.pyramids: list[list[np.ndarray]] = []
        self.faces: list[tuple[int, float, float, float]] = []
        for number, path in enumerate(paths):
            levels = [np.asarray(Image.open(path).convert("RGB"))]
            levels += [cv2.resize(levels[0], None, fx=f, fy=f, interpolation=cv2.INTER_AREA) for f in (0.7, 0.5, 0.35)]
            self.pyramids.append(levels)
            self.faces += [(number, *face) for face in _faces(levels[0])]

    def crop(self, chance: Chance, side: int, of_a_face: bool = False) -> np.ndarray:
        if of_a_face and self.faces:
            number, x, y, width = chance.one_of(self.faces)
            zoom = min(3.5, max(0.3, chance.scale(45, 420) / width))
            # Ears, collars and jewellery are around the face, and mostly below.
            centre = np.array([x, y + 0.2 * width]) + 0.35 * width * chance.normal(2)
        else:
            number = chance.whole(0, len(self.pyramids) - 1)
            zoom = chance.weighted({1.0: 2, chance.scale(0.4, 1): 3, chance.scale(1, 3.2): 5})
            centre = chance.generator.random(2) * self.pyramids[number][0].shape[1::-1]
        levels = self.pyramids[number]
        level = next((each for each in levels[::-1] if len(each) >= 0.9 * zoom * len(levels[0])), levels[0])
        ratio, size = len(level) / len(levels[0]), np.array(level.shape[1::-1])
        reach = np.minimum(side / 2 / zoom * ratio, size / 2)
        centre = np.round((centre * ratio).clip(reach, size - reach))
        turn = chance.weighted({0.0: 7, chance.between(-25, 25): 2, 90.0: 0.5})
        matrix = cv2.getRotationMatrix2D(centre.tolist(), turn, zoom / ratio)
        matrix[:, 2] += side // 2 - centre
        cut = cv2.warpAffine(level, matrix, (side, side), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)
        return np.ascontiguousarray(cut[:, :: chance.one_of((1, -1))], np.float32)


def sky(chance: Chance, side: int, is_night: bool = False) -> np.ndarray:
    blue = np.float32((chance.between(60, 170), chance.between(130, 190), chance.between(190, 250)))
    base = chance.colour(0, 20) + chance.scale(1, 30) if is_night else blue
    base = base if is_night or chance.happens(0.6) else chance.between(120, 240) + chance.colour(-25, 15)
    clouds = chance.field(side, 32) * chance.scale(0.5, 12) + chance.field(side, 8) * chance.scale(0.1, 3)
    slope = np.linspace(-1, 1, side, dtype=np.float32)[:, None, None] * chance.colour(0, 15)
    return (base + slope + clouds[..., None]).clip(0, 255)


def stars(chance: Chance, picture: np.ndarray) -> np.ndarray:
    """Round, all of one blur, and far more faint ones than bright."""
    side = len(picture)
    points, count = np.zeros((2 * side, 2 * side, 3), np.float32), round(chance.scale(6, 300) * (side / 128) ** 2)
    rows, columns = chance.generator.integers(0, 2 * side, (2, count))
    flux = (chance.generator.pareto(chance.between(0.8, 1.5), (count, 1)) + 1) * chance.scale(12, 70)
    points[rows, columns] = flux.clip(0, 900) * (1 + 0.12 * chance.normal(count, 1) * np.float32((1, 0, -1)))
    sigma = chance.scale(0.9, 2.6)
    return picture + cv2.resize(blurred(points, sigma), (side, side), interpolation=cv2.INTER_AREA) * 6 * sigma**2


def snow(chance: Chance, picture: np.ndarray) -> np.ndarray:
    """Many flakes that fall one way, the nearer ones large and out of focus."""
    side, fall = len(picture), chance.normal(2) * chance.one_of((0.3, 1, 2))
    for size in (chance.between(2, 4), chance.between(4, 7), chance.between(8, 16)):
        sheet = np.zeros((2 * side, 2 * side), np.uint8)
        for _ in range(round(chance.scale(150, 600) / size**1.5 * (side / 128) ** 2)):
            start = chance.place(2 * side)
            stroke(
                sheet, np.array([start, start + size * fall]), size * chance.between(0.6, 1.2), chance.whole(70, 240)
            )
        picture = laid(picture, 245, blurred(halved(sheet), size / 6) * min(1, 6 / size))
    return picture


def wires(chance: Chance, picture: np.ndarray) -> np.ndarray:
    """Smooth, even and from edge to edge, as no hair or scratch is."""
    side = len(picture)
    sheet, along = np.zeros((2 * side, 2 * side), np.uint8), np.linspace(-2, 2, 24)[:, None]
    heading, sag, width = chance.between(0, np.pi), chance.between(-0.1, 0.1), chance.scale(1, 5)
    for _ in range(chance.whole(1, 5)):
        heading += chance.between(-0.06, 0.06) if chance.happens(0.8) else chance.between(0, 3)
        ahead, aside = np.array([np.cos(heading), np.sin(heading)]), np.array([-np.sin(heading), np.cos(heading)])
        stroke(sheet, chance.place(2 * side) + 1.5 * side * (along * ahead + sag * along**2 * aside), width)
    shade = chance.between(10, 80) if chance.happens(0.85) else chance.between(180, 240)
    return laid(picture, shade, halved(sheet) * chance.between(0.3, 1))


def beads(chance: Chance, picture: np.ndarray) -> np.ndarray:
    """Buttons, pearls and studs: shaded, with a glint and a shadow, alone or in a row."""
    side, radius = len(picture), chance.scale(2.2, 10)
    rows, columns = np.ogrid[:side, :side]
    at, heading, bend = chance.place(side, 0.2), chance.between(0, 7), chance.between(-0.15, 0.15)
    gap = radius * chance.one_of((2, 2.2, chance.between(3, 9)))
    colour = chance.between(60, 240) * np.float32(chance.one_of(((1, 1, 1), (1, 0.95, 0.85), (1, 0.8, 0.4))))
    light, rim, picture = np.array([chance.between(-0.45, 0.45), -0.35]), chance.between(0.2, 0.8), picture.copy()
    for _ in range(chance.one_of((1, 2, 3, 12)) if gap > 3 * radius else 12):
        top, left = (max(0, int(each - 2 * radius)) for each in at[::-1])
        near = np.s_[top : top + int(4 * radius) + 2], np.s_[left : left + int(4 * radius) + 2]
        x, y = np.float32((columns[:, near[1]] - at[0]) / radius), np.float32((rows[near[0]] - at[1]) / radius)
        if x.size and y.size:
            distance, from_glint = np.hypot(x, y), np.float32(np.hypot(x - light[0], y - light[1]))
            shadow = np.float32((1.35 - np.hypot(x + light[0] / 2, y - 0.25)) * 2).clip(0, 1) * 0.55
            shade = (1 - rim * from_glint / 1.4).clip(0.1)[..., None] * colour
            shade += 160 * np.exp(-14 * from_glint**2)[..., None]
            picture[near] = laid(laid(picture[near], 0, shadow), shade, ((1 - distance) * radius + 0.5).clip(0, 1))
        heading += bend
        at = at + gap * np.array([np.cos(heading), np.sin(heading)])
    return picture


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
    slope, lean, taper = chance.between(0.03, 0.3) * chance.one_of((-1, 1)), *(0.1 * chance.normal(2))
    moved = (corners - corners.mean(0)) @ np.array([[chance.between(0.6, 1), slope], [lean, 1]])
    moved[:, 1] *= 1 + taper * np.array([-1, 1, 1, -1])
    matrix = cv2.getPerspectiveTransform(np.float32(corners), np.float32(moved + chance.place(2 * side, 0.25)))
    warped = halved(cv2.warpPerspective(board, matrix, (2 * side, 2 * side)))
    plate, letters, rim = cv2.split(blurred(warped, chance.between(0.3, 1)))
    dark, pale = chance.colour(0, 70) + chance.colour(0, 90) * chance.happens(0.5), chance.colour(-12, 12) + 215
    ground, colour = (dark, pale) if chance.happens(0.55) else (pale, dark)
    lit = 1 + chance.between(0.02, 0.12) * chance.field(side, 24) + chance.between(0, 0.03) * chance.field(side, 1)
    face = laid(np.broadcast_to(ground, picture.shape), colour, np.maximum(letters, rim)) * lit[..., None]
    picture = laid(picture, 0, blurred(grown(plate, 1), 2) * chance.between(0, 0.6))
    return laid(picture, face * chance.between(0.65, 1.1), plate), letters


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
    return (picture * (chance.colour(0.92, 1.08) * chance.between(0.7, 1.2)) + chance.between(-12, 22)).clip(0, 255)
