"""Holes that a frame's own samples name: a colour, a raw value, transparency, NaN."""

import math
from collections.abc import Callable
from contextlib import closing
from functools import reduce

import numpy as np

from ..errors import SrtdError
from ..frames import Frame, Source
from ..imaging.morphology import dilate_square
from .sources import MaskRequest, MaskSource, PendingFrame, each_frame

LOSSY_TOLERANCE = 24  # of 255: compression and YUV move an overlay's colour about this far
FRINGE_TOLERANCE = 72  # and this far within `RINGING` pixels of its edge
RINGING = 3
MIN_AREA = 24  # pixels; a smaller match is more likely the picture's own


def colour_holes(rgb: np.ndarray, colour: tuple[int, int, int], tolerance: int, peak: float = 255) -> np.ndarray:
    """Return the pixels within `tolerance` of `colour` in every channel. Both are of 255; `rgb` is of `peak`."""
    unit = peak / 255
    slack = tolerance * unit + (0.5 if peak > 1 else 1e-6)  # the nearest value that the file can hold counts
    near = (
        (rgb[..., index] >= value * unit - slack) & (rgb[..., index] <= value * unit + slack)
        for index, value in enumerate(colour)
    )
    return reduce(np.logical_and, near)[..., None]


def _with_fringe(found: np.ndarray, near: np.ndarray) -> np.ndarray:
    """Add the codec's ringing along the edges of an area, and then the pixels that the edge runs through."""
    from ..imaging.components import Components

    parts = Components.of(np.ascontiguousarray(found))
    areas = parts.mask(parts.area >= MIN_AREA)
    for _ in range(RINGING):
        areas = dilate_square(areas, 1) & near
    # A wedge ends in a thin tip along the picture's edge, which the codec has smeared.
    along_the_edge = dilate_square(near, 1) & ~np.pad(np.ones_like(near[1:-1, 1:-1]), 1)[: len(near), : near.shape[1]]
    tips = Components.of(along_the_edge & dilate_square(~near, 2))
    return found | dilate_square(areas | tips.mask(tips.total(dilate_square(areas, 2)) > 0), 1)


def colours(request: MaskRequest) -> MaskSource | None:
    source, options = request.source, request.options
    tolerance = LOSSY_TOLERANCE * source.is_lossy if options.tolerance is None else options.tolerance

    def holes(each: PendingFrame) -> np.ndarray:
        rgb, peak = source.exact_rgb(each.frame)
        found = reduce(np.logical_or, (colour_holes(rgb, colour, tolerance, peak) for colour in options.mask_color))
        if source.is_lossy and options.tolerance is None:
            near = (colour_holes(rgb, colour, FRINGE_TOLERANCE, peak) for colour in options.mask_color)
            found = _with_fringe(found[..., 0], reduce(np.logical_or, near)[..., 0])[..., None]
        return request.limited(found, each.frame.seconds)

    return MaskSource(each_frame(holes), varies=True) if options.mask_color else None


def equal_to(samples: np.ndarray, value: float) -> np.ndarray:
    """Return the entries that have this value."""
    if value != value:  # NaN; NumPy cannot ask that of a whole number beyond 64 bits
        return np.isnan(samples)
    if samples.dtype.kind == "f":  # a value typed in decimal stands for the nearest of this precision
        limit = float(np.finfo(samples.dtype).max)
        return samples == samples.dtype.type(value if abs(value) == math.inf else min(max(value, -limit), limit))
    return samples == value


def declared_value(source: Source, frame: Frame, value: float) -> np.ndarray:
    """Return where the raw samples have this value. In a photograph, a pixel counts only if all its channels do."""
    found = equal_to(source.full_size(frame) if len(frame.planes) > 1 else frame.planes[0], value)
    return np.logical_and.reduce(found, axis=2, keepdims=True) if source.is_in_colour else found


def _differs_by_channel(source: Source, holes_in: Callable[[Frame], np.ndarray]) -> bool:
    if source.channels == 1:
        return False
    with closing(source.frames()) as frames:
        return any((holes != holes[..., :1]).any() for holes in map(holes_in, frames))


def values(request: MaskRequest) -> MaskSource | None:
    source = request.source
    if not request.options.mask_value:
        return None
    if "nodata" in request.options.mask_value and source.nodata is None:
        raise SrtdError("it declares no nodata value. Give --mask-value the number itself.")
    wanted = [source.nodata if value == "nodata" else value for value in request.options.mask_value]

    def holes(frame: Frame) -> np.ndarray:
        return reduce(np.logical_or, (declared_value(source, frame, value) for value in wanted if value is not None))

    per_channel = not source.is_in_colour and _differs_by_channel(source, holes)
    stage = each_frame(
        lambda each: request.limited(holes(each.frame)[..., : None if per_channel else 1], each.frame.seconds)
    )
    return MaskSource(stage, varies=True, per_channel=per_channel)


def transparency(request: MaskRequest) -> MaskSource | None:
    opaque = request.source.opaque
    if not request.options.mask_alpha:
        return None
    if opaque is None:
        request.note("it has no transparency, so --mask-alpha finds nothing.")
        return None
    stage = each_frame(lambda each: np.less(each.frame.alpha, opaque)[..., None])  # type: ignore[arg-type]
    return MaskSource(stage, varies=True, makes_opaque=True)


def not_a_number(request: MaskRequest) -> MaskSource | None:
    if not request.source.has_nan:
        return None
    per_channel = _differs_by_channel(request.source, lambda frame: np.isnan(frame.planes[0]))
    stage = each_frame(lambda each: np.isnan(each.frame.planes[0][..., : None if per_channel else 1]))
    return MaskSource(stage, varies=True, per_channel=per_channel)
