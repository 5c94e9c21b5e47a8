import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from srtd_cli import psnr
from tests.helpers import RECT, describe, make_video, panning, raw_frames
from tests.media.video.making import (
    CLIP,
    H264,
    QUICK,
    SOUND,
    clapper,
    codecs_of,
    duration,
    lags,
    starts,
    video_line,
)


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("avi", "-c:v mjpeg -q:v 1 -pix_fmt yuvj422p -c:a pcm_s16le"),
        ("mov", "-c:v prores_ks -pix_fmt yuv422p10le -c:a pcm_s24le"),
        ("mkv", "-c:v ffv1 -pix_fmt bgr0 -c:a flac"),
        ("mkv", "-c:v ffv1 -pix_fmt gray -c:a libopus"),
    ],
)
def test_a_change_to_mp4_gives_what_players_take(srtd, source, options):
    make_video(f"in.{source}", CLIP, *options.split(), inputs=SOUND)
    notes = srtd(f"complete in.{source} {QUICK} -o out.mp4").err
    assert "4:2:0" in notes and "aac" in notes
    assert codecs_of("out.mp4") == ["h264", "aac"] and re.match(r"yuv420p\((?!pc)", video_line("out.mp4")[0])
    before, after = (raw_frames(name, "rgb24", (48, 64, 3)) for name in (f"in.{source}", "out.mp4"))
    assert psnr(before, after) > 33
    assert abs(before.mean(axis=(0, 1, 2)) - after.mean(axis=(0, 1, 2))).max() < 2.5


def test_mp4_to_mp4_keeps_its_pixel_format(srtd):
    make_video("in.mp4", CLIP, "-pix_fmt", "yuv444p")
    assert not srtd(f"complete in.mp4 {QUICK}").err
    assert video_line("in.completed.mp4") == video_line("in.mp4")


@pytest.mark.parametrize("source", ["gif", "png", "webp"])
@pytest.mark.parametrize("output", ["mp4", "webm"])
def test_an_animation_becomes_video(srtd, source, output):
    first, *rest = map(Image.fromarray, panning(4, 47, 63))
    first.save(f"in.{source}", save_all=True, append_images=rest, duration=[100, 50, 200, 650], lossless=True)
    assert "64×48" in srtd(f"complete in.{source} {QUICK} -o out.{output}").err
    assert_allclose(starts(f"out.{output}"), [0, 0.1, 0.15, 0.35])
    assert duration(f"out.{output}") == 1 and video_line(f"out.{output}")[0].startswith("yuv420p")
    assert psnr(panning(4, 47, 63), raw_frames(f"out.{output}", "rgb24", (48, 64, 3))[:, :47, :63]) > 30


@pytest.mark.parametrize("output", ["gif", "png", "webp"])
def test_video_becomes_an_animation(srtd, output):
    make_video("in.mp4", panning(30), *H264.split(), rate="30", inputs=SOUND)
    assert "sound" in srtd(f"complete in.mp4 {QUICK} -o out.{output}").err
    frames, milliseconds = [], 0
    with Image.open(f"out.{output}") as result:
        for number in range(result.n_frames):
            result.seek(number)
            frames.append(np.array(result.convert("RGB")))
            milliseconds += result.info["duration"]
    assert milliseconds == pytest.approx(1000) and psnr(panning(30), np.stack(frames)) > 30


def test_frames_become_video_and_back(srtd):
    Path("shots").mkdir()
    for number, frame in enumerate(CLIP):
        Image.fromarray(frame).save(f"shots/{number}.png")
    assert "--fps" in srtd(f"complete shots --frames {QUICK} -o usual.mp4").err
    assert_allclose(starts("usual.mp4"), np.arange(10) / 25)
    srtd(f"complete shots --frames --fps 5 --rect {RECT}@1-9 --method local-dct --lossless -o out.mkv")
    assert_allclose(starts("out.mkv"), np.arange(10) / 5)
    srtd("complete out.mkv --rect 0,0,1,1@9-10 -o again")
    again = np.stack([Image.open(path) for path in sorted(Path("again").iterdir())])
    assert (again != CLIP).any(axis=(1, 2, 3)).tolist() == [False] * 5 + [True] * 5
    assert "no frame rate" in srtd(f"complete shots --frames --fps 0 {QUICK}", status=2).err


@pytest.mark.parametrize("sound", ["aac", "flac"])
def test_a_transport_stream_is_written(srtd, sound):
    clapper("in.mkv", f"{H264} -c:a {sound}")
    srtd(f"complete in.mkv {QUICK} -o out.ts")
    assert "mpegts" in describe("out.ts") and codecs_of("out.ts") == ["h264", "aac"]
    assert len(starts("out.ts")) == 40 and abs(lags("out.ts")).max() < 0.03


def test_a_lossy_animation_says_that_it_grew(srtd):
    first, *rest = map(Image.fromarray, CLIP)
    first.save("in.webp", save_all=True, append_images=rest, quality=40)
    assert "times the size" in srtd(f"complete in.webp {QUICK}").err
