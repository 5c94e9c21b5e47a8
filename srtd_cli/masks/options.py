"""The ways to name holes, as a command gives them. They are light to import, and travel to other processes."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ..errors import UsageError
from .kinds import THINGS, finders_for
from .rectangle import ObjectBox, Rectangle

if TYPE_CHECKING:
    from .find.logo.records import Logo


NO_HOLES_NAMED = (
    "no holes were named. Give --find, --object, --point, --rect, --mask, --mask-color, --mask-value or --mask-alpha."
)
LOGIT_BIASES = {"low": -1.2, "normal": 0.0, "high": 1.2}  # by sensitivity: what is added to a mark's logit


@dataclass(frozen=True)
class HoleOptions:
    """Each field but the last is named like its flag. The ways to name holes add up."""

    mask: tuple[Path, ...] = ()
    label: tuple[str, ...] = ()
    mask_variable: str | None = None
    invert_mask: bool = False
    per_channel: bool = False
    fit_mask: bool = False
    rect: tuple[Rectangle, ...] = ()
    mask_color: tuple[tuple[int, int, int], ...] = ()
    tolerance: int | None = None
    mask_value: tuple[float | Literal["nodata"], ...] = ()
    mask_alpha: bool = False
    find: tuple[str, ...] = ()
    object: tuple[ObjectBox, ...] = ()
    point: tuple[ObjectBox, ...] = ()
    protect: tuple[ObjectBox, ...] = ()
    except_: tuple[Rectangle, ...] = ()
    from_: tuple[Path, ...] = ()  # other shots of the place
    shadow: bool = True
    sensitivity: str = "normal"
    within: tuple[Rectangle, ...] = ()
    enclosed: bool = False
    dilate: int = 0
    keep: float | None = None
    along: int | None = None  # the axis along which `keep` takes whole fibres
    seed: int = 0
    text: str | None = None
    font: Path | None = None
    font_size: int | None = None
    logos: "tuple[Logo, ...] | None" = None  # as found across the batch that this input belongs to

    def __post_init__(self) -> None:
        object.__setattr__(self, "find", finders_for(self.find))

    @property
    def kinds(self) -> tuple[str, ...]:
        """Return the kinds of thing to find, as against damage."""
        return tuple(dict.fromkeys(each for each in self.find if each in THINGS))

    @property
    def logit_bias(self) -> float:
        return LOGIT_BIASES[self.sensitivity]

    @property
    def takes_things(self) -> bool:
        return bool(self.object or self.point or self.kinds)

    @property
    def names_any(self) -> bool:
        named = self.mask, self.rect, self.mask_color, self.mask_value, self.mask_alpha, self.find, self.keep
        return any(named) or self.takes_things or self.text is not None

    def check(self) -> None:
        for used, option, served, partner in (
            (self.invert_mask, "--invert-mask", self.mask, "--mask"),
            (not self.shadow, "--no-shadow", self.takes_things or self.mask, "--object, --point or --find person"),
            (self.label, "--label", self.mask, "--mask"),
            (self.mask_variable, "--mask-variable", self.mask, "--mask"),
            (self.sensitivity != "normal", "--sensitivity", self.find, "--find"),
            (self.fit_mask, "--fit-mask", self.mask, "--mask"),
            (self.tolerance is not None, "--tolerance", self.mask_color, "--mask-color"),
            (
                self.within,
                "--within",
                self.find or self.mask_color or self.mask_value,
                "--find, --mask-color or --mask-value",
            ),
            (self.font or self.font_size, "a font", self.text is not None, "--text"),
        ):
            if used and not served:
                raise UsageError(f"{option} has no effect without {partner}. Add that, or leave it out.")
