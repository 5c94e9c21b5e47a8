"""Which known entries to hide, so that filling them is like filling the holes."""

import math
from collections.abc import Iterator

import numpy as np

SHARE, MOST_SHARE = 0.1, 0.2  # of the known entries; the larger where the holes are of few pieces
ENOUGH_PIECES = 200
CHANCE = 3  # whole fibres are a kind of their own if there are this many times more than chance would give


def _kinds(holes: np.ndarray) -> Iterator[np.ndarray]:
    """Part the holes into the whole fibres along each axis, and the rest."""
    rest, share = holes, float(holes.mean())
    for axis in sorted(range(holes.ndim), key=lambda axis: -np.mean(holes.all(axis))):
        whole = holes.all(axis, keepdims=True)
        if whole.mean() > CHANCE * share ** holes.shape[axis] and (rest & whole).sum() > rest.sum() / 10:
            yield np.broadcast_to(whole, holes.shape)
            rest = rest & ~whole
    if rest.any():
        yield rest


def _piece_size(holes: np.ndarray) -> list[int]:
    """Return the length of a typical hole along each axis.

    In a pattern of blocks of length L, neighbours correlate by 1 − 1/L.
    """
    share, sizes = float(holes.mean()), []
    for axis, length in enumerate(holes.shape):
        changes = float(np.diff(holes, axis=axis).mean()) if length > 1 else 0
        size = round(2 * share * (1 - share) / changes) if changes else length
        sizes.append(length if size >= length else max(1, min(size, length // 3)))
    return sizes


def hidden_like(holes: np.ndarray, seed: int) -> tuple[np.ndarray, int]:
    """Return known entries in pieces of the holes' own size and shape, and the number of pieces."""
    random, hidden, count = np.random.default_rng(seed), np.zeros(holes.shape, bool), 0
    for kind in _kinds(holes):
        size = _piece_size(kind)
        cells = np.ix_(*(np.arange(length) // step for length, step in zip(holes.shape, size, strict=True)))
        pieces = np.ravel_multi_index(cells, [int(each.max()) + 1 for each in cells])
        usable = np.flatnonzero(np.bincount(pieces[~holes]))
        share = np.clip(ENOUGH_PIECES / len(usable), SHARE, MOST_SHARE) * kind.sum() / holes.sum()
        taken = random.choice(usable, math.ceil(share * len(usable)), replace=False)
        hidden, count = hidden | np.isin(pieces, taken), count + len(taken)
    hidden &= ~holes
    if 2 * hidden.sum() > np.count_nonzero(~holes):  # too little would be left to go by
        hidden.flat[random.permutation(np.flatnonzero(hidden))[hidden.sum() // 5 + 1 :]] = False
    return hidden, count
