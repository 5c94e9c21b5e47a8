"""Lines of made-up text in many faces and scripts, as opacities."""

import subprocess
from functools import cache, lru_cache

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from .chance import Chance

# The faces that `benchmarks/overlays.py` tests on are left out.
FAMILIES = {
    "sans": (
        "DejaVu Sans",
        "Liberation Sans",
        "Liberation Sans Narrow",
        "Open Sans",
        "Roboto",
        "Roboto Condensed",
        "Lato",
        "League Spartan",
        "URW Gothic",
        "Comic Neue",
    ),
    "serif": ("DejaVu Serif", "Liberation Serif", "C059", "P052", "URW Bookman"),
    "mono": ("DejaVu Sans Mono", "Liberation Mono", "Nimbus Mono PS", "Inconsolata", "OCR B", "OCRA"),
    "script": ("Dancing Script", "Lobster Two", "Z003"),
    "segments": ("DSEG7 Classic", "DSEG7 Modern", "DSEG7 Modern Mini", "DSEG14 Modern"),
    "bitmap": ("Terminus", "Unifont"),
    "cyrillic": ("DejaVu Sans", "Liberation Serif", "Roboto"),
    "han": ("Noto Sans CJK JP",),
    "hangul": ("Noto Sans CJK JP",),
    "arabic": ("Noto Naskh Arabic", "Noto Sans Arabic", "Noto Kufi Arabic"),
    "thai": ("Noto Sans Thai", "Noto Serif Thai"),
    "devanagari": ("Noto Serif Devanagari",),
    "hebrew": ("Noto Sans Hebrew",),
}
ALPHABETS = {
    "cyrillic": (0x430, 0x44F),
    "han": (0x4E00, 0x6FFF),
    "hangul": (0xAC00, 0xD7A3),
    "arabic": (0x627, 0x63A),
    "thai": (0xE01, 0xE2E),
    "devanagari": (0x915, 0x939),
    "hebrew": (0x5D0, 0x5EA),
}
WORD_FACES = {"sans": 12, "serif": 4, "mono": 2, "script": 1, "bitmap": 1, "han": 1.5} | dict.fromkeys(
    ("cyrillic", "hangul", "arabic", "thai", "devanagari", "hebrew"), 0.5
)
LETTERS = "eeeeeetttttaaaaooooiiiinnnnsssrrrhhhlllddccuummffppggwwyybbvkxjqzéü"
SIZES = (12, 14, 16, 20, 24, 28, 32, 40, 48, 64, 80, 96)  # drawn at these, then scaled; so that few fonts are loaded
BITMAP_SIZES = (12, 14, 16, 16, 16, 20, 24)


@cache
def _files(family: str) -> list[str]:
    listed = subprocess.run(["fc-list", "-f", "%{file}\n", family], capture_output=True, text=True, check=True).stdout
    files = sorted({name for name in listed.splitlines() if name.endswith(("ttf", "otf", "ttc", "otb"))})
    return [name for name in files if not any(weight in name for weight in ("Hair", "Thin"))]


def missing_families() -> list[str]:
    return sorted({family for families in FAMILIES.values() for family in families if not _files(family)})


@lru_cache(4096)
def _font(file: str, size: int, is_joined: bool) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(file, size, layout_engine=None if is_joined else ImageFont.Layout.BASIC)


