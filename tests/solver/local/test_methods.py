import imageio.v3 as iio
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from srtd_cli import complete, complete_video, psnr, random_mask, text_mask
from srtd_cli.imaging.regions import find_regions
from srtd_cli.solver.local import tiles
from tests.helpers import SAMPLES, mend, mend_video, panning, photo

LOCAL = ["local-dct", "srtd-patch"]


@pytest.mark.parametrize("kind", ["entries", "pixels", "text"])
def test_the_local_methods_beat_fsr_and_the_paper(kind):
    truths = [iio.imread(SAMPLES / f"{name}.png")[70:150, 120:220] for name in ("astronaut", "chelsea", "coffee")]
    holes = text_mask((80, 100), "Some words", font_size=20)
    if kind != "text":
        holes = random_mask((80, 100, 3), 0.3, per_channel=kind == "entries")
    fsr, paper, blocks, patches = (
        sum(psnr(truth, complete(truth, holes, name).data, holes) for truth in truths)
        for name in ["fsr", "srtd", *LOCAL]
    )
    assert patches > blocks > max(fsr, paper)


@pytest.mark.parametrize("method", [*LOCAL, "srtd", "ttnns", "mtnn"])
def test_threads_make_no_difference(method, monkeypatch):
    truth = photo(150, 120).astype(np.float32)
    holes = random_mask(truth.shape, 0.6)
    holes[40:90, 30:80] = True
    for tile in (640, 64):
        monkeypatch.setattr(tiles, "PICTURE_TILE", (1, tile, tile))
        results = [mend(truth, holes, method, threads=threads) for threads in (1, 2, 5)]
        for result in results[1:]:
            assert_array_equal(result.data, results[0].data)
            assert result.history == results[0].history


@pytest.mark.parametrize("wide", [False, True])
def test_tiles_leave_no_seam(wide, monkeypatch):
    truth = photo(260, 300, 20, 60)
    holes = np.zeros(truth.shape[:2], bool) if wide else random_mask(truth.shape[:2], 0.4)
    holes[50:210, 50:250] |= wide
    whole = mend(truth, holes, "local-dct").data.astype(float)
    monkeypatch.setattr(tiles, "PICTURE_TILE", (1, 150, 150))
    difference = mend(truth, holes, "local-dct").data - whole
    assert abs(difference[60:200, 149] - difference[60:200, 150]).mean() < 0.6
    assert abs(difference[129, 60:240] - difference[130, 60:240]).mean() < 0.6


@pytest.mark.parametrize("method", LOCAL)
def test_a_wide_hole_in_a_gradient_has_no_grey_core(method):
    rows, columns = np.indices((260, 300))
    truth = np.stack([30 + 0.7 * rows, 240 - 0.6 * columns, 20 + 0.1 * (rows + columns)], axis=2).astype(np.uint8)
    holes = np.zeros((260, 300), bool)
    holes[50:200, 60:240] = True
    assert abs(mend(truth, holes, method).data.astype(int) - truth).max() <= 14


def test_regions_follow_the_holes():
    holes = np.zeros((1, 3000, 3000, 1), bool)
    holes[0, 10:20, 30:50] = holes[0, 2900, 2800] = True
    assert find_regions(holes) == [np.s_[0:1, 10:20, 30:50], np.s_[0:1, 2900:2901, 2800:2801]]


def test_neighbouring_frames_help():
    clip = panning(16)
    holes = random_mask(clip.shape, 0.3)
    alone = np.stack([complete(frame, gaps, "local-dct").data for frame, gaps in zip(clip, holes, strict=True)])
    blocks, patches = (psnr(clip, complete_video(clip, holes, name).data, holes) for name in LOCAL)
    assert patches > blocks > psnr(clip, alone, holes) + 3


def test_a_lost_frame_and_a_blotch_come_from_their_neighbours():
    clip = np.stack([photo(64, 80)] * 12)
    holes = np.zeros(clip.shape[:3], bool)
    holes[3] = holes[8, 20:40, 20:50] = True
    result = mend_video(clip, holes).data
    assert psnr(clip[3], result[3]) > 33
    assert psnr(clip[8], result[8], holes[8]) > 33


@pytest.mark.parametrize("method", ["local-dct", "srtd"])
def test_nothing_crosses_a_scene_cut(method):
    first, second = panning(9), 255 - panning(9)[:, ::-1]
    holes = random_mask((18, 48, 64, 3), 0.3)
    joined = mend_video(np.concatenate([first, second]), holes, method).data
    assert_array_equal(joined[:9], mend_video(first, holes[:9], method).data)


@pytest.mark.parametrize("method", LOCAL)
@pytest.mark.parametrize("size", [(6, 150), (16, 80), (40, 40), (60, 100)])
def test_a_smooth_sky_stays_smooth(method, size):
    rows, columns = np.indices((200, 260))
    truth = np.dstack([rows, 0.9 * columns, 100 + 0 * rows]).astype(np.uint8)
    holes = np.zeros((200, 260), bool)
    holes[120:, 20:][: size[0], : size[1]] = True
    holes[112:114] = True  # a scratch beside it, which is filled in a stage of its own
    assert abs(mend(truth, holes, method).data.astype(int) - truth).max() <= 5


def test_very_few_entries_still_tell_of_the_other_channels():
    truth = photo(96, 96)
    holes = np.random.default_rng(0).random(truth.shape) > 0.08
    apart = np.dstack([complete(truth[..., channel], holes[..., channel], "local-dct").data for channel in range(3)])
    assert psnr(truth, complete(truth, holes, "local-dct").data) > psnr(truth, apart) + 1


@pytest.mark.parametrize(("method", "most_error"), [("local-dct", 3), ("motion", 5)])
@pytest.mark.parametrize("size", [(3, 100), (16, 60), (50, 80)])
def test_a_logo_on_a_still_sky_does_not_flicker(size, method, most_error):
    sky = np.indices((130, 140))[0].astype(np.uint8) + 40
    holes = np.zeros(sky.shape, bool)
    holes[40:, 20:][: size[0], : size[1]] = True
    result = mend_video(np.stack([sky] * 10), holes, method).data.astype(int)
    assert abs(result - sky).max() <= most_error
    assert abs(np.diff(result[:, holes], axis=0)).mean() < 0.1
