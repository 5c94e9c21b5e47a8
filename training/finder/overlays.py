"""What cameras and editors lay over a finished picture: stamps, clocks, captions, watermarks and logos."""

from typing import NamedTuple

import cv2
import numpy as np

from . import lettering
from .chance import Chance, blurred, grey, grown, halved, laid, shifted, stroke

WHITE, BLACK = np.full(3, 255, np.float32), np.zeros(3, np.float32)
STAMP_COLOURS = ((255, 140, 30), (255, 90, 30), (255, 60, 40), (255, 190, 40), (255, 225, 20), (240, 110, 70))
PURE_COLOURS = ((255, 255, 0), (255, 255, 0), (0, 255, 255), (0, 255, 0), (255, 0, 0), (40, 90, 255), (255, 0, 255))


class Overlaid(NamedTuple):
    picture: np.ndarray
    cover: np.ndarray  # all that the overlay hides, from 0 to 1
    letters: np.ndarray


def _colour(chance: Chance) -> np.ndarray:
    kind = chance.weighted({"white": 10, "pale": 2, "pure": 4, "black": 2, "any": 3})
    if kind == "pure":
        return np.array(chance.one_of(PURE_COLOURS), np.float32) * chance.between(0.7, 1) + chance.colour(-20, 20)
    shades = {"white": WHITE - chance.scale(1, 30), "pale": chance.colour(170), "black": BLACK + chance.scale(1, 40)}
    return shades.get(kind, chance.colour())


def _placed(chance: Chance, ink: np.ndarray, side: int, may_turn: bool = True) -> np.ndarray:
    turns = {0.0: 16, 90.0: 0.7, -90.0: 0.7, chance.between(-55, 55): 2.6, chance.between(-4, 4): 1}
    centre = chance.place(2 * side, 0.15)
    if chance.happens(0.15):  # against the picture's edge
        gap = ink.shape[0] / 2 + chance.between(0, 6)
        centre[1] = gap if chance.happens(0.5) else 2 * side - gap
    return lettering.placed(ink, 2 * side, centre, chance.weighted(turns) if may_turn else 0)


def _dressed(chance: Chance, picture: np.ndarray, sheet: np.ndarray, size: float, colour: np.ndarray) -> Overlaid:
    """The letters of a sheet of twice the size, with an outline, a shadow, a glow or a box."""
    letters = halved(sheet)
    dress = chance.weighted({"none": 8, "outline": 6, "shadow": 3, "halo": 1.2, "box": 1.5, "hollow": 0.4})
    behind, shade = np.zeros_like(letters), BLACK + chance.scale(1, 50) if colour.mean() > 70 else WHITE
    if dress in ("outline", "hollow"):
        behind = halved(grown(sheet, max(1, round(2 * size * chance.between(0.03, 0.13)))))
        shade = chance.colour() if chance.happens(0.12) else shade
    if dress == "shadow" or (dress == "outline" and chance.happens(0.2)):
        reach = max(1, size * chance.between(0.03, 0.1))
        shadow = shifted(np.maximum(letters, behind), reach * chance.one_of((1, 1, 1, 0, -1)), reach)
        behind = np.maximum(behind, blurred(shadow, reach * chance.one_of((0, 0, 0.6))) * chance.between(0.6, 1))
    if dress == "halo":
        behind = np.minimum(1, blurred(letters, size * chance.between(0.04, 0.12)) * chance.between(1, 2.5))
        shade = colour if chance.happens(0.4) else shade
    if dress == "box" and letters.any():
        corners = cv2.minAreaRect(cv2.findNonZero((letters > 0).view(np.uint8)))
        margin = size * chance.between(0.1, 1)
        box = cv2.boxPoints((corners[0], (corners[1][0] + margin, corners[1][1] + margin), corners[2]))
        cv2.fillConvexPoly(behind, box.round().astype(np.int32), chance.one_of((1, chance.between(0.4, 0.9))))
    if dress == "hollow":
        letters, behind = (behind - letters).clip(0), np.zeros_like(letters)
    opacity = chance.between(0.25, 0.9) if chance.happens(0.25) else 1
    dressed = laid(laid(picture, shade, behind), colour, letters)
    return Overlaid(picture + opacity * (dressed - picture), np.maximum(letters, behind), letters)


