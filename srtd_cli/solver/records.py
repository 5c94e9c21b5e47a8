"""What methods take and give."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ..errors import UsageError
from ..imaging.threads import Team
from ..progress import Note, Progress, ignore

if TYPE_CHECKING:
    import numpy as np


@dataclass(frozen=True)
class Parameters:
    """The parameters of the paper's methods. `None` stands for the method's default."""

    rank: int | Literal["auto"] | None = None
    sparsity: float | None = None  # the paper's λ
    max_iter: int | None = None
    tol: float | None = None
    exact: bool | None = None

    def __post_init__(self) -> None:
        if self.sparsity is not None and not 0 <= self.sparsity < math.inf:
            raise UsageError(f"lambda must be a finite number from 0 up, such as 0.05, not {self.sparsity}.")
        if self.tol is not None and not 0 <= self.tol < 1:
            raise UsageError(f"tol must be at least 0 and below 1, such as 0.001, not {self.tol}.")

    def given(self) -> dict[str, Any]:
        """The parameters that are set, by field name."""
        return {name: value for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True)
class FillOptions:
    """All that a user may ask of a fill. It goes whole from the command, the page or Python to the method."""

    method: str | None = None  # by default, as suits the input
    parameters: Parameters = Parameters()
    threads: int | None = None
    seed: int = 0
    fill_alpha: bool = True
    error_map: bool = False
    model: Path | None = None  # the user's own inpainting network, for `structure`
    grain: bool = True
    wrap: str = ""  # the axes, x and y, along which the picture's opposite edges meet


class DataKind(Enum):
    PHOTOGRAPH = "photograph"  # or footage; a fill may invent texture and grain in it
    MEASUREMENT = "measurement"  # such as FITS, or floats without colour, which invented detail would falsify
    UNSURE = "unsure"  # such as colour in floats; it is filled as a measurement, but searched as a photograph


@dataclass(frozen=True)
class Material:
    """What the samples are, as far as a method cares."""

    kind: DataKind = DataKind.PHOTOGRAPH
    peak: float | None = None  # the greatest value that its file can hold
    luma_first: bool = False  # whether the first channel is brightness
    to_rgb: "np.ndarray | None" = None  # (RGB, channel and an offset) on the methods' scale; None if they are RGB
    barred: "np.ndarray | None" = None  # (row, column): pixels of a still that may not be copied, as transparent ones
    frame_axes: tuple[int, ...] = (-1,)  # the lengths of the axes that make up the frames, in an array of five or more

    @property
    def is_photograph(self) -> bool:
        return self.kind is DataKind.PHOTOGRAPH

    def rgb(self, values: "np.ndarray") -> "np.ndarray":
        """(channel, row, column) values on the methods' scale as three planes: red, green and blue."""
        if self.to_rgb is None:
            return values[:3] if len(values) >= 3 else values[[0, 0, 0]]
        matrix = self.to_rgb.astype(values.dtype)[..., None, None]
        return (matrix[:, :-1] * values).sum(axis=1) + matrix[:, -1]


@dataclass(frozen=True)
class Iteration:
    """One step of a method."""

    number: int  # from 1
    change: float  # how far the estimate moved, relative to its size


@dataclass(frozen=True)
class Completion:
    """A completed array, and how it was reached."""

    data: "np.ndarray"
    method: str
    parameters: Parameters  # as used: defaults filled in, and `auto` replaced by the rank that it chose
    converged: bool  # False when `max_iter` ended the run; the local methods always finish their schedule
    history: tuple[Iteration, ...]
    notes: tuple[str, ...] = ()  # what the command would tell its user about the fill
    seen_fraction: float | None = None  # with `motion`: the share of the holes that some other frame showed
    error_map: "np.ndarray | None" = None  # if asked for: a bound on each filled entry's error, nine times in ten
    chosen: dict[str, float] | None = None  # with `auto`: the methods that it mixed, and their weights
    holdout_rmse: float | None = None  # with `auto`: the error to expect, in the data's unit

    @property
    def iterations(self) -> int:
        return len(self.history)


