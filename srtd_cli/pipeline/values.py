"""Option values as people type them. Each parser raises `ValueError` with advice when it cannot read one."""

import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from ..errors import suggest
from ..solver.methods import find_method


def list_of(parse: Callable[[str], Any]) -> Callable[[str], tuple[Any, ...]]:
    def parse_all(text: str) -> tuple[Any, ...]:
        parts = [part.strip() for part in text.split(",") if part.strip()] or [""]
        return tuple(dict.fromkeys(map(parse, parts)))

    return parse_all


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"{text!r} is not a number. Type one such as 0.05.")
    return value


def positive(text: str) -> float:
    if number(text) <= 0:
        raise ValueError(f"{text} is not above 0.")
    return number(text)


def rate(text: str) -> float:
    advice = "Type the share to keep, such as 0.3 or 30%."
    try:
        value = round(number(text.removesuffix("%")) / (100 if text.endswith("%") else 1), 12)
    except ValueError:
        raise ValueError(f"{text!r} is not a share. {advice}") from None
    if 1 < value <= 100 and not text.endswith("%"):
        raise ValueError(f"{text} is more than everything. Type {text}% or {value / 100:g}.")
    if not 0 < value <= 1:
        raise ValueError(f"{text} is not above 0 and at most 100%. {advice}")
    return value


def rank(*words: str) -> Callable[[str], int | str]:
    def parse(text: str) -> int | str:
        if text.lower() in words:
            return text.lower()
        if not text.isdecimal():
            hint = " best needs the truth, so only srtd compare has it." if text.lower() == "best" else ""
            raise ValueError(f"{text!r} is not a rank. Type a whole number such as 8, or {' or '.join(words)}.{hint}")
        return int(text)

    return parse


def whole(least: int, most: float = math.inf) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.removeprefix("+").isdecimal() and least <= int(text) <= most):
            raise ValueError(
                f"{text!r} is not a whole number from {least} {'up' if most == math.inf else f'to {most}'}."
            )
        return int(text)

    return parse


def one_of(*choices: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if text.lower() not in choices:
            raise ValueError(f"there is no {text!r}. {suggest(text.lower(), choices)}")
        return text.lower()

    return parse


def method(text: str) -> str:
    return find_method(text).name


def contender(text: str) -> str:
    """One of our methods, or the user's FILE.py:FUNCTION."""
    return text if re.search(r"\.py(:.*)?$", text, re.IGNORECASE) else method(text)


def axis(text: str) -> int:
    if not text.removeprefix("-").isdecimal():
        raise ValueError(f"{text!r} is no axis. Type 0 for the first, 1 for the second, or -1 for the last.")
    return int(text)


METRICS = ("rmse", "mape", "rse", "mpsnr", "sam", "ergas")
metrics = list_of(one_of(*METRICS))


def colour(text: str) -> tuple[int, int, int]:
    from PIL import ImageColor

    compact = "".join(text.lower().split())
    spelled = f"rgb({compact})" if compact[:1].isdigit() and "," in compact else compact
    try:
        red, green, blue = ImageColor.getrgb(f"#{spelled}" if re.fullmatch("[0-9a-f]{6}", spelled) else spelled)[:3]
    except ValueError:
        red = green = blue = 256
    if max(red, green, blue) > 255:
        raise ValueError(f"{text!r} is not a colour. Type one such as red, '#ff0000' or 255,0,0.")
    return red, green, blue


def sample(text: str) -> float | str:
    if text.lower() == "nodata":
        return "nodata"
    try:
        return int(text) if text.lstrip("+-").isdecimal() else float(text)
    except ValueError:
        raise ValueError(f"{text!r} is not a value. Type a number such as 0 or -9999, or nodata.") from None


def frame_rate(text: str) -> Fraction:
    """Such as 25, 30000/1001 or 29.97, which stands for the same."""
    from ..frames import usual_rate

    try:
        rate = Fraction(text)
    except (ValueError, ZeroDivisionError):
        rate = Fraction(0)
    if not Fraction(1, 1000) <= rate <= 1000:
        raise ValueError(f"{text!r} is no frame rate. Type a number up to 1000, such as 25, 29.97 or 30000/1001.")
    return usual_rate(rate)


CODECS = ("same", "h264", "hevc", "av1", "vp9", "prores", "ffv1")


def codec(text: str) -> str:
    name = text.lower().replace(".", "")
    return one_of(*CODECS)({"h265": "hevc", "avc": "h264"}.get(name, name))


def bitrate(text: str) -> int | str:
    if text.lower() == "same":
        return "same"
    found = re.fullmatch(r"([0-9]{1,12}(?:\.[0-9]*)?)([kmg]?)", text.lower())
    bits = round(float(found[1]) * 1000 ** "_kmg".index(found[2] or "_")) if found else 0
    if not 1000 <= bits <= 2e9:
        raise ValueError(f"{text!r} is no bit rate. Type same, or bits a second from 1k to 2G, such as 800k or 4M.")
    return bits


def format_name(text: str) -> str:
    from ..media.folders import WRITABLE_VIDEO_SUFFIXES
    from ..media.stills.table import BY_SUFFIX

    name = text.lower().removeprefix(".")
    suffixes = [*(suffix for suffix, kind in BY_SUFFIX.items() if kind.is_written), *WRITABLE_VIDEO_SUFFIXES]
    if name != "same" and f".{name}" not in suffixes:
        raise ValueError(f"srtd writes no format {text!r}. {suggest(name, ['same', *(each[1:] for each in suffixes)])}")
    return name
