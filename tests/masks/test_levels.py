import cv2
import imageio.v3 as iio
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from tests.helpers import hole_mask, lettered

NUMBERS = np.zeros((32, 40), np.uint8)
NUMBERS[2:9, 3:11], NUMBERS[9:15, 6:16], NUMBERS[20:28, 25:33] = 1, 2, 3


def holes_from(srtd, name):
    notes = srtd(f"mask in.png -m {name} -o read.png --overwrite").err
    return iio.imread("read.png") > 0, notes


@pytest.mark.parametrize(
    "levels",
    [np.uint8([0, 1, 2, 3]), np.uint8([0, 1, 7, 255]), np.uint8([0, 60, 120, 180]), np.uint16([0, 1, 300, 26001])],
)
def test_numbered_objects(srtd, picture, levels):
    iio.imwrite("m.png", levels[NUMBERS])
    assert_array_equal(holes_from(srtd, "m.png")[0], NUMBERS > 0)


@pytest.mark.parametrize("background", [(0, 0, 0), (68, 1, 84)])
def test_objects_in_a_palette(srtd, picture, background):
    image = Image.fromarray(NUMBERS)
    image.putpalette([*background, 64, 0, 0, 0, 128, 0, 224, 224, 192])
    image.save("m.png")
    assert_array_equal(holes_from(srtd, "m.png")[0], NUMBERS > 0)


def test_a_shade_beside_white_and_a_feathered_edge_keep_their_meaning(srtd, picture):
    feathered = cv2.GaussianBlur(np.float32(NUMBERS == 3), (0, 0), 2)
    for mask in (
        np.uint8([0, 100, 255, 255])[NUMBERS],
        *(np.uint8(feathered / feathered.max() * top) for top in (255, 90)),
    ):
        iio.imwrite("m.png", mask)
        assert_array_equal(holes_from(srtd, "m.png")[0], mask > mask.max() / 2)


def test_coats_of_a_half_transparent_brush(srtd, picture):
    iio.imwrite("m.png", np.dstack([NUMBERS * 0 + 200] * 3 + [np.uint8([0, 77, 168, 255])[NUMBERS]]))
    assert_array_equal(holes_from(srtd, "m.png")[0], NUMBERS > 0)


@pytest.mark.parametrize("shape", [(1, 32, 40), (1, 1, 32, 40), (1, 32, 40, 1), (1, 1, 1, 32, 40)])
def test_leading_axes_of_length_one(srtd, picture, shape):
    np.save("m.npy", hole_mask().reshape(shape))
    assert_array_equal(holes_from(srtd, "m.npy")[0], hole_mask())


def test_soft_edges_point_to_dilate(srtd, picture):
    iio.imwrite("m.png", lettered(np.zeros((32, 40, 3), np.uint8), "Ag", (5, 2), 22)[0])
    assert "--dilate 1" in holes_from(srtd, "m.png")[1]
    assert not holes_from(srtd, "mask.png")[1] and not srtd("mask in.png -m m.png --dilate 1 -o wide.png").err