@dataclass
class Trace:
    """The record of one run."""

    changes: list[float] = field(default_factory=list)  # relative, at each step
    converged: bool = True
    notes: list[Note] = field(default_factory=list)
    holes: float = 0  # the pixels that `motion` was given
    seen: float = 0  # those of them that some other frame showed
    has_invented: bool = False  # texture or grain
    chosen: dict[str, float] = field(default_factory=dict)  # by `auto`: each method with its weight
    holdout_rmse: float | None = None  # of that mix, on known entries that it was not shown
    choices: int = 1  # that those two are the mean of, if there is any

    @property
    def seen_fraction(self) -> float:
        return min(1.0, float(self.seen / self.holes)) if self.holes else 0.0

    def merge(self, other: "Trace") -> None:
        """Take in a run on another part of the data, keeping the larger change at each step."""
        shorter, longer = sorted((self.changes, other.changes), key=len)
        self.changes = [*map(max, shorter, longer), *longer[len(shorter) :]]
        self.converged &= other.converged
        self.has_invented |= other.has_invented
        self.holes, self.seen = self.holes + other.holes, self.seen + other.seen
        self.notes += [note for note in other.notes if note not in self.notes]
        if other.chosen:
            own = self.choices if self.chosen else 0
            self.choices = own + other.choices
            share, names = other.choices / self.choices, {**self.chosen, **other.chosen}
            self.chosen = {n: (1 - share) * self.chosen.get(n, 0) + share * other.chosen.get(n, 0) for n in names}
            if self.holdout_rmse is None or other.holdout_rmse is None:
                self.holdout_rmse = self.holdout_rmse or other.holdout_rmse
            else:
                self.holdout_rmse = math.hypot((1 - share) ** 0.5 * self.holdout_rmse, share**0.5 * other.holdout_rmse)


@dataclass(frozen=True)
class Context:
    """What a method needs besides its data."""

    options: FillOptions = FillOptions()  # with the method's parameters settled
    material: Material = Material()
    team: Team = field(default_factory=Team)
    progress: Progress = ignore
    origin: tuple[int, int, int] = (0, 0, 0)  # (frame, row, column) of the data within the whole
    guided: bool = False  # whether the first guess is a solution at half the size
    synthesise: "Synthesis | None" = None  # for what no frame of a clip shows; None where nothing may be invented

    @property
    def parameters(self) -> Parameters:
        return self.options.parameters

    @property
    def is_default(self) -> bool:
        """Whether the user left the method to us, and so needs to hear what it did."""
        return self.options.method is None

    def with_parameters(self, **changes: Any) -> "Context":
        return replace(self, options=replace(self.options, parameters=replace(self.parameters, **changes)))

    @property
    def rank(self) -> int:
        assert self.parameters.rank is not None and self.parameters.rank != "auto"
        return self.parameters.rank

    def part(self, start: float, end: float) -> "Context":
        """The context of a stage that takes the progress from `start` to `end`."""
        return replace(self, progress=lambda share: self.progress(start + share * (end - start)))


Solver = Callable[["np.ndarray", "np.ndarray", Context], tuple["np.ndarray", Trace]]
"""A method. It takes float32 values (channel, frame, row, column) on a scale of 0 to 255, which it may overwrite,
and holes of the same shape or with one channel."""

Store = Callable[["np.ndarray", "np.ndarray", "np.ndarray"], None]
"""Takes a part of the data, its holes and values for them. It writes those, rounded and within the data's limits."""

Synthesis = Callable[["np.ndarray", "np.ndarray", "np.ndarray", Context], "np.ndarray | None"]
"""Invents what lies in wide holes. It takes a (channel, row, column) picture with a smooth fill, its holes, and the
pixels that it may not copy from. It gives the picture, or None if too little is left to go by."""
