import errno
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from srtd_cli import psnr
from srtd_cli.masks.find.logo import finder
from srtd_cli.pipeline.parts import resuming, stretch
from tests.helpers import COMMAND, PATIENCE, checksums, ffmpeg, lettered, make_video, panning, raw_frames
from tests.media.video.making import H264, duration, video_line

FRAMES, MARK = panning(100), np.s_[:, 16:22, 22:30]
FRAMES[MARK] = 0, 255, 0
LINE = "complete in.mp4 --rect 20,14,12,10 --method local-dct"


@pytest.fixture
def clip(srtd):
    make_video("in.mp4", FRAMES, *H264.split(), rate="30000/1001", inputs=("-f", "lavfi", "-i", "sine=duration=3.3"))


@pytest.fixture
def encoded(monkeypatch):
    """The first frame of each part that is encoded. The disk is full at the one that `full_at` names."""

    class Log(list):
        full_at = None

    log, encoding_part = Log(), stretch.encoding_part

    def watched(plan, frames, *more):
        if frames.start == log.full_at:
            log.full_at = None
            raise OSError(errno.ENOSPC, "No space left on device")
        log.append(frames.start)
        return encoding_part(plan, frames, *more)

    monkeypatch.setattr(stretch, "encoding_part", watched)
    return log


def interrupted(srtd, encoded, line):
    encoded.full_at = 75
    assert "No space left" in srtd(line, status=1).err
    assert encoded == [0, 25, 50] and not list(Path().glob("out.???"))
    encoded.clear()


def assert_like(output, whole):
    assert np.allclose([each[:2] for each in checksums(output)], [each[:2] for each in checksums(whole)], atol=0.0011)
    wanted, result = (raw_frames(path, "rgb24", (48, 64, 3)) for path in (whole, output))
    assert psnr(wanted, result) > 34 and result[MARK][..., 1].max() < 220
    assert video_line(output) == video_line(whole) and duration(output) == pytest.approx(duration(whole), abs=0.011)


@pytest.mark.parametrize(
    ("suffix", "codec"),
    [("mp4", "same"), ("mov", "hevc"), ("webm", "vp9"), ("mkv", "av1"), ("ts", "h264"), ("avi", "ffv1")],
)
def test_it_goes_on_from_the_finished_parts(srtd, clip, encoded, suffix, codec):
    line = f"{LINE} --codec {codec}"
    interrupted(srtd, encoded, f"{line} --resume -o out.{suffix}")
    run = srtd(f"{line} --resume -o out.{suffix} --json --save-mask m.png")
    assert encoded == [75] and "3 finished parts of 4" in run.err and not list(Path().glob("*.parts"))
    (row,) = srtd(f"{line} -o whole.{suffix} --json").rows
    assert run.rows[0].keys() == row.keys() and run.rows[0]["missing_fraction"] == pytest.approx(
        row["missing_fraction"]
    )
    assert_like(f"out.{suffix}", f"whole.{suffix}")
    assert checksums(f"out.{suffix}", "a", copy=True) == checksums(f"whole.{suffix}", "a", copy=True)


def test_an_unbroken_run_gives_what_one_without_parts_gives(srtd):
    make_video("side.mp4", FRAMES, *H264.split(), "-vf", "setpts='(N+floor(N/7))/25/TB'", "-fps_mode", "vfr")
    ffmpeg("-display_rotation", "180", "-i", "side.mp4", "-c", "copy", "in.mp4")
    for name, flag in (("whole", ""), ("it's out", "--resume")):
        srtd(f"{LINE} --lossless {flag} -o", f"{name}.mp4")
    assert [each[::2] for each in checksums("it's out.mp4")] == [each[::2] for each in checksums("whole.mp4")]


@pytest.mark.parametrize("harm", [lambda data: data[:-9], lambda data: data[:900] + b"spoilt" + data[906:]])
def test_a_cut_or_spoilt_part_is_made_again_and_meets_its_neighbours(srtd, clip, encoded, harm):
    interrupted(srtd, encoded, f"{LINE} --lossless --resume -o out.mkv")
    (part,) = Path("out.mkv.parts").glob("*frames-25-50.part")
    part.write_bytes(harm(part.read_bytes()))
    srtd(f"{LINE} --lossless --resume -o out.mkv"), srtd(f"{LINE} --lossless -o whole.mkv")
    assert encoded == [25, 75]
    resumed, whole = (raw_frames(name, "gray", (48, 64))[[24, 25, 49, 50, 74, 75]] for name in ("out.mkv", "whole.mkv"))
    assert_array_equal(resumed, whole)


