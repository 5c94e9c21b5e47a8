"""`texture`: `srtd-patch`, and then patches from elsewhere in the picture over its wide holes."""

import numpy as np

from ...imaging.morphology import wide_part
from ...imaging.regions import Box, find_regions, grown
from ...imaging.scale import Scale
from ..local import local_dct, srtd_patch
from ..local.tiles import fill_locally
from ..records import Context, Trace
from .pyramid import any_in_patch, depths_in

SMOOTH_TIME_SHARE = 0.6
APART = 160  # pixels; nearer holes are filled together
LEAST_REACH = 256  # pixels around a hole that it may copy from
REACH_IN_DEPTHS = 2.5  # the same for a deep hole
SOUND_SHARE = 0.25  # with this much of the surroundings free of thin holes, nothing is copied from their fill
SOUND_SIDE = 32

COPIED = (
    "wide holes got texture copied from elsewhere in the picture, which is plausible but not true. "
    "--method srtd-patch gives the smooth estimate instead, and --seed another draw."
)
TOO_LITTLE = "too little of the picture is left to copy texture from, so a wide hole got the smooth fill."


def fill(data: np.ndarray, holes: np.ndarray, scale: Scale, context: Context) -> Trace:
    """Fill the holes of (frame, row, column, channel) `data` in place."""
    wide = wide_part(holes[0]) if context.synthesise else np.zeros(holes.shape[1:3], bool)
    split = SMOOTH_TIME_SHARE if wide.any() else 1
    if (holes[0] & ~wide[..., None]).any():
        trace = fill_locally(data, holes, scale, srtd_patch.solve, context.part(0, split))
    else:  # texture replaces all of this fill, so a rougher one will do
        trace = fill_locally(data, holes, scale, local_dct.sketch, context.part(0, split), coarse=local_dct.sketch)
    trace.merge(add_texture(data[0], holes[0], wide, scale, context.part(split, 1)))
    return trace


def add_texture(picture: np.ndarray, holes: np.ndarray, wide: np.ndarray, scale: Scale, context: Context) -> Trace:
    """Replace the smooth fill in the `wide` holes of a completed (row, column, channel) picture."""
    trace = Trace()
    regions = find_regions(wide[None, ..., None], gap=APART)
    for index, (_, *region) in enumerate(regions):
        area = _surroundings(wide, tuple(region))
        own = np.zeros_like(wide)
        own[*region] = wide[*region]
        start = scale.read(picture[None, *area], np.zeros((1, 1, 1, 1), bool))[:, 0]
        barred = wide[area] if context.material.transparent is None else wide[area] | context.material.transparent[area]
        stage = context.part(index / len(regions), (index + 1) / len(regions))
        assert context.synthesise
        result = context.synthesise(start, own[area], _with_thin_holes(barred, holes[area]), stage)
        if result is not None:
            inside = find_regions(own[None, *area, None], gap=max(wide.shape))[0][1:]
            scale.write(picture[None, *area][:, *inside], own[None, *area, None][:, *inside], result[:, None, *inside])
        trace.merge(Trace(notes=[TOO_LITTLE if result is None else COPIED]))
    return trace


def _surroundings(wide: np.ndarray, region: Box) -> Box:
    depth = depths_in(wide[grown(region, (1, 1), wide.shape)]).max()
    reach = max(LEAST_REACH, int(REACH_IN_DEPTHS * depth))
    return grown(region, (reach, reach), wide.shape)


def _with_thin_holes(barred: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """Thin holes are barred too, unless they are all over: their fill is good, but a little smoother than the truth."""
    strict = barred | holes.any(axis=2)
    if min(strict.shape) < SOUND_SIDE:
        return barred
    sound, usable = (np.count_nonzero(~any_in_patch(each, SOUND_SIDE)) for each in (strict, barred))
    return strict if sound > SOUND_SHARE * usable else barred
