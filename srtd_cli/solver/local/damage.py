"""Sorting a tile's holes by kind, since thin and solid ones want different recipes."""

from dataclasses import dataclass

import numpy as np

from ...imaging.morphology import dilate_square, is_scattered
from . import recipes, sampled
from .recipes import Recipe

THICK_RADIUS = 2  # a hole is solid where it holds a square of twice this plus one pixels
WIDE_RADIUS = 11  # the same for a hole that is better left to its solution at half the size
SAMPLED_SHARE, SAMPLED_RADIUS = 0.4, 4  # the same where more than this share of the pixels is scattered holes
SPARSE_SHARE, SPARSE_RADIUS = 0.82, 16
PARTLY_KNOWN_SHARE = 0.25  # of the holes; with more, or more than there are whole pixels, the known channels lead
FIXED_SHARE = 0.98  # of the thin holes; sparse sampling leaves many in place by chance
LASTING_RADIUS = 4  # frames each way over which a hole must stay to count as fixed
SPECK_CELL, LEAST_SPECKS = 48, 24  # pixels; cells with holes
SPECK_SHARE, SPECK_RADIUS = 0.05, 6  # of those cells; and the radius from which a mark among specks counts as solid
FRINGE = 2  # pixels of a solid hole's corners and rim that no such square reaches


@dataclass(frozen=True)
class Stage:
    recipe: Recipe
    free: np.ndarray  # (channel, frame, row, column): what may change
    focus: np.ndarray  # (frame, row, column): what the stage is for


def _opened(holes: np.ndarray, radius: int, axes: tuple[int, ...], fringe: int = 0) -> np.ndarray:
    """The part of the holes that a box of this radius fits into."""
    return dilate_square(~dilate_square(~holes, radius, axes), radius + fringe, axes) & holes


def _for_thin_holes(holes: np.ndarray, share: float) -> Recipe:
    """For (frame, row, column) holes, of which this share of the pixels is no part of a solid one."""
    return (
        sampled.recipe_for(1 - share, holes.size) if share > SAMPLED_SHARE or is_scattered(holes[0]) else recipes.THIN
    )


def _are_specks(holes: np.ndarray) -> bool:
    """Few holes, strewn over many of the cells of a grid; a word or a lone mark fills those that it is in."""
    rows, columns = (side // SPECK_CELL for side in holes.shape[1:])
    cells = holes[0, : rows * SPECK_CELL, : columns * SPECK_CELL].reshape(rows, SPECK_CELL, columns, SPECK_CELL)
    marked = np.count_nonzero(np.logical_or.reduce(cells, axis=1).any(axis=2))
    return bool(marked >= LEAST_SPECKS and np.count_nonzero(cells) < SPECK_SHARE * marked * SPECK_CELL**2)


def plan_stages(holes: np.ndarray, guided: bool) -> list[Stage]:
    """Thin holes first, and then solid ones. In each stage the other holes keep their guess and count as known."""
    anywhere, everywhere = np.logical_or.reduce(holes), np.logical_and.reduce(holes)
    # Among scattered samples, gaps are large by chance, and only much larger ones count as solid.
    loose = int(np.count_nonzero(everywhere & ~_opened(everywhere, SAMPLED_RADIUS, (1, 2))))
    scattered_share = loose / max(1, loose + int(np.count_nonzero(~everywhere)))
    sparse = scattered_share > SPARSE_SHARE
    radius = SPARSE_RADIUS if sparse else SAMPLED_RADIUS if scattered_share > SAMPLED_SHARE else THICK_RADIUS
    thick = _opened(everywhere, radius, (1, 2), FRINGE)
    thin = anywhere & ~thick

    if holes.shape[1] == 1:
        partly_known = np.count_nonzero(thin & ~everywhere)
        by_channel = partly_known > min(PARTLY_KNOWN_SHARE * np.count_nonzero(thin), np.count_nonzero(~anywhere))
        first = recipes.BY_CHANNEL if by_channel else _for_thin_holes(thin, scattered_share)
        if first is recipes.THIN and _are_specks(anywhere):
            first, thick = recipes.SPECKS, _opened(thick, SPECK_RADIUS, (1, 2), SPECK_RADIUS)
            thin = anywhere & ~thick
        wide = _opened(thick, WIDE_RADIUS, (1, 2), WIDE_RADIUS) if guided else np.zeros_like(thick)
        solid = [(recipes.THICK, thick & ~wide), (recipes.WIDE, wide)]
    else:
        lasting = _opened(everywhere, LASTING_RADIUS, (0,))
        fixed = np.count_nonzero(lasting & thin) > FIXED_SHARE * np.count_nonzero(thin)
        first = recipes.FIXED_THIN if fixed else recipes.CLIP_THIN
        stays = _opened(thick, LASTING_RADIUS, (0,))
        solid = [(recipes.CLIP_THICK, thick & ~stays), (recipes.FIXED_WIDE if guided else recipes.FIXED_THICK, stays)]
    stages = [Stage(first, holes & thin, thin), *(Stage(recipe, part[None], part) for recipe, part in solid)]
    return [stage for stage in stages if stage.focus.any()]
