from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

from srtd_cli import complete
from srtd_cli.solver.tensors import kriging
from srtd_cli.solver.tensors.algebra import mode_products

TENSOR_METHODS = ("auto", "kriging", "lrtc-tnn", "halrtc", "tnn", "linear", "nearest")


def noisy_low_rank(shape, seed=0):
    random = np.random.default_rng(seed)
    terms = [np.prod(np.meshgrid(*(random.normal(size=n) for n in shape), indexing="ij"), axis=0) for _ in range(2)]
    return 3 + sum(terms) + 0.1 * random.normal(size=shape), random.random(shape) < 0.4


def svt(matrix, threshold, spared=0):
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    shrunk = (values - threshold).clip(0)
    shrunk[:spared] = np.where(shrunk[:spared] > 0, values[:spared], 0)
    return (left * shrunk) @ right


def plain_lrtc(data, holes, theta, steps):
    """Algorithm 1 of Chen, Yang and Sun (2020). With θ = 0 it is HaLRTC."""
    m, axes = np.where(holes, 0, data), range(data.ndim)
    alpha, rho, duals = 1 / data.ndim, 1 / (0.7 * np.linalg.norm(m)), [np.zeros(data.shape) for _ in axes]
    for _ in range(steps):
        parts = []
        for k in axes:
            turned = np.moveaxis(m - duals[k] / rho, k, 0)
            shrunk = svt(turned.reshape(len(turned), -1), alpha / rho, int(np.ceil(theta * len(turned))))
            parts.append(np.moveaxis(shrunk.reshape(turned.shape), 0, k))
        m = np.where(holes, np.mean(parts, axis=0) + np.mean(duals, axis=0) / rho, m)
        duals, rho = [dual + rho * (part - m) for dual, part in zip(duals, parts, strict=True)], rho * 1.05
    return m


@pytest.mark.parametrize("shape", [(9, 12, 7), (6, 5, 7, 8)])
@pytest.mark.parametrize(("method", "theta"), [("halrtc", 0), ("lrtc-tnn", 0.1)])
def test_the_unfolding_methods_follow_their_papers(shape, method, theta):
    data, holes = noisy_low_rank(shape)
    assert_allclose(
        complete(data, holes, method, max_iter=70, tol=0).data, plain_lrtc(data, holes, theta, 70), atol=5e-3
    )


def test_tnn_follows_its_paper():
    data, holes = noisy_low_rank((9, 12, 6))
    x, dual = np.where(holes, 0, data), np.zeros(data.shape)
    rho = 1 / (0.7 * np.linalg.norm(x))
    for _ in range(70):
        spectrum = np.fft.fft(x - dual / rho, axis=2, norm="ortho")
        z = np.fft.ifft(np.dstack([svt(spectrum[..., k], 1 / rho) for k in range(6)]), axis=2, norm="ortho").real
        x = np.where(holes, z + dual / rho, x)
        dual, rho = dual + rho * (z - x), rho * 1.05
    assert_allclose(complete(data, holes, "tnn", max_iter=70, tol=0).data, x, atol=5e-3)


def test_conjugate_gradients_give_the_conditional_mean():
    random, shape = np.random.default_rng(0), (3, 4, 5)
    bases = [np.linalg.qr(random.normal(size=(n, n)))[0] for n in shape]
    variances, holes = random.uniform(0.2, 5, shape), random.random(shape) < 0.4
    values = np.where(holes, 0, random.normal(size=shape))
    basis, gaps = np.kron(np.kron(*bases[:2]), bases[2]), holes.ravel()
    covariance = (basis * variances.ravel()) @ basis.T
    expected = covariance[gaps][:, ~gaps] @ np.linalg.solve(covariance[~gaps][:, ~gaps], values[~holes])
    gradient = -mode_products(values, [each.T for each in bases]) / variances
    assert_allclose(kriging.conjugate_gradients(gradient, holes, bases, 1 / variances, 40)[holes], expected, atol=1e-8)


def test_kriging_comes_near_the_true_covariance_s_error():
    random, shape = np.random.default_rng(1), (12, 10, 9)
    roots = [random.normal(size=(n, n)) * 0.6 ** np.arange(n) for n in shape]
    data, holes = mode_products(random.normal(size=shape), roots), random.random(shape) < 0.5
    data += 0.3 * random.normal(size=shape)
    root, gaps = np.kron(np.kron(*roots[:2]), roots[2]), holes.ravel()
    covariance = root @ root.T + 0.09 * np.eye(data.size)
    best = covariance[gaps][:, ~gaps] @ np.linalg.solve(covariance[~gaps][:, ~gaps], data[~holes])
    ours = complete(data, holes, "kriging").data[holes]
    assert (
        np.linalg.norm(ours - data[holes])
        < 1.5 * np.linalg.norm(best - data[holes])
        < 0.5 * np.linalg.norm(data[holes])
    )


def test_linear_gives_a_line_and_a_plane():
    series = np.cumsum(np.random.default_rng(0).normal(size=(1, 60)), axis=1)
    holes = np.random.default_rng(1).random(series.shape) < 0.5
    line = np.interp(np.arange(60), np.flatnonzero(~holes), series[~holes])
    assert_allclose(complete(series, holes, "linear").data[0], line, atol=1e-4)
    plane = np.tensordot([1.0, 2, -3], np.indices((8, 9, 10)), 1)
    holes = np.pad(np.random.default_rng(2).random((6, 7, 8)) < 0.7, 1)
    assert_allclose(complete(plane, holes, "linear").data, plane, atol=1e-4)


def test_nearest_takes_a_nearest_entry():
    shape = (7, 8, 9)
    data, holes = np.random.default_rng(0).permutation(504).reshape(shape), np.random.default_rng(1).random(shape) < 0.9
    filled, places = complete(data, holes, "nearest").data, np.array(list(product(*map(range, shape))))
    sources = places[np.argsort(data.ravel())[filled[holes]]]
    assert not holes[tuple(sources.T)].any()
    assert_allclose(
        np.linalg.norm(sources - np.argwhere(holes), axis=1), cdist(np.argwhere(holes), np.argwhere(~holes)).min(1)
    )


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.integers(1, 6), min_size=2, max_size=5),
    st.sampled_from(TENSOR_METHODS),
    st.sampled_from(["f8", "f4", "i2", "u2"]),
    st.sampled_from([0.1, 0.5, 0.9]),
)
def test_only_the_holes_change_and_what_they_held_does_not_matter(shape, method, kind, share):
    random = np.random.default_rng(0)
    data, holes = random.uniform(10, 900, shape).astype(kind), random.random(shape) < share
    holes.flat[0] = False
    filled = complete(data, holes, method).data
    assert (filled.shape, filled.dtype) == (data.shape, data.dtype) and np.isfinite(filled).all()
    assert_array_equal(filled[~holes], data[~holes])
    assert_array_equal(complete(np.where(holes, data.dtype.type(7), data), holes, method, threads=1).data, filled)
