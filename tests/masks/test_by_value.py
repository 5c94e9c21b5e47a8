from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from srtd_cli import complete
from tests.helpers import RECT, assert_only_hole_changed, hole_mask, photo
from tests.media.stills.making import assert_mended, blanked, ramp


@pytest.mark.parametrize("options", ["--mask-color black", "--mask-value 0"])
def test_values_are_compared_at_the_files_depth(srtd, options):
    iio.imwrite("in.png", blanked(ramp(base=20)))
    srtd(f"mask in.png {options} -o holes.png")
    assert_array_equal(iio.imread("holes.png") > 0, hole_mask())
    srtd(f"mask in.png {options} --within 0,0,10,32 -o left.png")
    assert (iio.imread("left.png") > 0).sum() == 8


def test_every_flag_of_an_integer_array_is_a_hole(srtd, picture):
    np.save("flags.npy", (hole_mask() * np.resize([1, -2, 64], 40)).astype("i2"))
    srtd("mask in.png -m flags.npy -o holes.png")
    assert_array_equal(iio.imread("holes.png") > 0, hole_mask())


def test_a_masked_array_names_its_own_holes():
    assert_mended(complete(np.ma.array(blanked(ramp()), mask=hole_mask())).data, ramp())


def test_a_mark_over_a_clear_area_can_come_out_clear(srtd):
    iio.imwrite("in.png", np.dstack([photo(), hole_mask() * np.uint8(255)]))
    srtd(f"complete in.png --rect {RECT} --fill-alpha -o out.png")
    assert not iio.imread("out.png")[..., 3].any()


def test_masks_beside_their_pictures(srtd):
    Path("d").mkdir()
    for name, content in {"a": photo(), "a_mask001": hole_mask(), "alone": photo()}.items():
        iio.imwrite(f"d/{name}.png", content)
    assert "needs one mask" in srtd("complete d -m d -o out/ --jobs 1", status=1).err
    assert [path.name for path in Path("out").iterdir()] == ["a.completed.png"]
    assert_only_hole_changed(photo(), iio.imread("out/a.completed.png"))
