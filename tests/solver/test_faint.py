import numpy as np
import pytest

from srtd_cli import random_mask
from tests.helpers import mend


@pytest.mark.parametrize("method", ["srtd-patch", "local-dct"])
@pytest.mark.parametrize(("dtype", "gain"), [("u2", 1), ("i4", 100), ("f4", 1e-6)])
@pytest.mark.parametrize("damage", ["column", "block", "samples"])
def test_a_sky_keeps_its_level_beside_a_star(method, dtype, gain, damage):
    rows, columns = np.mgrid[:72, :72]
    away = np.hypot(rows - 20, columns - 14)
    sky = np.random.default_rng(1).normal(100, 3, away.shape) + 4e4 * np.exp(-(away**2) / 3)
    holes = {
        "column": (columns == 15) | (columns == 30),
        "block": (abs(rows - 24) < 6) & (abs(columns - 30) < 6),
        "samples": random_mask(sky.shape, 0.7),
    }[damage]
    fill = mend((sky * gain).astype(dtype), holes, method).data / gain
    assert np.abs(fill[holes & (away > 10)] - 100).max() < 12
    assert fill[20, 15] > 15000
