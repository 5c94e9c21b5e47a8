"""`motion` on a clip that is in memory."""

import numpy as np

from ..records import Context, Trace
from ..scale import Scale
from .moments import Shot
from .stream import Mender


def mend(data: np.ndarray, holes: np.ndarray, scale: Scale, context: Context, *, wide_only: bool) -> Trace:
    """Replace the first guess in the holes of (frame, row, column, channel) `data`."""
    mender = Mender(scale, context, wide_only=wide_only)
    shots = (Shot([frame], [gaps]) for frame, gaps in zip(data, holes, strict=True))
    for done, _ in enumerate(mender.mended(shots, data.shape[1:3]), 1):
        context.progress(done / len(data))
    return mender.trace
