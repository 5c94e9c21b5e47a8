import re
from pathlib import Path

import numpy as np
import pytest

from tests.helpers import describe, ffmpeg, make_video, raw_frames, roaming
from tests.media.video.making import CLIP, H264, QUICK, codecs_of, video_line


def coding(path):
    """The codec with its profile and tag, and the pixel format."""
    return re.search(r"Video: (.*?), (\w+)", re.sub(r" \(lib\w+\)", "", describe(path))).groups()


@pytest.mark.parametrize(
    ("suffix", "options"),
    [
        ("mp4", "-c:v libx264 -profile:v main -pix_fmt yuv420p -crf 30"),
        ("mov", "-c:v libx265 -pix_fmt yuv420p10le -tag:v hvc1 -crf 26"),
        ("mp4", "-c:v libsvtav1 -pix_fmt yuv420p -crf 45"),
        ("webm", "-c:v libvpx-vp9 -pix_fmt yuv420p -crf 45 -b:v 0 -cpu-used 4"),
        ("mov", "-c:v prores_ks -profile:v lt -pix_fmt yuv422p10le"),
        ("mov", "-c:v dnxhd -profile:v dnxhr_sq -pix_fmt yuv422p"),
        ("mkv", "-c:v ffv1 -pix_fmt yuv422p10le"),
        ("avi", "-c:v mpeg4 -q:v 6 -tag:v XVID"),
    ],
)
def test_the_same_codec_at_the_same_size(srtd, suffix, options):
    first = roaming(1, 150, 290)[0]
    make_video(f"in.{suffix}", np.stack([first[at:, 2 * at :][:128, :256] for at in range(12)]), *options.split())
    assert not srtd(f"complete in.{suffix} {QUICK} --codec same --bitrate same -o out.{suffix}").err
    assert coding(f"out.{suffix}") == coding(f"in.{suffix}")
    assert 0.7 < Path(f"out.{suffix}").stat().st_size / Path(f"in.{suffix}").stat().st_size < 1.3


@pytest.mark.parametrize("codec", ["h264", "hevc", "av1", "vp9", "prores", "ffv1"])
def test_a_named_codec_keeps_the_colours(srtd, codec):
    make_video("in.mkv", CLIP, "-c:v", "ffv1")
    srtd(f"complete in.mkv {QUICK} --codec {codec} -o out.mkv")
    assert codecs_of("out.mkv") == [codec]
    assert np.abs(raw_frames("out.mkv", "rgb24", (48, 64, 3)).astype(int) - CLIP).mean() < 5


@pytest.mark.parametrize("is_short", [True, False])
def test_a_given_bit_rate(srtd, monkeypatch, is_short):
    monkeypatch.setattr("srtd_cli.media.video.writing.bitrate.SHORT_FRAMES", 999 * is_short)
    make_video("in.mkv", roaming(150, 48, 64), *H264.split())
    srtd("complete in.mkv --rect 8,6,5,4@0-0.2 --method local-dct --bitrate 100k -o out.mkv")
    assert Path("out.mkv").stat().st_size * 8 / 6 == pytest.approx(100_000, rel=0.25)


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--codec prores -o out.mp4", 1, "MP4 cannot hold ProRes"),
        ("--codec same -o out.webm", 1, "WebM cannot hold H.264"),
        ("--codec vp9 -o out.ts", 1, "TS cannot hold VP9"),
        ("--codec prores --lossless -o out.mov", 1, "losslessly as ProRes"),
        ("--codec h266", 2, "Did you mean"),
        ("--bitrate 4", 2, "800k or 4M"),
        ("--bitrate 4M --crf 20", 2, "contradict"),
    ],
)
def test_what_cannot_be_had_is_explained(srtd, options, status, message):
    make_video("in.mp4", CLIP, *H264.split())
    assert message in srtd(f"complete in.mp4 {QUICK} {options}", status=status).err
    assert [path.name for path in Path().iterdir()] == ["in.mp4"]


