"""Each kind of job in a process of its own, which must print no library's warning.

CI also runs these on the installed wheel, with the newest dependencies and with the lowest.
"""

import shutil
import subprocess
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest

from srtd_cli import psnr
from tests.helpers import COMMAND, SAMPLES, checksums, lettered, photo


@pytest.fixture(autouse=True)
def samples(srtd, monkeypatch):
    shutil.copytree(SAMPLES, ".", dirs_exist_ok=True)
    monkeypatch.setenv("PYTHONWARNINGS", "default")


def run(line):
    done = subprocess.run([*COMMAND, *line.split()], capture_output=True, text=True)
    assert done.returncode == 0 and "Warning" not in done.stderr and "WARN" not in done.stderr, done.stderr
    return done.stderr


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "webp", "avif", "jxl"])
def test_a_picture(suffix):
    run(f"complete damaged.png --mask text.png -o out.{suffix} --preview preview.png")
    run(f"complete out.{suffix} --rect 9,9,40,40 -o again.png")
    assert psnr(iio.imread("chelsea.png"), iio.imread("again.png")) > 32


def test_finding_text_and_dust():
    clean = photo(300, 451, 0, 0)
    damaged, _ = lettered(clean, "2021-07-14 16:05", (250, 262), 22, "orange")
    for top, left in np.random.default_rng(0).integers((5, 5), (240, 120), (12, 2)):
        damaged[top : top + 3, left : left + 4] = 250
    iio.imwrite("in.png", damaged)
    run("complete in.png --find text --find dust -o out.png")
    assert psnr(clean, iio.imread("out.png")) > psnr(clean, damaged) + 10


def test_a_clip_with_every_finder():
    assert "found a logo" in run("complete clip.mp4 --find logo --find text --find dust -o out.mp4")
    assert len(checksums("out.mp4")) == len(checksums("clip.mp4"))


def test_a_joined_recording():
    run("complete clip.mp4 --rect 9,9,9,9 --method local-dct -o part.ts")
    Path("in.ts").write_bytes(2 * Path("part.ts").read_bytes())
    run("complete in.ts --rect 9,9,9,9 --method local-dct -o out.mkv")
    assert len(checksums("out.mkv")) == 2 * len(checksums("clip.mp4"))


def test_a_splice():
    assert "again" not in run("complete clip.mp4 --rect 228,10,82,28@1-1.2 --splice -o out.mp4")
    before, after = checksums("clip.mp4"), checksums("out.mp4")
    assert len(before) == len(after) and before[0] == after[0] and before != after


def test_compare():
    run("compare chelsea.png --keep 50% --methods srtd,local-dct -o results")
    assert "local-dct" in Path("results/report.html").read_text()


def test_an_object(model):
    assert "followed the object" in run("mask saucer.mp4 --object 52,62,112,92@0.4 -o mask.npy")
    assert 0.04 < np.load("mask.npy").mean() < 0.2


def test_people_and_structure(model, mae):
    assert "found 1: person" in run("complete camera.png --find person --method structure -o out.png")
    assert iio.imread("out.png")[150:250, 100:180].mean() > 2 * iio.imread("camera.png")[150:250, 100:180].mean()


def test_parts_in_the_same_codec():
    run("complete clip.mp4 --rect 9,9,9,9 --method local-dct --resume --codec same --bitrate same -o out.mp4")
    assert len(checksums("out.mp4")) == len(checksums("clip.mp4"))


def test_an_error_map():
    run("complete damaged.png --mask text.png --method local-dct --error-map error.npy --preview preview.png")
    assert ((np.load("error.npy") > 0).all(axis=2) == (iio.imread("text.png") > 0)).all()
