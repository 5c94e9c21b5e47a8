"""`mtnn`: each channel of each frame on its own, as a matrix: truncated nuclear norm plus λ‖2-D DCT‖₁."""

import numpy as np

from ...imaging.threads import Team
from ..records import Context, Trace
from .admm import Penalty, minimise, solve_tensors
from .operators import Shrink, dct_shrinker, unfolding_shrinker

PENALTY = Penalty(start=3e-3, growth=1.1)


def solve(values: np.ndarray, holes: np.ndarray, context: Context) -> tuple[np.ndarray, Trace]:
    return solve_tensors(values, holes, _solve_tensor, context)


def _slice_by_slice(shrink_one: Shrink, team: Team) -> Shrink:
    def shrink(tensor: np.ndarray, step: float) -> np.ndarray:
        return np.concatenate(team.map(lambda at: shrink_one(tensor[at : at + 1], step), range(len(tensor))))

    return shrink


def _solve_tensor(tensor: np.ndarray, holes: np.ndarray, context: Context) -> tuple[np.ndarray, Trace]:
    shrinkers = unfolding_shrinker(1, context.rank, 1.0), dct_shrinker(1, context.parameters.sparsity or 0.0, Team())
    return minimise(tensor, holes, [_slice_by_slice(each, context.team) for each in shrinkers], PENALTY, context)
