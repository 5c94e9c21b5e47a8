"""The map itself: predicted from the fill's surroundings, and calibrated by a trial on the input."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...errors import SrtdError
from ...imaging import MOST_CHANNELS
from ...imaging.pyramids import smooth_fill
from ...imaging.regions import Box, cut_tiles, find_regions, grown, within
from ...imaging.scale import Scale, known_extremes
from .features import as_rows, features
from .holdout import Holdout, holdouts
from .model import OTHER, PHOTOGRAPH, KnownErrors, calibrated, fitted_weights

Refill = Callable[[np.ndarray, np.ndarray], object]
"""Fills (frame, row, column, channel) data in place, as the input was filled."""

TILE, MARGINS = (1, 768, 768), (0, 64, 64)
MOST_EVIDENCE, LEAST_EVIDENCE = 12_000, 30  # entries: from each trial, and in all
MOST_FRAMES = 12  # of each trial that are looked at
UNCALIBRATED = (
    "too little is known to calibrate the error map on this input, so it is as it would be for a photograph. "
    "It may be far off."
)


class ErrorMap(NamedTuple):
    bounds: np.ndarray
    is_calibrated: bool


def _values(data: np.ndarray, unusable: np.ndarray, scale: Scale) -> np.ndarray:
    values = scale.read(data, unusable)
    return smooth_fill(values, np.moveaxis(unusable, 3, 0)) if unusable.any() else values


def _tried(
    data: np.ndarray, unusable: np.ndarray, holdout: Holdout, scale: Scale, refill: Refill
) -> Iterator[KnownErrors]:
    again, truth = data[holdout.box].copy(), scale.read(data[holdout.box], unusable[holdout.box])
    try:
        refill(again, holdout.gaps)
    except SrtdError:  # nothing is left to fill from
        return
    values, busy = scale.read(again, np.zeros((1, 1, 1, 1), bool)), np.flatnonzero(holdout.hidden.any(axis=(1, 2, 3)))
    frames = busy[:: -(-len(busy) // MOST_FRAMES)]
    for frame in frames:
        hidden, gaps = (np.ascontiguousarray(np.moveaxis(each[frame], 2, 0)) for each in (holdout.hidden, holdout.gaps))
        pixels = np.flatnonzero(hidden.any(axis=0))
        pixels = pixels[:: -(-len(pixels) * len(values) * len(frames) // MOST_EVIDENCE)]
        errors = np.abs(values[:, frame] - truth[:, frame]).reshape(len(values), -1)[:, pixels]
        chosen = np.broadcast_to(hidden.reshape(len(hidden), -1)[:, pixels], errors.shape)
        rows = as_rows(features(values[:, frame], gaps, pixels), chosen)
        yield KnownErrors(rows, errors[chosen], np.nonzero(chosen)[0], holdout.independent / len(frames))


def _pooled(parts: list[KnownErrors]) -> KnownErrors | None:
    if sum(len(each.errors) for each in parts) < LEAST_EVIDENCE:
        return None
    rows, errors, channels, independent = zip(*parts, strict=True)
    return KnownErrors(np.vstack(rows).astype(float), np.hstack(errors), np.hstack(channels), sum(independent))


def _tiles(holes: np.ndarray) -> Iterator[Box]:
    for region in find_regions(holes):
        yield from cut_tiles(holes, region, TILE)


def error_map(
    data: np.ndarray,
    holes: np.ndarray,
    refill: Refill,
    *,
    is_photograph: bool,
    weights_name: str = "smooth",
    unusable: np.ndarray | None = None,
    seed: int = 0,
) -> ErrorMap:
    """For completed (frame, row, column, channel) `data`, in its own units; 0 outside the holes.

    What is `unusable` is no data, and was not filled.
    """
    unknown = holes if unusable is None else holes | unusable
    if data.shape[3] > MOST_CHANNELS:  # slices count as frames, as they do when they are filled
        return _of_slices(data, holes, unknown, refill, seed)
    bounds = np.zeros(data.shape, np.result_type(np.float32, data.dtype if data.dtype.kind == "f" else np.float32))
    if not holes.any():
        return ErrorMap(bounds, True)
    holes = np.broadcast_to(holes, unknown.shape)
    if all((each == each[..., :1]).all() for each in (holes, unknown)):  # then the trial too must hide whole pixels
        holes, unknown = holes[..., :1], unknown[..., :1]
    unusable = np.broadcast_to(False, holes.shape) if unusable is None else unknown & ~holes
    lows, highs = known_extremes(data, unknown)
    scale = Scale.of(data, unknown, float(lows.min()), float(highs.max()))
    tried = (_tried(data, unusable, holdout, scale, refill) for holdout in holdouts(holes, unknown, seed))
    evidence = _pooled([each for parts in tried for each in parts])
    weights, offsets = fitted_weights(weights_name), np.zeros(data.shape[3])
    if evidence:
        trust = PHOTOGRAPH if is_photograph and len(data) == 1 else OTHER
        weights, offsets = calibrated(evidence, weights, data.shape[3], trust)
    for tile in _tiles(holes):
        crop = grown(tile, MARGINS, data.shape)
        wanted = np.zeros(holes[crop].shape[1:3], bool)
        wanted[within(tile, crop)[1:]] = np.logical_or.reduce(holes[tile][0], axis=2)
        gaps = np.ascontiguousarray(np.moveaxis(unknown[crop][0], 2, 0))
        columns = features(_values(data[crop], unusable[crop], scale)[:, 0], gaps, np.flatnonzero(wanted))
        logs = sum((each * weight for each, weight in zip(columns, weights.tolist(), strict=True)), offsets[:, None])
        bounds[crop][0][wanted] = np.exp(logs).T * scale.unit * holes[crop][0][wanted]
    return ErrorMap(bounds, evidence is not None)


def _of_slices(data: np.ndarray, holes: np.ndarray, unknown: np.ndarray, refill: Refill, seed: int) -> ErrorMap:
    def as_frames(array: np.ndarray) -> np.ndarray:
        return np.moveaxis(np.broadcast_to(array, data.shape), 3, 1).reshape(-1, *data.shape[1:3], 1)

    def refill_slices(part: np.ndarray, gaps: np.ndarray) -> None:
        refill(part.swapaxes(0, 3), gaps.swapaxes(0, 3))

    unusable = as_frames(unknown & ~holes)
    found = error_map(
        as_frames(data), as_frames(holes), refill_slices, is_photograph=False, unusable=unusable, seed=seed
    )
    return found._replace(bounds=np.moveaxis(found.bounds.reshape(len(data), -1, *data.shape[1:3]), 1, 3))
