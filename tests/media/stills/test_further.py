from pathlib import Path

import imagecodecs
import imageio.v3 as iio
import numpy as np
import pytest
from PIL import Image

from tests.helpers import RECT, assert_only_hole_changed, photo


@pytest.mark.parametrize("suffix", ["tga", "jp2", "pcx", "sgi", "qoi", "dds", "ico"])
def test_further_formats_come_back_as_png(srtd, suffix):
    Image.fromarray(photo()).save(f"in.{suffix}", sizes=[(40, 32)])
    srtd(f"complete in.{suffix} --rect {RECT}")
    assert_only_hole_changed(photo(), iio.imread("in.completed.png")[..., :3])
    assert "cannot be written" in srtd(f"complete in.{suffix} --rect {RECT} -o out.{suffix}", status=1).err


def test_jpeg_2000_keeps_its_depth(srtd):
    truth = photo() * np.uint16(257)
    Path("in.jp2").write_bytes(imagecodecs.jpeg2k_encode(truth, reversible=True))
    srtd(f"complete in.jp2 --rect {RECT}")
    assert_only_hole_changed(truth, imagecodecs.imread("in.completed.png"))


def test_postscript_is_never_run(srtd):
    Image.fromarray(photo()).save("in.tga", "EPS")
    assert "not the kind" in srtd(f"complete in.tga --rect {RECT}", status=1).err
