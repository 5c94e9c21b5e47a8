import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from srtd_cli import psnr
from tests.helpers import RECT, checksums, describe, ffmpeg, hole_mask, make_video, panning, raw_frames

SOUND = ("-f", "lavfi", "-i", "sine=duration=0.4")
CLIP = panning(10)


def video_line(path):
    """The pixel format, colour tags, size and aspect ratio."""
    line = re.search(r"Video: [^,]*, (\w+(?:\(.*?\))?, \d+x\d+)(?:.*?(SAR \S+))?", describe(path))
    return line[1], line[2]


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
    assert not srtd(f"complete {source} --rect {RECT}@0.1-0.2 {flag} -o out.{suffix}").err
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


@pytest.fixture
def rich_video(srtd):
    Path("words.srt").write_text("1\n00:00:00,000 --> 00:00:00,300\nHello\n")
    Path("meta.txt").write_text(
        ";FFMETADATA1\ntitle=Holiday\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=200\ntitle=Beach\n"
    )
    streams = "-map 0 -map 1 -map 1 -map 2 -map_metadata 3 -c:s mov_text -metadata:s:a:1 language=fra -pix_fmt yuv420p"
    return make_video("in.mp4", CLIP, *streams.split(), inputs=(*SOUND, "-i", "words.srt", "-i", "meta.txt"))


@pytest.mark.parametrize(
    ("suffix", "notes"),
    [("mp4", []), ("mkv", ["converted to srt"]), ("webm", ["converted to opus", "converted to webvtt"])],
)
def test_other_streams_are_kept_or_converted(srtd, rich_video, suffix, notes):
    run = srtd(f"complete in.mp4 --rect {RECT} -o out.{suffix}")
    assert all(note in run.err for note in notes) and bool(run.err) == bool(notes)
    listing = describe(f"out.{suffix}")
    assert listing.count("Audio:") == 2 and all(word in listing for word in ("Holiday", "Beach", "(fra)"))
    assert b"Hello" in ffmpeg("-i", f"out.{suffix}", "-f", "srt", "-").stdout
    assert_allclose(*([frame[0] for frame in checksums(path)] for path in ("in.mp4", f"out.{suffix}")), atol=0.025)


def test_nothing_is_dropped_silently(srtd, rich_video):
    run = srtd(f"complete in.mp4 --rect {RECT} -o out.y4m")
    assert all(word in run.err for word in ("audio stream 1", "audio stream 2", "subtitle stream 3", "chapters"))


def test_an_overlay_leaves_no_colour_behind(srtd):
    clip = np.full((4, 48, 64, 3), 120, np.uint8)
    clip[:, 7:12, 9:14] = 255, 0, 0
    make_video("in.mkv", clip, "-vf", "scale=flags=area", "-c:v", "ffv1", "-pix_fmt", "yuv420p")
    srtd("complete in.mkv --rect 9,7,5,5 --lossless -o out.mkv")
    assert abs(raw_frames("out.mkv", "rgb24", (48, 64, 3)).astype(int) - 120).max() <= 2


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "webm", "avi", "y4m"])
def test_a_truncated_video_is_refused(srtd, suffix):
    data = make_video(
        f"whole.{suffix}", panning(30), "-pix_fmt", "yuv420p", "-g", "2", "-movflags", "faststart"
    ).read_bytes()
    Path(f"in.{suffix}").write_bytes(data[: len(data) * 3 // 4])
    assert "cut short" in srtd(f"complete in.{suffix} --rect {RECT}", status=1).err
    assert len(list(Path().iterdir())) == 2


@pytest.mark.parametrize(
    "text",
    [
        "ffconcat version 1.0\nfile real.mp4\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nreal.mp4\n#EXT-X-ENDLIST\n",
    ],
)
def test_a_playlist_is_refused(srtd, text):
    make_video("real.mp4", CLIP)
    Path("in.mp4").write_text(text)
    assert "playlist" in srtd(f"complete in.mp4 --rect {RECT}", status=1).err


@pytest.mark.parametrize("name", ["50%d.mp4", "a:b.mp4", "-x.mp4", "é 图 [red].mp4"])
def test_names_are_only_names(srtd, name):
    make_video(name, CLIP[:2])
    output = name.replace(".mp4", ".completed.mp4")
    assert output in srtd(f"complete --rect {RECT} --", name).out
    assert len(checksums(output)) == 2
