"""`ttnns`: the truncated nuclear norms of the three unfoldings, plus λ‖DCT(X)‖₁."""

import numpy as np

from ...imaging.threads import Team
from ..records import Context, Trace
from .admm import Penalty, minimise, solve_tensors
from .operators import dct_shrinker, unfolding_shrinker

PENALTY = Penalty(start=2e-3, growth=1.1)
# The paper leaves these open; they reproduce its column of Table 1.
UNFOLDING_WEIGHT = 1 / 3
RANK_ACROSS_SLICES = 1


def solve(values: np.ndarray, holes: np.ndarray, context: Context) -> tuple[np.ndarray, Trace]:
    return solve_tensors(values, holes, _solve_tensor, context)


def _solve_tensor(tensor: np.ndarray, holes: np.ndarray, context: Context) -> tuple[np.ndarray, Trace]:
    ranks = RANK_ACROSS_SLICES, context.rank, context.rank
    shrinkers = [unfolding_shrinker(axis, rank, UNFOLDING_WEIGHT) for axis, rank in enumerate(ranks)]
    shrinkers.append(dct_shrinker(len(tensor), context.parameters.sparsity or 0.0, Team()))
    return minimise(tensor, holes, shrinkers, PENALTY, context, side_by_side=True)
