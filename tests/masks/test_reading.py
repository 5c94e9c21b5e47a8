from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from tests.helpers import RECT, hole_mask, make_video

WHITE = hole_mask() * np.uint8(255)
BLACK, FULL = WHITE * 0, WHITE * 0 + 255


def palette():
    image = Image.fromarray((~hole_mask()).astype(np.uint8))
    image.putpalette([255, 255, 255, 0, 0, 0])
    return image


def channels(*planes):
    return Image.fromarray(np.stack(planes, axis=2))


FORMS = {
    "1-bit.png": Image.fromarray(hole_mask()),
    "16-bit.png": Image.fromarray(WHITE.astype(np.uint16) * 257),
    "255-in-16-bits.png": Image.fromarray(WHITE.astype(np.uint16)),
    "0-and-1.png": Image.fromarray(WHITE // 255),
    "palette.png": palette(),
    "palette.gif": palette(),
    "lossy.JPG": Image.fromarray(WHITE),
    "float.tif": Image.fromarray(hole_mask().astype(np.float32)),
    "bitmap.pbm": Image.fromarray(hole_mask()),
    "opaque.png": channels(WHITE, WHITE, WHITE, FULL),
    "red.png": channels(WHITE, BLACK, BLACK),
    "navy.bmp": channels(BLACK, BLACK, WHITE // 3),
    "layer.png": channels(BLACK, BLACK, BLACK, WHITE),
    "faint-layer.png": channels(FULL, WHITE // 3),
}


@pytest.mark.parametrize("name", [*FORMS, "array.npy"])
def test_every_form_of_a_mask_gives_the_same_output(srtd, picture, name):
    FORMS[name].save(name) if name in FORMS else np.save(name, hole_mask())
    srtd(f"complete in.png --rect {RECT} -o expected.png")
    run = srtd("complete in.png -o out.png -m", name)
    assert_array_equal(iio.imread("out.png"), iio.imread("expected.png"))
    assert ("transparent layer" in run.err) == ("layer" in name)


@pytest.mark.parametrize("image", [Image.fromarray(~WHITE), channels(FULL, ~WHITE, ~WHITE)])
def test_the_opposite_polarity(srtd, picture, image):
    image.save("inverse.png")
    assert "--invert-mask" in srtd("complete in.png -m inverse.png --method local-dct").err
    srtd("mask in.png -m inverse.png --invert-mask -o m.png")
    assert_array_equal(iio.imread("m.png"), WHITE)


def test_no_holes_give_the_input_back(srtd, picture):
    iio.imwrite("none.png", BLACK)
    assert "no holes" in srtd("complete in.png -m none.png -o out.png").err
    assert_array_equal(iio.imread("out.png"), picture)


def test_transparent_pixels_come_out_opaque(srtd, picture):
    iio.imwrite("cut.png", np.dstack([picture * ~hole_mask()[..., None], ~WHITE]))
    srtd("complete cut.png --mask-alpha -o out.png")
    srtd("complete in.png -m mask.png -o expected.png")
    assert_array_equal(iio.imread("out.png"), np.dstack([iio.imread("expected.png"), FULL]))


@pytest.mark.parametrize("suffix", ["jpg", "mp4"])
def test_a_lossy_file_without_holes_is_not_encoded_again(srtd, picture, suffix):
    iio.imwrite("none.png", BLACK)
    make_video(f"in.{suffix}", picture[None])
    run = srtd(f"complete in.{suffix} -m none.png -o out.{suffix}")
    assert Path(f"out.{suffix}").read_bytes() == Path(f"in.{suffix}").read_bytes()
    assert run.err.count("\n") == 1 and not list(Path().glob(".*"))
