"""NumPy arrays: (row, column), (row, column, slice) or (frame, …, row, column, channel)."""

from pathlib import Path

import numpy as np

from ....errors import SrtdError
from ....frames import Axes
from ....progress import Notify
from ...limits import check_size
from ..picture import Picture
from ..table import ReadOptions


def check_array(axes: Axes, dtype: np.dtype) -> None:
    if dtype.kind not in "buif":
        raise SrtdError(f"it holds {dtype}, not real numbers. Save an array of integers or floats.")
    if len(axes.shape) < 2:
        raise SrtdError(f"it has the shape {axes.shape}. Save an array of two or more dimensions.")
    frames, height, width, channels = axes.clip_shape
    check_size(frames, height, width, channels, dtype.itemsize)


def as_array(picture: Picture, has_frames_last: bool) -> np.ndarray:
    """Return the samples with the axes that they were read with, or else with as few as they need."""
    frames, *frame = picture.samples.shape
    if (axes := picture.axes) is None or axes.clip_shape != picture.samples.shape:
        axes = Axes((frames, *frame) if frames > 1 else tuple(frame[: 2 + (frame[2] > 1)]))
        axes = Axes((*frame, frames), True) if frames > 1 and has_frames_last else axes
    elif len(axes.shape) == 4 and axes.has_frames_last != has_frames_last:  # a clip, in the other convention
        axes = Axes((*frame, frames), True) if has_frames_last else Axes((frames, *frame))
    return axes.as_array(picture.samples)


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
    check_array(axes := Axes(shape), dtype)
    return Picture(axes.as_clip(np.load(path, allow_pickle=False)), "array", None, axes=axes)


def write(path: Path, picture: Picture, suffix: str, note: Notify) -> None:
    with path.open("wb") as file:
        np.save(file, as_array(picture, has_frames_last=False), allow_pickle=False)
