"""Fill missing or unwanted pixels in images and video.

>>> holes = random_mask(image.shape, keep=0.3, seed=0)
>>> result = complete(image, holes)
>>> psnr(image, result.data, holes=holes)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import compare, complete, complete_file, complete_video, find_holes, find_object, make_mask, psnr
    from .errors import SrtdError
    from .masks.mask import Mask
    from .masks.shapes import random_mask, text_mask
    from .solver.records import Completion

__version__ = "0.1.0"
__all__ = [
    "Completion",
    "Mask",
    "SrtdError",
    "compare",
    "complete",
    "complete_file",
    "complete_video",
    "find_holes",
    "find_object",
    "make_mask",
    "psnr",
    "random_mask",
    "text_mask",
]

# Loaded on first use, so that the command starts without them.
_HOMES = {"Completion": "solver.records", "Mask": "masks.mask", "SrtdError": "errors"}
_HOMES |= dict.fromkeys(("random_mask", "text_mask"), "masks.shapes")


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES.get(name, 'api')}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
