"""`texture`: the smooth fill, and then a synthesis over the holes that are more than a stroke wide."""

from dataclasses import replace

import numpy as np

from ...imaging import MOST_CHANNELS
from ...imaging.morphology import SMALL_RADIUS, dilate_square, wide_part
from ...imaging.regions import Box, cut_tiles, find_regions, grown, within
from ...imaging.scale import Scale
from ...imaging.threads import Team
from ...progress import Advice, Note, ignore
from ..local import local_dct, srtd_patch
from ..local.tiles import fill_locally
from ..records import Context, Synthesis, Trace
from .pyramid import any_in_patch, depths_in
from .spectra import through_components
from .synthesis import for_small_holes, for_wide_holes

SMOOTH_TIME_SHARE = 0.6
APART = 160  # pixels; nearer holes are filled together
LIMB = 48  # pixels from a wide hole, within which a narrower one is filled with it
LEAST_REACH = 256  # pixels around a hole that it may copy from
REACH_IN_DEPTHS = 2.5  # the same for a deep hole
SMALL_REACH, SMALL_TILE = 48, (1, 192, 192)  # the same for small holes, which are filled tile by tile
SOUND_SHARE = 0.25  # with this much of the surroundings free of thin holes, nothing is copied from their fill
SOUND_SIDE = 32

INVENTED = Note.of(
    "wide holes got texture copied from elsewhere in the picture, which is plausible but not true.",
    Advice("{} carries straight lines through them.", "method", "structure"),
    Advice("{} gives the smooth estimate.", "method", "srtd-patch"),
    Advice("{} gives other texture.", "seed"),
)
TOO_LITTLE = Note("too little of the picture is left to copy texture from, so a wide hole got the smooth fill.")


def fill(
    data: np.ndarray, holes: np.ndarray, scale: Scale, context: Context, synthesise: Synthesis | None = for_wide_holes
) -> Trace:
    """Fill the holes of a (1, row, column, channel) picture in place; or of its bands, which come as frames."""
    picture, gaps = (each[0] if len(data) == 1 else each.swapaxes(0, 3)[0] for each in (data, holes))
    wide = small = np.zeros(gaps.shape[:2], bool)
    if synthesise:
        wide = wide_part(gaps)
        small = wide_part(gaps, SMALL_RADIUS)
        wide |= small & dilate_square(wide, LIMB) if wide.any() else False
        small &= ~wide
    split = SMOOTH_TIME_SHARE if wide.any() or small.any() else 1
    if (gaps & ~wide[..., None]).any():
        trace = fill_locally(data, holes, scale, srtd_patch.solve, context.part(0, split))
    else:  # texture replaces all of this fill, so a rougher one will do
        trace = fill_locally(data, holes, scale, local_dct.sketch, context.part(0, split), coarse=local_dct.sketch)
    barred = wide | small if context.material.barred is None else wide | small | context.material.barred
    canvas, stage = _Canvas(picture, gaps, barred, scale), context.part(split, 1)

    regions = find_regions(wide[None, ..., None], gap=APART)
    for index, (_, *region) in enumerate(regions):
        assert synthesise
        depth = depths_in(wide[grown(tuple(region), (1, 1), wide.shape)]).max()
        reach = max(LEAST_REACH, int(REACH_IN_DEPTHS * depth))
        part = stage.part(index / len(regions), (index + 1) / len(regions))
        if (result := canvas.synthesised(wide, tuple(region), reach, synthesise, part)) is None:
            trace.merge(Trace(notes=[TOO_LITTLE]))
        else:
            canvas.write(wide, tuple(region), result)
            trace.merge(Trace(notes=[INVENTED] * context.is_default))

    def in_tile(tile: Box) -> np.ndarray | None:
        return canvas.synthesised(
            small, tile, SMALL_REACH, for_small_holes, replace(context, team=Team(), progress=ignore)
        )

    marked = small[None, ..., None]
    tiles = [
        tile[1:] for region in find_regions(marked, gap=SMALL_REACH) for tile in cut_tiles(marked, region, SMALL_TILE)
    ]
    for tile, result in zip(tiles, context.team.map(in_tile, tiles), strict=True):
        if result is not None:
            canvas.write(small, tile, result)
    trace.has_invented = bool(regions or tiles)
    return trace


class _Canvas:
    """A (row, column, channel) picture that has its smooth fill."""

    def __init__(self, picture: np.ndarray, holes: np.ndarray, barred: np.ndarray, scale: Scale) -> None:
        self._picture, self._holes, self._barred, self._scale = picture, holes, barred, scale

    def synthesised(
        self, chosen: np.ndarray, box: Box, reach: int, synthesise: Synthesis, context: Context
    ) -> np.ndarray | None:
        """(channel, row, column) over the box, for the `chosen` holes in it."""
        area = grown(box, (reach, reach), chosen.shape)
        own, inside = np.zeros_like(chosen[area]), within(box, area)
        own[inside] = chosen[box]
        start = self._scale.read(self._picture[None, *area], np.zeros((1, 1, 1, 1), bool))[:, 0]
        synthesise = through_components(synthesise) if len(start) > MOST_CHANNELS else synthesise
        result = synthesise(start, own, _with_thin_holes(self._barred[area], self._holes[area]), context)
        return None if result is None else result[:, *inside].copy()

    def write(self, chosen: np.ndarray, box: Box, values: np.ndarray) -> None:
        self._scale.write(self._picture[None, *box], chosen[None, *box, None], values[:, None])


def _with_thin_holes(barred: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """Thin holes are barred too, unless they are all over: their fill is good, but a little smoother than the truth."""
    strict = barred | holes.any(axis=2)
    if min(strict.shape) < SOUND_SIDE:
        return barred
    sound, usable = (np.count_nonzero(~any_in_patch(each, SOUND_SIDE)) for each in (strict, barred))
    return strict if sound > SOUND_SHARE * usable else barred
