import numpy as np
import pytest
from numpy.testing import assert_allclose

from srtd_cli.solver import tproduct as t

pytestmark = pytest.mark.parametrize("depth", [1, 2, 3, 4, 5])


def bcirc(a):
    depth = a.shape[2]
    return np.block([[a[:, :, (row - column) % depth] for column in range(depth)] for row in range(depth)])


def tensor(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def test_product_is_the_block_circulant_one(depth):
    a, b = tensor(4, 3, depth), tensor(3, 5, depth, seed=1)
    unfolded = np.concatenate(np.moveaxis(b, 2, 0))
    assert_allclose(t.t_product(a, b), np.stack(np.split(bcirc(a) @ unfolded, depth), axis=2), atol=1e-12)
    with pytest.raises(ValueError, match=r"\(4, 3,"):
        t.t_product(a, a)


def test_transpose_and_identity(depth):
    a = tensor(4, 3, depth)
    assert_allclose(bcirc(t.t_transpose(a)), bcirc(a).T)
    assert_allclose(bcirc(t.t_identity(3, depth)), np.eye(3 * depth))


@pytest.mark.parametrize("full", [False, True])
def test_svd(depth, full):
    a = tensor(5, 3, depth)
    u, s, v = t.t_svd(a, full=full)
    assert u.shape[1] == (5 if full else 3)
    assert_allclose(bcirc(u) @ bcirc(s) @ bcirc(v).T, bcirc(a), atol=1e-12)
    for factor in (u, v):
        assert_allclose(bcirc(factor).T @ bcirc(factor), np.eye(factor.shape[1] * depth), atol=1e-12)
    assert_allclose(s[~np.eye(*s.shape[:2], dtype=bool)], 0)


def test_tubal_rank(depth):
    assert t.tubal_rank(t.t_product(tensor(6, 2, depth), tensor(2, 7, depth, seed=1))) == 2
    assert t.tubal_rank(np.zeros((3, 3, depth))) == 0


def test_nuclear_norms_are_traces_of_s(depth):
    a = tensor(5, 4, depth)
    diagonal = np.einsum("iik->i", t.t_svd(a)[1])
    assert t.nuclear_norm(a) == pytest.approx(diagonal.sum()) == pytest.approx(np.linalg.norm(a.sum(axis=2), "nuc"))
    assert t.truncated_nuclear_norm(a, 2) == pytest.approx(diagonal[2:].sum())


def test_thresholding_is_that_of_the_block_circulant_matrix(depth):
    a = tensor(5, 4, depth)
    left, values, right = np.linalg.svd(bcirc(a), full_matrices=False)
    assert_allclose(bcirc(t.t_svt(a, 1.5)), left * np.maximum(values - 1.5, 0) @ right, atol=1e-12)