def caption(chance: Chance, picture: np.ndarray) -> Overlaid:
    side, size, kind = len(picture), chance.scale(10, 64), chance.weighted(lettering.WORD_FACES)
    if chance.happens(0.2) and size < 40:
        ink = lettering.paragraph(chance, kind, 2 * size, 2 * side, 2)
    else:
        text = lettering.words(chance, kind, round(chance.between(0.3, 2.5) * side / size))
        ink = lettering.line(chance, kind, text, 2 * size)
    if chance.happens(0.15):
        ink = grown(np.pad(ink, 3), 1 + (size > 30))
    colour = _colour(chance)
    if chance.happens(0.1):  # karaoke, or a gradient
        way = np.arange(side, dtype=np.float32) - chance.between(0.2, 0.8) * side
        blend = (way / chance.scale(1, 40) + 0.5).clip(0, 1)[:, None]
        colour = colour + (blend if chance.happens(0.7) else blend[:, None]) * (_colour(chance) - colour)
    return _dressed(chance, picture, _placed(chance, ink, side), size, colour)


def watermark(chance: Chance, picture: np.ndarray) -> Overlaid:
    """One bold, half-transparent word, mostly on a slant."""
    side, size, kind = (
        len(picture),
        chance.scale(18, 80),
        chance.weighted({"sans": 6, "serif": 2, "script": 0.6, "han": 0.5}),
    )
    text = lettering.words(chance, kind, chance.whole(4, 10))
    ink = lettering.line(chance, kind, text.upper() if chance.happens(0.5) else text, 2 * size)
    ink = grown(np.pad(ink, 5), chance.whole(0, round(size / 22)))
    turn = chance.weighted({0.0: 1, chance.between(10, 55): 2, chance.between(-55, -10): 0.7})
    letters = halved(lettering.placed(ink, 2 * side, chance.place(2 * side, 0.2), turn))
    colour = WHITE if chance.happens(0.7) else chance.one_of((WHITE / 2, BLACK, _colour(chance)))
    return Overlaid(laid(picture, colour, letters * chance.between(0.2, 0.7)), letters, letters)


def block(chance: Chance, picture: np.ndarray) -> Overlaid:
    """Line upon line, as a watermark or a poem is laid over a whole picture."""
    side, size, kind = len(picture), chance.scale(10, 44), chance.weighted(lettering.WORD_FACES)
    ink = lettering.paragraph(chance, kind, 2 * size, 3 * side, min(6, 1 + round(side / size / 1.3)))
    sheet, colour = _placed(chance, ink, side), _colour(chance)
    if chance.happens(0.4):
        return _dressed(chance, picture, sheet, size, colour)
    letters = halved(sheet)
    letters = (letters > 0.4).astype(np.float32) if chance.happens(0.5) else letters
    return Overlaid(laid(picture, colour, letters), letters, letters)


def stamp(chance: Chance, picture: np.ndarray) -> Overlaid:
    """A film camera exposes its date onto the negative, so it glows and adds to the light. Others paint it on."""
    size, kind = chance.scale(9, 56), chance.weighted({"segments": 5, "bitmap": 2, "mono": 1.5, "sans": 2.5})
    ink = lettering.line(chance, kind, lettering.date(chance, kind != "segments"), 2 * size)
    sheet = _placed(chance, ink, len(picture))
    colour = np.array(chance.one_of(STAMP_COLOURS), np.float32) + chance.colour(-25, 10)
    if chance.happens(0.5):
        return _dressed(chance, picture, sheet, size, colour if chance.happens(0.8) else _colour(chance))
    letters = np.minimum(1, blurred(halved(sheet), size * chance.between(0.01, 0.05)) * 1.3)
    glow = np.minimum(1, blurred(letters, size * chance.between(0.06, 0.14)) * chance.between(0, 1.4))
    light = (letters[..., None] * colour + glow[..., None] * colour * np.float32((1, 0.45, 0.3))).clip(0, 255)
    lit = picture + light * chance.between(0.3, 1.1) * (1 - picture / chance.between(255, 400))
    return Overlaid(lit, np.maximum(letters, glow), letters)


def clock(chance: Chance, picture: np.ndarray) -> Overlaid:
    """A surveillance camera's. Some turn each character black or white, whichever stands out."""
    side, size, kind = len(picture), chance.scale(8, 40), chance.weighted({"bitmap": 6, "mono": 2, "sans": 2})
    text = (
        lettering.date(chance, True) if chance.happens(0.6) else lettering.words(chance, kind, round(2 * side / size))
    )
    sheet = _placed(chance, lettering.line(chance, kind, text, 2 * size), side, may_turn=False)
    if chance.happens(0.55):
        return _dressed(chance, picture, sheet, size, _colour(chance))
    letters = halved(sheet)
    columns = letters.any(axis=0)
    characters = np.cumsum(columns & ~np.roll(columns, 1))
    shades = np.bincount(characters, (grey(picture) * letters).sum(0)) / (np.bincount(characters, letters.sum(0)) + 1)
    is_dark = shades + 25 * chance.normal(len(shades)) > chance.between(80, 170)
    colour = np.where(is_dark, chance.between(0, 25), chance.between(225, 255))[characters, None]
    return Overlaid(laid(picture, colour, letters), letters, letters)


