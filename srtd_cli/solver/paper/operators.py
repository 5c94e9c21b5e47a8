"""The shrinkage operators of the paper's methods, tuned. Tensors are float32 (slice, row, column)."""

from collections.abc import Callable
from functools import cache

import numpy as np
import scipy.fft

from ...imaging.threads import Team
from ..tproduct import is_real_slice
from .eigen import eigh

Shrink = Callable[[np.ndarray, float], np.ndarray]
"""The proximal operator of a penalty: takes a tensor and the step 1/μ."""


def soft_threshold(values: np.ndarray, threshold: float) -> np.ndarray:
    """Move every value towards zero by `threshold`, stopping there."""
    return values - np.clip(values, -threshold, threshold)


def relative_change(new: np.ndarray, old: np.ndarray) -> float:
    return float(np.linalg.norm(new - old) / max(float(np.linalg.norm(new)), 1e-30))


def shrink_singular_values(matrix: np.ndarray, threshold: float, rank: int) -> np.ndarray:
    """Lower all but the `rank` largest singular values by `threshold`, by way of the smaller Gram matrix."""
    if matrix.shape[0] > matrix.shape[1]:
        return shrink_singular_values(matrix.T, threshold, rank).T
    squares, vectors = eigh(matrix @ matrix.conj().T)
    gains = 1 - threshold / np.sqrt(np.maximum(squares, threshold**2))
    gains[max(0, len(gains) - rank) :] = 1  # the largest come last
    vectors, gains = vectors[:, gains > 0], gains[gains > 0]
    return (vectors * gains) @ (vectors.conj().T @ matrix)


@cache
def _real_fourier(depth: int) -> tuple[np.ndarray, np.ndarray]:
    """The real FFT as a matrix, with real and imaginary parts in turn, and its inverse."""
    forward = np.fft.rfft(np.eye(depth)).view(np.float64).T
    return forward.astype(np.float32), np.linalg.pinv(forward).astype(np.float32)


def _across(matrix: np.ndarray, tensor: np.ndarray) -> np.ndarray:
    return (matrix @ tensor.reshape(len(tensor), -1)).reshape(-1, *tensor.shape[1:])


def tubal_shrinker(depth: int, rank: int, team: Team) -> Shrink:
    """For the truncated tensor nuclear norm: shrinks each Fourier slice, on a thread of its own."""
    forward, inverse = _real_fourier(depth)
    complex_first = sorted(range(depth // 2 + 1), key=lambda index: is_real_slice(index, depth))

    def shrink(tensor: np.ndarray, step: float) -> np.ndarray:
        spectrum = _across(forward, tensor)

        def shrink_slice(index: int) -> None:
            real, imaginary = spectrum[2 * index : 2 * index + 2]
            if is_real_slice(index, depth):
                real[:] = shrink_singular_values(real, step, rank)
            else:
                shrunk = shrink_singular_values(real + 1j * imaginary, step, rank)
                real[:], imaginary[:] = shrunk.real, shrunk.imag

        team.map(shrink_slice, complex_first)
        return _across(inverse, spectrum)

    return shrink


def unfolding_shrinker(axis: int, rank: int, weight: float) -> Shrink:
    """For `weight` times the truncated nuclear norm of the unfolding whose rows run along `axis`."""

    def shrink(tensor: np.ndarray, step: float) -> np.ndarray:
        turned = np.moveaxis(tensor, axis, 0)
        shrunk = shrink_singular_values(turned.reshape(len(turned), -1), weight * step, rank)
        return np.moveaxis(shrunk.reshape(turned.shape), 0, axis)

    return shrink


def dct_shrinker(depth: int, sparsity: float, team: Team) -> Shrink:
    """For `sparsity` times the ℓ₁ norm of the orthonormal 3-D DCT."""
    across = scipy.fft.dct(np.eye(depth, dtype=np.float32), axis=0, norm="ortho")

    def shrink(tensor: np.ndarray, step: float) -> np.ndarray:
        layers = _across(across, tensor)

        def shrink_layer(index: int) -> None:
            coefficients = soft_threshold(scipy.fft.dctn(layers[index], norm="ortho"), sparsity * step)
            layers[index] = scipy.fft.idctn(coefficients, norm="ortho", overwrite_x=True)

        team.map(shrink_layer, range(depth))
        return _across(across.T, layers)

    return shrink
