"""People as a studio portrait shows them, with the small bright things that they wear. None of it is damage."""

import cv2
import numpy as np

from .chance import Chance, blurred, grey, halved, laid, shifted, stroke


class _Studio:
    """Places are in widths of the face from its middle. All is drawn on sheets of twice the picture's size."""

    def __init__(self, chance: Chance, picture: np.ndarray, centre: np.ndarray, width: float) -> None:
        self.chance, self.picture, self.side, self._centre, self.unit = chance, picture, len(picture), centre, 2 * width
        turn = 0.12 * chance.normal(1)[0]
        self._turn = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
        self.light = np.array([chance.between(-1, 1), -0.6])
        self.worn = np.zeros((self.side, self.side), np.float32)

    def at(self, places: object) -> np.ndarray:
        return 2 * self._centre + self.unit * np.asarray(places, float) @ self._turn

    def sheet(self) -> np.ndarray:
        return np.zeros((2 * self.side, 2 * self.side), np.uint8)

    def polygon(self, places: object) -> np.ndarray:
        return halved(cv2.fillPoly(self.sheet(), [self.at(places).round().astype(np.int32)], 255))

    def oval(self, x: float, y: float, across: float, down: float) -> np.ndarray:
        angles = np.linspace(0, 2 * np.pi, 24)
        return self.polygon(np.c_[x + across * np.cos(angles), y + down * np.sin(angles)])

    def line(self, places: object, width: float) -> np.ndarray:
        stroke(sheet := self.sheet(), self.at(places), max(1.5, width * self.unit))
        return halved(sheet)

    def paint(self, shape: np.ndarray, colour: np.ndarray | float, softness: float = 0.5) -> None:
        self.picture = laid(self.picture, colour, blurred(shape, min(softness, 8)))

    def wear(self, shape: np.ndarray, level: float, glitter: float = 0) -> None:
        """With a shadow on what lies under it, which an old lens may have all but lost."""
        chance = self.chance
        self.paint(shifted(shape, *(-1.3 * self.light)) * chance.scale(0.05, 0.7), 0, 0.9)
        sparkle = 1 - glitter * (0.5 + chance.field(self.side, chance.scale(0.6, 2))).clip(0, 1)
        self.paint(
            shape, (level * sparkle)[..., None] * np.float32((1, chance.between(0.9, 1), chance.between(0.7, 1)))
        )
        self.worn = np.maximum(self.worn, shape)

    def discs(self, places: np.ndarray, radius: float, is_ring: bool = False) -> np.ndarray:
        sheet, size = self.sheet(), max(1.8, radius * self.unit)
        for place in self.at(places):
            axes = (16 * size * self.chance.generator.uniform(0.8, 1.1, 2)).astype(int).tolist()
            width = max(1, round(size / 2)) if is_ring else -1
            cv2.ellipse(
                sheet, (16 * place).astype(int).tolist(), axes, 0, 0, 360, self.chance.whole(190, 255), width, shift=4
            )
        return halved(sheet)


