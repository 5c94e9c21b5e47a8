"""Writing an error map: as floats in the shape of the data, or as a heat map to look at."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..drafts import whole_file
from ..errors import SrtdError, naming
from ..frames import Source
from ..progress import Notify
from .limits import check_size
from .stills import table
from .stills.file import PictureFile, write_picture, write_rgb
from .stills.formats.npy import as_array
from .stills.picture import Picture

WriteBounds = Callable[[Any], None]
"""Takes each frame's (row, column, channel) bounds."""

_FLOATS = (table.TIFF, table.FITS)
WHITE_PERCENTILE = 99


def check_name(path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix not in (".npy", ".png", ".mkv") and table.BY_SUFFIX.get(suffix) not in _FLOATS:
        raise SrtdError("an error map is written as .npy, .tif or .fits; or, to look at, as .png or .mkv.")


def hottest(bounds: np.ndarray) -> float:
    """The bound that a heat map shows as white."""
    worst = bounds.max(axis=2)
    return float(np.percentile(worst[worst > 0], WHITE_PERCENTILE)) if worst.any() else 0.0


def heat(bounds: np.ndarray, top: float) -> np.ndarray:
    """8-bit RGB. What is known is black, and the holes run from dark violet through red to nearly white."""
    import cv2

    worst = bounds.max(axis=2)
    levels = 40 + 215 * np.minimum(worst / (top or 1), 1)
    return cv2.applyColorMap(levels.astype(np.uint8), cv2.COLORMAP_INFERNO)[..., ::-1] * (worst > 0)[..., None]


def _legend(top: float) -> str:
    return f"black is known, violet is sure, and the palest yellow is a bound of {top:.3g} or more."


@contextmanager
def _array_writer(path: Path, source: Source) -> Iterator[WriteBounds]:
    """Frame by frame, so that a clip of any length fits."""
    is_array = isinstance(source, PictureFile) and source.format is table.NPY
    shape = as_array(source.picture, source.picture.native).shape if is_array else source.shape  # type: ignore[attr-defined]
    with whole_file(path) as draft, draft.open("wb") as file:

        def write(bounds: np.ndarray) -> None:
            if not file.tell():
                header = {"descr": bounds.dtype.str, "fortran_order": False, "shape": shape}
                np.lib.format.write_array_header_1_0(file, header)
            file.write(np.ascontiguousarray(bounds).data)

        yield write


@contextmanager
def _video_writer(path: Path, source: Source, note: Notify) -> Iterator[WriteBounds]:
    from .video.writing.from_pictures import writing_losslessly

    top = 0.0
    with writing_losslessly(path, source, 3, {}) as send:

        def write(bounds: np.ndarray) -> None:
            nonlocal top
            top = top or 1.5 * hottest(bounds)  # later frames may be worse
            send(heat(bounds, top))

        yield write
    note(_legend(top))


@contextmanager
def error_map_writer(path: Path, source: Source, note: Notify) -> Iterator[WriteBounds]:
    suffix = path.suffix.lower()
    if suffix in (".npy", ".mkv"):
        with _array_writer(path, source) if suffix == ".npy" else _video_writer(path, source, note) as write:
            yield write
    elif suffix == ".png":
        worst = np.zeros((source.height, source.width, 1))
        yield lambda bounds: np.copyto(worst, np.maximum(worst, bounds.max(axis=2, keepdims=True)))
        write_rgb(path, heat(worst, top := hottest(worst)))
        note(_legend(top) + (" Each pixel shows its worst frame." if source.moving else ""))
    else:
        with naming(path):
            kind = table.format_for(path)
            kind.load()
            check_size(source.count, source.height, source.width, source.channels, 4)
        frames: list[np.ndarray] = []
        yield frames.append
        write_picture(path, Picture(np.stack(frames), "grey" if source.channels == 1 else "array", None), note)
