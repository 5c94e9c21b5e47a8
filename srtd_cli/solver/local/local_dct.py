"""`local-dct`: the paper's sparsity prior, in local blocks."""

import numpy as np

from ..records import Context, Trace
from . import block_prior, recipes
from .canvas import Canvas
from .damage import Stage, plan_stages


def solve(values: np.ndarray, holes: np.ndarray, context: Context) -> tuple[np.ndarray, Trace]:
    """`values` has a first guess in its holes."""
    stages, trace = plan_stages(holes, context.guided), Trace()
    for index, stage in enumerate(stages):
        values = shrink_blocks(values, stage, trace, context.part(index / len(stages), (index + 1) / len(stages)))
    return values, trace


def sketch(values: np.ndarray, holes: np.ndarray, context: Context) -> tuple[np.ndarray, Trace]:
    """A quicker `solve` for a still's wide holes, where the result is only a start."""
    trace, stage = Trace(), Stage(recipes.SKETCH_RIM if context.guided else recipes.SKETCH, holes, holes[0])
    return shrink_blocks(values, stage, trace, context), trace


def shrink_blocks(values: np.ndarray, stage: Stage, trace: Trace, context: Context) -> np.ndarray:
    """With a falling threshold t, and y looking ahead of x by the momentum:

    x = y − step · (the weighted mean over blocks of what shrinking by t takes from y), in the holes
    """
    canvas = Canvas(values, stage.free, stage.focus, stage.recipe.blocks.largest_side, context)
    schedule = stage.recipe.block_schedule
    for step, threshold in enumerate(schedule.thresholds()):
        block_prior.propose(canvas, stage.recipe.blocks, threshold, step)
        trace.changes.append(canvas.advance(schedule.step_size, schedule.momentum, schedule.inertia))
        context.progress((step + 1) / schedule.steps)
    return canvas.picture
