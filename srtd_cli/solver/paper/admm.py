"""The one loop of the tuned path."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...imaging.pyramids import smooth_fill
from ...imaging.threads import Team
from ..records import Context, Solver, Trace
from .operators import Shrink, relative_change


@dataclass(frozen=True)
class Penalty:
    """The course of ADMM's penalty μ, for data from 0 to 255. A smaller μ takes larger, rougher steps."""

    start: float
    growth: float
    relaxation: float = 1.5


MOST_PENALTY = 1e4  # keeps float32 steps meaningful however many there are


def minimise(
    tensor: np.ndarray,
    holes: np.ndarray,
    shrinkers: Sequence[Shrink],
    penalty: Penalty,
    context: Context,
    *,
    side_by_side: bool = False,
) -> tuple[np.ndarray, Trace]:
    """Minimise a sum of penalties, given by their proximal operators, over the holes of `tensor`.

    Over-relaxed consensus ADMM, with one point v_i for each penalty:

        v_i = v_i + α (shrink_i(2x − v_i, 1/μ) − x)
        x   = the mean of the v_i in the holes, and the data elsewhere

    With `side_by_side` the shrinkers share the threads among them, and must use none themselves.
    """
    max_iter, tol = context.parameters.max_iter, context.parameters.tol
    assert max_iter is not None and tol is not None
    x = smooth_fill(tensor, holes)
    points = [x.copy() for _ in shrinkers]
    data, share = np.where(holes, np.float32(0), x), holes / np.float32(len(points))
    mu, trace = penalty.start, Trace(converged=False)
    # Only holes move. Measured against the whole tensor, a few of them would seem to have settled at once.
    magnifier = max(1.0, 0.5 / float(holes.mean())) ** 0.5
    team = context.team if side_by_side else Team()

    def move(index: int, x: np.ndarray, mu: float) -> None:
        points[index] += penalty.relaxation * (shrinkers[index](2 * x - points[index], 1 / mu) - x)

    for step in range(max_iter):
        team.map(partial(move, x=x, mu=mu), range(len(points)))
        x, previous = data + share * sum(points[1:], points[0]), x
        trace.changes.append(relative_change(x, previous) * magnifier)
        if step and trace.changes[-1] <= tol:
            trace.converged = True
            break
        context.progress(max((step + 1) / max_iter, _nearness(trace.changes, tol)))
        if mu < MOST_PENALTY:
            mu *= penalty.growth
            for v in points:
                v += (1 - 1 / penalty.growth) * (x - v)  # v − x is the dual variable over μ
    return x, trace


def _nearness(changes: list[float], tol: float) -> float:
    """How much of the way from the largest change down to `tol` is behind us, on a log scale."""
    if not 0 < tol < min(changes):
        return 0.0
    return float(np.log(max(changes) / changes[-1]) / np.log(max(changes) / tol))


def solve_tensors(
    values: np.ndarray,
    holes: np.ndarray,
    solve: Solver,
    context: Context,
) -> tuple[np.ndarray, Trace]:
    """Run `solve` on the tensors that the paper sees in (channel, frame, row, column) data.

    A picture is one tensor of its channels; a clip has one tensor of frames for each channel.
    """
    holes = np.broadcast_to(holes, values.shape)
    tensors, gaps = (part.swapaxes(0, 1) if values.shape[1] == 1 else part for part in (values, holes))
    trace = Trace()
    for index, (tensor, gap) in enumerate(zip(tensors, gaps, strict=True)):
        if gap.any():
            tensor[:], steps = solve(tensor, gap, context.part(index / len(tensors), (index + 1) / len(tensors)))
            trace.merge(steps)
    return values, trace
