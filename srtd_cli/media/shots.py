"""Opening the other shots of `--from`. Each is read only when it is needed, so that a folder need not fit in memory."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import SrtdError, UsageError, naming
from ..frames import Source
from ..masks.shots import colours_of
from ..solver.shots.place import Shot
from .folders import is_own_output, media_files, stem_of
from .guard import identity
from .opening import open_source
from .stills.table import BY_SUFFIX, ReadOptions


def _read(path: Path) -> tuple[np.ndarray, np.ndarray | None]:
    source = open_source(path, ReadOptions())
    if source.moving:
        with naming(path):
            raise SrtdError("--from takes pictures, and this is a clip. Save one of its frames.")
    frame = next(source.frames())
    return colours_of(source, frame), None if frame.alpha is None else frame.alpha < (source.opaque or 1)


def open_shots(paths: Sequence[Path], source: Source) -> tuple[Shot, ...]:
    """A folder stands for its pictures, without the input, masks and earlier results."""
    if source.moving:
        raise UsageError("--from is for a picture. A clip is filled from its own frames; add the shot to those.")
    files = []
    for path in paths:
        with naming(path):
            path.stat()
            listed = (each for each in media_files(path) if each.suffix.lower() in BY_SUFFIX) if path.is_dir() else None
            own = (
                [each for each in listed if not (is_own_output(each) or stem_of(each).endswith(".mask"))]
                if listed
                else [path]
            )
            if not own:
                raise SrtdError("this folder has no pictures in it.")
        files += own
    others = {identity(each): each for each in files if identity(each) != identity(source.path)}
    return tuple(Shot(each.name, partial(_read, each)) for each in others.values())
