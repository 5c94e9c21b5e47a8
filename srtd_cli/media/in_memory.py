"""An array from Python as a `Source`."""

from pathlib import Path

import numpy as np

from .stills.file import PictureFile
from .stills.picture import Picture, model_of
from .stills.table import NPY


def array_source(clip: np.ndarray) -> PictureFile:
    """For (frame, row, column, channel) data. It has no times."""
    peak = 255 if clip.dtype == np.uint8 else None
    return PictureFile(Path("the array"), NPY, Picture(clip, model_of(clip.shape[3]), peak))
