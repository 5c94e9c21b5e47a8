import re
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.helpers import RECT, checksums, describe, ffmpeg, make_video, panning
from tests.media.video.making import (
    CLIP,
    H264,
    MPEG2,
    QUICK,
    SOUND,
    clapper,
    codecs_of,
    lags,
    starts,
)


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


@pytest.mark.parametrize("suffix", ["mp4", "mkv"])
def test_a_download_that_was_never_filled_in_is_refused(srtd, suffix):
    options = ["-pix_fmt", "yuv420p", "-g", "1", "-crf", "5", "-movflags", "faststart"]
    data = make_video(f"in.{suffix}", panning(30), *options).read_bytes()
    Path(f"in.{suffix}").write_bytes(data[: len(data) // 2].ljust(len(data), b"\0"))
    assert "cut short" in srtd(f"complete in.{suffix} {QUICK}", status=1).err


def test_an_unknown_file_is_called_so(srtd):
    Path("in.xyz").write_text("some words\n" * 100)
    error = srtd(f"complete in.xyz {QUICK}", status=1).err
    assert "no kind of picture" in error and "playlist" not in error


@pytest.mark.parametrize("options", [H264, MPEG2, "-c:v libx265 -pix_fmt yuv420p -g 10 -x265-params log-level=none"])
@pytest.mark.parametrize("fault", ["start", "end", "gap"])
def test_a_damaged_recording_is_completed_with_a_note(srtd, options, fault):
    data = clapper("whole.ts", f"{options} -c:a mp2").read_bytes()
    with av.open("whole.ts") as whole:
        places = [packet.pos for packet in whole.demux(video=0)]
        whole.seek(0)
        inside = [packet.pos for packet in whole.demux(video=0) if packet.is_keyframe][-1] + 188
    kept = {"start": data[places[3] + 50 :], "end": data[: inside + 100], "gap": data[:inside] + data[inside + 188 :]}
    Path("in.ts").write_bytes(kept[fault])
    assert re.search("keyframes|damaged|middle", srtd(f"complete in.ts {QUICK}").err)
    assert len(starts("in.completed.mkv")) >= 25 and abs(lags("in.completed.mkv")).max() < 0.03


@pytest.mark.parametrize(("stream", "output"), [("a", "mkv"), ("a", "webm"), ("v", "mkv")])
def test_one_damaged_packet_costs_no_other(srtd, stream, output):
    clapper("in.mkv", f"{H264} -c:a aac -bsf:{stream} noise=amount='eq(n,{0 if stream == 'a' else 32})'")
    srtd(f"complete in.mkv {QUICK} -o out.{output}")
    assert len(starts(f"out.{output}")) >= 40 - (stream == "v") and abs(lags(f"out.{output}")).max() < 0.03


def test_a_title_is_only_a_title(srtd):
    title = "[fatal] No space left; Stream #0:7: Video: not on whitelist"
    make_video("in.mkv", CLIP, *H264.split(), "-metadata", f"title={title}")
    assert not srtd(f"complete in.mkv {QUICK}").err
    assert title in describe("in.completed.mkv")


@pytest.mark.parametrize(
    ("name", "options", "rate"),
    [
        ("in.dv", "-s 720x480 -pix_fmt yuv411p -ar 48000 -ac 2", "30000/1001"),
        ("in.mxf", "-c:v mpeg2video -ar 48000", "25"),
        ("in.h264", f"{H264} -an", "24"),
        ("in.hevc", "-pix_fmt yuv420p -x265-params log-level=none -an", "50"),
        ("in.wmv", "", "25"),
    ],
)
def test_further_containers_become_mkv(srtd, name, options, rate):
    make_video(name, CLIP, *options.split(), rate=rate, inputs=SOUND)
    srtd(f"complete {name} {QUICK}")
    assert_allclose(np.diff(starts("in.completed.mkv")), [1 / float(Fraction(rate))] * 9, atol=0.0011)
    assert len(codecs_of("in.completed.mkv")) == len(codecs_of(name))


@pytest.mark.parametrize(
    ("suffix", "options"),
    [("mkv", "-c:v libx265 -x265-params log-level=none:keyint=10:scenecut=0:b-adapt=0"), ("ts", MPEG2), ("mp4", H264)],
)
def test_frames_are_counted_and_not_packets(srtd, suffix, options):
    make_video("whole.mkv", panning(40), "-pix_fmt", "yuv420p", *options.split())
    ffmpeg("-ss", 0.66, "-i", "whole.mkv", "-c", "copy", f"in.{suffix}")
    shown = len(
        ffmpeg(
            "-i", f"in.{suffix}", "-fps_mode", "passthrough", "-pix_fmt", "gray", "-f", "rawvideo", "-", level="fatal"
        ).stdout
    )
    masks = np.zeros((shown // (48 * 64), 48, 64, 1), bool)
    masks[5:, 6:10, 8:13] = True
    np.save("masks.npy", masks)
    assert len(masks) < len(checksums(f"in.{suffix}", copy=True))
    assert srtd(f"complete in.{suffix} -m masks.npy --method local-dct -o out.mkv --json").rows[0]["shape"][0] == len(
        masks
    )
    assert len(starts("out.mkv")) == len(masks)
