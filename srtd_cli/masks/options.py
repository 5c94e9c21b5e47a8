"""The ways to name holes, as a command gives them. They are light to import, and travel to other processes."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ..errors import UsageError, suggest
from .rectangle import ObjectBox, Rectangle

if TYPE_CHECKING:
    from .find.logo.records import Logo

KINDS = ("logo", "text", "dust")


def damage_kind(text: str) -> str:
    kind = str(text).strip().lower()
    if kind not in KINDS:
        raise UsageError(f"there is no finder for {text!r}. {suggest(kind, KINDS)}")
    return kind


@dataclass(frozen=True)
class HoleOptions:
    """The ways add up."""

    masks: tuple[Path, ...] = ()
    labels: tuple[str, ...] = ()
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
    shadow: bool = True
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
    def names_any(self) -> bool:
        named = self.masks, self.rectangles, self.colours, self.values, self.alpha, self.find, self.objects, self.keep
        return any(named) or self.text is not None

    def check(self) -> None:
        for used, option, served, partner in (
            (self.invert, "--invert-mask", self.masks, "--mask"),
            (self.labels, "--label", self.masks, "--mask"),
            (self.fit, "--fit-mask", self.masks, "--mask"),
            (self.tolerance is not None, "--tolerance", self.colours, "--mask-color"),
            (self.within, "--within", self.find or self.colours or self.values, "--find, --mask-color or --mask-value"),
            (self.font or self.font_size, "a font", self.text is not None, "--text"),
        ):
            if used and not served:
                raise UsageError(f"{option} has no effect without {partner}. Add that, or leave it out.")
