import json
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from srtd_cli import complete, complete_video, random_mask, text_mask
from srtd_cli.solver.error_map.model import refitted
from srtd_cli.solver.methods import METHODS
from tests.helpers import RECT, hole_mask, make_video, mend, panning, photo, raw_frames

PICTURE = photo(160, 220, 60, 100)
HOLES = {
    "entries": random_mask(PICTURE.shape, 0.3, 0, per_channel=True),
    "pixels": random_mask(PICTURE.shape, 0.3, 0),
    "text": np.repeat(text_mask(PICTURE.shape, "How far to trust", font_size=20)[..., None], 3, 2),
}


def errors_and_bounds(truth, result, holes):
    holes = np.broadcast_to(holes, truth.shape)
    assert result.error_map.shape == truth.shape and not result.error_map[~holes].any()
    return np.abs(result.data.astype(float) - truth)[holes], result.error_map[holes]


@pytest.mark.parametrize("kind", HOLES)
def test_the_bound_holds_nine_times_in_ten_and_points_at_the_worst(kind):
    result = complete(PICTURE, HOLES[kind], "local-dct", error_map=True)
    assert_array_equal(result.data, complete(PICTURE, HOLES[kind], "local-dct").data)
    errors, bounds = errors_and_bounds(PICTURE, result, HOLES[kind])
    assert 0.84 < (errors <= bounds).mean() < 0.95
    assert (
        np.square(errors[bounds > np.quantile(bounds, 0.8)]).sum() > 0.35 * np.square(errors).sum()
    )  # fur errs evenly


def test_the_same_holes_get_the_same_map_however_they_are_given():
    flat, deep = (
        mend(PICTURE, holes, "local-dct", error_map=True) for holes in (HOLES["pixels"][..., 0], HOLES["pixels"])
    )
    assert_array_equal(flat.error_map, deep.error_map)


@pytest.mark.parametrize("deviation", [1e-6, 3e4])
def test_for_pure_noise_the_bound_is_that_of_the_noise(deviation):
    noise = np.random.default_rng(0).normal(7, deviation, (120, 160))
    result = complete(noise, HOLES["text"][:120, :160, 0], "local-dct", error_map=True)
    errors, bounds = errors_and_bounds(noise, result, HOLES["text"][:120, :160, 0])
    assert 0.84 < (errors <= bounds).mean() < 0.95 and 1.5 < np.median(bounds) / deviation < 2.3


@pytest.mark.parametrize("method", METHODS)
def test_every_method(method):
    truth, holes = PICTURE[:64, :80], HOLES["pixels"][:64, :80]
    errors, bounds = errors_and_bounds(truth, complete(truth, holes, method, error_map=True), holes)
    assert 0.8 < (errors <= bounds).mean() < 0.98


def test_a_deep_array_with_a_lost_slice():
    cube = np.moveaxis(panning(12)[..., 0], 0, 2).astype(np.float32)
    holes = np.broadcast_to(np.arange(12) == 6, cube.shape)
    errors, bounds = errors_and_bounds(cube, complete(cube, holes, error_map=True), holes)
    assert 0.75 < (errors <= bounds).mean() < 0.98


def test_with_too_little_known_a_note_says_so():
    holes = np.ones((8, 8), bool)
    holes[0, :3] = False
    result = complete(PICTURE[:8, :8], holes, error_map=True)
    assert "too little is known" in result.notes[-1] and result.error_map[holes].min() > 0
    assert complete(PICTURE[:8, :8], holes).error_map is None


@given(st.integers(1, 3), st.integers(1, 24), st.integers(2, 24), st.sampled_from([1, 3, 6]), st.floats(0.02, 0.9))
def test_any_shape_gets_finite_bounds_in_its_holes(frames, height, width, channels, share):
    random = np.random.default_rng(0)
    data, holes = random.random((frames, height, width, channels)), random.random((frames, height, width, 1)) < share
    holes[:, 0, 0] = False
    bounds = complete_video(data, holes, "local-dct", error_map=True).error_map
    assert np.isfinite(bounds).all() and ((bounds > 0) == holes).all()


def test_the_fit_finds_the_weights_of_laplace_errors():
    random = np.random.default_rng(0)
    rows = np.c_[random.normal(size=(40_000, 2)), np.ones(40_000)]
    errors = random.exponential(np.exp(rows @ (0.5, -0.3, 0)))
    assert_allclose(refitted(rows, errors, np.zeros(3), 1e-4)[:2], (0.5, -0.3), atol=0.02)


def test_files_and_the_report(srtd, picture):
    line = "complete in.png -m mask.png --overwrite --json --error-map"
    (row,) = srtd(f"{line} e.npy --preview p.png").rows
    bounds = np.load("e.npy")
    assert bounds.shape == picture.shape and row["error_bound"] == pytest.approx(bounds[hole_mask()].mean(), 1e-4)
    assert iio.imread("p.png").shape == (32, 3 * 40 + 16, 3)
    srtd(f"{line} e.tif"), srtd(f"{line} e.fits")
    assert_array_equal(tifffile.imread("e.tif"), bounds)
    assert "palest yellow" in srtd(f"{line} e.png").err
    assert_array_equal(iio.imread("e.png").any(axis=2), hole_mask())
    assert ".npy, .tif or .fits" in srtd(f"{line} e.jpg", status=1).err


def test_a_clip_and_a_batch(srtd, picture):
    make_video("in.mkv", panning(20), "-c:v", "ffv1", "-pix_fmt", "yuv420p")
    srtd(f"complete in.mkv --rect {RECT} --error-map e.npy")
    assert (np.load("e.npy") > 0).all(axis=3).tolist() == [hole_mask((48, 64)).tolist()] * 20
    srtd(f"complete in.mkv in.png --rect {RECT} -o out --error-map maps --report r.json --method local-dct")
    assert sorted(path.name for path in Path("maps").iterdir()) == ["in.mkv.error.mkv", "in.png.error.npy"]
    assert raw_frames("maps/in.mkv.error.mkv", "rgb24", (48, 64, 3)).any(axis=3).sum() == 20 * 20
    assert all(row["error_bound"] > 0 for row in json.loads(Path("r.json").read_text()))
