from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, PngImagePlugin

from tests.helpers import RECT, assert_only_hole_changed, photo
from tests.media.stills.making import png


@pytest.mark.parametrize("depth", [1, 2, 4])
def test_shallow_png_keeps_its_depth(srtd, depth):
    values = np.random.default_rng(0).integers(0, 2**depth, (32, 40, 1), np.uint8)
    rows = np.packbits(np.unpackbits(values, axis=2)[..., -depth:].reshape(32, -1), axis=1)
    Path("in.png").write_bytes(png(depth, 0, map(bytes, rows)))
    srtd(f"complete in.png --rect {RECT} -o out.png")
    assert Path("out.png").read_bytes()[24] == depth
    assert_only_hole_changed(iio.imread("in.png"), iio.imread("out.png"))


@pytest.mark.parametrize("name", ["palette.png", "key.png", "palette.gif", "palette.tif"])
def test_palettes_and_colour_keys(srtd, name):
    image = Image.fromarray(photo()) if "key" in name else Image.fromarray(photo()).quantize(60)
    image.save(name, **({} if "tif" in name else {"transparency": image.getpixel((0, 0))}))
    srtd(f"complete {name} --rect {RECT} --keep-alpha -o out-{name}")
    before, after = (np.array(Image.open(each).convert("RGBA")) for each in (name, f"out-{name}"))
    assert_array_equal(after[..., 3], before[..., 3])
    assert_only_hole_changed(before * (before[..., 3:] > 0), after * (after[..., 3:] > 0))


def test_png_chunks_survive(srtd):
    info = PngImagePlugin.PngInfo()
    info.add_itxt("Title", "é 图")
    info.add(b"gAMA", (45455).to_bytes(4))
    Image.fromarray(photo()).save("in.png", pnginfo=info, dpi=(72, 144))
    srtd(f"complete in.png --rect {RECT} -o out.png")
    assert Image.open("out.png").info == Image.open("in.png").info
