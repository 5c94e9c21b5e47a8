from pathlib import Path

import imagecodecs
import imageio.v3 as iio
import numpy as np
import pytest
from PIL import Image

from srtd_cli.media.iso_boxes import boxed
from tests.helpers import RECT, assert_only_hole_changed, photo


@pytest.mark.parametrize("suffix", ["tga", "pcx", "sgi", "qoi", "dds", "ico"])
def test_further_formats_come_back_as_png(srtd, suffix):
    Image.fromarray(photo()).save(f"in.{suffix}", sizes=[(40, 32)])
    srtd(f"complete in.{suffix} --rect {RECT}")
    assert_only_hole_changed(photo(), iio.imread("in.completed.png")[..., :3])
    assert "cannot be written" in srtd(f"complete in.{suffix} --rect {RECT} -o out.{suffix}", status=1).err


@pytest.mark.parametrize(
    ("bits", "kind", "channels", "suffix"),
    [(16, "u2", 3, "png"), (15, "u2", 1, "jp2"), (12, "u2", 3, "jp2"), (13, "i2", 1, "jp2"), (10, "u2", 6, "jp2")],
)
def test_jpeg_2000_keeps_its_numbers(srtd, bits, kind, channels, suffix):
    truth = (np.tile(photo(), 2)[..., :channels] / 255 * (2**bits - 1) - 2 ** (bits - 1) * (kind == "i2")).astype(kind)
    Path("in.jp2").write_bytes(imagecodecs.jpeg2k_encode(truth.squeeze(), bitspersample=bits, reversible=True))
    srtd(f"complete in.jp2 --rect {RECT}")
    assert_only_hole_changed(truth.squeeze(), imagecodecs.imread(f"in.completed.{suffix}"))
    if channels == 1:
        srtd(f"complete in.jp2 --rect {RECT} -o out.tif")
        assert_only_hole_changed(truth.squeeze(), imagecodecs.imread("out.tif"))


def test_a_map_keeps_its_place(srtd):
    place = boxed(b"uuid", bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03") + b"II*\0 a place")
    Path("in.jp2").write_bytes(imagecodecs.jpeg2k_encode(photo(), codecformat="jp2", reversible=True) + place)
    Path("in.j2w").write_text("30\n0\n0\n-30\n500000\n4000000\n")
    Path("in.PRJ").write_text("UTM")
    srtd(f"complete in.jp2 --rect {RECT}")
    assert place in Path("in.completed.jp2").read_bytes()
    srtd(f"complete in.jp2 --rect {RECT} -o out.tif")
    assert Path("out.tfw").read_text() == Path("in.completed.j2w").read_text() == Path("in.j2w").read_text()
    assert Path("out.prj").read_text() == "UTM"
    Path("other.prj").write_text("mine")
    assert "other.prj: this output exists" in srtd(f"complete in.jp2 --rect {RECT} -o other.png", status=1).err


def test_postscript_is_never_run(srtd):
    Image.fromarray(photo()).save("in.tga", "EPS")
    assert "not the kind" in srtd(f"complete in.tga --rect {RECT}", status=1).err
