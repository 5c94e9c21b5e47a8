"""The ways to name holes, as a command gives them. They are light to import, and travel to other processes."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ..errors import UsageError
from .kinds import THINGS
from .rectangle import ObjectBox, Rectangle

if TYPE_CHECKING:
    from ..frames import Source
    from .find.logo.records import Logo


LEANS = {"low": -1.2, "normal": 0.0, "high": 1.2}  # by sensitivity: what is added to the log of a mark's odds


@dataclass(frozen=True)
class HoleOptions:
    """The ways add up."""

    masks: tuple[Path, ...] = ()
    labels: tuple[str, ...] = ()
    mask_variable: str | None = None
    invert: bool = False
    per_channel: bool = False
    fit: bool = False
    rectangles: tuple[Rectangle, ...] = ()
    colours: tuple[tuple[int, int, int], ...] = ()
    tolerance: int | None = None
    values: tuple[float | Literal["nodata"], ...] = ()
    alpha: bool = False
    find: tuple[str, ...] = ()
    objects: tuple[ObjectBox, ...] = ()
    points: tuple[ObjectBox, ...] = ()
    protect: tuple[ObjectBox, ...] = ()
    shadow: bool = True
    sensitivity: str = "normal"
    within: tuple[Rectangle, ...] = ()
    enclosed: bool = False
    dilate: int = 0
    keep: float | None = None
    seed: int = 0
    text: str | None = None
    font: Path | None = None
    font_size: int | None = None
    logos: "tuple[Logo, ...] | None" = None  # as found across the batch that this input belongs to

    @property
    def kinds(self) -> tuple[str, ...]:
        """Of the things to find, as against damage."""
        return tuple(dict.fromkeys(each for each in self.find if each in THINGS))

    @property
    def lean(self) -> float:
        return LEANS[self.sensitivity]

    @property
    def takes_things(self) -> bool:
        return bool(self.objects or self.points or self.kinds)

    @property
    def names_any(self) -> bool:
        named = self.masks, self.rectangles, self.colours, self.values, self.alpha, self.find, self.keep
        return any(named) or self.takes_things or self.text is not None

    def check_places(self, source: "Source") -> None:
        for option, places in (("--object", self.objects), ("--point", self.points), ("--protect", self.protect)):
            for place in places:
                place.check(option, source)

    def check(self) -> None:
        for used, option, served, partner in (
            (self.invert, "--invert-mask", self.masks, "--mask"),
            (not self.shadow, "--no-shadow", self.takes_things, "--object, --point or --find person"),
            (self.labels, "--label", self.masks, "--mask"),
            (self.mask_variable, "--mask-variable", self.masks, "--mask"),
            (self.sensitivity != "normal", "--sensitivity", self.find, "--find"),
            (self.fit, "--fit-mask", self.masks, "--mask"),
            (self.tolerance is not None, "--tolerance", self.colours, "--mask-color"),
            (self.within, "--within", self.find or self.colours or self.values, "--find, --mask-color or --mask-value"),
            (self.font or self.font_size, "a font", self.text is not None, "--text"),
        ):
            if used and not served:
                raise UsageError(f"{option} has no effect without {partner}. Add that, or leave it out.")
