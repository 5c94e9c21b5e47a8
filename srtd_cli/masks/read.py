"""Finding the holes in a mask as people make them."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from ..imaging.morphology import dilate_square

SOLID = 0.45  # the share of a region's pixels that are like their next two; 0.56 in a square of four by four
BESIDE_BACKGROUND = 0.25  # of its outline. The dim part of a soft edge runs mostly along other dim parts
SMALL_NUMBER = 64  # of 255; beside white, a brighter grey is a shade and no object's number
FAINTEST_COAT = 0.04  # of full alpha
LEAST_COAT_SHARE = 0.03  # of the strokes' pixels
SOFT_SHARE = 0.03  # of the holes
DIMMEST_STROKE = 1 / 8  # of white; anything darker in a lossy file is noise
DARK_STROKE = 0.8
MOST_PAINTED = 0.9  # of a picture of objects; with more, its dark grey is the background


def _flat(values: np.ndarray) -> np.ndarray:
    """Return whether each pixel is like the one below and the one to its right."""
    rimmed = np.pad(values, ((0, 1), (0, 1), (0, 0)), "edge")
    return ((values == rimmed[1:, :-1]) & (values == rimmed[:-1, 1:])).all(axis=2)


def are_objects(colour: np.ndarray, dim: np.ndarray, painted: np.ndarray) -> bool:
    """Return whether the `dim` pixels are regions of their own, rather than noise or the edges of brighter ones."""
    flat = _flat(colour)
    outline = dim & ~flat
    beside = outline & ~_flat(painted[..., None])
    return bool(
        flat[dim].mean() > SOLID and 2 * np.count_nonzero(beside) >= BESIDE_BACKGROUND * np.count_nonzero(outline)
    )


def one_coat(alpha: np.ndarray, opaque: float) -> float:
    """Return the alpha of a stroke where no other crosses it."""
    painted = alpha > alpha.min()
    levels, counts = np.unique(alpha[painted & _flat(alpha[..., None])], return_counts=True)
    is_coat = (counts > LEAST_COAT_SHARE * np.count_nonzero(painted)) & (
        levels > max(FAINTEST_COAT * opaque, 2.0 * alpha.min())
    )
    return float(levels[is_coat][0] if is_coat.any() else alpha.max())


def has_soft_edges(levels: np.ndarray, holes: np.ndarray, white: float) -> bool:
    """Return whether many pixels beside the (row, column) holes are partly marked."""
    partly = (levels > white / 10) & ~holes
    return bool(
        partly.any() and np.count_nonzero(partly & dilate_square(holes, 1)) > SOFT_SHARE * np.count_nonzero(holes)
    )


def _across_channels(combine: np.ufunc, samples: np.ndarray) -> np.ndarray:
    # Far quicker than reducing along the short last axis.
    return reduce(combine, np.moveaxis(samples, 2, 0))[..., None]


class Reading(NamedTuple):
    holes: np.ndarray  # (row, column, 1 or channel)
    how: str | None = None  # unless that was simply "white is a hole"
    is_soft: bool = False  # whether pixels beside the holes are partly marked


def _numbered_objects(
    colour: np.ndarray, holes: np.ndarray, white: float, background: np.ndarray | None
) -> np.ndarray | None:
    """Return all that is not the background, if that makes solid regions and the plain reading misses some."""
    unpainted = background[: colour.shape[2]] if background is not None and background.max() <= white / 2 else 0
    painted = _across_channels(np.logical_or, np.not_equal(colour, unpainted))[..., 0]
    dim = painted & ~holes[..., 0]
    if painted.mean() > MOST_PAINTED or not dim.any() or (colour.dtype.kind == "f" and (colour[dim] % 1).any()):
        return None
    shades = colour[dim]
    is_shaded = colour.max() == white and (shades == shades[:, :1]).all() and shades.max() > SMALL_NUMBER / 255 * white
    return painted[..., None] if not is_shaded and are_objects(colour, dim, painted) else None


def _are_logits(values: np.ndarray) -> bool:
    """A mask that was resized dips below 0 too, but only a little, and only along its edges."""
    least = np.nanmin(values, initial=0)
    return bool(least < -0.5 and (least < -0.25 * np.nanmax(values, initial=0) or np.mean(values < -0.5) > 0.3))


def read_mask(
    colour: np.ndarray,
    alpha: np.ndarray | None,
    peak: float | None,
    *,
    per_channel: bool,
    lossy: bool,
    background: np.ndarray | None = None,
) -> Reading:
    """Find the holes in one frame of a mask. `background` is the first colour of its palette."""
    if alpha is not None and alpha.min() <= alpha.max() / 2:
        coat = one_coat(alpha, peak or 1)
        holes = alpha > coat / 2
        return Reading(
            holes[..., None], "the strokes on its transparent layer are the holes", has_soft_edges(alpha, holes, coat)
        )
    if colour.dtype.kind == "f" and _are_logits(colour):
        holes = colour > 0 if per_channel else _across_channels(np.logical_or, colour > 0)
        return Reading(holes, "the values are taken as logits: those above 0 are the holes")
    holes, how = _by_brightness(colour, peak, per_channel=per_channel, lossy=lossy)
    if lossy or per_channel or colour.dtype == bool:
        return Reading(holes, how)
    white = peak or (1.0 if np.nanmax(colour, initial=0) <= 1 else np.inf)
    if (objects := _numbered_objects(colour, holes, white, background)) is not None:
        return Reading(objects, "every object that is not the background is a hole")
    levels = _across_channels(np.fmax, colour)[..., 0]
    return Reading(
        holes, how, levels.min() < levels.max() / 10 and has_soft_edges(levels, holes[..., 0], float(levels.max()))
    )


def _by_brightness(
    colour: np.ndarray, peak: float | None, *, per_channel: bool, lossy: bool
) -> tuple[np.ndarray, str | None]:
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
