"""The table of methods. It imports none of them until one is used."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from ..errors import UsageError, missing_extra, suggest
from ..imaging import MOST_CHANNELS
from ..models.table import MAE, Model
from ..progress import Listener
from .records import FillOptions, Parameters, Solver, Synthesis, Trace

if TYPE_CHECKING:
    import numpy as np

PUBLIC_NAMES = {"rank": "rank", "sparsity": "lambda", "max_iter": "max_iter", "tol": "tol", "exact": "exact"}

_TUNED = Parameters(rank=8, max_iter=200, tol=2e-3)
_CONVEX = Parameters(max_iter=300, tol=2e-5)
_EXACT_TOL = 1e-4


@dataclass(frozen=True)
class Method:
    """All that the pipeline needs to know of a method. Its functions are imported only when they are called for."""

    name: str
    load: Callable[[], Any]
    # A `Solver` gets the whole data, or a tile around some holes. With "regions", it takes (frame, row, column,
    # channel) data of any type, its holes, a `Scale` and the context, and fills it in place.
    # With "tensor", it takes data of any type and any number of axes, its holes, a `Store` and the context.
    scope: Literal["whole", "tiles", "regions", "tensor"]
    defaults: Parameters = field(default_factory=Parameters)  # a method has just the parameters that are set here
    extra: str | None = None  # that installs what it needs
    # In a clip: the `Solver` of tiles that makes a first guess, and which holes are then filled from other frames.
    first_guess: Callable[[], Solver] | None = None
    propagates: Literal["all holes", "wide holes"] | None = None
    synthesis: Callable[[], Synthesis] | None = None  # for wide holes that no frame shows
    invents_in_measurements: bool = False  # whether they get that too
    error_weights: str = "smooth"  # in error_map/weights.json
    model: Model | None = None  # that it needs, unless the user gives a network of their own

    @property
    def is_local(self) -> bool:
        """Whether it works around the holes only."""
        return self.scope in ("tiles", "regions")

    @property
    def has_kernels(self) -> bool:
        return self.is_local or self.name == "auto"

    @property
    def propagates_all(self) -> bool:
        """Then a rough first guess will do, and its report says how much other frames showed."""
        return self.propagates == "all holes"

    @property
    def in_clips(self) -> "Method":
        """What is run on a clip, before anything is propagated."""
        return replace(self, load=self.first_guess, scope="tiles", synthesis=None) if self.first_guess else self

    def invents(self, is_photograph: bool) -> bool:
        return bool(self.synthesis) and (is_photograph or self.invents_in_measurements)

    def load_synthesis(self, is_photograph: bool) -> Synthesis | None:
        return self.synthesis() if self.synthesis and self.invents(is_photograph) else None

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
        if self.name == "auto":
            return min(math.prod(shape) * 150, 600 * 2**20) + 8 * math.prod(shape)
        if self.is_local:
            return min(math.prod(shape) * 60, 400 * 2**20) + (2 * self.model.size if self.model else 0)
        return math.prod(shape) * (200 if given.exact else 80)


def _mtnn() -> Solver:
    from .paper.mtnn import solve

    return solve


def _srtd() -> Solver:
    from .paper.srtd import solve

    return solve


def _ttnns() -> Solver:
    from .paper.ttnns import solve

    return solve


def _local_dct() -> Solver:
    from .local.local_dct import solve

    return solve


def _srtd_patch() -> Solver:
    from .local.srtd_patch import solve

    return solve


def _texture() -> Callable[..., Trace]:
    from .texture.method import fill

    return fill


def _motion() -> Callable[..., Trace]:
    from .motion.first_guess import fill_still

    return fill_still


def _structure() -> Callable[..., Trace]:
    from .structure.synthesis import fill

    return fill


def _rough_guess() -> Solver:
    from .motion.first_guess import solve

    return solve


def _patch_synthesis() -> Synthesis:
    from .texture.synthesis import for_wide_holes

    return for_wide_holes


def _sketched_synthesis() -> Synthesis:
    from .structure.synthesis import synthesise

    return synthesise


def _auto() -> Callable[..., Trace]:
    from .tensors.auto import fill

    return fill


def _for_tensors(name: str) -> Callable[..., Trace]:
    from .tensors.named import NAMED

    return NAMED[name]


def _peer(name: str) -> Solver:
    try:
        from .peers import PEERS
    except ImportError as error:
        raise UsageError(missing_extra(name, "peers")) from error
    return PEERS[name]


METHODS = {
    method.name: method
    for method in (
        Method("mtnn", _mtnn, "whole", replace(_TUNED, rank=15, sparsity=0.1)),
        Method("ttnn", _srtd, "whole", replace(_TUNED, exact=False)),
        Method("ttnns", _ttnns, "whole", replace(_TUNED, sparsity=0.19)),
        Method("srtd", _srtd, "whole", replace(_TUNED, sparsity=0.05, exact=False)),
        Method("local-dct", _local_dct, "tiles"),
        Method("srtd-patch", _srtd_patch, "tiles"),
        Method(
            "texture",
            _texture,
            "regions",
            first_guess=_srtd_patch,
            propagates="wide holes",
            synthesis=_patch_synthesis,
            invents_in_measurements=True,
            error_weights="texture",
        ),
        Method(
            "motion", _motion, "regions", first_guess=_rough_guess, propagates="all holes", synthesis=_patch_synthesis
        ),
        Method(
            "structure",
            _structure,
            "regions",
            first_guess=_rough_guess,
            propagates="all holes",
            synthesis=_sketched_synthesis,
            invents_in_measurements=True,
            error_weights="structure",
            model=MAE,
        ),
        Method("auto", _auto, "tensor"),
        *(Method(name, partial(_for_tensors, name), "tensor", _CONVEX) for name in ("lrtc-tnn", "halrtc", "tnn")),
        *(Method(name, partial(_for_tensors, name), "tensor") for name in ("kriging", "linear", "nearest")),
        *(Method(name, partial(_peer, name), "whole", extra="peers") for name in ("telea", "ns", "fsr", "biharmonic")),
    )
}
BUILT_IN = tuple(name for name, method in METHODS.items() if not method.extra)
COMPARED_BY_DEFAULT = "mtnn", "ttnn", "ttnns", "srtd", "local-dct", "srtd-patch"


def find_method(name: str) -> Method:
    key = name.strip().lower().replace("_", "-")
    if key not in METHODS:
        raise UsageError(f"there is no method {name!r}. {suggest(key, METHODS)}")
    return METHODS[key]


def default_method(*, is_clip: bool, is_photograph: bool, channels: int, holes: "np.ndarray | None") -> Method:
    """The method for such data. A photograph's depends on its (row, column, channel) `holes`, once they are known.

    Only photographs get borrowed texture: in a measurement it would be made-up data.
    """
    if is_clip:
        return METHODS["motion" if is_photograph and channels <= MOST_CHANNELS else "local-dct"]
    if not is_photograph or channels > MOST_CHANNELS:
        return METHODS["auto"]
    from ..imaging.morphology import RADIUS, SMALL_RADIUS, wide_part

    is_solid = holes is not None and any(wide_part(holes, each).any() for each in (SMALL_RADIUS, RADIUS))
    return METHODS["texture" if is_solid else "srtd-patch"]


def named_method(options: FillOptions) -> Method | None:
    """A network of the user's own implies the method that has one."""
    if options.method is not None:
        return find_method(options.method)
    return next(method for method in METHODS.values() if method.model) if options.model else None


def public_parameters(parameters: Parameters) -> dict[str, object]:
    """The parameters under the names that reports use."""
    return {PUBLIC_NAMES[name]: value for name, value in parameters.given().items()}
