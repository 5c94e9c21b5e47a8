"""The table of methods. It imports none of them until one is used."""

import importlib
import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

from ..errors import UsageError, missing_extra, suggest
from .records import Parameters

if TYPE_CHECKING:
    import numpy as np

MOST_CHANNELS = 4  # an array with more slices is a stack rather than a picture in colour
PUBLIC_NAMES = {"rank": "rank", "sparsity": "lambda", "max_iter": "max_iter", "tol": "tol", "exact": "exact"}

_TUNED = Parameters(rank=8, max_iter=200, tol=2e-3)
_EXACT_TOL = 1e-4


@dataclass(frozen=True)
class Method:
    name: str
    function: str  # "module:name" in this package, of a `Solver` or an `InPlaceSolver`
    # The paper's methods and the peers get all the data, and a local method tiles. One that copies finds its own way.
    kind: Literal["paper", "peer", "local", "copying"]
    defaults: Parameters = field(default_factory=Parameters)  # a method has just the parameters that are set here
    first_guess: str | None = None  # for a copying method in a clip: the local `Solver` whose fill motion improves on

    @property
    def is_local(self) -> bool:
        """Whether it works around the holes only. Such a method has kernels."""
        return self.kind in ("local", "copying")

    @property
    def in_clips(self) -> "Method":
        """What is run on a clip, before any motion is followed."""
        return Method(self.name, self.first_guess, "local") if self.first_guess else self

    @property
    def is_motion(self) -> bool:
        return self.name == "motion"

    @property
    def copies_texture(self) -> bool:
        """Whether wide holes get texture, which looks better than a smooth fill and errs more."""
        return self.name == "texture"

    def load(self) -> Any:
        module, _, name = self.function.partition(":")
        try:
            return getattr(importlib.import_module(f".{module}", __package__), name)
        except ImportError as error:
            if self.kind != "peer":
                raise
            raise UsageError(missing_extra(self.name, "peers")) from error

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
        """How long a method of the paper takes on (frame, row, column, channel) data, to within a few times."""
        tuned = math.prod(shape) * (600 + min(shape[1:3])) * 1e-9
        return tuned * ((30 if given.exact else 1) + (8 if given.rank == "auto" else 0))

    def working_bytes(self, shape: tuple[int, ...], given: Parameters) -> int:
        """The memory that this method needs for data of this shape, besides the data, on the generous side."""
        if self.is_local:
            return min(math.prod(shape) * 60, 400 * 2**20)
        return math.prod(shape) * (200 if given.exact else 80)


METHODS = {
    method.name: method
    for method in (
        Method("mtnn", "paper.mtnn:solve", "paper", replace(_TUNED, rank=15, sparsity=0.1)),
        Method("ttnn", "paper.srtd:solve", "paper", replace(_TUNED, exact=False)),
        Method("ttnns", "paper.ttnns:solve", "paper", replace(_TUNED, sparsity=0.19)),
        Method("srtd", "paper.srtd:solve", "paper", replace(_TUNED, sparsity=0.05, exact=False)),
        Method("local-dct", "local.local_dct:solve", "local"),
        Method("srtd-patch", "local.srtd_patch:solve", "local"),
        Method("texture", "texture.method:fill", "copying", first_guess="local.srtd_patch:solve"),
        Method("motion", "texture.method:fill", "copying", first_guess="motion.start:solve"),
        Method("telea", "peers:telea", "peer"),
        Method("ns", "peers:navier_stokes", "peer"),
        Method("fsr", "peers:fsr", "peer"),
        Method("biharmonic", "peers:biharmonic", "peer"),
    )
}
BUILT_IN = tuple(name for name, method in METHODS.items() if method.kind != "peer")
COMPARED_BY_DEFAULT = tuple(name for name in BUILT_IN if METHODS[name].kind != "copying")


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
    from .wide_holes import wide_part

    return METHODS["texture" if is_photograph and holes is not None and wide_part(holes).any() else "srtd-patch"]


def public_parameters(parameters: Parameters) -> dict[str, object]:
    """The parameters under the names that reports use."""
    return {PUBLIC_NAMES[name]: value for name, value in parameters.given().items()}