@pytest.mark.parametrize("change", ["input", "options", "version"])
def test_another_jobs_parts_are_never_used(srtd, clip, encoded, monkeypatch, change):
    interrupted(srtd, encoded, f"{LINE} --resume -o out.mp4")
    Path("out.mp4.parts/mine.txt").write_text("kept")
    if change == "input":
        make_video("in.mp4", FRAMES[::-1], *H264.split())
    if change == "version":
        monkeypatch.setattr("srtd_cli.pipeline.parts.store._program", lambda: ["another"])
    assert "removed" in srtd(f"{LINE} --resume -o out.mp4 --dilate {int(change == 'options')}").err
    assert encoded == [0, 25, 50, 75] and [path.name for path in Path("out.mp4.parts").iterdir()] == ["mine.txt"]


def test_a_logo_is_searched_for_once_and_its_blend_is_still_undone(srtd, encoded, monkeypatch):
    truth = np.stack([each[at // 2 :][:96] for at, each in enumerate(panning(100, 150, 128))])
    make_video(
        "in.mp4", np.stack([lettered(each, "TV 9", (70, 8), 22, strength=0.5)[0] for each in truth]), *H264.split()
    )
    line = "complete in.mp4 --find logo --method local-dct --lossless"
    srtd(f"{line} -o whole.mkv")
    interrupted(srtd, encoded, f"{line} --resume -o out.mkv")
    monkeypatch.setattr(finder, "find_logos", pytest.fail)
    srtd(f"{line} --resume -o out.mkv")
    before, whole, resumed = (raw_frames(name, "gray", (96, 128)) for name in ("in.mp4", "whole.mkv", "out.mkv"))
    assert psnr(whole, resumed) > 50 > 40 > psnr(before, resumed)


def test_a_clip_without_holes_is_copied(srtd, clip):
    srtd("complete in.mp4 --rect 1,1,5,5@9-10 --resume -o out.mp4")
    assert Path("out.mp4").read_bytes() == Path("in.mp4").read_bytes() and not Path("out.mp4.parts").exists()


def started_until_a_part_is_done(*words):
    job = subprocess.Popen([*COMMAND, *LINE.split(), "-o", "out.mp4", *words], stderr=subprocess.PIPE, text=True)
    while not list(Path().glob("out.mp4.parts/*frames*.sum")):
        assert job.poll() is None, job.stderr.read()
        time.sleep(0.01)
    return job


@pytest.fixture
def long_clip(srtd):
    make_video("in.mp4", np.concatenate([FRAMES, FRAMES[::-1]] * 2), *H264.split())
    srtd(f"{LINE} -o whole.mp4")


def test_being_killed_outright(srtd, long_clip):
    job = started_until_a_part_is_done("--resume")
    job.kill(), job.communicate()
    assert not Path("out.mp4").exists()
    assert "going on from" in srtd(f"{LINE} --resume -o out.mp4").err
    assert_like("out.mp4", "whole.mp4")
    assert sorted(path.name for path in Path().iterdir()) == ["in.mp4", "out.mp4", "whole.mp4"]


def test_a_cluster_shares_one_clip_and_outlives_a_worker(srtd, long_clip, cluster):
    address, (_, *workers) = cluster
    job = started_until_a_part_is_done("--scheduler", address)
    workers[0].kill()
    assert len(list(Path().glob("out.mp4.parts/*frames*.sum"))) < len(resuming.edges_for(400, 48)) - 1
    assert job.communicate(timeout=PATIENCE) and job.returncode == 0
    assert_like("out.mp4", "whole.mp4")


def test_a_worker_that_outlives_its_command_leaves_nothing(srtd, clip, monkeypatch):
    writing = stretch.PartStore.writing

    def late(store, name):
        if "seam" in name:
            store.clear()
        return writing(store, name)

    def on_workers(orders, workers, listener):
        with monkeypatch.context() as patch:
            patch.setattr(stretch.PartStore, "writing", late)
            stretch.fill_stretch(orders[0], listener)
        assert [each.name for each in Path("in.completed.mp4.parts").iterdir()] == [".lock"]
        raise KeyboardInterrupt

    monkeypatch.setattr(resuming, "_on_workers", on_workers)
    srtd(f"{LINE} --scheduler tcp://127.0.0.1:1", status=130)
