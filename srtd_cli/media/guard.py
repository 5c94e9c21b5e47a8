"""An output never takes the place of an input, or of another output."""

import os
from collections.abc import Iterable
from pathlib import Path

from ..drafts import forget_listings, reserve
from ..errors import SrtdError, naming
from .folders import is_own_output, media_files


def identity(path: Path) -> object:
    """Equal for two names of one file, whether it exists or not."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino or os.path.realpath(path)


class Guard:
    """Checks a command's outputs against its inputs and each other, before any work."""

    def __init__(self, inputs: Iterable[Path | None], overwrite: bool, *, is_for_a_batch: bool = False) -> None:
        forget_listings()  # a new command, though perhaps of the same process
        self._overwrite = overwrite
        # Some of a batch's results may have been mended by hand since.
        self._remedy = "--skip-existing to go on and keep it" if is_for_a_batch else "--overwrite to replace it"
        self._inputs: set[object] = set()
        self._outputs: set[object] = set()
        for path in dict.fromkeys(filter(None, inputs)):
            self._inputs.add(identity(path))
            if path.is_dir():
                self._inputs.update(identity(file) for file in media_files(path) if not is_own_output(file))

    def claim(self, path: Path, *, folder: bool = False, overwrite: bool = False) -> None:
        """Raise unless `path` may be written."""
        with naming(path):
            key = identity(path)
            if key in self._inputs:
                raise SrtdError("this output is also an input, mask or truth, or a link to one. Choose another name.")
            if key in self._outputs:
                raise SrtdError("two outputs would have this name. Give each its own.")
            if path.exists() and not (path.is_dir() if folder else path.is_file()):
                raise SrtdError(
                    f"this exists and is not {'a folder' if folder else 'an ordinary file'}. Choose another name."
                )
            if path.exists() and not (overwrite or self._overwrite) and not (folder and not any(path.iterdir())):
                raise SrtdError(f"this output exists. Pass {self._remedy}, or choose another name.")
            parent = next(above for above in Path(os.path.realpath(path)).parents if above.exists())
            if not parent.is_dir() or not os.access(parent, os.W_OK | os.X_OK):
                raise SrtdError(f"cannot write into {parent}. Choose another folder.")
            self._outputs.add(key)
            reserve(path, not (self._overwrite or path.exists()))
