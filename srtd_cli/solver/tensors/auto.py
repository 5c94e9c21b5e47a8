"""`auto`: the mix of methods that best predicts known entries, hidden in the pattern of the holes."""

from collections import Counter

import numpy as np

from ..records import Context, Store, Trace
from . import plain
from .axes import Units, class_boundaries, own_order
from .choosing import Choice, Refinement, Trial, mixed, rms
from .holdout import hidden_like
from .neighbourly import Layout, layouts
from .tiles import Tile, tiles_with_holes, typical

FEW_KNOWN = 20  # entries; with fewer, a trial tells nothing
TRIAL_SHARE = 0.6  # of the progress


def _fill_classes(tensor: np.ndarray, holes: np.ndarray, tiles: list[Tile], changes: list[float], seed: int) -> Trace:
    """A step is the longer, the more often the code changes along its axis."""
    spacing, trace = [(change + 1e-3) ** 0.5 for change in changes], Trace(chosen={"nearest": 1.0})
    if box := typical(tiles, holes):
        hidden, _ = hidden_like(holes[box], seed)
        if hidden.any():
            guesses = plain.nearest(tensor[box], holes[box] | hidden, spacing)
            trace.holdout_rmse = rms(np.subtract(guesses[hidden], tensor[box][hidden], dtype=np.float64))
    plain.fill_nearest(tensor, holes, spacing)
    return trace


def _fill_tiles(
    tensor: np.ndarray,
    holes: np.ndarray,
    tiles: list[Tile],
    units: Units,
    choice: Choice,
    store: Store,
    context: Context,
) -> Trace:
    """The picture methods have tiles of their own, and carry a fill across a hole that is wider than ours."""
    trace, weights, candidates = Trace(), choice.weights, choice.candidates
    refinements = {number: how for number in weights if isinstance(how := candidates[number].how, Refinement)}
    needed = {*weights, *(choice.start if refinements else ())}
    blind = [tile for tile in tiles if holes[tile.box].all()]
    whole: dict[int, np.ndarray] = {}
    for number in sorted({*needed, *[0] * bool(blind)}):
        if isinstance(layout := candidates[number].how, Layout):
            is_alone = list(weights) == [number] and units.axis is None
            whole[number] = (
                tensor if is_alone else tensor.copy() if units.axis is None else units.standard(tensor, holes)
            )
            trace.merge(layout.fill(whole[number], holes, context.part(0, 1 if is_alone else 0.3)))
            if is_alone:
                return trace
    for done, tile in enumerate(tiles, 1):
        own, gaps = units.part(tile.box), holes[tile.box]
        values = own.standard(tensor[tile.box], gaps)
        fills = {n: own.standard(each[tile.box]) if units.axis is None else each[tile.box] for n, each in whole.items()}
        if tile in blind:
            filled = fills[0]
        else:
            calls = {number: how for number in needed if callable(how := candidates[number].how)}
            results = context.team.map(lambda how: how(values, gaps), list(calls.values()))  # noqa: B023
            fills |= zip(calls, results, strict=True)
            for number, refinement in refinements.items():
                fills[number] = refinement.fill(mixed(fills, choice.start), gaps, context.options.seed)
            filled = mixed(fills, weights)
        store(tensor[tile.box][tile.core], gaps[tile.core], own.restored(filled)[tile.core])
        context.progress(0.3 + 0.7 * done / len(tiles))
    return trace


def fill(tensor: np.ndarray, holes: np.ndarray, store: Store, context: Context) -> Trace:
    tensor, holes = tensor.squeeze(), holes.squeeze()
    places = own_order(tensor, holes)
    tensor, holes = tensor.transpose(places), holes.transpose(places)
    tiles, seed = tiles_with_holes(holes), context.options.seed
    if changes := class_boundaries(tensor, holes):
        return _fill_classes(tensor, holes, tiles, changes, seed)
    units, box = Units.of(tensor, holes), typical(tiles, holes)
    if box is None or np.count_nonzero(~holes[box]) < FEW_KNOWN:
        store(tensor, holes, units.restored(plain.linear(units.standard(tensor, holes), holes)))
        return Trace(chosen={"linear": 1.0})

    (hidden, pieces), own = hidden_like(holes[box], seed), units.part(box)
    trial = Trial(tensor[box], holes[box], hidden, own, context.part(0, TRIAL_SHARE))
    choice = trial.choose(layouts(tensor[box], holes[box], places, holes), pieces)
    del trial
    trace = _fill_tiles(tensor, holes, tiles, units, choice, store, context.part(TRIAL_SHARE, 1))
    chosen = Counter[str]()
    for number, weight in choice.weights.items():
        chosen[choice.candidates[number].name] += weight  # type: ignore[assignment]
    trace.chosen = {name: round(weight, 4) for name, weight in chosen.most_common()}
    spreads = np.broadcast_to(own.spread, hidden.shape)[hidden]
    trace.holdout_rmse = float(spreads.max()) * rms(choice.errors(choice.weights) * (spreads / spreads.max()))
    return trace
