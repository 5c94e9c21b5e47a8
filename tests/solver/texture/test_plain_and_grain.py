import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from srtd_cli import complete, psnr, text_mask
from srtd_cli.metrics import perceptual_distance
from tests.helpers import lettered, mend, mend_video, photo

Y, X = np.indices((180, 320))


def box(x, y, width, height):
    return (abs(X - x - (width - 1) / 2) < width / 2) & (abs(Y - y - (height - 1) / 2) < height / 2)


def page(paper, ink):
    """With its third line left blank."""
    picture = np.full((180, 320, 3), paper, np.uint8)
    for top in (6, 32, 112, 138):
        picture = lettered(picture, "Quarterly figures, by region and type", (8, top), 17, ink)[0]
    return picture


def noisy(picture, strength, seed=0):
    return (
        (picture + np.random.default_rng(seed).normal(0, strength, (*picture.shape[:-1], 1)))
        .round()
        .clip(0, 255)
        .astype(np.uint8)
    )


def detail(samples, holes):
    grey = np.float32(samples.mean(axis=-1))
    return (grey - cv2.GaussianBlur(grey, (0, 0), 1.5))[holes].std()


@pytest.mark.parametrize(("paper", "ink"), [((255, 255, 255), "black"), ((30, 32, 40), "#d0d0d0")])
@pytest.mark.parametrize("holes", [box(30, 54, 200, 58), box(0, 60, 90, 40), box(100, 70, 120, 12)])
def test_erased_words_leave_plain_paper(paper, ink, holes):
    truth = page(paper, ink)
    assert np.abs(complete(truth * ~holes[..., None], holes).data.astype(int) - truth).max() <= 2


def test_so_they_do_on_a_scan():
    clean, holes = page((235, 228, 205), "black"), box(30, 56, 200, 54)
    result = mend(truth := noisy(clean, 4), holes).data
    assert np.abs(cv2.blur(result, (5, 5)).astype(int) - clean)[box(33, 59, 194, 48)].max() < 8
    assert 0.6 < detail(result, holes) / detail(truth, holes) < 1.4


def test_rules_and_bands_are_drawn_through():
    truth = page((255, 255, 255), "black")
    truth[90:104], truth[72], truth[:, 140:142] = (225, 235, 250), 150, 60
    holes = box(100, 60, 90, 36)
    assert np.abs(complete(truth * ~holes[..., None], holes).data.astype(int) - truth).max() <= 3


@pytest.mark.parametrize(
    "holes", [np.hypot(X % 80 - 40, Y % 90 - 45) < 7, abs(Y - 60 - X / 8) < 2], ids=["spots", "wire"]
)
def test_small_holes_get_the_grain_around_them(holes):
    truth = noisy(np.dstack([60 + Y * 0.6, 110 + Y * 0.5, 190 + Y * 0.1]), 7)
    result = complete(truth, holes)
    assert result.method == "texture" and 0.7 < detail(result.data, holes) / detail(truth, holes) < 1.3
    assert detail(complete(truth, holes, "srtd-patch").data, holes) < 0.55 * detail(truth, holes)


def test_grain_follows_brightness_and_can_be_left_out():
    truth, holes = (
        np.where(X[..., None] < 160, noisy(np.full((180, 320, 3), 50), 9), noisy(np.full((180, 320, 3), 200), 4)),
        abs(Y - 90) < 2,
    )
    result = mend(truth, holes).data
    for side in (X < 130, X > 190):
        assert 0.7 < detail(result, holes & side) / detail(truth, holes & side) < 1.3
    assert_array_equal(mend(truth, holes, grain=False).data, mend(truth, holes, "srtd-patch").data)


def test_lines_of_text_keep_the_truest_estimate_and_a_named_texture_says_so():
    truth = noisy(photo(180, 320, 60, 60), 5)
    thin = text_mask(truth.shape, "thin text")
    assert complete(truth, thin).method == "srtd-patch"
    assert "srtd-patch" in complete(truth, thin, "texture").notes[0]


def test_in_a_clip_the_grain_is_new_in_each_frame():
    still = cv2.GaussianBlur(photo(180, 320, 60, 60), (0, 0), 3)
    frames, holes = np.stack([noisy(still, 6, seed) for seed in range(6)]), box(200, 30, 50, 30)
    result = mend_video(frames, holes).data
    assert 0.7 < detail(result[4], holes) / detail(frames[4], holes) < 1.3
    assert (
        0.6 < detail(result[4].astype(int) - result[3], holes) / detail(frames[4].astype(int) - frames[3], holes) < 1.3
    )


@given(st.integers(0, 63), st.integers(0, 47), st.sampled_from(["x", "y", "xy"]))
def test_a_hole_across_the_edges_of_a_tile_is_like_any_other(right, down, wrap):
    y, x = np.indices((48, 64))
    tile = (128 + 100 * np.sin(np.pi * x / 16 + np.pi * y / 12)).astype(np.uint8)
    holes = np.roll((abs(y - 24) < 6) & (abs(x - 32) < 6), (down * ("y" in wrap), right * ("x" in wrap)), (0, 1))
    result = complete(tile * ~holes, holes, "local-dct", wrap=wrap).data
    assert_array_equal(result[~holes], tile[~holes])
    assert psnr(tile, result, holes) > 30


def test_a_border_that_is_all_holes_comes_out_seamless():
    truth, holes = photo(96, 128), np.pad(np.zeros((72, 104), bool), 12, constant_values=True)
    result = complete(truth, holes, wrap="xy").data.astype(int)
    for axis in (0, 1):
        steps = np.abs(result - np.roll(result, 1, axis)).mean(axis=(1 - axis, 2))
        assert steps[0] < 1.5 * steps[1:].mean()


def test_the_perceptual_distance_ranks_a_blur_last():
    random, holes = np.random.default_rng(0), box(40, 40, 100, 100)[..., None]
    truth, other = (cv2.GaussianBlur(random.normal(128, 60, (180, 320)), (0, 0), 1)[..., None] for _ in range(2))
    blur, copy = (np.where(holes, each, truth) for each in (128, other))
    assert psnr(truth, blur, holes) > psnr(truth, copy, holes)
    assert perceptual_distance(truth, truth, holes, 255) == 0
    assert 3 * perceptual_distance(truth, copy, holes, 255) < perceptual_distance(truth, blur, holes, 255)
