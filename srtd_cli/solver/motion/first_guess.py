"""The first guess for `motion`: a local fill, with little effort where other frames are likely to replace it."""

from dataclasses import replace

import numpy as np

from ...imaging.morphology import is_scattered
from ...imaging.scale import Scale
from ..local import local_dct, recipes, srtd_patch
from ..local.damage import plan_stages
from ..records import Context, Trace
from ..texture import method as texture
from ..texture.synthesis import for_wide_holes

STAYING, THIN_SHARE = 0.9, 0.05  # of the holes: that stay, in a logo; that are thin, in text
ROUGHER = {
    recipes.FIXED_THICK: recipes.ROUGH_FIXED,
    recipes.CLIP_THICK: recipes.ROUGH_PASSING,
    recipes.FIXED_WIDE: recipes.ROUGH_RIM,
}


def solve(values: np.ndarray, holes: np.ndarray, context: Context) -> tuple[np.ndarray, Trace]:
    """`values` has a smooth guess in its holes. Among scattered samples there is no flow to find: they get the best."""
    if any(is_scattered(frame, least_share=0) for frame in np.moveaxis(holes[:, :: max(1, holes.shape[1] // 4)], 0, 3)):
        return srtd_patch.solve(values, holes, context)
    stages, trace = plan_stages(holes, context.guided), Trace()
    if context.guided and np.count_nonzero(holes.all(axis=1)) * holes.shape[1] < STAYING * np.count_nonzero(holes):
        # Behind a moving object the guess at half the size will do, since the very next frames show its rim.
        least = THIN_SHARE * np.count_nonzero(holes[0])
        stages = [each for each in stages if each.recipe not in ROUGHER and np.count_nonzero(each.focus) > least]
    for index, stage in enumerate(stages):
        stage = replace(stage, recipe=ROUGHER.get(stage.recipe, stage.recipe))
        if context.guided and stage.recipe == recipes.ROUGH_PASSING:
            stage = replace(stage, recipe=recipes.ROUGH_RIM)
        values = local_dct.shrink_blocks(
            values, stage, trace, context.part(index / len(stages), (index + 1) / len(stages))
        )
    return values, trace


def fill_still(data: np.ndarray, holes: np.ndarray, scale: Scale, context: Context) -> Trace:
    """A still has no other frames, so it gets `texture`'s fill, in which a measurement has nothing invented."""
    return texture.fill(data, holes, scale, context, for_wide_holes if context.material.is_photograph else None)
