"""`srtd-patch`: `local-dct`, and then both of the paper's priors at once, low rank in groups of similar patches."""

import numpy as np

from ..records import Context, Trace
from . import block_prior, patch_prior
from .canvas import Canvas
from .damage import Stage, plan_stages
from .local_dct import shrink_blocks
from .mixing import mixed
from .recipes import Round

BLOCKS_TIME_SHARE = 0.2


def solve(values: np.ndarray, holes: np.ndarray, context: Context) -> tuple[np.ndarray, Trace]:
    """`values` has a first guess in its holes."""
    stages, trace = plan_stages(holes, context.guided), Trace()
    for index, stage in enumerate(stages):
        own = context.part(index / len(stages), (index + 1) / len(stages))
        fills, rounds = [shrink_blocks(values, stage, trace, own.part(0, BLOCKS_TIME_SHARE))], stage.recipe.rounds
        for number, each in enumerate(rounds):
            part = own.part(BLOCKS_TIME_SHARE, 1).part(number / len(rounds), (number + 1) / len(rounds))
            fills.append(shrink_patches(fills[0], stage, each, trace, part))
        values = mixed(fills, [each.share for each in rounds], stage.free, stage.recipe.calming)
    return values, trace


def shrink_patches(values: np.ndarray, stage: Stage, this: Round, trace: Trace, context: Context) -> np.ndarray:
    schedule, reduces = this.schedule, this.patches.reduced_penalty > 0
    canvas = Canvas(values, stage.free, stage.focus, this.blocks.largest_side, context, reduces=reduces)
    groups: list[np.ndarray] = []
    for step, noise in enumerate(schedule.thresholds()):
        if step % this.match_every == 0:
            groups = patch_prior.find_groups(canvas, this.patches, step)
        patch_prior.propose(canvas, this.patches, groups, noise)
        if this.blocks.blocks:
            block_prior.propose(canvas, this.blocks, noise, step)
        trace.changes.append(canvas.advance(schedule.step_size, schedule.momentum, schedule.inertia))
        context.progress((step + 1) / schedule.steps)
    return canvas.picture
