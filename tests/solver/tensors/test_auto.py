import imageio.v3 as iio
import numpy as np
import pytest
import scipy.io
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter, label

from srtd_cli import complete, complete_video
from srtd_cli.solver.tensors import tiles
from srtd_cli.solver.tensors.holdout import hidden_like
from srtd_cli.solver.tproduct import t_product

normal = np.random.default_rng(0).normal
EXACT = {
    "tubal rank 3": t_product(normal(size=(30, 3, 8)), normal(size=(3, 32, 8))),
    "the same, tubes first": t_product(normal(size=(30, 3, 8)), normal(size=(3, 32, 8))).transpose(2, 0, 1),
    "CP rank 4": np.einsum("ir,jr,kr->ijk", *(normal(size=(length, 4)) for length in (24, 22, 20))),
    "matrix rank 5": normal(size=(70, 5)) @ normal(size=(5, 60)),
}


def counts(shape=(14, 12, 30)):
    """Like traffic: stations, days and a smooth course of the day."""
    random = np.random.default_rng(1)
    courses = gaussian_filter(random.random((shape[2], 3)) ** 4, (2, 0))
    return (
        random.poisson(
            900 * np.einsum("ir,jr,kr->ijk", random.random((shape[0], 3)), random.random((shape[1], 3)), courses)
        )
        * 1.0
    )


def rmse(filled, truth, holes):
    return np.sqrt(np.mean((filled - truth)[holes] ** 2))


@pytest.mark.parametrize("name", EXACT)
def test_low_rank_data_comes_back_exactly(name):
    truth = EXACT[name]
    holes = np.random.default_rng(1).random(truth.shape) < 0.5
    assert rmse(complete(truth * ~holes, holes).data, truth, holes) < 1e-3 * truth.std()


@pytest.mark.parametrize("drawn", [(14, 12, 30), (14, 12, 1)])
def test_it_knows_its_error_whatever_the_order_and_the_unit(drawn):
    truth = counts()
    holes = np.broadcast_to(np.random.default_rng(2).random(drawn) < 0.3, truth.shape)
    result = complete(truth * ~holes, holes)
    error = rmse(result.data, truth, holes)
    assert result.method == "auto" and sum(result.chosen.values()) == pytest.approx(1, abs=1e-3)
    assert 0.7 < result.holdout_rmse / error < 1.5
    assert error < 0.9 * rmse(complete(truth, holes, "local-dct").data, truth, holes)
    turned = complete(1e4 * truth.transpose(2, 0, 1) + 273, holes.transpose(2, 0, 1)).data.transpose(1, 2, 0)
    assert rmse((turned - 273) / 1e4, truth, holes) == pytest.approx(error, rel=0.05)


def test_a_picture_of_heights_gets_the_picture_method():
    heights = np.abs(gaussian_filter(normal(size=(70, 90)), 2)).astype("f4") * 900
    holes = np.random.default_rng(0).random(heights.shape) < 0.5
    result = complete(heights, holes)
    assert result.chosen == {"srtd-patch": 1}
    assert_array_equal(result.data, complete(heights, holes, "srtd-patch").data)


def test_hidden_entries_have_the_holes_pattern():
    random = np.random.default_rng(0)
    fibres = np.broadcast_to(random.random((20, 1, 15)) < 0.3, (20, 30, 15))
    hidden, _ = hidden_like(fibres, 0)
    assert (hidden.all(axis=1) == hidden.any(axis=1)).all() and 0.1 <= hidden.sum() / (~fibres).sum() < 0.21
    gaps = np.repeat(random.random((100, 5)) < 0.1, 8, axis=0)
    hidden, _ = hidden_like(gaps, 0)
    assert not (hidden & gaps).any() and 6 < hidden.sum() / label(hidden, [[0, 1, 0]] * 3)[1] < 13


