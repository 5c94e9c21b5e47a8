"""`srtd`: minimise ‖X‖_r + λ‖DCT(X)‖₁. `ttnn` is the same without the second term."""

import numpy as np

from ..records import Context, Trace
from .admm import Penalty, minimise, solve_tensors
from .exact import solve_exactly
from .operators import dct_shrinker, tubal_shrinker

# Faster growth ends sooner but freezes the estimate further from the minimum.
PENALTY = Penalty(start=2e-3, growth=1.13)
# Without the DCT term, less pulls on the holes and the steps must stay large for longer.
LOW_RANK_PENALTY = Penalty(start=2e-3, growth=1.1)


def solve(values: np.ndarray, holes: np.ndarray, context: Context) -> tuple[np.ndarray, Trace]:
    return solve_tensors(values, holes, _solve_tensor, context)


def _solve_tensor(tensor: np.ndarray, holes: np.ndarray, context: Context) -> tuple[np.ndarray, Trace]:
    rank, sparsity = context.rank, context.parameters.sparsity or 0.0
    if context.parameters.exact:
        x, trace = solve_exactly(np.moveaxis(tensor, 0, 2), np.moveaxis(holes, 0, 2), rank, sparsity, context)
        return np.moveaxis(x, 2, 0), trace
    shrinkers = [tubal_shrinker(len(tensor), rank, context.team)]
    if sparsity:
        shrinkers.append(dct_shrinker(len(tensor), sparsity, context.team))
    penalty = PENALTY if sparsity else LOW_RANK_PENALTY
    return minimise(tensor, holes, shrinkers, penalty, context)
