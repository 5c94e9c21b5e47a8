"""Choosing the rank without the truth."""

import numpy as np

from ..records import Context, Solver

CANDIDATES = (1, 2, 3, 5, 8, 12, 16, 20)  # the paper's range; quality changes slowly between these
HIDDEN_SHARE = 0.04  # more would judge better, but on a problem less like the real one


def choose_rank(solve: Solver, values: np.ndarray, holes: np.ndarray, context: Context) -> int:
    """Hide some known entries, and return the rank that predicts them best."""
    # Whole pixels are hidden if the holes take whole pixels: a pixel's other channels would give the answer away.
    if (holes == holes[:1]).all():
        holes = holes[:1]
    hidden = ~holes & (np.random.default_rng(0).random(holes.shape, np.float32) < HIDDEN_SHARE)
    ranks = [rank for rank in CANDIDATES if rank < min(values.shape[2:])] or [1]
    errors = []
    for index, rank in enumerate(ranks):
        # The tuned path judges for the exact one too, at a small part of the cost.
        trial = context.part(index / len(ranks), (index + 1) / len(ranks)).with_parameters(rank=rank, exact=None)
        guess, _ = solve(values.copy(), holes | hidden, trial)
        errors.append(np.sum((guess - values) ** 2, where=hidden, dtype=np.float64))
    return ranks[int(np.argmin(errors))]