def font_of(chance: Chance, kind: str, size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    files = _files(chance.one_of(FAMILIES[kind]))
    return _font(chance.one_of(files), size, kind == "arabic") if files else ImageFont.load_default(size)


def date(chance: Chance, with_letters: bool) -> str:
    numbers = [chance.whole(*span) for span in ((1970, 2035), (1, 12), (1, 31), (0, 23), (0, 59), (0, 59))]
    year, month, day, hour, minute, second = numbers
    mark = chance.one_of("-. /" if with_letters else "-. ")
    forms = [
        f"{year}{mark}{month:02}{mark}{day:02}",
        f"{day:02}{mark}{month:02}{mark}{year} {hour:02}:{minute:02}",
        f"'{year % 100:02} {month:2} {day:2}",
        f"{month} {day} '{year % 100:02}",
        f"{hour:02}:{minute:02}:{second:02}",
    ]
    if with_letters:
        word = chance.one_of(("Mon", "Wed", "Fri", "SUN", "AM", "PM", "CAM", "Camera", "CH", "REC", "JUL", "DEC"))
        forms += [f"{forms[0]} {word} {forms[4]}", f"{word} {day:02}", f"{forms[4]} {word}"]
    return chance.one_of(forms)


def words(chance: Chance, kind: str, length: int) -> str:
    def word() -> str:
        count = chance.whole(1, 8)
        if kind in ALPHABETS:
            span = (0x3042, 0x30F3) if kind == "han" and chance.happens(0.3) else ALPHABETS[kind]
            return "".join(chr(chance.whole(*span)) for _ in range(count))
        if chance.happens(0.1):
            return f"{chance.whole(0, 300)}{chance.one_of('.,:/-')}{chance.whole(0, 99)}"
        letters = "".join(chance.one_of(LETTERS) for _ in range(count))
        letters = letters.capitalize() if chance.happens(0.25) else letters
        return letters + chance.one_of((*"..,,,;:!?'-)", "...", " -", " ©")) * chance.happens(0.3)

    text = word()
    while len(text) < length:
        text += " " + word()
    text = text.upper() if chance.happens(0.22) else text
    return " ".join(text) if chance.happens(0.04) else text


def _drawn(text: str, font: ImageFont.FreeTypeFont | ImageFont.ImageFont, size: int, is_smooth: bool) -> np.ndarray:
    sheet = Image.new("L", (int(font.getlength(text)) + 2 * size, 3 * size))
    pen = ImageDraw.Draw(sheet)
    pen.fontmode = "L" if is_smooth else "1"
    pen.text((size, size // 2), text, 255, font)
    pixels = np.asarray(sheet)
    left, top, width, height = cv2.boundingRect(pixels)
    return pixels[top : top + max(1, height), left : left + max(1, width)]


def line(chance: Chance, kind: str, text: str, size: float) -> np.ndarray:
    """Bytes, cut to the ink, for a font of `size` pixels. Cameras' bitmap faces keep their steps."""
    if kind == "bitmap" or (kind in ("mono", "sans") and chance.happens(0.12)):
        drawn_at = chance.one_of(BITMAP_SIZES) if kind == "bitmap" else chance.whole(9, 16)
        ink = _drawn(text, font_of(chance, kind, drawn_at), drawn_at, is_smooth=False)
        if chance.happens(0.35):
            ink = cv2.dilate(np.pad(ink, ((0, 0), (1, 1))), np.ones((1, 2), np.uint8))
        zoom = max(2, 2 * round(size / drawn_at / 2))  # even, since the sheet is at twice the picture's size
        wide = max(2, zoom + 2 * chance.one_of((0, 0, 0, 0, -1, 1)))
        return cv2.resize(ink, None, fx=wide, fy=zoom, interpolation=cv2.INTER_NEAREST)
    drawn_at = next((each for each in SIZES if each >= size), SIZES[-1])
    ink = _drawn(text, font_of(chance, kind, drawn_at), drawn_at, is_smooth=True)
    zoom = size / drawn_at
    width = ink.shape[1] * zoom * (chance.scale(0.6, 1.4) if chance.happens(0.25) else 1)
    return cv2.resize(ink, (max(1, round(width)), max(1, round(ink.shape[0] * zoom))))


def paragraph(chance: Chance, kind: str, size: float, width: int, lines: int) -> np.ndarray:
    """Lines in one face."""
    drawn_at = next((each for each in SIZES if each >= size), SIZES[-1])
    font = font_of(chance, "mono" if kind == "bitmap" else kind, drawn_at)
    step, zoom = round(drawn_at * chance.between(1.1, 1.7)), size / drawn_at
    sheet = Image.new("L", (round(width / zoom), step * lines + drawn_at))
    pen = ImageDraw.Draw(sheet)
    for number in range(lines):
        length = round(chance.between(0.8, 2) * width / size)
        pen.text((chance.whole(0, drawn_at), number * step), words(chance, kind, length), 255, font)
    return cv2.resize(np.asarray(sheet), None, fx=zoom, fy=zoom)


def placed(ink: np.ndarray, side: int, centre: np.ndarray, degrees: float = 0) -> np.ndarray:
    """On a square sheet."""
    middle = np.array(ink.shape[1::-1]) // 2
    matrix = cv2.getRotationMatrix2D(middle.astype(float).tolist(), degrees, 1)
    matrix[:, 2] += np.round(centre) - middle
    return cv2.warpAffine(ink, matrix, (side, side))
