import sys
from pathlib import Path

import imageio.v3 as iio
import jpeglib
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from tests.helpers import RECT, photo
from tests.media.stills.making import ICC, camera_exif


@pytest.mark.parametrize(
    ("mode", "options"),
    [
        ("RGB", {"subsampling": 2}),
        ("RGB", {"subsampling": 1, "progressive": True}),
        ("RGB", {"exif": camera_exif(6)}),
        ("RGB", {"keep_rgb": True}),
        ("L", {}),
        ("CMYK", {}),
    ],
)
def test_only_the_blocks_under_the_holes_change(srtd, mode, options):
    truth, rotated = photo(75, 90), "exif" in options
    marked = truth.copy()
    marked[35:41, 35:41] = (0, 255, 0)
    Image.fromarray(marked).convert(mode).save("in.jpg", quality=80, icc_profile=ICC, **options)
    assert not srtd(f"complete in.jpg --rect {32 if rotated else 33},33,10,10 -o out.jpg").err
    before, after = jpeglib.read_dct("in.jpg"), jpeglib.read_dct("out.jpg")
    changed = (before.Y != after.Y).any(axis=(2, 3))
    assert changed[4:6, 4:6].any() and changed.sum() == changed[4:6, 4:6].sum()
    assert_array_equal(before.qt, after.qt)
    with Image.open("in.jpg") as old, Image.open("out.jpg") as new:
        assert new.info == old.info
        assert np.abs(np.asarray(new, int) - np.asarray(Image.fromarray(truth).convert(mode)))[35:41, 35:41].mean() < 15
    assert Path("out.jpg").stat().st_size < 1.05 * Path("in.jpg").stat().st_size


def test_without_the_extra_it_is_encoded_again_with_a_note(srtd, monkeypatch):
    monkeypatch.setitem(sys.modules, "srtd_cli.media.stills.formats.jpeg.blocks", None)
    iio.imwrite("in.jpg", photo())
    assert "jpeg extra" in srtd(f"complete in.jpg --rect {RECT} -o out.jpg").err
    assert "jpeg extra" in srtd(f"complete in.jpg --rect {RECT}").err
