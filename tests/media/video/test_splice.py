import av
import numpy as np
import pytest
from numpy.testing import assert_allclose

from srtd_cli import psnr
from srtd_cli.media.video.splicing.joins import Joins
from tests.helpers import RECT, checksums, describe, ffmpeg, make_video, panning, raw_frames
from tests.media.video.editing import joined, show_only
from tests.media.video.making import (
    H264,
    MPEG2,
    clapper,
    lags,
)

X265 = "-c:v libx265 -x265-params log-level=none:keyint=10:min-keyint=10:scenecut=0:b-adapt=0:bframes=3"
CLOSED_X265 = f"-pix_fmt yuv420p {X265}:open-gop=0"
OTHER_SETTINGS = {H264: f"{H264} -coder 0 -crf 18", CLOSED_X265: f"{CLOSED_X265}:ctu=16:sao=0 -crf 18"}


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
    frames = panning(60)
    for first, last in spans:
        frames[first : last + 1, 6:10, 8:12] = 255
    make_video(f"in.{source}", frames, *options.split())
    rectangles = " ".join(timed(*span) for span in spans)
    srtd(f"complete in.{source} {rectangles} --splice --method local-dct -o out.{output}")
    filled = {number for first, last in spans for number in range(first, last + 1)}
    # The frames just before an open GOP's keyframe depend on it.
    gops = {number // 10 * 10 + step for number in filled for step in range(-3 * ("x265" in options), 10)}
    assert filled <= changed(f"in.{source}", f"out.{output}") <= gops
    result = raw_frames(f"out.{output}", "rgb24", (48, 64, 3))
    assert psnr(panning(60), result) > 28 and result[:, 7:9, 9:11, 2].max() < 210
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


def assert_shows(path, frames):
    shown = raw_frames(path, "rgb24", (48, 64, 3))
    assert len(shown) == len(frames) and min(map(psnr, frames, shown)) > 27


@pytest.mark.parametrize("options", OTHER_SETTINGS, ids=["h264", "hevc"])
@pytest.mark.parametrize(("frame", "output"), [(12, "mp4"), (30, "mp4"), (30, "mkv"), (42, "ts")])
def test_parameter_sets_that_change_in_band(srtd, options, frame, output):
    joined("in.mp4", options, OTHER_SETTINGS[options], in_band=True)
    srtd(f"complete in.mp4 {timed(frame, frame)} --splice --method local-dct -o out.{output}")
    assert {frame} <= changed("in.mp4", f"out.{output}") <= set(range(frame // 10 * 10, frame // 10 * 10 + 10))
    assert_shows(f"out.{output}", panning(60))


@pytest.mark.parametrize("options", OTHER_SETTINGS, ids=["h264", "hevc"])
def test_a_header_that_changes_is_encoded_whole(srtd, options):
    joined("in.mp4", options, OTHER_SETTINGS[options], in_band=False)
    assert "own encoder settings" in srtd(f"complete in.mp4 {timed(12, 13)} --splice --method local-dct -o out.mp4").err
    assert_shows("out.mp4", panning(60))


@pytest.mark.parametrize("options", OTHER_SETTINGS, ids=["h264", "hevc"])
def test_a_spliced_clip_can_be_spliced_again(srtd, options):
    make_video("0.mp4", panning(60), *options.split())
    for number, frame in enumerate((12, 41, 20)):
        srtd(f"complete {number}.mp4 {timed(frame, frame)} --splice --method local-dct -o {number + 1}.mp4")
        assert {frame} <= changed(f"{number}.mp4", f"{number + 1}.mp4") <= set(range(frame - 2, frame + 10))


@pytest.mark.parametrize("output", ["mp4", "mkv"])
@pytest.mark.parametrize("holes", [f"{timed(14, 15)} --splice", f"--rect {RECT}@9-10"])
@pytest.mark.parametrize("spans", [[range(45)], [range(7, 60)], [range(7, 45)], [range(20), range(40, 60)]], ids=str)
def test_what_an_edit_list_hides_stays_hidden(srtd, spans, holes, output):
    make_video("in.mp4", panning(60), *H264.split())
    show_only("in.mp4", *spans)
    srtd(f"complete in.mp4 {holes} --method local-dct -o out.{output}")
    assert_shows(f"out.{output}", panning(60)[[number for span in spans for number in span]])
    if "splice" in holes and len(spans) == 1:
        assert not changed("in.mp4", f"out.{output}") & set(range(24, 30))


@pytest.mark.parametrize("output", ["mp4", "mkv", "ts"])
def test_an_aspect_ratio_that_only_the_container_has(srtd, output):
    make_video("square.mp4", panning(30), *H264.split())
    ffmpeg("-i", "square.mp4", "-c", "copy", "-aspect", "16:9", "in.mp4")
    srtd(f"complete in.mp4 {timed(12, 13)} --splice --method local-dct -o out.{output}")
    assert "DAR 16:9" in describe(f"out.{output}")


def test_the_header_lists_the_sets_of_old_and_new_frames(srtd):
    make_video("in.ts", panning(30), *H264.split())
    srtd(f"complete in.ts {timed(12, 13)} --splice --method local-dct -o out.mp4")
    with av.open("out.mp4") as file:
        coder = file.streams[0].codec_context
        assert (coder.codec_tag, coder.extradata[5] & 31) == ("avc1", 2)


def test_a_wrong_join_is_never_kept(srtd, monkeypatch):
    pieces = Joins._pieces

    def with_one_spoilt(*arguments):
        for number, (data, *rest) in enumerate(pieces(*arguments)):
            yield (data[:-40] + b"\x55" * 40 if number == 20 else data), *rest

    monkeypatch.setattr(Joins, "_pieces", with_one_spoilt)
    make_video("in.mp4", panning(60), *H264.split())
    assert "failed its check" in srtd(f"complete in.mp4 {timed(12, 13)} --splice --method local-dct -o out.mp4").err
    assert 59 in changed("in.mp4", "out.mp4")
    assert_shows("out.mp4", panning(60))
