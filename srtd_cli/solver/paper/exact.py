"""SRTD as published: two loops, float64 and full SVDs. Tensors here are (n1, n2, n3), as in the paper."""

from functools import partial

import numpy as np
import scipy.fft

from ..records import Context, Trace
from ..tproduct import t_product, t_svd, t_svt, t_transpose
from .operators import relative_change, soft_threshold

# The paper gives no μ or ρ; these are T-TNN's, for data from 0 to 255.
MU_START, MU_GROWTH, MU_MOST = 5e-4, 1.15, 1e10
OUTER_PASSES, OUTER_TOL = 50, 1e-3

dct = partial(scipy.fft.dctn, norm="ortho")
idct = partial(scipy.fft.idctn, norm="ortho")


def solve_exactly(
    data: np.ndarray, holes: np.ndarray, rank: int, sparsity: float, context: Context
) -> tuple[np.ndarray, Trace]:
    """Minimise ‖X‖_r + λ‖DCT(X)‖₁ with X = `data` outside the holes. `max_iter` and `tol` govern the inner loop."""
    x = m = np.where(holes, 0, data.astype(np.float64))
    trace = Trace()
    for outer in range(OUTER_PASSES):
        u, _, v = t_svd(x)
        a, b = t_transpose(u[:, :rank]), t_transpose(v[:, :rank])
        stage = context.part(1 - 0.5**outer, 1 - 0.5 ** (outer + 1))  # the number of passes is not known ahead
        x, previous = _inner_loop(x, m, holes, t_product(t_transpose(a), b), sparsity, trace, stage), x
        if relative_change(x, previous) <= OUTER_TOL:
            return x, trace
    trace.converged = False
    return x, trace


def _inner_loop(
    x: np.ndarray, m: np.ndarray, holes: np.ndarray, at_b: np.ndarray, sparsity: float, trace: Trace, context: Context
) -> np.ndarray:
    max_iter, tol = context.parameters.max_iter, context.parameters.tol
    assert max_iter is not None and tol is not None
    w, mu = x, MU_START
    e = y = z = np.zeros_like(x)
    for step in range(max_iter):
        x, previous = t_svt((w - y / mu + idct(e + z / mu)) / 2, 1 / (2 * mu)), x
        dct_x = dct(x)
        e = soft_threshold(dct_x - z / mu, sparsity / mu)
        w = np.where(holes, x + (at_b + y) / mu, m)
        y = y + mu * (x - w)
        z = z + mu * (e - dct_x)
        mu = min(MU_GROWTH * mu, MU_MOST)

        trace.changes.append(relative_change(x, previous))
        context.progress(1 - 0.96**step)
        # On small or dark data the first thresholds leave X at zero, which is standing still but not converging.
        trace.converged = trace.changes[-1] <= tol and bool(x.any())
        if trace.converged:
            break
    return np.where(holes, x, m)
