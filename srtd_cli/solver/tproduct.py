"""The t-product algebra of real third-order tensors, shaped (n1, n2, n3).

After an unnormalised FFT along the third axis, the t-product is the matrix product of each frontal slice.
Slices k and n3 − k are conjugates, so only the first n3 // 2 + 1 are computed.
"""

import numpy as np

__all__ = [
    "nuclear_norm",
    "t_identity",
    "t_product",
    "t_svd",
    "t_svt",
    "t_transpose",
    "truncated_nuclear_norm",
    "tubal_rank",
]


def is_real_slice(index: int, depth: int) -> bool:
    """Whether this Fourier slice is its own conjugate."""
    return 2 * index % depth == 0


def _to_slices(tensor: np.ndarray) -> list[np.ndarray]:
    if tensor.ndim != 3:
        raise ValueError(f"expected a tensor of shape (n1, n2, n3), not {tensor.shape}")
    spectrum = np.fft.rfft(np.moveaxis(tensor, 2, 0), axis=0)
    # A complex SVD of a real slice could give factors with a phase, which the inverse FFT would drop.
    return [part.real if is_real_slice(index, tensor.shape[2]) else part for index, part in enumerate(spectrum)]


def _from_slices(slices: list[np.ndarray], depth: int) -> np.ndarray:
    return np.moveaxis(np.fft.irfft(np.stack(slices), depth, axis=0), 0, 2)


def t_product(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A∗B = fold(bcirc(A) · unfold(B)), for (n1, n2, n3) and (n2, n4, n3)."""
    if first.shape[1:] != second.shape[::2]:
        raise ValueError(f"cannot take the t-product of shapes {first.shape} and {second.shape}")
    return _from_slices([a @ b for a, b in zip(_to_slices(first), _to_slices(second), strict=True)], first.shape[2])


def t_transpose(tensor: np.ndarray) -> np.ndarray:
    """Transpose each frontal slice, and reverse all slices but the first."""
    return tensor.transpose(1, 0, 2)[:, :, -np.arange(tensor.shape[2])]


def t_identity(size: int, depth: int) -> np.ndarray:
    """The (size, size, depth) tensor whose first slice is I and whose others are zero."""
    identity = np.zeros((size, size, depth))
    identity[:, :, 0] = np.eye(size)
    return identity


def t_svd(tensor: np.ndarray, *, full: bool = False) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """U, S, V with `tensor` = U∗S∗Vᵀ. U and V have min(n1, n2) orthonormal columns, or are square if `full`."""
    lefts, middles, rights = [], [], []
    for part in _to_slices(tensor):
        left, values, right = np.linalg.svd(part, full_matrices=full)
        middle = np.zeros((left.shape[1], right.shape[0]), values.dtype)
        np.fill_diagonal(middle, values)
        lefts.append(left)
        middles.append(middle)
        rights.append(right.conj().T)
    depth = tensor.shape[2]
    return _from_slices(lefts, depth), _from_slices(middles, depth), _from_slices(rights, depth)


def tubal_rank(tensor: np.ndarray, *, tolerance: float | None = None) -> int:
    """The largest rank of a Fourier slice. Singular values up to `tolerance` count as zero."""
    values = np.array([np.linalg.svd(part, compute_uv=False) for part in _to_slices(tensor)])
    if tolerance is None:
        tolerance = values.max() * max(tensor.shape) * np.finfo(values.dtype).eps
    return int((values > tolerance).sum(axis=1).max())


def nuclear_norm(tensor: np.ndarray) -> float:
    """The paper's tr(S), which is the nuclear norm of the first Fourier slice."""
    return truncated_nuclear_norm(tensor, 0)


def truncated_nuclear_norm(tensor: np.ndarray, rank: int) -> float:
    """The nuclear norm without the `rank` largest singular values."""
    if rank < 0:
        raise ValueError(f"the rank cannot be negative, but is {rank}")
    return float(np.linalg.svd(_to_slices(tensor)[0], compute_uv=False)[rank:].sum())


def t_svt(tensor: np.ndarray, threshold: float) -> np.ndarray:
    """Singular value thresholding: lower the singular values of every Fourier slice by `threshold`, down to zero."""
    factors = (np.linalg.svd(part, full_matrices=False) for part in _to_slices(tensor))
    shrunk = [(left * np.maximum(values - threshold, 0)) @ right for left, values, right in factors]
    return _from_slices(shrunk, tensor.shape[2])
