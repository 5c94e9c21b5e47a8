"""Spheres and straightened pictures."""

import cv2
import imageio.v3 as iio
import numpy as np
import pytest
from PIL import Image

from tests.helpers import photo

SPHERE = b'<x GPano:ProjectionType="equirectangular"/>'


@pytest.mark.parametrize("way", [1, -1])
def test_a_pole_is_filled_as_one_spot(srtd, way):
    y, x = np.mgrid[:128, :256] + 0.5
    reach, turn = 50 * np.tan((128 - y) / 256 * np.pi).clip(0, 3), x / 128 * np.pi
    places = (np.float32(150 + reach * each(turn)) for each in (np.cos, np.sin))
    truth = cv2.remap(photo(300, 300, 0, 80), *places, cv2.INTER_LINEAR)
    Image.fromarray((truth * (y < 112)[..., None])[::way]).save("in.webp", lossless=True, xmp=SPHERE)
    srtd(f"complete in.webp --rect 0,{112 if way > 0 else 0},256,16 -o out.png")
    result = iio.imread("out.png")[::way]
    assert (result[:112] == truth[:112]).all() and result[-1].std(axis=0).mean() < 4 and result[112:].mean() > 50


@pytest.mark.parametrize(("angle", "quality"), [(7, 92), (-3, 75)])
def test_black_wedges_leave_no_seam(srtd, angle, quality):
    Image.fromarray(photo(200, 300, 0, 0) // 2 + 120).rotate(angle, Image.BICUBIC).save("in.jpg", quality=quality)
    srtd("complete in.jpg --mask-color black -o out.png")
    assert iio.imread("out.png").max(axis=2).min() > 70