def _body(studio: _Studio, cloth: np.ndarray) -> None:
    chance, side, fine = studio.chance, studio.side, studio.unit / 60
    skin = chance.between(90, 235) * np.float32((1, 0.85, 0.75))
    skin = skin * (1 + 0.12 * chance.field(side, studio.unit / 8))[..., None]
    hair = chance.scale(12, 110) * (1 + 0.2 * chance.field(side, 1))[..., None] * np.ones(3, np.float32)
    outline = np.array([(0.25, 0.72), (0.95, 1.05), (1.25, 1.6), (1.35, 3.2), (1, 6)]) * chance.between(0.9, 1.2)
    studio.paint(studio.polygon(np.vstack([outline, outline[::-1] * (-1, 1)])), cloth, fine)
    studio.paint(studio.oval(0, -0.12, chance.between(0.54, 0.75), 0.72), hair, fine)
    studio.paint(studio.oval(0, 0.6, 0.27, 0.4), skin * chance.between(0.55, 0.9), fine)
    if chance.happens(0.45):  # a low neckline, or a shirt's front
        depth, reach = chance.between(1.2, 2.4), chance.between(0.3, 0.9)
        front = skin if chance.happens(0.6) else np.float32(chance.between(120, 250))
        studio.paint(
            studio.polygon(
                [
                    (-reach, 0.85),
                    (0, 0.78),
                    (reach, 0.85),
                    (reach / 2, depth * 0.8),
                    (0, depth),
                    (-reach / 2, depth * 0.8),
                ]
            ),
            front,
            fine,
        )
    studio.paint(studio.oval(0, 0.08, 0.47, 0.6), skin, fine)
    for way in (-1, 1):
        studio.paint(studio.oval(0.5 * way, 0.1, 0.06, 0.13), skin * chance.between(0.4, 1), fine / 2)
        studio.paint(studio.oval(0.2 * way, -0.04, 0.15, 0.09) * 0.4, 20, 1.5 * fine)
        studio.paint(studio.oval(0.2 * way, -0.02, 0.085, 0.032) * chance.between(0.3, 0.9), 220)
        studio.paint(studio.oval(0.2 * way, -0.025, 0.042, 0.04), 20)
        studio.wear(studio.discs(np.array([(0.2 * way + 0.015, -0.035)]), 0.011) * chance.between(0.3, 1), 250)
        studio.paint(
            studio.line([(0.09 * way, -0.13), (0.22 * way, -0.16), (0.34 * way, -0.12)], 0.03) * 0.7, hair, fine / 2
        )
        studio.paint(studio.oval(0.055 * way, 0.25, 0.03, 0.018) * 0.8, 25)
    studio.paint(studio.line([(0, 0), (0.01, 0.19)], 0.03) * chance.between(0, 0.6), 250, fine / 2)
    studio.paint(studio.oval(0, 0.42, 0.17, chance.between(0.015, 0.06)) * 0.75, 35)
    if chance.happens(0.5):  # the parting of the hair
        x = chance.one_of((0, 0, chance.between(-0.3, 0.3)))
        studio.wear(studio.line([(x, -0.5), (x + 0.01, -0.62), (0.9 * x, -0.78)], 0.022), float(skin.mean()), 0.3)


def _strand(studio: _Studio, path: np.ndarray, level: float) -> None:
    """A string of beads, a chain or a cord."""
    chance, width = studio.chance, studio.chance.scale(0.015, 0.08)
    lengths = np.r_[0, np.hypot(*np.diff(path, axis=0).T).cumsum()]
    along = np.arange(0, lengths[-1], max(width, 3.6 / studio.unit) * chance.between(0.95, 1.5))
    links = studio.discs(np.c_[tuple(np.interp(along, lengths, each) for each in path.T)], 0.55 * width)
    cord = studio.line(path, width * chance.between(0.3, 0.9))
    studio.wear(chance.one_of((links, np.maximum(links, cord), cord)), level, chance.between(0, 0.6))


def _ornament(studio: _Studio, x: float, y: float, size: float, level: float) -> None:
    """A brooch, a badge or a pendant, whose two sides are alike."""
    chance = studio.chance
    half = chance.normal(chance.whole(1, 6), 2) * size * 0.5
    shape = studio.discs(
        np.add(np.vstack([half, half * (-1, 1), (0, 0)]), (x, y)), size * chance.between(0.25, 0.7), chance.happens(0.3)
    )
    studio.wear(shape, level, chance.between(0, 0.8))