def _emblem(chance: Chance, size: int) -> np.ndarray:
    sheet, middle = np.zeros((size, size), np.uint8), size // 2
    for number in range(chance.one_of((1, 1, 2, 2, 3))):
        radius = max(2, int(middle * (0.85 if number == 0 else chance.between(0.3, 0.75))))
        width = -1 if chance.happens(0.6) else max(2, round(size * chance.between(0.04, 0.16)))
        shade = 0 if sheet[middle, middle] else 255
        width = -1 if number and shade and chance.happens(0.7) else width  # a ring mostly has a solid middle
        turn = chance.one_of((0, 45, 90, chance.between(0, 360)))
        if chance.happens(0.3):
            axes = radius, int(radius * chance.one_of((1, 1, chance.between(0.4, 1))))
            arc = chance.one_of((360, 360, chance.between(150, 320)))
            cv2.ellipse(sheet, (middle, middle), axes, turn, 0, arc, shade, width, cv2.LINE_AA)
            continue
        corners = chance.one_of((3, 3, 4, 4, 5, 6, 8, 10, 12, 64, 64, 64, 64))
        angles = np.radians(turn) + np.arange(corners + 1) * 2 * np.pi / corners
        radii = radius * np.where((corners >= 8) & (np.arange(corners + 1) % 2 == 1), chance.between(0.3, 0.6), 1)
        if corners == 64:  # from a sparkle with hollow sides to a rounded square
            angles, power = angles - np.radians(turn), chance.between(0.45, 0.85) if chance.happens(0.8) else 4
            radii = radius / (np.abs(np.cos(angles)) ** power + np.abs(np.sin(angles)) ** power) ** (1 / power)
        path = middle + radii[:, None] * np.c_[np.cos(angles), np.sin(angles)]
        if width < 0:
            cv2.fillPoly(sheet, [path.round().astype(np.int32)], shade, cv2.LINE_AA)
        else:
            stroke(sheet, path, width, shade)
    return sheet


def logo(chance: Chance, picture: np.ndarray) -> Overlaid:
    side, size = len(picture), chance.scale(14, 72)
    kind = chance.weighted({"sans": 8, "serif": 1, "script": 1, "han": 1})
    name = lettering.words(chance, kind, 2)[: chance.whole(2, 6)].upper()
    word = lettering.line(chance, kind, name, 2 * size * chance.between(0.5, 0.9))
    emblem = _emblem(chance, round(2 * size))
    ink = np.zeros((max(len(emblem), len(word)) + 8, len(emblem) + word.shape[1] + 16, 3), np.uint8)
    top, form = (len(ink) - len(word)) // 2, chance.weighted({"both": 4, "emblem": 5, "plate": 1.5})
    left = 8 + len(emblem) // (2 if form == "plate" else 1)
    if form == "plate":
        rounding = chance.whole(0, len(ink) // 4)
        ink[rounding + 2 : -rounding - 2, rounding + 2 : -rounding - 2, 0] = 255
        ink[..., 0] = grown(ink[..., 0].copy(), rounding)
    else:
        ink[4 : 4 + len(emblem), 2 : 2 + len(emblem), 0] = emblem
    if form != "emblem":
        ink[top : top + len(word), left : left + word.shape[1], 1] = word
    ink = ink[:, : len(emblem) + 4] if form == "emblem" else ink
    shape, letters, _ = cv2.split(halved(_placed(chance, ink, side, may_turn=False)))
    colour = _colour(chance)
    ink_colour = _colour(chance) if form == "plate" or chance.happens(0.3) else colour
    is_watermark = chance.happens(0.55)
    if is_watermark:
        colour = ink_colour = WHITE - chance.scale(1, 40) if form != "plate" else colour
    elif chance.happens(0.5):  # several colours, side by side or shading into each other
        blend = (0.5 + chance.field(side, size / 3) * chance.scale(0.4, 8)).clip(0, 1)
        colour = colour + blend[..., None] * (chance.colour() - colour)
    opacity = chance.between(0.25, 0.8) if is_watermark or chance.happens(0.25) else 1
    marked = laid(laid(picture, colour, shape), ink_colour, letters)
    return Overlaid(picture + opacity * (marked - picture), np.maximum(shape, letters), letters)


def overlay(chance: Chance, picture: np.ndarray) -> Overlaid:
    return chance.weighted({caption: 7, watermark: 3, block: 2, stamp: 4.5, clock: 4, logo: 11})(chance, picture)
