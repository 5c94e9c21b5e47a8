"""Patch-based synthesis, coarse to fine: Wexler's voting, PatchMatch, and Newson's texture features."""

import numpy as np

from ...imaging.pyramids import blur, double, halve, smooth_fill
from ..records import Context
from .field import Field
from .pyramid import GRAIN, Level, build_pyramid, busyness, colour_mixer
from .recipe import RECIPE, TextureRecipe

FIRST_DRAWS = 24  # sources tried for each patch in each pass, while all matches are still random
SEARCHED_LEVELS = 4  # from the coarsest; finer ones only adjust the matches that they inherit
NEAR_REACH = 4
MOST_ROUNDS = 12


def synthesise(
    start: np.ndarray, holes: np.ndarray, barred: np.ndarray, context: Context, recipe: TextureRecipe = RECIPE
) -> np.ndarray | None:
    """`start` (channel, row, column) with texture in its holes, or None if there is too little to copy.

    The holes hold a smooth fill. Nothing is copied from `barred` pixels, which include the holes.
    """
    levels = build_pyramid(start, holes, barred, recipe)
    if not levels:
        return None
    generator = np.random.default_rng(context.options.seed)
    field = None
    for number, level in enumerate(reversed(levels)):
        field = _refine(level, field, number, len(levels) - 1 - number, recipe, generator, context)
        context.progress(2.0 ** (number + 1 - len(levels)))
    assert field is not None
    colours = _finish(field, len(start), recipe)
    result = start.copy()
    unmixed = np.einsum("ac,c...->a...", np.linalg.inv(colour_mixer(len(start), recipe)), colours)
    np.copyto(result[:, *field.area], unmixed, where=holes[field.area])
    return result


def _planes(values: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(np.moveaxis(values, 2, 0))


def _low_frequencies(planes: np.ndarray) -> np.ndarray:
    return blur(blur(blur(planes)))


def _broad_shapes(planes: np.ndarray, depth: float, recipe: TextureRecipe) -> np.ndarray:
    """The low frequencies that the coarsest level sees of a hole this deep."""
    if depth <= recipe.coarsest_depth:
        return _low_frequencies(planes)
    return double(_broad_shapes(halve(planes), depth / 2, recipe), planes.shape)


def _refine(
    level: Level,
    coarser: Field | None,
    from_top: int,
    from_bottom: int,
    recipe: TextureRecipe,
    generator: np.random.Generator,
    context: Context,
) -> Field:
    field = Field(level, recipe, generator, context.team)
    if coarser is None:
        field.match(passes=2, draws=FIRST_DRAWS, reach=max(level.allowed.shape))
    else:
        field.inherit(coarser)
        field.adopt(field.smooth + _enlarged_change(coarser, field))
    searching = from_top < SEARCHED_LEVELS
    rounds = min(MOST_ROUNDS, recipe.rounds + recipe.more_rounds * from_bottom) if searching else 1
    for _ in range(rounds):
        votes = field.votes(recipe.sharpness)
        if from_top < recipe.pulled_levels and from_bottom:
            gap = _low_frequencies(_planes(field.smooth - votes))
            votes += np.float32(recipe.smooth_pull) * np.moveaxis(gap, 0, 2)
        field.adopt(votes)
        field.match(passes=2, draws=recipe.draws * searching, reach=32 if searching else NEAR_REACH)
    if from_bottom:
        field.adopt(field.votes(recipe.sharpness))
    return field


def _enlarged_change(coarser: Field, field: Field) -> np.ndarray:
    """How far the level above moved from the smooth fill, over this level's area."""
    change = _planes(coarser.estimate - coarser.smooth)
    change = double(change, (2 * change.shape[1], 2 * change.shape[2]))
    rows, columns = (
        (np.arange(own.start, own.stop) - 2 * above.start).clip(0, size - 1)
        for own, above, size in zip(field.area, coarser.area, change.shape[1:], strict=True)
    )
    return np.moveaxis(change[:, rows][:, :, columns], 0, 2)


def _finish(field: Field, channels: int, recipe: TextureRecipe) -> np.ndarray:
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
