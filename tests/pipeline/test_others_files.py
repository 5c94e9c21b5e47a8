"""What a job leaves alone: files that appear meanwhile, another run's parts, and the user's names and dates."""

import os
from pathlib import Path

import imageio.v3 as iio
import pytest

from srtd_cli.drafts import whole_file
from srtd_cli.errors import SrtdError
from srtd_cli.media import limits
from srtd_cli.media.guard import Guard
from srtd_cli.media.video import ffmpeg
from srtd_cli.pipeline.parts.store import PartStore
from tests.helpers import make_video, panning, photo

QUICK = "--rect 4,4,6,6 --method local-dct"


def test_a_file_that_appears_meanwhile_stays_and_so_does_the_result(tmp_path):
    Guard([], overwrite=False).claim(path := tmp_path / "out.txt")
    with pytest.raises(SrtdError, match=r"out\.2\.txt"), whole_file(path) as draft:
        draft.write_text("ours"), path.write_text("theirs")
    assert {each.name: each.read_text() for each in tmp_path.iterdir()} == {"out.txt": "theirs", "out.2.txt": "ours"}


def test_a_second_run_and_a_refused_one_leave_the_parts(srtd):
    make_video("in.mp4", panning(4, 24, 32))
    with (store := PartStore(Path("out.mp4.parts"), "0" * 16)).locked():
        store.path("frames-0-2").write_text("finished")
        assert "another run" in srtd(f"complete in.mp4 {QUICK} --resume -o out.mp4", status=1).err
    srtd("complete in.mp4 --rect 400,4,6,6 --resume -o out.mp4", status=1)
    assert store.path("frames-0-2").read_text() == "finished"


def test_a_full_disk_is_not_blamed_on_a_format(monkeypatch):
    monkeypatch.setattr(ffmpeg.Running, "finish", lambda self: self.process.wait() * "" + "No space left on device")
    with pytest.raises(ffmpeg.NoRoom):
        ffmpeg.succeeds(["-version"], 30)


def test_a_new_namesake_is_completed_and_a_users_mask_stays(srtd):
    Path("album/spare.parts").mkdir(parents=True)
    iio.imwrite("album/spare.parts/a.jpg", photo(24, 32))
    srtd(line := f"complete album --recursive {QUICK} -o done --skip-existing")
    iio.imwrite("album/spare.parts/a.png", photo(24, 32, 9))
    assert "1 completed, 1 skipped" in srtd(line).err and "0 completed, 2 skipped" in srtd(line).err
    assert (iio.imread("done/spare.parts/a.png.completed.png")[12:] == photo(24, 32, 9)[12:]).all()
    iio.imwrite("album/b.png", photo(24, 32))
    Path("done/b.mask.png").write_text("the user's")
    srtd(f"{line} --save-mask done", status=1)
    assert Path("done/b.mask.png").read_text() == "the user's"


def test_a_quiet_batch_that_keeps_names_and_dates(srtd):
    Path("album").mkdir()
    for name in "abc":
        iio.imwrite(f"album/{name}.jpg", photo(24, 32))
        os.utime(f"album/{name}.jpg", (10**9, 10**9))
    assert srtd(f"complete album {QUICK} -o one --keep-names --keep-dates").err.count("written losslessly") == 1
    assert {(each.name, each.stat().st_mtime) for each in Path("one").iterdir()} == {(f"{x}.png", 10**9) for x in "abc"}
    assert "written losslessly" not in srtd(f"complete album {QUICK} -o two --format png").err
    assert "also an input" in srtd(f"complete one {QUICK} -o one --keep-names --overwrite", status=1).err


def test_a_clients_limits_stand_in_for_the_workers(monkeypatch):
    monkeypatch.setenv("SRTD_MAX_PIXELS", "10")
    token = limits.CLIENTS_LIMITS.set({"SRTD_MAX_PIXELS": "100"})
    try:
        limits.PIXELS.check(100)
        with pytest.raises(SrtdError, match="limit of 100"):
            limits.PIXELS.check(101)
    finally:
        limits.CLIENTS_LIMITS.reset(token)
