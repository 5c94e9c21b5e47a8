"""The table of methods. It imports none of them until one is used."""

import importlib
import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

from ..errors import UsageError, missing_extra, suggest
from ..imaging import MOST_CHANNELS
from ..models.table import MAE, Model
from ..progress import Listener
from .records import FillOptions, Parameters, Synthesis

if TYPE_CHECKING:
    import numpy as np

PUBLIC_NAMES = {"rank": "rank", "sparsity": "lambda", "max_iter": "max_iter", "tol": "tol", "exact": "exact"}

_TUNED = Parameters(rank=8, max_iter=200, tol=2e-3)
_EXACT_TOL = 1e-4


@dataclass(frozen=True)
class Method:
    """All that the pipeline needs to know of a method. Functions are "module:name" in this package."""

    name: str
    function: str
    # A `Solver` gets the whole data, or a tile around some holes. An `InPlaceSolver` finds its own regions.
    scope: Literal["whole", "tiles", "regions"]
    defaults: Parameters = field(default_factory=Parameters)  # a method has just the parameters that are set here
    extra: str | None = None  # that installs what it needs
    # In a clip: the `Solver` of tiles that makes a first guess, and which holes are then filled from other frames.
    first_guess: str | None = None
    propagates: Literal["all holes", "wide holes"] | None = None
    synthesis: str | None = None  # the `Synthesis` for wide holes that no frame shows
    invents_in_measurements: bool = False  # whether they get that too
    error_weights: str = "smooth"  # in error_map/weights.json
    model: Model | None = None  # that it needs, unless the user gives a network of their own

    @property
    def is_local(self) -> bool:
        """Whether it works around the holes only. Such a method has kernels."""
        return self.scope != "whole"

    @property
    def propagates_all(self) -> bool:
        """Then a rough first guess will do, and its report says how much other frames showed."""
        return self.propagates == "all holes"

    @property
    def in_clips(self) -> "Method":
        """What is run on a clip, before anything is propagated."""
        return replace(self, function=self.first_guess, scope="tiles", synthesis=None) if self.first_guess else self

    def load(self) -> Any:
        return self._loaded(self.function)

    def invents(self, is_photograph: bool) -> bool:
        return bool(self.synthesis) and (is_photograph or self.invents_in_measurements)

    def load_synthesis(self, is_photograph: bool) -> Synthesis | None:
        return self._loaded(self.synthesis) if self.synthesis and self.invents(is_photograph) else None

    def prepare(self, options: FillOptions, listener: Listener) -> None:
        """Have its network at hand, before any work."""
        if options.model:
            from ..models.inpainter import open_inpainter

            if not self.model:
                raise UsageError(f"{self.name} uses no network, so it cannot go with --model. Leave out --method.")
            open_inpainter(options.model)
        elif self.model:
            from ..models.fetching import model_file

            model_file(self.model, listener)

    def _loaded(self, function: str) -> Any:
        module, _, name = function.partition(":")
        try:
            return getattr(importlib.import_module(f".{module}", __package__), name)
        except ImportError as error:
            if not self.extra:
                raise
            raise UsageError(missing_extra(self.name, self.extra)) from error

    def settle(self, given: Parameters) -> Parameters:
        """`given` with this method's defaults filled in; an error if it has a parameter that this method lacks."""
        for name in given.given().keys() - self.defaults.given().keys():
            owners = ", ".join(method.name for method in METHODS.values() if name in method.defaults.given())
            option = PUBLIC_NAMES[name].replace("_", "-")
            raise UsageError(f"{self.name} has no --{option}. Leave it out, or use a method that has: {owners}.")
        return replace(replace(self.defaults, tol=_EXACT_TOL) if given.exact else self.defaults, **given.given())

    def own(self, given: Parameters) -> Parameters:
        """The part of `given` that applies to this method."""
        return Parameters(**{name: value for name, value in given.given().items() if name in self.defaults.given()})

    def rough_seconds(self, shape: tuple[int, ...], given: Parameters) -> float:
        """How long an iterative method takes on (frame, row, column, channel) data, to within a few times."""
        if not self.defaults.max_iter:
            return 0.0
        tuned = math.prod(shape) * (600 + min(shape[1:3])) * 1e-9
        return tuned * ((30 if given.exact else 1) + (8 if given.rank == "auto" else 0))

    def working_bytes(self, shape: tuple[int, ...], given: Parameters) -> int:
        """The memory that this method needs for data of this shape, besides the data, on the generous side."""
        if self.is_local:
            return min(math.prod(shape) * 60, 400 * 2**20) + (2 * self.model.size if self.model else 0)
        return math.prod(shape) * (200 if given.exact else 80)


