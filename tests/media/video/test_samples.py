import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from tests.helpers import RECT, describe, ffmpeg, hole_mask, make_video, panning, raw_frames
from tests.media.video.making import (
    CLIP,
    H264,
    QUICK,
    video_line,
)


@pytest.mark.parametrize(
    "pixel_format",
    [
        "gray",
        "gray16le",
        "yuv420p",
        "yuv410p",
        "yuv411p",
        "yuv440p",
        "yuv422p10le",
        "yuv444p12le",
        "yuva420p",
        "bgr0",
        "bgra",
        "gbrp10le",
    ],
)
def test_every_sample_outside_the_holes_is_kept(srtd, pixel_format):
    source = make_video("in.mkv", panning(4, 33, 47), "-c:v", "ffv1", "-pix_fmt", pixel_format)
    srtd("complete in.mkv --rect 8,4,8,8 --lossless -o out.mkv")
    assert video_line("out.mkv") == video_line(source)
    exact = ["-vf", "scale=flags=neighbor+full_chroma_int+accurate_rnd"]
    wide = "rgba64le" if "g" in pixel_format.removeprefix("gray") else "yuva444p16le"
    before, after = (
        np.frombuffer(ffmpeg("-i", path, *exact, "-pix_fmt", wide, "-f", "rawvideo", "-").stdout, "u2")
        for path in (source, "out.mkv")
    )
    changed = (
        (before != after).reshape(4, 33, 47, 4).any(axis=(0, 3))
        if wide == "rgba64le"
        else (before != after).reshape(16, 33, 47).any(axis=0)
    )
    assert changed[4:12, 8:16].mean() > 0.9
    changed[3:13, 7:17] = False  # stretching odd-sized chroma can move a sample by one pixel
    assert not changed.any()


@pytest.mark.parametrize("suffix", ["mp4", "mov", "mkv", "webm", "avi"])
def test_odd_sizes(srtd, suffix):
    make_video("in.mkv", panning(3, 33, 47), "-c:v", "ffv1", "-pix_fmt", "yuv420p")
    srtd(f"complete in.mkv --rect {RECT} -o out.{suffix}")
    assert re.search(r"yuv420p.*47x33", video_line(f"out.{suffix}")[0])


@pytest.mark.parametrize("suffix", ["mp4", "mkv"])
def test_colour_tags_depth_and_aspect(srtd, suffix):
    tags = "setparams=range=pc:colorspace=bt2020nc:color_primaries=bt2020:color_trc=smpte2084,setsar=4/3"
    make_video("plain.mkv", CLIP, "-vf", f"format=yuv420p10le,{tags}", "-c:v", "ffv1")
    mastering = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)"
    ffmpeg(
        "-mastering_display",
        mastering,
        "-content_light",
        "1000,400",
        "-i",
        "plain.mkv",
        "-c:v",
        "libx265",
        f"in.{suffix}",
    )
    srtd(f"complete in.{suffix} --rect {RECT} -o out.{suffix}")
    assert video_line(f"out.{suffix}") == video_line(f"in.{suffix}")
    for words in ("bt2020nc/bt2020/smpte2084", "SAR 4:3", "MaxCLL=1000", "r(0.6800,0.3200)"):
        assert words in describe(f"out.{suffix}")


@pytest.mark.parametrize("angle", [0, 90, 180, 270])
@pytest.mark.parametrize("flip", [[], ["-display_hflip"]])
def test_a_rectangle_refers_to_the_displayed_video(srtd, angle, flip):
    make_video("plain.mp4", CLIP[:2], "-pix_fmt", "yuv420p")
    ffmpeg("-display_rotation", angle, *flip, "-i", "plain.mp4", "-c", "copy", "in.mp4")
    srtd(f"complete in.mp4 --rect {RECT} --lossless -o out.mp4")
    shape = (64, 48) if angle % 180 else (48, 64)
    changed = (raw_frames("in.mp4", "gray", shape) != raw_frames("out.mp4", "gray", shape)).any(axis=0)
    assert changed.any() and not changed[~hole_mask(shape)].any()
    assert "64x48" in describe("out.mp4")


def test_an_overlay_leaves_no_colour_behind(srtd):
    clip = np.full((4, 48, 64, 3), 120, np.uint8)
    clip[:, 7:12, 9:14] = 255, 0, 0
    make_video("in.mkv", clip, "-vf", "scale=flags=area", "-c:v", "ffv1", "-pix_fmt", "yuv420p")
    srtd("complete in.mkv --rect 9,7,5,5 --lossless -o out.mkv")
    assert abs(raw_frames("out.mkv", "rgb24", (48, 64, 3)).astype(int) - 120).max() <= 2


def test_an_anamorphic_clip_names_both_sizes_and_takes_either_mask(srtd):
    make_video("in.mp4", CLIP, "-vf", "setsar=2", *H264.split())
    Image.fromarray(hole_mask((48, 64)).repeat(2, axis=1)).save("wide.png")
    notes = srtd("mask in.mp4 -m wide.png --fit-mask -o holes.png").err
    assert "64×48" in notes and "128×48" in notes
    assert_array_equal(np.array(Image.open("holes.png")) > 0, hole_mask((48, 64)))


@pytest.mark.parametrize("colour", [(128, 0, 0), (0, 0, 140), (0, 120, 0), (130, 130, 130), (90, 0, 0)])
def test_dark_strokes_in_a_lossy_mask(srtd, colour):
    strokes = np.zeros((10, 48, 64), bool)
    strokes[:, 10:18, 8:50] = strokes[:, 24:44, 30:36] = True
    make_video("mask.mp4", strokes[..., None] * np.uint8(colour), *H264.split())
    make_video("in.mp4", CLIP, *H264.split())
    srtd("mask in.mp4 -m mask.mp4 -o holes.npy")
    holes = np.load("holes.npy")[..., 0]
    assert holes[strokes].mean() > 0.97 and holes.sum() < 1.4 * strokes.sum()


@pytest.mark.parametrize("output", ["webm", "mkv"])
def test_transparency_stays(srtd, output):
    make_video("in.webm", CLIP, "-vf", "format=yuva420p,lut=a=90", "-c:v", "libvpx-vp9")
    assert not srtd(f"complete in.webm {QUICK} -o out.{output}").err
    alpha = ffmpeg("-c:v", "libvpx-vp9", "-i", f"out.{output}", "-vf", "alphaextract", "-f", "rawvideo", "-").stdout
    assert_allclose(np.frombuffer(alpha, np.uint8), 90, atol=1)