@pytest.mark.parametrize(
    ("suffix", "options", "message"),
    [
        ("mov", "-c:v libx265 -pix_fmt yuv420p", "from HEVC to H.264. --codec same"),
        ("avi", "-c:v ffv1 -pix_fmt yuv420p", "lossless FFV1 master became lossy"),
        ("avi", "-c:v png", "H.264 in RGB"),
        ("mp4", "-c:v libx264 -pix_fmt yuv420p -crf 45", "times the input's size. --bitrate same"),
    ],
)
def test_a_change_that_would_surprise_is_named(srtd, suffix, options, message):
    make_video(f"in.{suffix}", roaming(10, 96, 128), *options.split())
    assert message in srtd(f"complete in.{suffix} {QUICK}" + " -o out.mkv" * (suffix == "avi")).err


@pytest.mark.parametrize(
    ("suffix", "options", "codec"),
    [
        ("mkv", "-c:v ffv1 -pix_fmt yuv422p10le", "ffv1"),
        ("avi", "-c:v utvideo -pix_fmt yuv420p", "utvideo"),
        ("mov", "-c:v qtrle", "qtrle"),
        ("mp4", "-c:v libx264 -qp 0 -pix_fmt yuv420p", "h264"),
        ("mkv", "-c:v libx265 -x265-params lossless=1:log-level=0 -pix_fmt yuv420p", "hevc"),
        ("webm", "-c:v libvpx-vp9 -lossless 1 -pix_fmt yuv420p", "vp9"),
    ],
)
def test_a_lossless_master_stays_lossless(srtd, suffix, options, codec):
    make_video(f"in.{suffix}", CLIP, *options.split())
    srtd(f"complete in.{suffix} {QUICK} -o out.{suffix}")
    srtd(f"complete in.{suffix} {QUICK} --crf 30 -o small.{suffix}")
    before, after, small = (raw_frames(f"{name}.{suffix}", "gray", (48, 64)) for name in ("in", "out", "small"))
    assert codecs_of(f"out.{suffix}") == [codec] and (before != after).any()
    assert (before == after)[:, 16:].all() and (before != small)[:, 16:].any()


@pytest.mark.parametrize(("order", "flag"), [("tff", "T"), ("bff", "B")])
def test_interlaced_prores_4444_stays_so(srtd, order, flag):
    options = f"-vf setfield={order} -c:v prores_ks -profile:v 4444 -pix_fmt yuv444p10le -flags +ildct"
    make_video("in.mov", CLIP, *options.split())
    srtd(f"complete in.mov {QUICK} -o out.mov")
    assert coding("out.mov") == coding("in.mov") and video_line("out.mov") == video_line("in.mov")
    log = ffmpeg("-i", "out.mov", "-vf", "showinfo", "-f", "null", "-", level="info").stderr.decode()
    assert log.count(f" i:{flag} ") == len(CLIP)


@pytest.mark.parametrize("output", ["out.webm", "out.mp4"])
def test_colours_that_only_the_container_declares(srtd, output):
    tags = "scale=out_range=pc:out_color_matrix=bt709,format=yuv420p,setparams=range=pc:colorspace=bt709"
    make_video("in.webm", np.full((3, 48, 64, 3), (48, 176, 64), np.uint8), "-vf", tags, "-c:v", "libvpx")
    srtd(f"complete in.webm {QUICK} -o {output}")
    assert np.abs(raw_frames(output, "rgb24", (48, 64, 3)).astype(int) - (48, 176, 64)).max() < 5


def test_transparency_goes_into_webm(srtd):
    clear = "format=yuva444p,geq=lum='lum(X,Y)':cb='cb(X,Y)':cr='cr(X,Y)':a='255*lt(X,32)'"
    make_video("in.mov", CLIP, "-vf", clear, "-c:v", "prores_ks", "-pix_fmt", "yuva444p10le")
    srtd(f"complete in.mov {QUICK} -o out.webm")
    raw = ffmpeg("-c:v", "libvpx-vp9", "-i", "out.webm", "-pix_fmt", "rgba", "-f", "rawvideo", "-").stdout
    alpha = np.frombuffer(raw, np.uint8).reshape(-1, 48, 64, 4)[..., 3]
    assert alpha[..., :28].min() > 240 and alpha[..., 36:].max() < 15
