"""Patch-based synthesis, coarse to fine: Wexler's voting, PatchMatch, and Newson's texture features."""

from collections.abc import Callable

import numpy as np

from ...imaging.morphology import dilate_square
from ...imaging.pyramids import blur, double, halve, smooth_fill
from ..records import Context
from .field import Field
from .plain import after_plain_ground
from .pyramid import GRAIN, build_pyramid, busyness, colour_mixer
from .recipe import RECIPE, SMALL, TextureRecipe

FIRST_DRAWS = 24  # sources tried for each patch in each pass, while all matches are still random
SEARCHED_LEVELS = 4  # from the coarsest; finer ones only adjust the matches that they inherit
NEAR_REACH = 4
MOST_ROUNDS = 12
RIM, BUSIER, MOST_BARRED = 3, 1.5, 0.8  # pixels; times its busiest part; of the picture

Steering = Callable[[np.ndarray], np.ndarray]
"""Corrects a level's votes, which are (row, column, feature) over its field's area."""


class Guide:
    """What the patches are held to. This one pulls the coarse levels towards the smooth fill."""

    def __init__(self, recipe: TextureRecipe) -> None:
        self.recipe = recipe

    def recipe_for(self, from_bottom: int) -> TextureRecipe:
        return self.recipe

    def steering(self, field: Field, from_top: int, from_bottom: int) -> Steering:
        if from_top >= self.recipe.pulled_levels or not from_bottom:
            return lambda votes: votes
        return pull_towards(field.smooth, self.recipe.smooth_pull)

    def settled(self, field: Field, channels: int, from_bottom: int) -> np.ndarray | None:
        """The level's colours, (channel, row, column); or None if its last votes will do."""
        return None if from_bottom else finish(field, channels, self.recipe)


def pull_towards(wanted: np.ndarray, share: float) -> Steering:
    return lambda votes: votes + np.float32(share) * np.moveaxis(_low_frequencies(_planes(wanted - votes)), 0, 2)


def synthesise(
    start: np.ndarray, holes: np.ndarray, barred: np.ndarray, context: Context, guide: Guide | None = None
) -> np.ndarray | None:
    """`start` (channel, row, column) with texture in its holes, or None if there is too little to copy.

    The holes hold a smooth fill, or a sketch. Nothing is copied from `barred` pixels, which include the holes.
    """
    guide, channels = guide or Guide(RECIPE), len(start)
    levels = build_pyramid(start, holes, barred, guide.recipe)
    if not levels:
        return None
    generator, count = np.random.default_rng(context.options.seed), len(levels)
    field: Field | None = None
    for from_top in range(count):
        coarser, field = field, Field(levels.pop(), guide.recipe_for(len(levels)), generator, context.team)
        _refine(field, coarser, from_top, len(levels), guide)
        colours = guide.settled(field, channels, len(levels))
        if colours is not None and levels:
            field.adopt(np.dstack([*colours, field.estimate[..., channels:]]))
        context.progress(2.0 ** -len(levels))
    assert field is not None and colours is not None
    result = start.copy()
    unmixed = np.einsum("ac,c...->a...", np.linalg.inv(colour_mixer(channels, guide.recipe)), colours)
    np.copyto(result[:, *field.area], unmixed, where=holes[field.area])
    return result


@after_plain_ground
def for_wide_holes(start: np.ndarray, holes: np.ndarray, barred: np.ndarray, context: Context) -> np.ndarray | None:
    return synthesise(start, holes, barred | _busier_than_the_rim(start, holes, barred), context)


@after_plain_ground
def for_small_holes(start: np.ndarray, holes: np.ndarray, barred: np.ndarray, context: Context) -> np.ndarray | None:
    return synthesise(start, holes, barred, context, Guide(SMALL))


def _busier_than_the_rim(start: np.ndarray, holes: np.ndarray, barred: np.ndarray) -> np.ndarray:
    """Such as print or a tile's joint, of which no scrap belongs in a hole that none of it touches."""
    busy = double(busyness(start.mean(axis=0), barred).sum(axis=0), holes.shape)
    rim = busy[dilate_square(holes, RIM) & ~barred]
    busier = busy > BUSIER * np.quantile(rim, 0.99) + 1 if rim.size else barred
    return busier if np.mean(busier | barred) < MOST_BARRED else barred


def _planes(values: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(np.moveaxis(values, 2, 0))


def _low_frequencies(planes: np.ndarray) -> np.ndarray:
    return blur(blur(blur(planes)))


def _broad_shapes(planes: np.ndarray, depth: float, recipe: TextureRecipe) -> np.ndarray:
    """The low frequencies that the coarsest level sees of a hole this deep."""
    if depth <= recipe.coarsest_depth:
        return _low_frequencies(planes)
    return double(_broad_shapes(halve(planes), depth / 2, recipe), planes.shape)


def _refine(field: Field, coarser: Field | None, from_top: int, from_bottom: int, guide: Guide) -> None:
    if coarser is None:
        field.match(passes=2, draws=FIRST_DRAWS, reach=max(field.level.allowed.shape))
    else:
        field.inherit(coarser)
        field.adopt(field.smooth + _enlarged_change(coarser, field))
    recipe, steer, searching = guide.recipe, guide.steering(field, from_top, from_bottom), from_top < SEARCHED_LEVELS
    for _ in range(min(MOST_ROUNDS, recipe.rounds + recipe.more_rounds * from_bottom) if searching else 1):
        field.adopt(steer(field.votes(recipe.sharpness)))
        field.match(passes=2, draws=recipe.draws * searching, reach=32 if searching else NEAR_REACH)
    if from_bottom:
        votes = field.votes(recipe.sharpness)
        field.adopt(steer(votes) if recipe.steers_last_vote else votes)


def _enlarged_change(coarser: Field, field: Field) -> np.ndarray:
    """How far the level above moved from the smooth fill, over this level's area."""
    change = _planes(coarser.estimate - coarser.smooth)
    change = double(change, (2 * change.shape[1], 2 * change.shape[2]))
    rows, columns = (
        (np.arange(own.start, own.stop) - 2 * above.start).clip(0, size - 1)
        for own, above, size in zip(field.area, coarser.area, change.shape[1:], strict=True)
    )
    return np.moveaxis(change[:, rows][:, :, columns], 0, 2)


def finish(field: Field, channels: int, recipe: TextureRecipe) -> np.ndarray:
    """The last vote as (channel, row, column): as crisp as its sources, and meeting the rim."""
    votes = field.votes(recipe.last_sharpness)
    colours, smooth = _planes(votes[..., :channels]), _planes(field.smooth[..., :channels])

    # Averaging weakens detail, but not the features that say how much of it the sources have.
    wanted = ((votes[..., GRAIN] / recipe.grain_gain) ** 2).sum(axis=2)
    present = double(busyness(colours.sum(axis=0) / np.float32(np.sqrt(3 * channels))).sum(axis=0), wanted.shape)
    gain = (((wanted + 0.5) / (present + 0.5)) ** recipe.crispness).clip(1, recipe.most_gain)
    colours += (gain - 1) * (colours - _low_frequencies(colours))

    colours += recipe.last_pull * _broad_shapes(smooth - colours, float(field.depths.max()), recipe)
    colours += smooth_fill(smooth - colours, field.depths[None] > 0) * np.exp(-field.depths / recipe.seam_width)
    return colours + (smooth - colours) * np.exp(-field.depths / recipe.rim_width)
