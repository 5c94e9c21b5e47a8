"""`srtd-patch`: `local-dct`, and then both of the paper's priors at once, low rank in groups of similar patches."""

from collections.abc import Sequence

import numpy as np

from ...imaging.pyramids import blur
from ..records import Context, Trace
from . import block_prior, patch_prior
from .canvas import Canvas
from .damage import Stage, plan_stages
from .local_dct import shrink_blocks
from .recipes import Round

BLOCKS_TIME_SHARE = 0.2
DETAIL_BLURS = 8  # what so many blurs remove is fine detail: a Gaussian of 2 pixels
AREA_BLURS = 18  # and over so many it is judged: 3 pixels


def _blurred(values: np.ndarray, times: int) -> np.ndarray:
    for _ in range(times):
        values = blur(values)
    return values


def mixed(fills: Sequence[np.ndarray], shares: Sequence[float], holes: np.ndarray, calming: float) -> np.ndarray:
    """The fills by their shares, of which the first has what the others leave.

    Among very few samples each fill invents worms of its own. With `calming`, detail fades where they disagree.
    """
    first, *others = fills
    mean = first + sum(share * (fill - first) for share, fill in zip(shares, others, strict=True))
    if not calming:
        return mean
    spreads = (
        share * np.square(fill - mean).sum(axis=0)
        for share, fill in zip((1 - sum(shares), *shares), fills, strict=True)
    )
    doubt = calming * _blurred(np.sum(list(spreads), axis=0), AREA_BLURS)
    detail = (mean - _blurred(mean, DETAIL_BLURS)) * holes
    return mean - detail * doubt / (doubt + _blurred(np.square(detail).sum(axis=0), AREA_BLURS) + np.float32(1e-6))


def solve(values: np.ndarray, holes: np.ndarray, context: Context) -> tuple[np.ndarray, Trace]:
    """`values` has a first guess in its holes."""
    stages, trace = plan_stages(holes, context.guided), Trace()
    for index, stage in enumerate(stages):
        own = context.part(index / len(stages), (index + 1) / len(stages))
        values = shrink_blocks(values, stage, trace, own.part(0, BLOCKS_TIME_SHARE))
        values = in_rounds(values, stage, trace, own.part(BLOCKS_TIME_SHARE, 1))
    return values, trace


def in_rounds(values: np.ndarray, stage: Stage, trace: Trace, context: Context) -> np.ndarray:
    """From the blocks' fill."""
    fills, rounds = [values], stage.recipe.rounds
    for number, each in enumerate(rounds):
        start = values + np.float32(each.warmth) * (fills[-1] - values) if each.warmth else values
        part = context.part(number / len(rounds), (number + 1) / len(rounds))
        fills.append(shrink_patches(start, stage, each, trace, part))
    return mixed(fills, [each.share for each in rounds], stage.free, stage.recipe.calming)


def shrink_patches(values: np.ndarray, stage: Stage, this: Round, trace: Trace, context: Context) -> np.ndarray:
    schedule, reduces = this.schedule, this.patches.reduced_penalty > 0
    canvas = Canvas(values, stage.free, stage.focus, this.blocks.largest_side, context, reduces=reduces)
    cells, last = list[patch_prior.SearchCell](), list[np.ndarray]()
    for step, noise in enumerate(schedule.thresholds()):
        if (age := step % this.match_every) == 0:
            cells = patch_prior.find_groups(canvas, this.patches, step, keeps_filters=this.refit_every > 1)
        patch_prior.propose(canvas, this.patches, cells, noise, refits=age % this.refit_every == 0)
        if this.blocks.blocks:
            block_prior.propose(canvas, this.blocks, noise, step)
        trace.changes.append(canvas.advance(schedule.step_size, schedule.momentum, schedule.inertia))
        if schedule.steps - step <= this.averaged:
            last.append(canvas.picture.copy() if this.averaged > 1 else canvas.picture)
        context.progress((step + 1) / schedule.steps)
    return np.mean(last, axis=0) if last[1:] else last[0]
