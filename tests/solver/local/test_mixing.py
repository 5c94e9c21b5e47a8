import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from srtd_cli.solver.local.srtd_patch import mixed


def test_the_first_fill_has_the_share_that_is_left():
    fills = [np.full((1, 1, 4, 4), value, "f4") for value in (100, 10, 1)]
    assert_allclose(mixed(fills, [0.2, 0.3], np.ones((1, 1, 4, 4), bool), 0), 52.3)


def test_calming_keeps_shared_detail_and_fades_the_rest():
    generator = np.random.default_rng(0)
    fills = generator.normal(0, 10, (3, 1, 1, 40, 120)).astype("f4")
    fills[..., :60] = fills[0, ..., :60]
    holes = generator.random((1, 1, 40, 120)) > 0.05
    plain, calm = (mixed(fills, [1 / 3] * 2, holes, calming) for calming in (0, 2.5))
    assert_allclose(calm[..., :40], plain[..., :40], atol=1e-3)
    assert calm[..., 80:].std() < 0.4 * plain[..., 80:].std()
    assert_array_equal(calm[~holes], plain[~holes])
