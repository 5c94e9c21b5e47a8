"""Finding the holes in a mask as people make them."""

from functools import reduce

import numpy as np

DIMMEST_STROKE = 1 / 8  # of white; anything darker in a lossy file is noise
DARK_STROKE = 0.8


def _across_channels(combine: np.ufunc, samples: np.ndarray) -> np.ndarray:
    # Far quicker than reducing along the short last axis.
    return reduce(combine, np.moveaxis(samples, 2, 0))[..., None]


def read_mask(
    colour: np.ndarray, alpha: np.ndarray | None, peak: float | None, *, per_channel: bool, lossy: bool
) -> tuple[np.ndarray, str | None]:
    """(row, column, 1 or channel) holes, and how they were read unless that was simply "white is a hole"."""
    if alpha is not None and alpha.min() <= alpha.max() / 2:
        return (alpha > alpha.max() / 2)[..., None], "the strokes on its transparent layer are the holes"
    if colour.dtype == bool or (peak is None and colour.dtype.kind in "iu"):  # an array of flags
        colour = colour != 0
        return (colour if per_channel else _across_channels(np.logical_or, colour)), None
    colour = np.nan_to_num(colour) if colour.dtype.kind == "f" else colour
    brightest = float(colour.max())
    white, reading = peak or (1.0 if brightest <= 1 else brightest), None
    if (white * DIMMEST_STROKE if lossy else 1) <= brightest <= white / 2 and colour.min() < brightest / 2:
        white, reading = brightest, f"its brightest value, {brightest:g}, marks the holes"
    elif lossy and white / 2 < brightest <= white * DARK_STROKE and colour.min() < brightest / 4:
        white = float(np.median(colour[colour > brightest / 2]))  # the codec's noise would cut such strokes in half
    marked = colour > white / 2
    if per_channel or colour.shape[2] == 1:
        return marked, reading
    in_any, in_all = _across_channels(np.logical_or, marked), _across_channels(np.logical_and, marked)
    if in_any.all() and in_all.any():  # colours on white: only --invert-mask makes sense of it, and should find them
        return in_all, reading
    return in_any, reading or ("its coloured strokes are the holes" if in_any.sum() > 2 * in_all.sum() else None)
