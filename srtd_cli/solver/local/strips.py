"""The DCT prior along a strip one or two pixels thick, such as a signal, whose tiles would be all border."""

import numpy as np

from ...imaging.pyramids import smooth_fill
from ...imaging.scale import Scale
from ..records import Context, Trace

THICKEST = 2  # pixels; from three on, tiles fill better
LEAST_LENGTH = 64  # times its thickness
PIECE, MARGIN = 2**15, 256  # entries along it that are solved at once, and more on each side
BLOCKS = 32, 8, 16, 64  # their lengths take turns
SHIFTS = 4  # of the blocks' grid, in each step
THRESHOLDS = np.geomspace(60, 1.5, 32, dtype=np.float32)
MOMENTUM = 0.6


def is_strip(shape: tuple[int, ...]) -> bool:
    thickness, length = sorted(shape[1:3])
    return shape[0] == 1 and thickness <= THICKEST and length >= LEAST_LENGTH * thickness


def _dct(size: int) -> np.ndarray:
    basis = np.cos(np.outer(np.arange(size), np.arange(size) + 0.5) * np.pi / size)
    return (basis / np.linalg.norm(basis, axis=1, keepdims=True)).astype(np.float32)


def _solve(lines: np.ndarray, holes: np.ndarray, across: np.ndarray, trace: Trace) -> np.ndarray:
    """Shrink the blocks of (line, place) values by a falling threshold, and keep what is known."""
    length, steps, reach = lines.shape[1], Trace(), max(BLOCKS)
    ahead = lines
    for step, threshold in enumerate(THRESHOLDS):
        side = BLOCKS[step % len(BLOCKS)]
        basis, span = _dct(side), (length // side + 2) * side
        padded = np.pad(np.einsum("al,lp->ap", across, ahead), ((0, 0), (reach, 3 * reach)), "symmetric")
        taken = np.zeros_like(padded)
        for start in reach - (np.arange(SHIFTS) * side // SHIFTS + step) % side:
            weights = padded[:, start : start + span].reshape(len(lines), -1, side) @ basis.T
            weights *= threshold**2 / (threshold**2 + weights**2)
            weights[0, :, 0] = 0  # the mean is no detail
            taken[:, start : start + span] += (weights @ basis).reshape(len(lines), -1)
        new = ahead - holes * np.einsum("al,ap->lp", across, taken[:, reach : reach + length]) / SHIFTS
        steps.changes.append(float(np.linalg.norm(new - lines) / (np.linalg.norm(new) + 1e-9)))
        lines, ahead = new, new + MOMENTUM * (new - lines)
    trace.merge(steps)
    return lines


def fill_strip(data: np.ndarray, holes: np.ndarray, scale: Scale, context: Context) -> Trace:
    """Fill (1, row, column, channel) data in place."""
    if data.shape[1] > data.shape[2]:
        data, holes = data.swapaxes(1, 2), holes.swapaxes(1, 2)
    (_, rows, length, channels), trace = data.shape, Trace()
    start = scale.read(data, holes)
    gaps = np.broadcast_to(np.moveaxis(holes, 3, 0), start.shape).reshape(-1, length)
    start = smooth_fill(start, gaps.reshape(start.shape)).reshape(-1, length)
    if rows == 1:  # a straight line is the better start, where no other row tells more
        for line, gap in zip(start, gaps, strict=True):
            line[gap] = np.interp(np.flatnonzero(gap), np.flatnonzero(~gap), line[~gap])
    across = np.kron(_dct(channels), _dct(rows))
    for first in range(0, length, PIECE):
        wide, own = np.s_[max(0, first - MARGIN) : first + PIECE + MARGIN], np.s_[first : first + PIECE]
        if gaps[:, own].any():
            solved = _solve(start[:, wide], gaps[:, wide], across, trace)[:, first - wide.start :][:, :PIECE]
            scale.write(data[:, :, own], holes[:, :, own], solved.reshape(channels, 1, rows, -1))
        context.progress(min(1, (first + PIECE) / length))
    return trace
