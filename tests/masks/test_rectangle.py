import imageio.v3 as iio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from srtd_cli import SrtdError
from srtd_cli.imaging.morphology import resized_holes
from srtd_cli.masks.rectangle import Rectangle


@pytest.mark.parametrize(
    ("text", "area"),
    [
        ("20,10,30,5", np.s_[10:15, 20:50]),
        ("30x5+20+10", np.s_[10:15, 20:50]),
        ("-5,-2,10,10", np.s_[0:8, 0:5]),
        ("0,78%,100%,22%", np.s_[78:100, 0:200]),
        ("Right-25%, bottom-12, 23%, 10", np.s_[88:98, 150:196]),
        ("190,90,50%,50%", np.s_[90:100, 190:200]),
    ],
)
def test_the_forms_of_a_rectangle(text, area):
    assert Rectangle.parse(text).area(100, 200) == area


@pytest.mark.parametrize("text", ["1,2,3", "bottom-1,2,3,4", "1,2,0%,4", "1,2,3,4@5-2", "1.5,2,3,4"])
def test_what_is_no_rectangle(text):
    with pytest.raises(SrtdError):
        Rectangle.parse(text)


@given(seed=st.integers(0, 99), size=st.tuples(st.integers(1, 12), st.integers(1, 12)))
def test_a_fitted_mask_takes_every_pixel_that_is_partly_covered(seed, size):
    holes = np.random.default_rng(seed).random((7, 5, 1)) < 0.1
    fine = holes.repeat(size[0], 0).repeat(size[1], 1)
    assert (resized_holes(holes, size) == fine.reshape(size[0], 7, size[1], 5, 1).any(axis=(1, 3))).all()


def test_a_mask_of_another_size_needs_the_flag_and_the_same_proportions(srtd, picture):
    iio.imwrite("half.png", np.eye(16, 20, dtype=np.uint8) * 255)
    iio.imwrite("square.png", np.eye(20, dtype=np.uint8) * 255)
    assert "--fit-mask" in srtd("complete in.png -m half.png", status=1).err
    assert "proportions" in srtd("complete in.png -m square.png --fit-mask", status=1).err
    srtd("complete in.png -m half.png --fit-mask --save-mask used.png")
    assert (iio.imread("used.png") > 0).tolist() == np.kron(np.eye(16, 20), np.ones((2, 2))).astype(bool).tolist()
