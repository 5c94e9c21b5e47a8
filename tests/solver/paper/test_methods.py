import numpy as np
import pytest
import scipy.fft
from numpy.testing import assert_allclose

from srtd_cli import complete, psnr, random_mask
from srtd_cli.imaging.threads import Team
from srtd_cli.solver.paper import operators
from srtd_cli.solver.tproduct import t_product, t_svt
from tests.helpers import mend, photo


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape).astype(np.float32)


@pytest.mark.parametrize("shape", [(1, 9, 7), (3, 7, 9), (4, 9, 7), (6, 5, 5)])
def test_tuned_tubal_shrinking_is_svt(shape):
    tensor = noise(*shape)
    expected = np.moveaxis(t_svt(np.moveaxis(tensor, 0, 2).astype(float), 2.0), 2, 0)
    assert_allclose(operators.tubal_shrinker(shape[0], 0, Team())(tensor, 2.0), expected, atol=1e-4)


def test_the_largest_singular_values_stay():
    matrix = noise(12, 8)
    before = np.linalg.svd(matrix, compute_uv=False)
    after = np.linalg.svd(operators.shrink_singular_values(matrix, 2.0, 3), compute_uv=False)
    assert_allclose(after, [*before[:3], *np.maximum(before[3:] - 2, 0)], atol=1e-4)


def test_dct_shrinking():
    tensor = noise(3, 6, 5)
    coefficients = scipy.fft.dctn(tensor, norm="ortho")
    expected = scipy.fft.idctn(np.sign(coefficients) * np.maximum(abs(coefficients) - 0.5, 0), norm="ortho")
    assert_allclose(operators.dct_shrinker(3, 0.25, Team())(tensor, 2.0), expected, atol=1e-5)


@pytest.mark.parametrize("exact", [False, True])
def test_a_tensor_of_low_tubal_rank_is_recovered(exact):
    generator = np.random.default_rng(0)
    truth = t_product(generator.random((40, 2, 3)), generator.random((2, 40, 3)))
    holes = random_mask(truth.shape, 0.6, per_channel=True)
    result = mend(truth, holes, "ttnn", rank=3, exact=exact, tol=1e-5)
    assert psnr(truth, result.data, holes) > 55


def test_tuned_and_exact_agree_and_sparsity_helps():
    truth = photo(150, 200, 50, 100)
    holes = random_mask(truth.shape, 0.5, per_channel=True)
    tuned, exact, plain = (
        psnr(truth, complete(truth, holes, method, exact=exact).data, holes)
        for method, exact in (("srtd", False), ("srtd", True), ("ttnn", False))
    )
    assert tuned == pytest.approx(exact, abs=0.5)
    assert tuned > plain + 0.5


@pytest.mark.parametrize("exact", [False, True])
def test_running_out_of_steps_is_reported(exact):
    holes = random_mask((32, 40, 3), 0.5)
    assert not complete(photo(), holes, "srtd", max_iter=2, exact=exact).converged
    result = complete(photo(), holes, "srtd", exact=exact)
    assert result.converged
    assert result.history[-1].change <= result.parameters.tol
    assert [step.number for step in result.history] == list(range(1, result.iterations + 1))


@pytest.mark.parametrize("rank", [2, 5])
def test_auto_finds_the_rank(rank):
    generator = np.random.default_rng(0)
    truth = generator.normal(size=(70, rank)) @ generator.normal(size=(rank, 70)) + generator.normal(0, 0.2, (70, 70))
    chosen = complete(truth, random_mask(truth.shape, 0.6), "ttnn", rank="auto").parameters.rank
    assert rank <= chosen <= rank + 3


def test_a_small_hole_is_solved_rather_than_left_at_the_first_guess():
    truth, holes = photo(150, 200, 50, 100), np.zeros((150, 200), bool)
    holes[60:66, 80:110] = True
    stopped, settled = (mend(truth, holes, "srtd", tol=tol).data for tol in (None, 1e-6))
    assert psnr(settled, stopped, holes) > 40
