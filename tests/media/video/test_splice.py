import numpy as np
import pytest
from numpy.testing import assert_allclose

from srtd_cli import psnr
from tests.helpers import RECT, checksums, ffmpeg, make_video, panning, raw_frames
from tests.media.video.making import (
    H264,
    MPEG2,
    clapper,
    lags,
)

X265 = "-c:v libx265 -x265-params log-level=none:keyint=10:min-keyint=10:scenecut=0:b-adapt=0:bframes=3"


def changed(before, after):
    """The frames that differ. Decoding must give no complaint, and the times must be the same."""
    assert not ffmpeg("-i", after, "-f", "null", "-").stderr
    old, new = checksums(before), checksums(after)
    assert_allclose(*(np.diff([frame[0] for frame in frames]) for frames in (old, new)), atol=0.001)
    return {number for number in range(len(old)) if old[number][2] != new[number][2]}


def timed(first, last):
    return f"--rect {RECT}@{max(0, first / 25 - 0.01):.2f}-{last / 25 + 0.01:.2f}"


@pytest.mark.parametrize(
    ("options", "source", "output"),
    [
        (H264, "mp4", "mp4"),
        (f"{H264} -profile:v baseline", "mkv", "mp4"),
        (f"{H264} -flags +ildct", "ts", "ts"),
        (H264, "mp4", "ts"),
        (f"{X265} -pix_fmt yuv420p", "mp4", "mp4"),
        (f"{X265} -pix_fmt yuv420p10le", "mkv", "mkv"),
        (f"{X265}:open-gop=0 -pix_fmt yuv420p", "ts", "mkv"),
    ],
)
@pytest.mark.parametrize("spans", [[(23, 26)], [(0, 1), (19, 20), (57, 59)], [(9, 9), (11, 11), (40, 40)]])
def test_only_the_gops_with_holes_change(srtd, options, source, output, spans):
    make_video(f"in.{source}", panning(60), *options.split())
    rectangles = " ".join(timed(*span) for span in spans)
    srtd(f"complete in.{source} {rectangles} --splice --method local-dct -o out.{output}")
    filled = {number for first, last in spans for number in range(first, last + 1)}
    # The frames just before an open GOP's keyframe depend on it.
    gops = {number // 10 * 10 + step for number in filled for step in range(-3 * ("x265" in options), 10)}
    assert filled <= changed(f"in.{source}", f"out.{output}") <= gops
    assert psnr(panning(60), raw_frames(f"out.{output}", "rgb24", (48, 64, 3))) > 28
    late = ("-ss", 1.3, "-i", f"out.{output}", "-f", "framemd5", "-")
    assert output == "ts" or not ffmpeg(*late).stderr


def test_sound_rotation_and_a_trimmed_start_survive(srtd):
    clapper("whole.mp4", f"{H264} -c:a aac")
    ffmpeg("-ss", 0.16, "-i", "whole.mp4", "-c", "copy", "in.mp4")
    ffmpeg("-display_rotation", 90, "-i", "in.mp4", "-c", "copy", "turned.mp4")
    for span in ((0, 1), (20, 22)):
        srtd(f"complete in.mp4 {timed(*span)} --splice --method local-dct -o out.mp4 --overwrite")
        assert len(changed("in.mp4", "out.mp4")) <= 10 and abs(lags("out.mp4")).max() < 0.01
    srtd(f"complete turned.mp4 {timed(20, 22)} --splice --method local-dct")
    assert len(changed("turned.mp4", "turned.completed.mp4")) <= 10


def test_a_long_clip_is_reported_whole(srtd):
    make_video("in.mp4", np.tile(panning(50), (8, 1, 1, 1)), *H264.split())
    row = srtd(f"complete in.mp4 {timed(203, 206)} --splice --json").rows[0]
    assert row["shape"][0] == 400 and row["missing_fraction"] == pytest.approx(4 * 20 / (400 * 48 * 64))
    assert changed("in.mp4", "in.completed.mp4") <= set(range(200, 210))


@pytest.mark.parametrize(
    ("options", "words"), [(f"{H264} -x264-params open-gop=1:b-adapt=0", "open GOP"), (MPEG2, "not H.264")]
)
def test_what_cannot_be_spliced_is_encoded_with_a_note(srtd, options, words):
    make_video("in.mkv", panning(60), *options.split())
    assert words in srtd(f"complete in.mkv {timed(23, 26)} --splice --method local-dct").err
    assert 59 in changed("in.mkv", "in.completed.mkv")


@pytest.mark.parametrize("output", ["mp4", "mkv", "mov", "ts", "mkv --splice"])
def test_a_clip_without_holes_is_copied(srtd, output):
    clapper("in.mp4", f"{H264} -c:a aac")
    assert "no holes" in srtd(f"complete in.mp4 --rect {RECT}@9-10 -o out.{output}").err
    assert not changed("in.mp4", f"out.{output.split()[0]}") and abs(lags(f"out.{output.split()[0]}")).max() < 0.03
