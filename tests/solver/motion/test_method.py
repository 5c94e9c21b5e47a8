import imageio.v3 as iio
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage

from srtd_cli import complete_video, psnr, random_mask
from tests.helpers import SAMPLES, make_video, mend_video, photo, raw_frames

LOGO = np.zeros((96, 128), bool)
LOGO[34:58, 50:80] = True


def pan(frames, speed, size=(96, 128)):
    scene = photo(size[0], 451, 90, 0).astype(np.float32)
    shots = (ndimage.shift(scene, (0, -20 - speed * index, 0), mode="nearest")[:, : size[1]] for index in range(frames))
    return np.stack(list(shots)).round().clip(0, 255).astype(np.uint8)


def still_grass(frames):
    return np.stack([iio.imread(SAMPLES / "camera.png")[300:396, 384:512]] * frames)


def test_a_pan_shows_what_a_logo_hides():
    truth = pan(20, 3.3)
    result = complete_video(truth, LOGO, threads=1)
    assert (result.method, result.notes) == ("motion", ()) and result.seen_fraction > 0.99
    assert psnr(truth, result.data, LOGO) > 36
    assert_array_equal(complete_video(truth * ~LOGO[..., None], LOGO, threads=3).data, result.data)


def test_a_slow_pan_draws_on_frames_seconds_away():
    truth = pan(90, 0.4)
    assert psnr(truth[:5], mend_video(truth, LOGO).data[:5], LOGO) > 31


def test_a_subtitle_is_filled_from_before_it_came():
    truth, holes = still_grass(12), np.zeros((12, 96, 128), bool)
    holes[3:] = LOGO
    assert psnr(truth, mend_video(truth, holes).data, holes) > 38


def test_what_no_frame_saw_holds_still_and_follows_the_light():
    light = np.interp(np.arange(60), (30, 59), (1, 1.25))[:, None, None]
    truth = (still_grass(60) * light).clip(0, 255).astype(np.uint8)
    result = complete_video(truth, LOGO)
    fill = result.data[:, LOGO].astype(float)
    assert result.seen_fraction < 0.1 and "plausible" in result.notes[0]
    assert fill[0].std() > 0.6 * truth[0, LOGO].std()
    assert np.abs(np.diff(fill[:28], axis=0)).mean() < 0.2
    assert fill[-1].mean() / fill[0].mean() == pytest.approx(1.25, abs=0.03)
    assert np.corrcoef(fill[0], fill[-1])[0, 1] > 0.9


def test_measurements_get_the_smooth_fill_there():
    truth = still_grass(6).astype(np.float32)
    result = complete_video(truth, LOGO, "motion")
    assert "texture" not in " ".join(result.notes) and result.data[0, LOGO].std() < 0.6 * truth[0, LOGO].std()
    assert complete_video(truth, LOGO).method == "local-dct"


def test_nothing_is_taken_across_a_cut():
    red, blue = pan(6, 0) * np.uint8([1, 0, 0]), pan(6, 0) * np.uint8([0, 0, 1])
    holes = np.zeros((12, 96, 128), bool)
    holes[6:] = LOGO
    assert mend_video(np.concatenate([red, blue]), holes).data[6:, ..., 0].max() < 3


def test_sampling_gets_what_the_best_local_method_gives():
    truth = pan(6, 1, (40, 48))
    holes = random_mask(truth.shape, 0.4)
    assert_array_equal(mend_video(truth, holes).data, mend_video(truth, holes, "srtd-patch").data)


def test_lost_frames_are_drawn_along_the_motion():
    truth, holes = pan(8, 4.5), np.zeros((8, 96, 128), bool)
    holes[3:5] = True
    assert psnr(truth, mend_video(truth, holes).data, holes) > 34


@pytest.mark.parametrize(("pixel_format", "zoom"), [("yuv420p", 1), ("yuv420p10le", 1), ("yuv420p", 6)])
def test_a_file_is_mended_on_its_native_planes(srtd, pixel_format, zoom):
    make_video("in.mkv", pan(14, 3.3), "-vf", f"scale=iw*{zoom}:-1", "-pix_fmt", pixel_format, "-c:v", "ffv1")
    rect = ",".join(str(zoom * number) for number in (51, 35, 20, 20))
    (row,) = srtd(f"complete in.mkv --rect {rect} --lossless --truth in.mkv --json").rows
    assert row["method"] == "motion" and row["seen_fraction"] > 0.99 and row["psnr_missing"] > 37
    before, after = (raw_frames(name, "rgb24", (96 * zoom, 128 * zoom, 3)) for name in ("in.mkv", "in.completed.mkv"))
    assert_array_equal(before[:, :, : 44 * zoom], after[:, :, : 44 * zoom])
