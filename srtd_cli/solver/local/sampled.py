"""`srtd-patch`'s recipe for scattered samples. Its numbers vary smoothly with the share that is known.

It has two rounds that err in different ways: one has small patches, and one large ones whose brightness is free.
"""

import json
from dataclasses import fields, replace
from functools import cache
from importlib.resources import files
from typing import Any, TypeVar

import numpy as np

from .block_prior import Block, BlockPrior
from .patch_prior import PatchPrior
from .recipes import SPARSE_START, THIN, Recipe, Round, Schedule

Numbers = TypeVar("Numbers", Block, BlockPrior, Schedule)

SMALL_BLOCKS = 8, 16  # pixels, in each round; the large ones have 32
MATCH_EVERY, AVERAGED = 4, 4
REACH, MATCH_FLOOR = 24, 1.2  # a wide search gains more than further steps do, and a rough one loses nothing
SPARSE, DENSE = 0.15, 0.22  # shares known, between which the blocks' start goes from one set of numbers to the other
SMALL_PICTURE, CLOSE_SPACING = 128 * 128, 6  # pixels; such a picture is done in a moment anyway
LEAST_CALMING = 0.3  # less would only take time


@cache
def fitted_numbers() -> dict[str, Any]:
    """Written by training/fit_sampled.py."""
    return json.loads(files(__package__).joinpath("sampled.json").read_text())


def _at(known: float, shares: list[float], values: list[float]) -> float:
    return float(np.interp(np.log(known), np.log(shares), values))


def _between(sparse: Numbers, dense: Numbers, known: float) -> Numbers:
    pairs = {each.name: (getattr(sparse, each.name), getattr(dense, each.name)) for each in fields(sparse)}
    changes: dict[str, Any] = {
        name: _at(known, [SPARSE, DENSE], list(ends))
        for name, ends in pairs.items()
        if name != "blocks" and ends[0] != ends[1]
    }
    return replace(sparse, **changes)


def _round(own: dict[str, float], small_side: int, spacing: int, steps: int) -> Round:
    def taken(kind: type) -> dict[str, Any]:
        return {each.name: own[each.name] for each in fields(kind) if each.name in own}

    blocks = tuple(
        Block(side=side, grids=1, weight=own[f"{name}_weight"], threshold=own[f"{name}_threshold"])
        for name, side in (("small", small_side), ("large", 32))
    )
    patches = taken(PatchPrior) | {"match_margin": round(own["match_margin"])}
    return Round(
        patches=PatchPrior(spacing=spacing, reach=REACH, match_floor=MATCH_FLOOR, chroma_ridge=0, **patches),
        schedule=Schedule(steps=steps, **taken(Schedule)),
        blocks=BlockPrior(blocks=blocks, chroma_threshold=0.55, coupling=0.35, sparse_bonus=2.5),
        match_every=MATCH_EVERY,
        refit_every=MATCH_EVERY,
        averaged=AVERAGED,
        **taken(Round),
    )


def recipe_from(numbers: dict[str, Any], known: float) -> Recipe:
    shares, effort = numbers["known"], numbers["effort"]
    spacing, steps = (round(_at(known, effort["known"], effort[name])) for name in ("spacing", "steps"))
    rounds = tuple(
        _round({name: _at(known, shares, values) for name, values in own.items()}, side, spacing, steps)
        for own, side in zip(numbers["rounds"], SMALL_BLOCKS, strict=True)
    )
    blocks = tuple(_between(*pair, known) for pair in zip(SPARSE_START.blocks.blocks, THIN.blocks.blocks, strict=True))
    calming = _at(known, shares, numbers["calming"])
    return Recipe(
        blocks=replace(_between(SPARSE_START.blocks, THIN.blocks, known), blocks=blocks),
        block_schedule=_between(SPARSE_START.block_schedule, THIN.block_schedule, known),
        rounds=rounds,
        calming=calming * (calming > LEAST_CALMING),
    )


@cache
def _recipe(percent: int, is_small: bool) -> Recipe:
    recipe = recipe_from(fitted_numbers(), percent / 100)
    if not is_small:
        return recipe
    closer = tuple(replace(each, patches=replace(each.patches, spacing=CLOSE_SPACING)) for each in recipe.rounds)
    return replace(recipe, rounds=closer)


def recipe_for(known: float, pixels: float = np.inf) -> Recipe:
    """To a hundredth, so that the tables made for each recipe are used again."""
    return _recipe(max(1, round(100 * known)), pixels <= SMALL_PICTURE)