METHODS = {
    method.name: method
    for method in (
        Method("mtnn", "paper.mtnn:solve", "whole", replace(_TUNED, rank=15, sparsity=0.1)),
        Method("ttnn", "paper.srtd:solve", "whole", replace(_TUNED, exact=False)),
        Method("ttnns", "paper.ttnns:solve", "whole", replace(_TUNED, sparsity=0.19)),
        Method("srtd", "paper.srtd:solve", "whole", replace(_TUNED, sparsity=0.05, exact=False)),
        Method("local-dct", "local.local_dct:solve", "tiles"),
        Method("srtd-patch", "local.srtd_patch:solve", "tiles"),
        Method(
            "texture",
            "texture.method:fill",
            "regions",
            first_guess="local.srtd_patch:solve",
            propagates="wide holes",
            synthesis="texture.synthesis:for_wide_holes",
            invents_in_measurements=True,
            error_weights="texture",
        ),
        Method(
            "motion",
            "texture.method:fill",
            "regions",
            first_guess="motion.first_guess:solve",
            propagates="all holes",
            synthesis="texture.synthesis:for_wide_holes",
        ),
        Method(
            "structure",
            "texture.method:fill",
            "regions",
            first_guess="motion.first_guess:solve",
            propagates="all holes",
            synthesis="structure.synthesis:synthesise",
            invents_in_measurements=True,
            error_weights="structure",
            model=MAE,
        ),
        Method("telea", "peers:telea", "whole", extra="peers"),
        Method("ns", "peers:navier_stokes", "whole", extra="peers"),
        Method("fsr", "peers:fsr", "whole", extra="peers"),
        Method("biharmonic", "peers:biharmonic", "whole", extra="peers"),
    )
}
BUILT_IN = tuple(name for name, method in METHODS.items() if not method.extra)
COMPARED_BY_DEFAULT = tuple(name for name in BUILT_IN if not METHODS[name].synthesis)


def find_method(name: str) -> Method:
    key = name.strip().lower().replace("_", "-")
    if key not in METHODS:
        raise UsageError(f"there is no method {name!r}. {suggest(key, METHODS)}")
    return METHODS[key]


def default_method(*, moving: bool, channels: int, is_photograph: bool, holes: "np.ndarray | None") -> Method:
    """The method for such data. A still's depends on its (row, column, channel) `holes`, once they are known.

    Only photographs get borrowed texture: in a measurement it would be made-up data.
    """
    if moving or channels > MOST_CHANNELS:
        return METHODS["motion" if is_photograph and channels <= MOST_CHANNELS else "local-dct"]
    from ..imaging.morphology import RADIUS, SMALL_RADIUS, wide_part

    is_solid = (
        is_photograph and holes is not None and any(wide_part(holes, each).any() for each in (SMALL_RADIUS, RADIUS))
    )
    return METHODS["texture" if is_solid else "srtd-patch"]


def named_method(options: FillOptions) -> Method | None:
    """A network of the user's own implies the method that has one."""
    if options.method is not None:
        return find_method(options.method)
    return next(method for method in METHODS.values() if method.model) if options.model else None


def public_parameters(parameters: Parameters) -> dict[str, object]:
    """The parameters under the names that reports use."""
    return {PUBLIC_NAMES[name]: value for name, value in parameters.given().items()}
