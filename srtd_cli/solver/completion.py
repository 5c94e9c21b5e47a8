"""Running any method on one array: scaling, scenes and tiles. The pipeline arranges these calls."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from ..imaging import MOST_CHANNELS
from ..imaging.cuts import find_scenes
from ..imaging.scale import Scale, known_extremes
from ..imaging.threads import Team, available_cores, single_threaded_blas
from ..progress import Progress, ignore
from .faint import faint_scale, take_background
from .methods import Method
from .paper.rank import choose_rank
from .records import Context, FillOptions, Material, Parameters, Trace


def fill(
    data: np.ndarray,
    holes: np.ndarray,
    method: Method,
    options: FillOptions,
    material: Material | None = None,
    *,
    progress: Progress = ignore,
    first_frame: int = 0,
) -> tuple[Trace, Parameters]:
    """Run one method on one (frame, row, column, channel) array, in place. Returns the parameters as used.

    `holes` has the same shape, or one channel. `first_frame` is the place of `data` in a longer clip.
    """
    options, material = replace(options, parameters=method.settle(options.parameters)), material or Material()
    outcome = Trace(), options.parameters
    if holes.any():
        method.load()  # before BLAS is limited, since importing may bring another copy of it
        with (
            Team(options.threads or available_cores()) as team,
            single_threaded_blas() if not method.is_local else nullcontext(),
        ):
            context = Context(options, material, team, progress, (first_frame, 0, 0))
            outcome = run_method(data, holes, method, context)
    progress(1.0)
    return outcome


def _fill_tensor(data: np.ndarray, holes: np.ndarray, method: Method, context: Context) -> Trace:
    """Here a channel is a slice like any other, and may be missing altogether."""
    holes = np.broadcast_to(holes, data.shape)
    has_known = ~holes.all(axis=(0, 1, 2))
    lows, highs = known_extremes(
        *(each if has_known.all() or not has_known.any() else each[..., has_known] for each in (data, holes))
    )
    low, high = float(lows.min()), float(highs.max())
    if low == high:
        data[holes] = data[np.unravel_index(holes.argmin(), holes.shape)]
        return Trace()
    shape = (*context.material.frame_axes, *data.shape[1:])
    store = Scale.of(data, holes, low, high, context.material.peak).store
    return method.load()(data.reshape(shape), holes.reshape(shape), store, context)


def run_method(data: np.ndarray, holes: np.ndarray, method: Method, context: Context) -> tuple[Trace, Parameters]:
    if method.scope == "tensor":
        return _fill_tensor(data, holes, method, context), context.parameters
    moving = len(data) > 1
    if not moving and data.shape[3] > MOST_CHANNELS:
        # The slices of a deep array are treated as frames, so that one may be missing altogether.
        data, holes = data.swapaxes(0, 3), np.broadcast_to(holes, data.shape).swapaxes(0, 3)
    lows, highs = known_extremes(data, holes)
    scale = Scale.of(data, holes, float(lows.min()), float(highs.max()), context.material.peak)
    if (lows == highs).all():
        for channel in range(data.shape[3]):
            values, gaps = data[..., channel], holes[..., channel % holes.shape[3]]
            values[gaps] = values[np.unravel_index(gaps.argmin(), gaps.shape)]
        return Trace(), context.parameters

    if context.parameters.rank == "auto":
        rank = choose_rank(method.load(), scale.read(data, holes), np.moveaxis(holes, 3, 0), context.part(0, 0.8))
        context = context.part(0.8, 1).with_parameters(rank=rank)

    scenes = find_scenes(data, holes, scale) if moving else [slice(0, len(data))]
    faint = faint_scale(data, holes, scale, float(highs.max()) - float(lows.min())) if method.is_local else None
    trace = _fill_scenes(data, holes, scenes, method, scale, context.part(0, 0.5 if faint else 1))
    if faint:
        again = data.copy()
        _fill_scenes(again, holes, scenes, method, faint, context.part(0.5, 1))
        take_background(data, again, holes, faint)
    return trace, context.parameters


def _fill_scenes(
    data: np.ndarray, holes: np.ndarray, scenes: list[slice], method: Method, scale: Scale, context: Context
) -> Trace:
    trace, solve = Trace(), method.load()
    for scene in scenes:
        stage = context.part(scene.start / len(data), scene.stop / len(data))
        stage = replace(stage, origin=(context.origin[0] + scene.start, 0, 0))
        if method.scope == "regions":
            trace.merge(solve(data[scene], holes[scene], scale, stage))
        elif method.scope == "tiles":
            from .local import local_dct
            from .local.tiles import fill_locally

            coarse = solve if method.propagates_all else local_dct.solve
            trace.merge(fill_locally(data[scene], holes[scene], scale, solve, stage, coarse=coarse))
        else:
            values, steps = solve(scale.read(data[scene], holes[scene]), np.moveaxis(holes[scene], 3, 0), stage)
            scale.write(data[scene], holes[scene], values)
            trace.merge(steps)
    return trace
