"""From an array with holes to a completed one, with any method."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from .faint import faint_scale, take_background
from .methods import MOST_CHANNELS, Method
from .paper.rank import choose_rank
from .records import Completion, Context, Iteration, Parameters, Progress, Trace, ignore
from .scale import Scale, known_extremes
from .scenes import find_scenes
from .threads import Team, available_cores, single_threaded_blas

FIRST_GUESS_TIME_SHARE = 0.3


def fill(
    data: np.ndarray,
    holes: np.ndarray,
    method: Method,
    parameters: Parameters,
    *,
    threads: int | None = None,
    progress: Progress = ignore,
    first_frame: int = 0,
    most: float | None = None,
    seed: int = 0,
    transparent: np.ndarray | None = None,
    is_photograph: bool = True,
) -> Completion:
    """Fill (frame, row, column, channel) `data` in place. `holes` has the same shape, or one channel.

    `first_frame` is the place of `data` in a longer clip. `most` is the greatest value that its file can hold.
    Nothing is copied from the (row, column) pixels of a still that are `transparent`. `motion` copies texture only
    in what `is_photograph`, or footage.
    """
    parameters = method.settle(parameters)
    trace = Trace()
    if holes.any():
        method.load()  # before BLAS is limited, since importing may bring another copy of it
        with (
            Team(threads or available_cores()) as team,
            single_threaded_blas() if not method.is_local else nullcontext(),
        ):
            context = Context(parameters, team, progress, (first_frame, 0, 0), seed=seed, transparent=transparent)
            context = replace(context, borrows=is_photograph or not method.is_motion)
            trace, parameters = _fill(data, holes, method, most, context)
    progress(1.0)
    history = tuple(Iteration(number, change) for number, change in enumerate(trace.changes, 1))
    seen = trace.seen_fraction if method.is_motion else None
    return Completion(data, method.name, parameters, trace.converged, history, tuple(trace.notes), seen)


def _fill(
    data: np.ndarray, holes: np.ndarray, method: Method, most: float | None, context: Context
) -> tuple[Trace, Parameters]:
    moving = len(data) > 1
    if not moving and data.shape[3] > MOST_CHANNELS:
        # The slices of a deep array are treated as frames, so that one may be missing altogether.
        data, holes = data.swapaxes(0, 3), np.broadcast_to(holes, data.shape).swapaxes(0, 3)
    follows_motion = method.kind == "copying" and len(data) > 1
    whole, context = context, context.part(0, FIRST_GUESS_TIME_SHARE if follows_motion else 1)
    solver = method.in_clips if len(data) > 1 else method
    solve = solver.load()
    lows, highs = known_extremes(data, holes)
    scale = Scale.of(data, holes, float(lows.min()), float(highs.max()), most)
    if (lows == highs).all():
        for channel in range(data.shape[3]):
            values, gaps = data[..., channel], holes[..., channel % holes.shape[3]]
            values[gaps] = values[np.unravel_index(gaps.argmin(), gaps.shape)]
        return Trace(), context.parameters

    if context.parameters.rank == "auto":
        rank = choose_rank(solve, scale.read(data, holes), np.moveaxis(holes, 3, 0), context.part(0, 0.8))
        context = replace(context.part(0.8, 1), parameters=replace(context.parameters, rank=rank))

    scenes = find_scenes(data, holes, scale) if moving else [slice(0, len(data))]
    faint = faint_scale(data, holes, scale, float(highs.max()) - float(lows.min())) if solver.is_local else None
    trace = _fill_scenes(data, holes, scenes, solver, scale, context.part(0, 0.5 if faint else 1))
    if faint:
        again = data.copy()
        _fill_scenes(again, holes, scenes, solver, faint, context.part(0.5, 1))
        take_background(data, again, holes, faint)
    if follows_motion:
        from .motion.method import mend

        trace.merge(mend(data, holes, scale, whole.part(FIRST_GUESS_TIME_SHARE, 1), wide_only=not method.is_motion))
    return trace, context.parameters


def _fill_scenes(
    data: np.ndarray, holes: np.ndarray, scenes: list[slice], method: Method, scale: Scale, context: Context
) -> Trace:
    trace, solve = Trace(), method.load()
    for scene in scenes:
        stage = context.part(scene.start / len(data), scene.stop / len(data))
        stage = replace(stage, origin=(context.origin[0] + scene.start, 0, 0))
        if method.kind == "copying":
            trace.merge(solve(data[scene], holes[scene], scale, stage))
        elif method.kind == "local":
            from .local import local_dct
            from .local.tiles import fill_locally

            coarse = solve if method.is_motion else local_dct.solve
            trace.merge(fill_locally(data[scene], holes[scene], scale, solve, stage, coarse=coarse))
        else:
            values, steps = solve(scale.read(data[scene], holes[scene]), np.moveaxis(holes[scene], 3, 0), stage)
            scale.write(data[scene], holes[scene], values)
            trace.merge(steps)
    return trace
