"""Known outputs, from `transformers` by way of training/check_models.py."""

from numpy.testing import assert_allclose, assert_array_equal

from srtd_cli.models.dinov2 import Dinov2
from tests.helpers import photo


def test_dinov2(model):
    output = Dinov2(model, blocks=12).embed(photo(84, 126))
    known = [[0.961, 0.859, 1.27, 4.348], [2.625, 4.269, 2.557, 1.642], [1.189, 2.998, 0.432, -3.423]]
    assert_allclose(output[[0, 2, 5], [0, 5, 8]][:, [0, 1, 200, 383]], known, atol=0.03)
    large = photo(280, 322, 0, 0)
    assert_array_equal(Dinov2(model, threads=7).embed(large), Dinov2(model).embed(large))