@pytest.mark.parametrize("method", ["auto", "kriging"])
def test_tiles_cost_little_and_a_tile_may_have_nothing_known(method, monkeypatch):
    truth = counts((14, 12, 120))
    holes = np.random.default_rng(0).random(truth.shape) < 0.4
    whole = rmse(complete(truth, holes, method).data, truth, holes)
    monkeypatch.setattr(tiles, "MOST_SIDES", 50)
    assert rmse(complete(truth, holes, method).data, truth, holes) < 1.2 * whole
    wide = holes | (abs(np.arange(120) - 60) < 30)
    assert rmse(complete(truth * ~wide, wide, method).data, truth, wide) < 0.7 * rmse(0, truth, wide)


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_each_sensor_keeps_its_scale(order):
    time = np.arange(400)[:, None]
    truth = [1013, 12, 0.6, 4e5, -3] + np.sin(time / [60, 15, 21, 33, 9]) * [8, 6, 0.01, 2e4, 1]
    holes = np.repeat(np.random.default_rng(0).random((80, 5)) < 0.08, 5, axis=0)
    filled = complete(np.where(holes, np.nan, truth).transpose(order)).data.transpose(order)
    assert (abs(filled - truth) / np.ptp(truth, axis=0)).max() < 0.15


@pytest.mark.parametrize("name", ["plain.tif", "palette.tif", "grey.png", "floats.npy"])
def test_a_map_of_classes_gets_its_own_codes(srtd, name):
    codes = np.array([11, 21, 41, 82, 90], "u1")
    truth = codes[gaussian_filter(normal(size=(5, 60, 80)), (0, 7, 7)).argmax(axis=0)]
    holes = gaussian_filter(normal(size=truth.shape), 2) > 0.15
    damaged, colours = truth * ~holes, np.arange(768, dtype="u2").reshape(3, 256)
    if name.endswith(".tif"):
        palette = {"photometric": "palette", "colormap": colours} if "palette" in name else {}
        tifffile.imwrite(name, damaged, extratags=[(42113, "s", 0, "0")], **palette)
    else:
        np.save(name, damaged * 1.0) if name.endswith(".npy") else iio.imwrite(name, damaged)
    srtd(f"complete {name} --mask-value {'nodata' if name.endswith('.tif') else 0} -o out.{name}")
    filled = {"tif": tifffile.imread, "png": iio.imread, "npy": np.load}[name[-3:]](f"out.{name}")
    assert set(filled.ravel()) <= set(codes) and (filled == truth)[holes].mean() > 0.75
    if "palette" in name:
        with tifffile.TiffFile(f"out.{name}") as file:
            assert_array_equal(file.pages[0].colormap, colours)


def test_rounded_heights_are_no_classes():
    heights = (gaussian_filter(normal(size=(120, 120)), 14) * 300).round().astype("i2")
    assert "nearest" not in complete(heights, np.random.default_rng(0).random(heights.shape) < 0.3).chosen


@pytest.mark.parametrize("name", ["in.npy", "in.mat"])
@pytest.mark.parametrize("shape", [(7, 6, 5, 8), (4, 5, 3, 6, 7)])
def test_a_file_of_many_axes_gets_what_python_gives(srtd, name, shape):
    truth = np.prod(np.meshgrid(*(1 + normal(size=length) ** 2 for length in shape), indexing="ij"), axis=0)
    data = np.where(np.random.default_rng(0).random(shape) < 0.3, np.nan, truth)
    np.save(name, data) if name == "in.npy" else scipy.io.savemat(name, {"x": data})
    (row,) = srtd(f"complete {name} -o out.{name} --json").rows
    filled, result = (
        np.load(f"out.{name}") if name == "in.npy" else scipy.io.loadmat(f"out.{name}")["x"],
        complete(data),
    )
    assert row["method"] == "auto" and row["chosen"].keys() == result.chosen.keys()
    assert_allclose(filled, result.data, rtol=1e-2)
    assert np.linalg.norm(filled - truth) < 0.05 * np.linalg.norm(truth)


def test_clips_keep_their_method(srtd):
    clip = np.where(np.random.default_rng(0).random((4, 12, 12, 1)) < 0.2, np.nan, normal(size=(4, 12, 12, 3)))
    np.save("clip.npy", clip)
    assert srtd("complete clip.npy --json").rows[0]["method"] == complete_video(clip).method == "local-dct"
