"""A single-precision Hermitian eigendecomposition that lets other threads run.

`scipy.linalg.eigh` holds the GIL and `numpy.linalg.eigh` works in double precision, so this calls the LAPACK routine
that scipy exports for compiled code.
"""

import ctypes
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import cython_lapack


@cache
def _routine(name: str) -> Any:
    capsule = cython_lapack.__pyx_capi__[name]
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    pointer_type = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    return ctypes.CFUNCTYPE(None)(pointer_type(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, name_of(capsule)))


def eigh(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ascending eigenvalues, and the eigenvectors as columns, of a float32 or complex64 Hermitian matrix."""
    size, is_complex = len(matrix), np.iscomplexobj(matrix)
    vectors = np.array(matrix, np.complex64 if is_complex else np.float32, order="F")
    values, status = np.empty(size, np.float32), np.zeros(1, np.intc)
    room = 2 * size * size + 70 * size + 1  # LAPACK's least, and enough for its blocked reduction
    spaces = [
        np.empty(room, vectors.dtype),
        *([np.empty(room, np.float32)] if is_complex else []),
        np.empty(5 * size + 3, np.intc),
    ]
    order = np.array([size], np.intc)
    arguments = [order, vectors, order, values]
    arguments += [part for space in spaces for part in (space, np.array([len(space)], np.intc))]
    pointers = [ctypes.c_void_p(array.ctypes.data) for array in (*arguments, status)]
    _routine("cheevd" if is_complex else "ssyevd")(b"V", b"L", *pointers)
    if status[0]:  # single precision very rarely fails to converge
        return np.linalg.eigh(matrix)
    return values, vectors
