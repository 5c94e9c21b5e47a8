import io
import subprocess
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest
from PIL import Image

from tests.helpers import COMMAND, RECT, assert_only_hole_changed, hole_mask, photo

LINE = f"complete album --rect {RECT} --method local-dct --jobs 1"


def make(*names):
    for name in names:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(photo()).save(name)


def tree(folder):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())


def test_an_album_comes_back_as_it_was_laid_out(srtd):
    make("album/a.JPG", "album/2004/May/a.png", "album/2004/b.jpeg", "album/.cache/c.png")
    Path("album/2004/bad.jpg").write_bytes(b"\xff\xd8\xff")
    Path("album/2004/c.CR2").write_bytes(b"raw")
    Path("album/2004/loop").symlink_to("..")
    Path("album/1999").symlink_to("2004/May")
    line = f"{LINE} --recursive --format same -o album/mended"
    notes = srtd(line, status=1).err
    wanted = ["2004/May/a.completed.png", "2004/b.completed.jpeg", "a.completed.JPG"]
    assert tree("album/mended") == wanted and "3 completed, 0 skipped, 1 failed" in notes
    assert "2 links to folders" in notes and "1 hidden" in notes and "1 picture that srtd cannot read" in notes
    assert Path("album/mended/a.completed.JPG").stat().st_size < 1.3 * Path("album/a.JPG").stat().st_size
    assert "0 completed, 3 skipped" in srtd(f"{line} --skip-existing", status=1).err and tree("album/mended") == wanted


def test_subfolders_that_are_passed_over_are_counted(srtd):
    make("album/a.jpg", "album/spring/a.png", "album/autumn/b.png")
    notes = srtd(f"{LINE} -o out").err
    assert "2 subfolders (--recursive takes them)" in notes and "--format same" in notes
    assert tree("out") == ["a.completed.png"]


def test_names_that_would_collide_keep_their_suffix(srtd):
    make("album/a.jpg", "album/a.png", "album/a.bmp")
    srtd(f"{LINE} --format png -o out --save-mask masks")
    assert tree("out") == ["a.bmp.completed.png", "a.completed.png", "a.jpg.completed.png"]
    srtd("complete album -m masks --format png -o again --method local-dct --jobs 1")
    assert all(Path("out", name).read_bytes() == Path("again", name).read_bytes() for name in tree("out"))


def test_a_tree_of_masks_is_written_and_paired(srtd):
    make("album/a.png", "album/x/a.png", "album/y/a.png")
    srtd(f"mask album --recursive --rect {RECT} -o masks")
    assert tree("masks") == ["a.mask.png", "x/a.mask.png", "y/a.mask.png"]
    iio.imwrite("masks/y/a.mask.png", np.zeros((32, 40), np.uint8))
    assert "no input goes" not in srtd("complete album --recursive -m masks -o out --jobs 1").err
    assert_only_hole_changed(photo(), iio.imread("out/x/a.completed.png"))
    assert (iio.imread("out/y/a.completed.png") == photo()).all()


@pytest.mark.parametrize("options", ["--format jpg -o x.png", "--format doc", "--recursive --frames"])
def test_wrong_usage(srtd, picture, options):
    srtd(f"complete in.png --rect {RECT} {options}", status=2)


def piped(line, data):
    return subprocess.run([*COMMAND, *line.split()], input=data, capture_output=True)


def test_pipes(srtd, picture):
    done = piped(f"complete - --rect {RECT} -o - --json", Path("in.png").read_bytes())
    assert_only_hole_changed(picture, iio.imread(done.stdout))
    assert b'"input": "-", "output": "-"' in done.stderr
    assert (
        Image.open(io.BytesIO(piped(f"complete in.png --rect {RECT} --format tif -o -", b"").stdout)).format == "TIFF"
    )
    assert (
        (iio.imread(piped(f"mask - --rect {RECT} -o -", Path("in.png").read_bytes()).stdout) > 0) == hole_mask()
    ).all()
    assert tree(".") == ["in.png", "mask.png"]


@pytest.mark.parametrize("data", [b"", b"words", b"\x89PNG\r\n"])
def test_a_pipe_without_a_picture(srtd, data):
    done = piped(f"complete - --rect {RECT} -o -", data)
    assert (done.returncode, done.stdout) == (1, b"") and done.stderr.startswith(b"Error: standard input: ")
