import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from srtd_cli.media.video.file import VideoFile
from tests.helpers import ffmpeg, lettered, make_video, photo, raw_frames
from tests.media.video.making import (
    CLIP,
    H264,
    MPEG2,
    QUICK,
)


def woven(fields, first="tff"):
    """Frames from pairs of moments."""
    frames, row = fields[::2].copy(), int(first == "tff")
    frames[:, row::2] = fields[1::2, row::2]
    return frames


def interlaced(name, frames, first, options="-c:v ffv1 -pix_fmt yuv444p"):
    return make_video(name, frames, "-vf", f"setfield={first}", "-flags", "+ildct", *options.split())


def moments(count, height=96, width=128):
    return np.stack([photo(height, width, 60, 40 + 3 * number) for number in range(count)])


@pytest.mark.parametrize("first", ["tff", "bff"])
@pytest.mark.parametrize(
    ("source", "options", "output"),
    [
        ("mpg", MPEG2, "mp4"),
        ("ts", H264, "mkv"),
        ("mov", "-c:v prores_ks -pix_fmt yuv422p10le", "mov"),
        ("mp4", "-pix_fmt yuv422p10le", "mp4"),
        ("mpg", MPEG2, "mkv --lossless"),
        ("mpg", MPEG2, "y4m"),
    ],
)
def test_the_field_order_is_kept(srtd, first, source, options, output):
    interlaced(f"in.{source}", CLIP[:4], first, options)
    assert not srtd(f"complete in.{source} {QUICK} -o out.{output}").losses
    log = ffmpeg("-i", f"out.{output.split()[0]}", "-vf", "showinfo", "-f", "null", "-", level="info").stderr.decode()
    assert set(re.findall(r" i:(\w) ", log)) == {first[0].upper()}
    assert re.search(r"(top|bottom) (coded )?first|progressive", log)[0][0] == first[0]


def test_a_codec_without_fields_says_so(srtd):
    interlaced("in.mpg", CLIP[:4], "tff", MPEG2)
    assert "no fields" in srtd(f"complete in.mpg {QUICK} -o out.webm").err


@pytest.mark.parametrize("height", [16, 18, 15])
def test_chroma_holes_follow_the_fields(srtd, height):
    video = VideoFile(interlaced("in.mkv", CLIP[:2, :height], "tff", "-c:v ffv1 -pix_fmt yuv420p"), pytest.fail)
    for row, chroma_row in enumerate([0, 1, 0, 1, 2, 3, 2, 3]):
        holes = np.zeros((height, 64, 1), bool)
        holes[row] = True
        assert np.flatnonzero(video.split(holes, False)[1].any(axis=1)).tolist() == [chroma_row]
    srtd("complete in.mkv --rect 8,4,8,8 --lossless -o out.mkv")
    before, after = (raw_frames(name, "gray", (height, 64)) for name in ("in.mkv", "out.mkv"))
    after = after.copy()
    after[:, 4:12, 8:16] = before[:, 4:12, 8:16]
    assert_array_equal(after, before)


@pytest.mark.parametrize("first", ["tff", "bff"])
def test_each_field_is_filled_for_its_own_moment(srtd, first):
    frames = woven(moments(40), first)
    interlaced("truth.mkv", frames, first)
    frames[:, 30:60, 50:80] = 0
    interlaced("in.mkv", frames, first)
    assert srtd("complete in.mkv --rect 50,30,30,30 --truth truth.mkv --json").rows[0]["psnr_missing"] > 38


def test_a_still_scene_gets_no_combing(srtd):
    interlaced("truth.mkv", frames := np.stack([photo(96, 128)] * 8), "tff")
    frames[:, 32:64:2, 46:82] = 255
    interlaced("in.mkv", frames, "tff")
    srtd("complete in.mkv --rect 44,30,40,36 --lossless -o out.mkv")

    def combing(name):
        rows = raw_frames(name, "gray", (96, 128))[:, 30:66, 44:84].astype(float)
        return abs(np.diff(rows, axis=1)).mean() / abs(rows[:, 2:] - rows[:, :-2]).mean()

    assert combing("out.mkv") < 1.3 * combing("truth.mkv")


def test_the_finders_see_through_combing(srtd):
    frames = woven(moments(48, 120, 200))
    interlaced("clean.mkv", frames, "tff")
    srtd("mask clean.mkv --find dust --find text --find logo -o none.npy")
    assert np.load("none.npy").mean() < 0.001
    marked, covers = zip(*(lettered(frame, "Camera 12", (50, 80), 20, outline=1) for frame in frames), strict=True)
    interlaced("in.mkv", np.stack(marked), "tff")
    for kind in ("text --within 0,70,200,45", "logo"):
        srtd(f"mask in.mkv --find {kind} -o found.npy --overwrite")
        holes = np.load("found.npy").reshape(-1, 120, 200)
        assert holes[:, covers[0] > 0.2].mean() > 0.98 and holes.mean() < 0.12


def test_a_comparison_shows_an_interlaced_clip(srtd):
    interlaced("in.mkv", CLIP[:4], "tff")
    srtd("compare in.mkv --keep 50% --methods local-dct,srtd -o results")
    make_video("plain.mkv", CLIP[:4], "-c:v", "ffv1", "-pix_fmt", "yuv444p")
    srtd("compare plain.mkv --keep 50% --methods local-dct,srtd -o plain")
    assert len(list(Path("results").rglob("*"))) == len(list(Path("plain").rglob("*")))
