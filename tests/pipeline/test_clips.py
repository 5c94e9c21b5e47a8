import contextlib
import os
import signal
import subprocess
import time
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import psutil
import pytest
from numpy.testing import assert_array_equal

from srtd_cli import complete_video, psnr, random_mask
from srtd_cli.solver.methods import BUILT_IN
from tests.helpers import COMMAND, PATIENCE, RECT, checksums, hole_mask, make_video, panning, raw_frames


def lossless(name, clip, pixel_format="bgr0"):
    return make_video(name, clip, "-c:v", "ffv1", "-pix_fmt", pixel_format)


@pytest.mark.parametrize("mask", ["m.mkv", "masks", "m.npy"])
@pytest.mark.parametrize("flag", ["", "--per-channel"])
def test_a_random_mask_in_every_form(srtd, mask, flag):
    clip = panning(11, 32, 40)
    lossless("in.mkv", clip)
    srtd(f"mask in.mkv --keep 0.4 {flag} -o {mask} --damaged damaged.mkv")
    holes = random_mask(clip.shape, 0.4, per_channel=bool(flag))
    assert_array_equal(raw_frames("damaged.mkv", "rgb24", (32, 40, 3)), clip * ~holes)
    row = srtd(f"complete damaged.mkv -m {mask} --lossless -o out.mkv --truth in.mkv --json").rows[0]
    result = raw_frames("out.mkv", "rgb24", (32, 40, 3))
    assert_array_equal(result, complete_video(clip, holes).data)
    assert row["psnr_missing"] == pytest.approx(psnr(clip, result, holes))
    *frames, whole = srtd(f"psnr in.mkv out.mkv -m {mask} --per-frame --json").rows
    assert [frame["psnr_missing"] for frame in frames] == pytest.approx(list(map(psnr, clip, result, holes)))
    assert whole.pop("psnr_mean_of_frames") == pytest.approx(np.mean(list(map(psnr, clip, result))))
    assert whole == {key: pytest.approx(row[key]) for key in ("psnr_missing", "psnr_whole", "ssim")}


@pytest.mark.parametrize("method", BUILT_IN)
def test_sampled_yuv_comes_back_in_colour(srtd, method):
    lossless("in.mkv", panning(8), "yuv420p")
    srtd("mask in.mkv --keep 35% -o m.mkv --damaged damaged.mkv")
    srtd(f"complete damaged.mkv -m m.mkv --method {method} --lossless -o out.mkv")
    before, after = (raw_frames(name, "yuv420p", (72, 64)) for name in ("in.mkv", "out.mkv"))
    assert psnr(before[:, 48:], after[:, 48:]) > 40 and psnr(before[:, :48], after[:, :48]) > 23


def test_chunks_meet_without_a_jump(srtd):
    clip = panning(110, 48, 64)[..., :1].repeat(3, axis=3)
    lossless("in.mkv", clip, "gray")
    srtd("complete in.mkv --rect 20,16,16,12 --lossless -o out.mkv")
    holes = np.zeros((48, 64), bool)
    holes[16:28, 20:36] = True
    truth, chunked = (raw_frames(name, "gray", (48, 64)) for name in ("in.mkv", "out.mkv"))
    assert_array_equal(chunked[:, ~holes], truth[:, ~holes])
    steps = [
        abs(np.diff(each[:, holes].astype(int), axis=0)).mean(axis=1)
        for each in (chunked, complete_video(truth, holes).data, truth)
    ]
    assert (steps[0] - steps[1]).max() < 1
    assert steps[0].mean() < steps[2].mean()  # no flicker: the fill moves less than the scene did


def test_a_folder_of_frames_sorts_by_number(srtd):
    clip, masks = panning(11, 32, 40), np.zeros((11, 32, 40), np.uint8)
    masks[1] = hole_mask() * 255
    for folder, pictures in (("frames", clip), ("masks", masks)):
        Path(folder).mkdir()
        for number, each in enumerate(pictures, 1):
            iio.imwrite(f"{folder}/{number}.png" if folder == "frames" else f"{folder}/m{number:03}.png", each)
    srtd("complete frames --frames -m masks --preview p.png")
    result = np.stack([iio.imread(f"frames.completed/{number}.png") for number in range(1, 12)])
    assert_array_equal(result, complete_video(clip, masks).data)
    assert_array_equal(iio.imread("p.png")[:, -40:], result[1])
    Path("masks/m011.png").unlink()
    assert "1 of its 11 frames have no mask" in srtd("complete frames --frames -m masks -o other").err


def test_a_colour_key_follows_the_overlay(srtd):
    clip = panning(6)
    marked = clip.copy()
    for index in range(3, 6):
        marked[index, 10:16, 6 * index : 6 * index + 6] = 0, 255, 0
    lossless("in.mkv", marked, "yuv444p")
    srtd("complete in.mkv --mask-color lime --lossless -o out.mkv")
    assert checksums("out.mkv")[:3] == checksums("in.mkv")[:3]
    assert psnr(clip, raw_frames("out.mkv", "rgb24", (48, 64, 3))) > 38


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize(("victim", "status"), [("ctrl-c", 130), ("term", 143), ("encoder", 1)])
def test_being_stopped_leaves_nothing_behind(srtd, victim, status):
    lossless("in.mkv", np.tile(panning(50), (40, 1, 1, 1)))
    job = subprocess.Popen(
        [*COMMAND, "complete", "in.mkv", "--rect", RECT], stderr=subprocess.PIPE, text=True, start_new_session=True
    )
    encoders = []
    while not encoders:
        assert job.poll() is None
        with contextlib.suppress(psutil.Error):
            children = psutil.Process(job.pid).children()
            encoders = [child for child in children if {"pipe:0", "-map_chapters"} <= set(child.cmdline())]
        time.sleep(0.1)
    if victim == "encoder":
        encoders[0].kill()
    elif victim == "term":
        job.terminate()
    else:
        os.killpg(job.pid, signal.SIGINT)
    errors = job.communicate(timeout=PATIENCE)[1]
    assert job.returncode == status and "Traceback" not in errors
    assert victim != "encoder" or "signal 9" in errors
    assert [path.name for path in Path().iterdir()] == ["in.mkv"]
    assert not encoders[0].is_running()


@pytest.mark.parametrize("options", ["-c:v ffv1 -vf scale=out_range=tv,format=gray", "-pix_fmt yuv420p -crf 25"])
def test_the_black_frames_of_a_mask_video_have_no_holes(srtd, options):
    masks = np.zeros((4, 32, 40, 3), np.uint8)
    masks[2, hole_mask()] = 255
    make_video("m.mkv", masks, *options.split())
    lossless("in.mkv", panning(4, 32, 40))
    srtd("mask in.mkv -m m.mkv -o holes.npy")
    assert_array_equal(np.load("holes.npy"), masks[..., :1] > 0)


def test_a_thing_that_outlasts_its_rectangle_is_not_put_back(srtd):
    clip = np.stack([panning(1)[0]] * 12)
    clip[:, 18:28, 22:42] = 0, 0, 255
    lossless("in.mkv", clip)
    assert (
        "also there before or after" in srtd("complete in.mkv --rect 18,14,28,18@0.16-0.32 --lossless -o out.mkv").err
    )
    blue = raw_frames("out.mkv", "rgb24", (48, 64, 3))[:, 18:28, 22:42, 2].mean(axis=(1, 2))
    assert (blue < 160).tolist() == [False] * 4 + [True] * 4 + [False] * 4
