"""Logos, date stamps, subtitles and dust to lay over clean pictures. Each is (colours, opacity)."""

import subprocess
from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

Overlay = tuple[np.ndarray, np.ndarray]

# From Debian's fonts-dejavu, fonts-liberation, fonts-freefont-ttf, fonts-noto-core, fonts-noto-cjk and fonts-dseg.
TEST_FONTS = {
    "stamp": ("DSEG14 Classic", "FreeMono:bold", "Noto Sans:bold", "DSEG7 Classic Mini:bold:italic"),
    "caption": (
        ("FreeSans", "Don't go: it's raining, Jim."),
        ("Noto Serif", "Где же вы были, друзья?"),
        ("Noto Serif CJK KR:bold", "오늘 날씨가 정말 좋네요."),
        ("FreeMono", "O L D   T O W N  1 9 8 7"),
        ("Noto Sans Devanagari", "आज मौसम बहुत अच्छा है"),
        ("FreeSerif:bold:italic", "Two lines, again;\nwhy not? - Yes."),
    ),
}


@cache
def font(pattern: str, size: int) -> ImageFont.FreeTypeFont:
    families, path = subprocess.check_output(["fc-match", "-f", "%{family}\n%{file}", pattern], text=True).split("\n")
    if pattern.split(":")[0] not in families.split(","):  # fontconfig gives some other font without a word
        raise SystemExit(f"The font {pattern} is not installed. {__file__} names its package.")
    return ImageFont.truetype(path, size)


def laid_over(picture: np.ndarray, overlay: Overlay, strength: float = 1) -> np.ndarray:
    colours, opacity = overlay
    return (picture + strength * opacity[..., None] * (colours - picture.astype(float))).round().astype(np.uint8)


def _overlay(sheet: Image.Image, size: tuple[int, int], opacity: float = 1) -> Overlay:
    rgba = np.asarray(sheet.resize(size[::-1], Image.Resampling.BOX))
    return rgba[..., :3], rgba[..., 3] / 255 * opacity


def lettering(size, text, pattern, height, place, anchor, colour, edge=None, opacity=1.0) -> Overlay:
    """`height` and `place` (x, y) are shares of the picture. `edge` is "outline", "shadow", "box" or None."""
    sheet = Image.new("RGBA", (2 * size[1], 2 * size[0]))
    pen, pixels = ImageDraw.Draw(sheet), round(2 * height * min(size))
    at, style = np.multiply(place, sheet.size), {"font": font(pattern, pixels), "anchor": anchor, "align": "center"}
    if edge == "shadow":
        pen.text(tuple(at + pixels // 12), text, "black", **style)
    if edge == "box":
        pen.rectangle(
            tuple(np.add(pen.textbbox(tuple(at), text, **style), np.repeat([-1, 1], 2) * pixels // 4)), "black"
        )
    pen.text(tuple(at), text, colour, stroke_width=pixels // 14 * (edge == "outline"), stroke_fill="black", **style)
    return _overlay(sheet, size, opacity)


def stamp(size: tuple[int, int], number: int, fonts: dict) -> Overlay:
    text = ("98 7 14", "2011-05-23 16:42", "12.31.2004", "03 11 87")[number % 4]
    colour = ("#ff8c1e", "#ffe000", "#ffffff", "#ff4020", "#ff9a30")[number % 5]
    edge = "outline" if number % 5 == 2 else None
    return lettering(
        size, text, fonts["stamp"][number % 4], 0.045 + 0.005 * (number % 3), (0.96, 0.95), "rs", colour, edge
    )


def caption(size: tuple[int, int], number: int, fonts: dict) -> Overlay:
    pattern, text = fonts["caption"][number % 6]
    styles = (
        ("white", "outline", 1),
        ("yellow", "shadow", 1),
        ("white", None, 1),
        ("white", None, 0.6),
        ("cyan", "outline", 1),
    )
    return lettering(size, text, pattern, 0.055 + 0.006 * (number % 4), (0.5, 0.96), "md", *styles[number % 5])


def block(size: tuple[int, int], number: int, fonts: dict) -> Overlay:
    """Three to eight lines across the middle."""
    pattern, text = fonts["caption"][(0, 1, 3, 5)[number % 4]]
    words = np.random.default_rng(number).choice(
        f"{text} copyright sample proof 2019 studio".split(), (3 + number % 6, 4)
    )
    colour, edge, opacity = (
        ("white", None, 1),
        ("black", None, 1),
        ("#e02020", None, 1),
        ("white", "outline", 1),
        ("yellow", None, 1),
        ("white", None, 0.6),
        ("#2040ff", None, 1),
    )[number % 7]
    height = (0.05, 0.07, 0.09)[number % 3]
    return lettering(size, "\n".join(map(" ".join, words)), pattern, height, (0.5, 0.5), "mm", colour, edge, opacity)


def timecode(size: tuple[int, int], frame: int, fonts: dict) -> Overlay:
    text = f"01:12:{7 + frame // 25:02}:{frame % 25:02}"
    return lettering(size, text, fonts["stamp"][1], 0.07, (0.5, 0.94), "ms", "white", "outline")


def logo(size: tuple[int, int], number: int, fonts: dict) -> Overlay:
    sheet = Image.new("RGBA", (4 * size[1], 4 * size[0]))
    pen, unit = ImageDraw.Draw(sheet), 4 * min(size) // 16
    x, y = (sheet.width - 6 * unit if number % 2 else unit), unit
    face = font(fonts["caption"][5 * (number % 2)][0], round(1.3 * unit))
    colour, opacity = (("white", 0.5), ("#e02020", 1), ("white", 1), ("#2060ff", 0.65), ("#808080", 1))[number % 5]
    if number % 3 == 0:
        pen.ellipse((x, y, x + 1.8 * unit, y + 1.8 * unit), outline=colour, width=unit // 4)
    elif number % 3 == 1:
        pen.rounded_rectangle((x, y, x + 5 * unit, y + 1.8 * unit), unit // 3, colour)
    else:
        pen.polygon([(x, y + 1.8 * unit), (x + 0.9 * unit, y), (x + 1.8 * unit, y + 1.8 * unit)], colour)
    pen.text((x + 2 * unit, y + 0.9 * unit), f"TV{number % 10}", "white" if number % 3 == 1 else colour, face, "lm")
    return _overlay(sheet, size, opacity)


def dust(size: tuple[int, int], seed: int, count: int = 70) -> Overlay:
    generator = np.random.default_rng(seed)
    sheet = Image.new("RGBA", (3 * size[1], 3 * size[0]))
    pen = ImageDraw.Draw(sheet)
    for number in range(count):
        shade = generator.integers(225, 256) if generator.random() < 0.65 else generator.integers(0, 35)
        colour, at = (*[int(shade)] * 3, int(generator.integers(200, 256))), generator.random(2) * sheet.size
        if number % 12 == 0:  # a hair, or a straight scratch
            turns = generator.uniform(0, 7) + np.cumsum(generator.normal(0, 0.15 * (number % 24 == 0), 30))
            path = at + np.cumsum(np.c_[np.cos(turns), np.sin(turns)] * generator.uniform(3, 10), axis=0)
            pen.line(list(map(tuple, path)), colour, int(generator.integers(3, 6)))
        else:
            radii = generator.uniform(1.5, 8) * generator.uniform(0.7, 1.3, 2)
            pen.ellipse((*(at - radii), *(at + radii)), colour)
    return _overlay(sheet.convert("RGBa").filter(ImageFilter.GaussianBlur(0.7)).convert("RGBA"), size)
