import imageio.v3 as iio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.ndimage import maximum_filter

from srtd_cli import random_mask, text_mask
from srtd_cli.imaging.morphology import dilate_square, is_scattered


def test_random_masks_keep_the_share_asked_for():
    by_pixel, by_entry = (random_mask((20, 30, 3), 0.3, per_channel=flag) for flag in (False, True))
    assert (~by_pixel).sum() == (~by_entry).sum() == 540
    assert (by_pixel == by_pixel[..., :1]).all() and not (by_entry == by_entry[..., :1]).all()
    assert (by_pixel != random_mask((20, 30, 3), 0.3, seed=1)).any()
    clip = random_mask((2, 20, 30), 0.5)
    assert (~clip).sum(axis=(1, 2)).tolist() == [300, 300] and (clip[0] != clip[1]).any()


@given(st.integers(0, 30), st.integers(0, 99))
def test_dilating_is_a_maximum_filter(pixels, seed):
    holes = np.random.default_rng(seed).random((23, 17)) < 0.01
    assert_array_equal(dilate_square(holes, pixels), maximum_filter(holes, 2 * pixels + 1, mode="constant"))


def test_sampling_is_told_from_shapes():
    assert is_scattered(random_mask((60, 80, 1), 0.9)) and is_scattered(random_mask((60, 80, 1), 0.1))
    assert not is_scattered(text_mask((60, 80), "Thin text")[..., None])


@pytest.mark.parametrize("flag", ["", "--per-channel"])
def test_the_command_makes_the_masks_of_the_api(srtd, picture, flag):
    srtd(f"mask in.png --keep 30% --seed 4 {flag} -o m.png --damaged d.png")
    holes = random_mask(picture.shape, 0.3, 4, per_channel=bool(flag))
    assert_array_equal(np.broadcast_to(np.atleast_3d(iio.imread("m.png")), holes.shape), holes * 255)
    assert_array_equal(iio.imread("d.png"), picture * ~holes)
    run = srtd("complete d.png -m m.png --json")  # the tag stands in for the flag
    assert run.rows[0]["missing_fraction"] == pytest.approx(0.7) and not run.err


def test_ways_of_naming_holes_add_up(srtd, picture):
    picture[30, 2] = 250, 3, 0
    iio.imwrite("in.png", picture)
    srtd("mask in.png --text Hi --rect '38, -2, 9, 4' --mask-color RED --tolerance 5 -m mask.png --dilate 1 -o m.png")
    holes = text_mask(picture.shape, "Hi") | (iio.imread("mask.png") > 0)
    holes[:2, 38:] = holes[30, 2] = True
    assert_array_equal(iio.imread("m.png") > 0, maximum_filter(holes, 3))


def test_other_alphabets_need_a_font(srtd, picture):
    assert "--font" in srtd("mask in.png --text 图 -o m.png", status=2).err
    assert "font" in srtd("mask in.png --text a --font in.png -o m.png", status=1).err
