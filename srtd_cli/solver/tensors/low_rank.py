"""HaLRTC (Liu and others 2013), LRTC-TNN (Chen, Yang and Sun 2020) and TNN (Zhang and Aeron 2017).

Each minimises a sum of nuclear norms by ADMM, with the known entries fixed. They take float32 values that are zero in
the holes, and yield one estimate after another, with a falling threshold.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import scipy.fft

from ..paper.eigen import eigh
from .algebra import fold, unfold

GROWTH = 1.05  # of the penalty ρ at each step, as in Chen's code
FIRST_THRESHOLD = 0.7  # of the known entries' norm; the papers fix ρ instead, which ties them to one unit
TRUNCATION = 0.1  # LRTC-TNN's θ: the share of each unfolding's singular values that is not shrunk
LAST_THRESHOLD = 1e-5  # of the first; float32 resolves no smaller singular values

Shrink = Callable[[np.ndarray, float], np.ndarray]
Estimates = Iterator[np.ndarray]


def threshold_singular_values(matrix: np.ndarray, threshold: float, spared: int = 0) -> np.ndarray:
    """Lower the singular values by `threshold`, stopping at zero. The `spared` largest stay whole if they survive."""
    if matrix.shape[0] > matrix.shape[1]:
        return threshold_singular_values(matrix.T, threshold, spared).T
    squares, vectors = eigh(matrix @ matrix.conj().T)
    survive = squares > threshold**2
    gains, vectors = 1 - threshold / np.sqrt(squares[survive]), vectors[:, survive]
    gains[max(0, len(gains) - spared) :] = 1  # the largest come last
    if 2 * len(gains) > len(matrix):  # then this order of the products is the quicker
        return ((vectors * gains) @ vectors.conj().T) @ matrix
    return (vectors * gains) @ (vectors.conj().T @ matrix)


def _shrink_unfolding(axis: int, truncation: float, tensor: np.ndarray, threshold: float) -> np.ndarray:
    spared = math.ceil(truncation * tensor.shape[axis])
    return fold(threshold_singular_values(unfold(tensor, axis), threshold, spared), axis, tensor.shape)


def _shrink_fourier_slices(faces: tuple[int, int], tensor: np.ndarray, threshold: float) -> np.ndarray:
    """The t-SVT: each Fourier slice is thresholded. With more than three axes, all further ones are transformed."""
    turned = np.moveaxis(tensor, faces, (-2, -1))
    tubes = tuple(range(tensor.ndim - 2))
    spectrum = scipy.fft.rfftn(turned, axes=tubes, norm="ortho")
    for index in np.ndindex(spectrum.shape[:-2]):
        spectrum[index] = threshold_singular_values(spectrum[index], threshold)
    return np.moveaxis(scipy.fft.irfftn(spectrum, turned.shape[:-2], tubes, norm="ortho"), (-2, -1), faces)


def _admm(values: np.ndarray, holes: np.ndarray, shrinks: Sequence[Shrink], growth: float) -> Estimates:
    """The duals are scaled by 1/ρ, and the threshold is α/ρ."""
    estimate, share = values, holes / np.float32(len(shrinks))
    duals = [np.zeros_like(values) for _ in shrinks]
    threshold = FIRST_THRESHOLD * float(np.linalg.norm(values)) / len(shrinks)
    for _ in range(math.ceil(-math.log(LAST_THRESHOLD, growth))):
        for shrink, dual in zip(shrinks, duals, strict=True):
            dual += shrink(estimate - dual, threshold)
        estimate = values + share * sum(duals[1:], duals[0])
        for dual in duals:
            dual -= estimate
            dual /= growth
        threshold /= growth
        yield estimate


def lrtc_tnn(
    values: np.ndarray, holes: np.ndarray, growth: float = GROWTH, truncation: float = TRUNCATION
) -> Estimates:
    """Minimise the sum of the unfoldings' truncated nuclear norms."""
    return _admm(values, holes, [partial(_shrink_unfolding, axis, truncation) for axis in range(values.ndim)], growth)


def halrtc(values: np.ndarray, holes: np.ndarray, growth: float = GROWTH) -> Estimates:
    """Minimise the sum of the unfoldings' nuclear norms. A matrix's two have the same."""
    axes = range(values.ndim if values.ndim > 2 else 1)
    return _admm(values, holes, [partial(_shrink_unfolding, axis, 0) for axis in axes], growth)


def tnn(values: np.ndarray, holes: np.ndarray, growth: float = GROWTH, faces: tuple[int, int] = (0, 1)) -> Estimates:
    """Minimise the tensor nuclear norm, whose matrices lie along the axes `faces`."""
    if values.ndim < 3:
        return halrtc(values, holes, growth)
    return _admm(values, holes, [partial(_shrink_fourier_slices, faces)], growth)
