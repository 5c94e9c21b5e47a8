import imageio.v3 as iio
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal

from srtd_cli import complete, psnr, random_mask, text_mask
from srtd_cli.imaging.morphology import wide_part
from tests.helpers import SAMPLES, mend, photo


def grass():
    return iio.imread(SAMPLES / "camera.png")[250:410, 392:512]


def holes_at(shape, *areas):
    holes = np.zeros(shape[:2], bool)
    for area in areas:
        holes[area] = True
    return holes


def grain(picture, holes):
    steps = np.abs(np.diff(picture.astype(float), axis=1))
    return steps[holes[:, 1:] & holes[:, :-1]].mean()


@pytest.mark.parametrize(
    "areas",
    [
        [np.s_[60:110, 35:85]],
        [np.s_[:40, :40]],
        [np.s_[130:, :]],
        [np.s_[top : top + 22, left : left + 22] for top in (10, 70, 130) for left in (15, 80)],
    ],
    ids=["middle", "corner", "band", "many"],
)
def test_grass_comes_back_as_grass(areas):
    truth = grass()
    holes = holes_at(truth.shape, *areas)
    result = complete(truth, holes)
    assert result.method == "texture" and "srtd-patch" in result.notes[0]
    assert 0.7 < grain(result.data, holes) / grain(truth, holes) < 1.4
    assert abs(result.data[holes].mean() - truth[holes].mean()) < 8


def test_a_regular_pattern_is_carried_across():
    rows, columns = np.mgrid[:144, :160]
    mortar = (rows % 12 < 2) | ((columns + rows // 12 % 2 * 12) % 24 < 2)
    bricks = np.where(mortar[..., None], (220, 220, 210), (150, 60, 40)).astype(np.uint8)
    holes = holes_at(bricks.shape, np.s_[50:95, 55:105])
    assert psnr(bricks, mend(bricks, holes).data, holes) > 22


def test_thin_holes_get_exactly_the_smooth_method():
    truth = photo(120, 160)
    thin = text_mask(truth.shape, "thin") & ~holes_at(truth.shape, np.s_[30:90, 50:110])
    assert_array_equal(complete(truth, thin, "texture").data, complete(truth, thin, "srtd-patch").data)
    both = thin | holes_at(truth.shape, np.s_[40:80, 60:100])
    textured, smooth = (complete(truth, both, method).data for method in ("texture", "srtd-patch"))
    assert_array_equal(textured[thin], smooth[thin])
    assert (textured != smooth).any()


def test_only_the_seed_changes_the_draw():
    truth = photo(120, 160)
    holes = holes_at(truth.shape, np.s_[30:90, 50:110])
    first = complete(truth, holes, threads=1).data
    assert_array_equal(complete(truth * ~holes[..., None], holes, threads=3).data, first)
    assert (complete(truth, holes, seed=1).data != first).any()


def test_too_little_to_copy_gives_the_smooth_fill_and_says_so():
    truth = photo(60, 60)
    result = complete(truth, holes_at(truth.shape, np.s_[4:-4, 4:-4]))
    assert "too little" in result.notes[0]
    assert abs(result.data.mean() - truth.mean()) < 25


def test_what_counts_as_wide():
    holes = holes_at((90, 90), np.s_[5:23, 5:80], np.s_[40:59, 40:59])
    assert_array_equal(wide_part(holes[..., None]), holes_at((90, 90), np.s_[40:59, 40:59]))
    assert not wide_part(random_mask((200, 200), 0.004)[..., None]).any()


def test_transparent_pixels_are_not_copied(srtd):
    colours = np.dstack([grass()] * 3)
    clear = holes_at(colours.shape, np.s_[:, :30])
    colours[clear] = colours[clear] * (1, 0, 0)
    colours[50:90, 60:100] = 0, 0, 255
    iio.imwrite("in.png", np.dstack([colours, ~clear * np.uint8(255)]))
    srtd("complete in.png --rect 60,50,40,40 -o out.png")
    result = iio.imread("out.png").astype(int)
    assert_array_equal(result[..., 3] == 0, clear)
    assert np.ptp(result[50:90, 60:100, :3], axis=2).max() < 8


def test_measurements_never_get_texture_unasked(srtd):
    grey, colour = grass().astype(np.uint16) * 257, photo(160, 120).astype(np.uint16) * 257
    tifffile.imwrite("grey.tif", grey)
    tifffile.imwrite("colour.tif", colour)
    tifffile.imwrite("float.tif", np.float32(colour / 65535), photometric="rgb")
    tifffile.imwrite("map.tif", grass(), extratags=[(33550, "d", 3, (1, 1, 0), True)])
    np.save("array.npy", grass())
    names = "grey.tif", "float.tif", "map.tif", "array.npy", "colour.tif"
    runs = [srtd(f"complete {name} --rect 40,40,30,30 --json") for name in names]
    assert [run.rows[0]["method"] for run in runs] == [*["auto"] * 4, "texture"]
    assert "copied from elsewhere" in runs[-1].err
    assert (
        srtd("complete grey.tif --rect 40,40,30,30 --method texture -o asked.tif --json").rows[0]["method"] == "texture"
    )
    assert complete(grey, holes_at(grey.shape, np.s_[40:70, 40:70])).method == "auto"
