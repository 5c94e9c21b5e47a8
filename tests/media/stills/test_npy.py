import numpy as np
import pytest

from tests.helpers import RECT, assert_only_hole_changed


@pytest.mark.parametrize("shape", [(32, 40), (32, 40, 1), (32, 40, 7)])
@pytest.mark.parametrize("dtype", ["u1", ">i2", "f8"])
def test_arrays(srtd, shape, dtype):
    array = np.asfortranarray(np.random.default_rng(0).random(shape) * 100).astype(dtype)
    np.save("in.npy", array)
    srtd(f"complete in.npy --rect {RECT} --method srtd")
    assert_only_hole_changed(array, np.load("in.completed.npy"))


def test_npy_never_unpickles(srtd):
    np.save("in.npy", np.array([[{}, {}]] * 2), allow_pickle=True)
    assert "not real numbers" in srtd("complete in.npy --rect 0,0,1,1", status=1).err
