"""NumPy arrays: (row, column), (row, column, slice) or (frame, row, column, channel)."""

from pathlib import Path

import numpy as np

from ....errors import SrtdError
from ....progress import Notify
from ...limits import check_size
from ..picture import Picture
from ..table import ReadOptions


def check_array(shape: tuple[int, ...], dtype: np.dtype) -> tuple[int, ...]:
    """The array's shape as `Picture.samples`, if it can be completed."""
    if dtype.kind not in "buif":
        raise SrtdError(f"it holds {dtype}, not real numbers. Save an array of integers or floats.")
    if not 2 <= len(shape) <= 4:
        raise SrtdError(f"it has the shape {shape}. Save an array of 2, 3 or 4 dimensions.")
    frames, height, width, channels = shape if len(shape) == 4 else (1, *shape, 1)[:4]
    check_size(frames, height, width, channels, dtype.itemsize)
    return frames, height, width, channels


def as_array(picture: Picture, dimensions: int | None) -> np.ndarray:
    """The samples with `dimensions` axes, or with as few as they need."""
    frames, _, _, channels = picture.samples.shape
    dimensions = dimensions or (4 if frames > 1 else 3 if channels > 1 else 2)
    return picture.samples if dimensions == 4 else picture.samples[0] if dimensions == 3 else picture.samples[0, ..., 0]


def _as_a_mask(shape: tuple[int, ...], size: tuple[int, int]) -> tuple[int, ...]:
    """Without the axes of length one that a model puts before the rows."""
    fits = shape[:2] == size and len(shape) <= 3
    at = next((at for at in range(len(shape) - 1) if shape[at : at + 2] == size), None)
    if fits or at is None:
        return shape
    leading, trailing = [length for length in shape[:at] if length != 1], shape[at + 2 :]
    return (*leading, *size, *(trailing or (1,) * bool(leading)))


def read(path: Path, options: ReadOptions) -> Picture:
    with path.open("rb") as file:
        first_version = np.lib.format.read_magic(file) == (1, 0)
        read_header = np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
        shape, _, dtype = read_header(file)
    shape = _as_a_mask(shape, options.mask_of) if options.mask_of else shape
    frames = check_array(shape, dtype)
    return Picture(np.load(path, allow_pickle=False).reshape(frames), "array", None, native=len(shape))


def write(path: Path, picture: Picture, suffix: str, note: Notify) -> None:
    with path.open("wb") as file:
        np.save(file, as_array(picture, picture.native), allow_pickle=False)
