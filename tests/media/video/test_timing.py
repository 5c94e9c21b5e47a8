from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from srtd_cli import psnr
from srtd_cli.media.video.file import VideoFile
from tests.helpers import RECT, checksums, describe, make_video, panning, raw_frames
from tests.media.video.making import (
    CLIP,
    H264,
    MPEG2,
    QUICK,
    SOUND,
    clapper,
    duration,
    lags,
    starts,
)


@pytest.mark.parametrize(
    ("suffix", "options"),
    [
        ("mp4", "-pix_fmt yuv420p"),
        ("mov", "-pix_fmt yuv422p10le -c:v prores_ks"),
        ("mkv", "-pix_fmt yuv420p -c:a libopus"),
        ("webm", "-pix_fmt yuv420p"),
        ("avi", "-pix_fmt yuv420p -c:v mpeg4"),
        ("y4m", "-pix_fmt yuv420p -an"),
    ],
)
@pytest.mark.parametrize("flag", ["", "--lossless"])
def test_timestamps_and_sound_survive(srtd, suffix, options, flag):
    source = make_video(f"in.{suffix}", CLIP, *options.split(), rate="30000/1001", inputs=SOUND)
    assert not srtd(f"complete {source} --rect {RECT}@0.1-0.2 {flag} -o out.{suffix} --method local-dct").losses
    before, after = checksums(source), checksums(f"out.{suffix}")
    assert [frame[:2] for frame in after] == [frame[:2] for frame in before]
    assert "29.97" in describe(f"out.{suffix}")
    if flag:
        assert [new != old for new, old in zip(after, before, strict=True)] == [0.1 <= old[0] < 0.2 for old in before]
    else:
        assert psnr(*(raw_frames(path, "rgb24", (48, 64, 3)) for path in (source, f"out.{suffix}"))) > 33
    if suffix != "y4m":
        assert checksums(f"out.{suffix}", "a", copy=True) == checksums(source, "a", copy=True)


@pytest.mark.parametrize("suffix", ["mp4", "mkv"])
def test_a_variable_rate_and_a_late_start(srtd, suffix):
    timing = ["-vf", "settb=1/1000,setpts=1500+N*40+N*N*7", "-fps_mode", "passthrough", "-enc_time_base", "1/1000"]
    source = make_video(f"in.{suffix}", CLIP, *timing, "-pix_fmt", "yuv420p")
    srtd(f"complete {source} --rect {RECT} -o out.{suffix}")
    assert [frame[0] for frame in checksums(f"out.{suffix}")] == [frame[0] for frame in checksums(source)]


@pytest.mark.parametrize(
    ("suffix", "options", "output"),
    [
        ("vob", f"{MPEG2} -c:a ac3", "mkv"),
        ("vob", f"{MPEG2} -c:a pcm_dvd", "mp4"),
        ("mpg", f"{MPEG2} -c:a mp2", "avi"),
        ("ts", f"{H264} -c:a aac", "mp4"),
        ("m2ts", f"{H264} -c:a ac3", "mov"),
        ("ts", "-c:v libx265 -pix_fmt yuv420p -x265-params log-level=none -c:a mp2", "ts"),
    ],
)
def test_joined_recordings_follow_one_another(srtd, suffix, options, output):
    parts = [clapper(f"part.{suffix}", f"{options} -output_ts_offset {start}").read_bytes() for start in (70, 0, 900)]
    Path(f"in.{suffix}").write_bytes(b"".join(parts))
    assert "clock jumps 2 times" in srtd(f"complete in.{suffix} {QUICK} -o out.{output}").err
    steps = np.diff(starts(f"out.{output}"))
    assert len(steps) == 119 and steps.min() > 0.039 and steps.max() < 0.13
    assert abs(lags(f"out.{output}")).max() < 0.05


@pytest.mark.parametrize(
    ("source", "output"), [("ts", "mkv"), ("ts", "mov"), ("flv", "mp4"), ("mkv", "mkv"), ("mp4", "webm")]
)
def test_a_recorders_clock_is_no_part_of_the_length(srtd, source, output):
    clapper(f"in.{source}", f"{H264} -c:a aac -output_ts_offset 7000")
    srtd(f"complete in.{source} {QUICK} -o out.{output}")
    assert duration(f"out.{output}") == pytest.approx(1.6, abs=0.1)
    assert abs(lags(f"out.{output}")).max() < 0.03


@pytest.mark.parametrize("delay", [0.32, -0.32])
@pytest.mark.parametrize("sound", ["pcm_s16le", "mp2"])
def test_avi_stays_in_sync(srtd, delay, sound):
    clapper("in.mkv", f"{H264} -c:a {sound}", delay)
    srtd(f"complete in.mkv {QUICK} -o out.avi")
    assert len(starts("out.avi")) == 40 and abs(lags("out.avi")).max() < 0.03


@pytest.mark.parametrize(("source", "output"), [("mp4", "mp4"), ("mp4", "mkv"), ("mkv", "mov")])
def test_the_last_frame_keeps_its_length(srtd, source, output):
    held = "setts=duration='if(eq(N,9),2/TB,DURATION)'"
    make_video(f"in.{source}", CLIP, *H264.split(), "-bf", 0, "-bsf:v", held)
    srtd(f"complete in.{source} {QUICK} -o out.{output}")
    assert duration(f"out.{output}") == duration(f"in.{source}") == 2.36


@pytest.mark.parametrize("suffix", ["mpg", "vob", "ts", "avi", "m2v"])
@pytest.mark.parametrize("rate", ["25", "30000/1001"])
def test_steady_mpeg_is_steady(srtd, suffix, rate):
    make_video(f"in.{suffix}", panning(30), *MPEG2.split(), rate=rate)
    assert not srtd(f"complete in.{suffix} {QUICK} -o out.avi").losses
    assert_allclose(starts("out.avi"), np.arange(30) / float(Fraction(rate)), atol=1e-4)


@pytest.mark.parametrize(
    ("suffix", "options"), [("mp4", H264), ("mkv", H264), ("ts", H264), ("vob", MPEG2), ("h264", H264)]
)
def test_starting_late_gives_the_same_frames(srtd, suffix, options):
    video = VideoFile(make_video(f"in.{suffix}", panning(90), *options.split()), pytest.fail)
    whole = list(video.frames())
    for first in (7, 40, 59, 89):
        for later, frame in zip(video.frames_from(first), whole[first:], strict=True):
            assert later.seconds == frame.seconds
            assert_array_equal(later.planes[0], frame.planes[0])


def test_a_sound_encoders_delay_leaves_no_gap_in_avi(srtd):
    clapper("in.ts", f"{H264} -c:a aac")
    srtd(f"complete in.ts {QUICK} -o out.avi")
    assert_allclose(starts("out.avi"), np.arange(40) / 25)
