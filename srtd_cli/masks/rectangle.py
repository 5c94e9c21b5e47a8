"""A rectangle as people type it, perhaps for part of a clip only."""

import math
import re
from bisect import bisect_right
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..errors import SrtdError

if TYPE_CHECKING:
    from ..frames import Source

ROUNDING = 0.005  # seconds; a frame's time that was rounded down to hundredths still means that frame

_AMOUNT = r"(?:\d+\.?\d*%|\.\d+%|\d+)"
_TIME = r"((?:\d+:){0,2}(?:\d+\.?\d*|\.\d+))?"
_TIMES = rf"(?:@{_TIME}-{_TIME})?"
_LISTED = rf"((?:right-|-)?{_AMOUNT}),((?:bottom-|-)?{_AMOUNT}),({_AMOUNT}),({_AMOUNT}){_TIMES}"
_POINT = rf"((?:right-|-)?{_AMOUNT}),((?:bottom-|-)?{_AMOUNT})(?:@{_TIME})?"
_GEOMETRY = rf"({_AMOUNT})[x×]({_AMOUNT})([+-]{_AMOUNT})([+-]{_AMOUNT}){_TIMES}"


@dataclass(frozen=True)
class Rectangle:
    """Each of the four is pixels or a percentage, and a place may count from the far side, as `right-20%` does."""

    x: str
    y: str
    width: str
    height: str
    start: float = 0.0  # seconds; included
    end: float = math.inf  # not included

    @classmethod
    def parse(cls, text: str) -> "Rectangle":
        compact = "".join(text.lower().split())
        if found := re.fullmatch(_LISTED, compact):
            x, y, width, height = found.groups()[:4]
        elif found := re.fullmatch(_GEOMETRY, compact):
            width, height, x, y = (part.removeprefix("+") for part in found.groups()[:4])
        else:
            raise SrtdError(
                f"{text!r} is not a rectangle. Type X,Y,W,H such as 20,10,200,60 or right-25%,bottom-12%,23%,10%; "
                "or 200x60+20+10; or with times 20,10,200,60@5-1:05."
            )
        box = cls(x, y, width, height, _seconds(found[5] or "0"), _seconds(found[6] or "inf"))
        if not _pixels(width, 100) or not _pixels(height, 100) or box.start >= box.end:
            raise SrtdError(f"{text!r} is empty. Its width and height must be above 0, and its end after its start.")
        return box

    @classmethod
    def around(cls, area: tuple[slice, ...]) -> "Rectangle":
        rows, columns = area
        return cls(str(columns.start), str(rows.start), str(columns.stop - columns.start), str(rows.stop - rows.start))

    def __str__(self) -> str:
        times = f"@{self.start:.12g}-{f'{self.end:.12g}' * (self.end < math.inf)}"
        return f"{self.x},{self.y},{self.width},{self.height}{times * self.is_timed}"

    @property
    def is_timed(self) -> bool:
        return self.start > 0 or self.end < math.inf

    def covers(self, seconds: float | None) -> bool:
        """Return whether it applies to the frame that starts at this time."""
        return seconds is None or self.start <= max(seconds, 0) < self.end

    def area(self, height: int, width: int) -> tuple[slice, slice]:
        """Return its rows and columns in a picture of this size, cut at the edges."""
        return _span(self.y, self.height, height), _span(self.x, self.width, width)

    def check(self, option: str, height: int, width: int, has_times: bool) -> None:
        if any(part.start >= part.stop for part in self.area(height, width)):
            raise SrtdError(f"{option} {self} lies outside the {width}×{height} picture. It is X,Y,W,H.")
        if self.is_timed and not has_times:
            raise SrtdError(f"{option} {self} has times, but this input has none. Leave out the part from @.")


@dataclass(frozen=True)
class ObjectBox:
    """A box around an object, or a point on it, and the time or the frame at which it is there."""

    rectangle: Rectangle
    seconds: float | None = None
    frame: int | None = None
    is_point: bool = False
    outline: bytes | None = field(default=None, repr=False)  # packed, at the frame's size: the page has cut it out

    @property
    def is_box(self) -> bool:
        return not self.is_point and self.outline is None

    @classmethod
    def parse_point(cls, text: str) -> "ObjectBox":
        if not (found := re.fullmatch(_POINT, "".join(text.lower().split()))) or text.rstrip().endswith("@"):
            raise SrtdError(
                f"{text!r} is not a point. Type X,Y such as 410,300 or 50%,40%; "
                "in a clip, add the one time at which the thing is there, as in 410,300@2.5."
            )
        return cls(Rectangle(found[1], found[2], "1", "1"), _seconds(found[3]) if found[3] else None, is_point=True)

    @classmethod
    def parse_either(cls, text: str) -> "ObjectBox":
        return cls.parse_point(text) if text.count(",") == 1 else cls.parse(text)

    @classmethod
    def parse(cls, text: str) -> "ObjectBox":
        place, has_time, time = (compact := "".join(text.lower().split())).partition("@")
        is_box = re.fullmatch(_LISTED, place) or re.fullmatch(_GEOMETRY, place)
        if not is_box or (has_time and not (time and re.fullmatch(_TIME, time))):
            raise SrtdError(
                f"{text!r} is not a box. Type X,Y,W,H such as 310,120,90,210; "
                "in a clip, add the one time at which the object is there, as in 310,120,90,210@2.5."
            )
        try:
            return cls(Rectangle.parse(place), _seconds(time) if has_time else None)
        except SrtdError:
            raise SrtdError(f"{compact!r} is empty. Its width and height must be above 0.") from None

    def __str__(self) -> str:
        place = f"{self.rectangle.x},{self.rectangle.y}" if self.is_point else str(self.rectangle)
        return place if self.seconds is None else f"{place}@{self.seconds:.12g}"

    def check(self, option: str, source: "Source") -> None:
        if 0 in (part.stop - part.start for part in self.rectangle.area(source.height, source.width)):
            form = "X,Y" if self.is_point else "X,Y,W,H"
            raise SrtdError(f"{option} {self} lies outside the {source.width}×{source.height} picture. It is {form}.")
        self.frame_in(source, option)

    def frame_in(self, source: "Source", option: str = "--object") -> int:
        if not self.seconds:
            if not 0 <= (self.frame or 0) < source.count:
                raise SrtdError(f"there is no frame {self.frame}. They are numbered from 0 to {source.count - 1}.")
            return self.frame or 0
        if source.seconds is None:
            remedy = "Give --fps, or leave" if source.moving else "Leave"
            raise SrtdError(f"{option} {self} has a time, but this input has none. {remedy} out the part from @.")
        if self.seconds >= source.seconds:
            raise SrtdError(f"{option} {self} lies past the clip's end, which is at {source.seconds:.2f} s.")
        return max(0, bisect_right(source.starts, self.seconds + ROUNDING) - 1)


def _seconds(text: str) -> float:
    return sum(float(part) * 60**place for place, part in enumerate(reversed(text.split(":"))))


def _pixels(text: str, size: int) -> float:
    if text.startswith(("right-", "bottom-")):
        return size - _pixels(text.partition("-")[2], size)
    return min(float(text[:-1]) * size / 100 if text.endswith("%") else float(text), 1e18)


def _span(place: str, length: str, size: int) -> slice:
    start = max(_pixels(place, size), -1e18)
    first = math.floor(start + 0.5)
    last = max(first + 1, math.floor(start + _pixels(length, size) + 0.5))
    return slice(min(max(first, 0), size), min(max(last, 0), size))