def _finery(studio: _Studio) -> None:
    chance, along = studio.chance, np.linspace(-1, 1, 21)

    def level() -> float:
        return chance.between(150, 275) if chance.happens(0.85) else chance.between(5, 60)

    if chance.happens(0.5):
        drop, size, shine = chance.between(0, 0.14), chance.scale(0.02, 0.075), level()
        for way in (-1, 1)[: chance.one_of((1, 2, 2))]:
            studio.wear(
                np.maximum(
                    studio.oval(0.5 * way, 0.26 + drop, size, size + drop),
                    studio.oval(0.5 * way, 0.22, size / 2, size / 2),
                ),
                shine,
                chance.between(0, 0.3),
            )
    for _ in range(chance.one_of((0, 0, 1, 1, 1, 2))):
        reach, depth = chance.between(0.26, 0.5), chance.scale(0.12, 1.2)
        _strand(
            studio, np.c_[reach * along, 0.72 + depth * (1 - np.abs(along) ** chance.between(1.1, 3))], shine := level()
        )
        if chance.happens(0.5):
            _ornament(studio, 0, 0.78 + depth, chance.scale(0.05, 0.16), shine)
    if chance.happens(0.7):
        gap, size, x, shine = chance.scale(0.14, 0.6), chance.scale(0.022, 0.08), 0.12 * chance.normal(1)[0], level()
        down = np.arange(chance.between(0.85, 1.5), chance.between(2.2, 4), max(gap, 2.6 * size))
        bend = x + 0.05 * chance.normal(1)[0] * (down - 1) ** 2
        for offset in chance.one_of(((0,), (0,), (0,), (-0.3, 0.3))):
            studio.paint(studio.line(np.c_[bend + offset + 2 * size, down], 0.015) * chance.between(0, 0.7), 10)
            studio.wear(
                studio.discs(np.c_[bend + offset, down], size, chance.happens(0.15)), shine, chance.between(0, 0.4)
            )
    for _ in range(chance.one_of((0, 1, 1, 2))):  # a watch chain
        x, y, reach, sag = (
            chance.between(-0.7, 0.7),
            chance.between(1.6, 3),
            chance.scale(0.2, 0.6),
            chance.scale(0.1, 0.6),
        )
        _strand(studio, np.c_[x + reach * along, y + sag * (1 - along**2) + chance.between(-0.3, 0.3) * along], level())
    for _ in range(chance.one_of((0, 1, 1, 3))):
        x, y = chance.one_of(((0, 0.9), (0, -0.72), (0.42, 1.05), (chance.between(-0.8, 0.8), chance.between(1.2, 2))))
        _ornament(studio, x, y, chance.scale(0.06, 0.22), level())
    if chance.happens(0.4):  # a collar's edge, or light along a shoulder
        edge = (
            np.c_[0.3 * along, 0.68 + 0.16 * (1 - along**2)]
            if chance.happens(0.6)
            else np.array([(0.3, 0.76), (0.95, 1.07), (1.25, 1.6)])
        )
        studio.wear(studio.line(edge, chance.scale(0.02, 0.08)), chance.between(140, 255), chance.between(0, 0.4))


def sitter(chance: Chance, backdrop: np.ndarray, cloth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return part of a drawn sitter, in clothes cut from a photograph; and where the finery is."""
    side, width = len(backdrop), chance.scale(26, 170)
    centre = chance.place(side, 0.25) - width * np.array([0.25 * chance.normal(1)[0], chance.between(0, 2.3)])
    tone = chance.scale(14, 200)
    folds = cv2.resize(chance.field(side, chance.scale(1.5, 8))[: side // chance.whole(1, 5)], (side, side))
    cloth = (cloth - cloth.mean()) * chance.scale(0.03, 0.6) + tone * (1 + chance.scale(0.04, 0.35) * folds)[..., None]
    plain = chance.between(30, 200) + (blurred(backdrop, chance.scale(1, 6)) - grey(backdrop).mean()) * chance.between(
        0, 0.7
    )
    studio = _Studio(chance, plain, centre, width)
    _body(studio, cloth.clip(0, 255))
    _finery(studio)
    return blurred(studio.picture.clip(0, 255), chance.scale(0.15, 0.8)), studio.worn


def adorned(chance: Chance, picture: np.ndarray, centre: np.ndarray, width: float) -> tuple[np.ndarray, np.ndarray]:
    """Return a photograph with finery around the face at this place, and where that is."""
    _finery(studio := _Studio(chance, picture, centre, width))
    return blurred(studio.picture.clip(0, 255), chance.scale(0.15, 0.8)), studio.worn
