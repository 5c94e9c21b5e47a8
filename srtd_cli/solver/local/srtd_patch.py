"""`srtd-patch`: `local-dct`, and then both of the paper's priors at once, low rank in groups of similar patches."""

import numpy as np

from ..records import Context, Trace
from . import block_prior, patch_prior
from .damage import Stage, plan_stages
from .local_dct import canvas_for, shrink_blocks

MATCH_EVERY = 2  # steps; matching anew also shifts the grid of groups
BLOCKS_TIME_SHARE = 0.2


def load_kernels() -> None:
    solve(np.zeros((1, 1, 1, 2), np.float32), np.array([[[[True, False]]]]), Context())


def solve(values: np.ndarray, holes: np.ndarray, context: Context) -> tuple[np.ndarray, Trace]:
    """`values` has a first guess in its holes."""
    stages, trace = plan_stages(holes, context.guided), Trace()
    for index, stage in enumerate(stages):
        own = context.part(index / len(stages), (index + 1) / len(stages))
        from_blocks = shrink_blocks(values, stage, trace, own.part(0, BLOCKS_TIME_SHARE))
        from_patches = shrink_patches(from_blocks, stage, trace, own.part(BLOCKS_TIME_SHARE, 1))
        values = from_patches + stage.recipe.blocks_in_result * (from_blocks - from_patches)
    return values, trace


def shrink_patches(values: np.ndarray, stage: Stage, trace: Trace, context: Context) -> np.ndarray:
    recipe, canvas = stage.recipe, canvas_for(values, stage, context)
    schedule = recipe.patch_schedule
    groups: list[np.ndarray] = []
    for step, noise in enumerate(schedule.thresholds()):
        if step % MATCH_EVERY == 0:
            groups = patch_prior.find_groups(canvas, recipe.patches, step)
        patch_prior.propose(canvas, recipe.patches, groups, noise)
        if recipe.blocks_beside_patches:
            block_prior.propose(canvas, recipe.blocks, noise, step, recipe.blocks_beside_patches)
        trace.changes.append(canvas.advance(schedule.step_size, schedule.momentum, schedule.inertia))
        context.progress((step + 1) / schedule.steps)
    return canvas.picture
