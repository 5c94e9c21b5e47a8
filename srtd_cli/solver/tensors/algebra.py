"""Unfoldings and mode products, as in Kolda and Bader (2009)."""

import math
from collections.abc import Sequence

import numpy as np


def unfold(tensor: np.ndarray, axis: int) -> np.ndarray:
    """Return the matrix whose columns are the fibres along this axis."""
    return np.moveaxis(tensor, axis, 0).reshape(tensor.shape[axis], -1)


def fold(matrix: np.ndarray, axis: int, shape: tuple[int, ...]) -> np.ndarray:
    return np.moveaxis(matrix.reshape(shape[axis], *shape[:axis], *shape[axis + 1 :]), 0, axis)


def mode_products(tensor: np.ndarray, matrices: Sequence[np.ndarray]) -> np.ndarray:
    """Multiply the fibres along each axis by that axis's square matrix."""
    shape = tensor.shape
    for axis, matrix in enumerate(matrices[:-1]):
        tensor = matrix @ tensor.reshape(math.prod(shape[:axis]), shape[axis], -1)
    return (tensor.reshape(-1, shape[-1]) @ matrices[-1].T).reshape(shape)


def khatri_rao(factors: Sequence[np.ndarray], columns: int) -> np.ndarray:
    product = np.ones((1, columns), np.float32)
    for factor in factors:
        product = (product[:, None] * factor).reshape(-1, columns)
    return product


def other_axes(tensor: np.ndarray, axis: int) -> tuple[int, ...]:
    return tuple(other for other in range(tensor.ndim) if other != axis)
