"""The methods for tensors, each as `--method` runs it. They fill a tensor of any real type in place."""

from collections.abc import Callable
from functools import partial
from itertools import islice

import numpy as np

from ...imaging import MOST_CHANNELS
from ..paper.operators import relative_change
from ..records import Context, Store, Trace
from . import kriging, low_rank, plain
from .axes import Units, own_order
from .tiles import tiles_with_holes

SETTLED_STEPS = 5  # in a row; ADMM's change passes through zero on its way
FAR = 1e3  # the length of a step from one colour or one unit to the next


def _iterate(
    estimates: Callable[[np.ndarray, np.ndarray], low_rank.Estimates],
    tensor: np.ndarray,
    holes: np.ndarray,
    store: Store,
    context: Context,
) -> Trace:
    """The values are scaled but not centred, as in the papers."""
    most, tolerance = context.parameters.max_iter or 1, context.parameters.tol or 0
    known = np.where(holes, 0, tensor).astype(np.float64)
    unit, trace = float(np.abs(known).max()), Trace()
    last = values = (known / unit).astype(np.float32, order="C")
    for step, estimate in enumerate(islice(estimates(values, holes), most), 1):
        trace.changes.append(relative_change(estimate, last))
        last = estimate
        context.progress(step / most)
        # Nothing moves until the threshold has come down to the singular values.
        if max(trace.changes[-SETTLED_STEPS:]) < tolerance < max(trace.changes):
            break
        trace.converged = step < most
    store(tensor, holes, last.astype(np.float64) * unit)
    return trace


def _without_lone_axes(fill: Callable[[np.ndarray, np.ndarray, Store, Context], Trace]) -> Callable[..., Trace]:
    def squeezed(tensor: np.ndarray, holes: np.ndarray, store: Store, context: Context) -> Trace:
        return fill(np.atleast_2d(tensor.squeeze()), np.atleast_2d(holes.squeeze()), store, context)

    return squeezed


def _tnn(tensor: np.ndarray, holes: np.ndarray, store: Store, context: Context) -> Trace:
    """The matrices are the rows and the columns, which come before the channels."""
    faces_first, gaps = (np.moveaxis(each, (-3, -2), (0, 1)) for each in (tensor, holes))
    lone = tuple(axis for axis in range(2, tensor.ndim) if faces_first.shape[axis] == 1)
    return _iterate(low_rank.tnn, faces_first.squeeze(lone), gaps.squeeze(lone), store, context)


def _kriging(tensor: np.ndarray, holes: np.ndarray, store: Store, context: Context) -> Trace:
    places = own_order(tensor, holes)
    tensor, holes = tensor.transpose(places), holes.transpose(places)
    units, tiles = Units.of(tensor, holes), tiles_with_holes(holes)
    if any(holes[tile.box].all() for tile in tiles):  # such a tile keeps this
        _linear(tensor, holes, store, context)
    for done, (box, core) in enumerate(tiles, 1):
        if not holes[box].all():
            own = units.part(box)
            filled = kriging.kriging(own.standard(tensor[box], holes[box]), holes[box], context.options.seed)
            store(tensor[box][core], holes[box][core], own.restored(filled)[core])
        context.progress(done / len(tiles))
    return Trace()


def _linear(tensor: np.ndarray, holes: np.ndarray, store: Store, context: Context) -> Trace:
    units = Units.of(tensor, holes, by_slice=False)
    store(tensor, holes, units.restored(plain.linear(units.standard(tensor, holes), holes)))
    return Trace()


def _nearest(tensor: np.ndarray, holes: np.ndarray, store: Store, context: Context) -> Trace:
    spacing = [1.0] * tensor.ndim
    spacing[-1] = FAR if tensor.shape[-1] <= MOST_CHANNELS else 1
    if (axis := Units.of(tensor, holes).axis) is not None:
        spacing[axis] = FAR
    plain.fill_nearest(tensor, holes, spacing)
    return Trace()


NAMED: dict[str, Callable[..., Trace]] = {
    "halrtc": _without_lone_axes(partial(_iterate, low_rank.halrtc)),
    "lrtc-tnn": _without_lone_axes(partial(_iterate, low_rank.lrtc_tnn)),
    "tnn": _tnn,
    "kriging": _without_lone_axes(_kriging),
    "linear": _without_lone_axes(_linear),
    "nearest": _nearest,
}
