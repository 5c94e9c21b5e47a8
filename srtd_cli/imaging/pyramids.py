"""A smooth first guess for the holes. Arrays are (..., row, column)."""

import numpy as np

# How much a pixel's own neighbourhood counts against the next coarser level's guess.
NEARBY_WEIGHT = 16.0


def blur(values: np.ndarray) -> np.ndarray:
    """The kernel (1, 2, 1) / 4 along rows and columns, with the edge repeated."""
    for _ in range(2):
        total = 2 * values
        total[..., 1:] += values[..., :-1]
        total[..., :-1] += values[..., 1:]
        total[..., 0] += values[..., 0]
        total[..., -1] += values[..., -1]
        values = total.swapaxes(-1, -2)
    values *= 1 / 16
    return values


def halve(values: np.ndarray) -> np.ndarray:
    """Float32 means of 2×2 squares; an odd last row or column counts twice."""
    height, width = values.shape[-2:]
    if height % 2 or width % 2:
        values = np.pad(values, [(0, 0)] * (values.ndim - 2) + [(0, height % 2), (0, width % 2)], "edge")
    rows = np.add(values[..., ::2, :], values[..., 1::2, :], dtype=np.float32)
    return (rows[..., ::2] + rows[..., 1::2]) * np.float32(0.25)


def two_thirds(values: np.ndarray) -> np.ndarray:
    """Two pixels for each three, a little sharpened. The edges are rough, and the rest of a three is left out."""
    for _ in range(2):
        first, middle, last = (values[..., at : values.shape[-2] // 3 * 3 : 3, :] for at in range(3))
        small = np.empty((*first.shape[:-2], 2 * first.shape[-2], first.shape[-1]), np.float32)
        small[..., ::2, :] = 0.82 * first + 0.29 * middle - 0.05 * last
        small[..., 1::2, :] = 0.82 * last + 0.29 * middle - 0.05 * first
        small[..., 2::2, :] -= 0.06 * last[..., :-1, :]
        small[..., 1:-1:2, :] -= 0.06 * first[..., 1:, :]
        values = small.swapaxes(-1, -2)
    return values


def double(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Bilinear enlargement by two, cut to the rows and columns of `shape`."""
    return blur(values.repeat(2, axis=-1).repeat(2, axis=-2))[..., : shape[-2], : shape[-1]]


def _pull(weighted: np.ndarray, weights: np.ndarray) -> np.ndarray:
    if max(weighted.shape[-2:]) == 1:
        return weighted / np.maximum(weights, np.float32(1e-30))
    weighted, weights = blur(weighted), blur(weights)
    coarse = double(_pull(4 * halve(weighted), 4 * halve(weights)), weighted.shape)
    return (NEARBY_WEIGHT * weighted + coarse) / (NEARBY_WEIGHT * weights + 1)


def smooth_fill(values: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """Fill holes of any size by normalised blurs over a pyramid.

    `values` is float32 (..., slice, row, column) and `holes` broadcasts to it. A slice with nothing known is
    interpolated between the nearest slices that have something.
    """
    known = ~holes
    guess = np.where(holes, _pull(np.where(holes, np.float32(0), values), known.astype(np.float32)), values)
    seen = np.broadcast_to(known.any(axis=(-2, -1)), values.shape[:-2])
    for stack in np.ndindex(values.shape[:-3]):
        sources = np.flatnonzero(seen[stack])
        for empty in np.flatnonzero(~seen[stack]) if len(sources) else ():
            place = np.interp(empty, sources, np.arange(len(sources)))
            before, after = guess[stack][sources[[int(place), int(np.ceil(place))]]]
            guess[stack][empty] = before + (after - before) * (place % 1)
    return guess


def bridged(picture: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """A float32 (row, column, channel) picture with a smooth guess in its (row, column) holes."""
    return np.moveaxis(smooth_fill(np.moveaxis(picture, 2, 0).astype(np.float32, order="C"), holes[None]), 0, 2)
