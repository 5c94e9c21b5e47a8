import struct
from pathlib import Path

import cv2
import imageio.v3 as iio
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

from tests.helpers import RECT, assert_only_hole_changed, lettered, panning, photo


@pytest.mark.parametrize(
    ("name", "photometric"), [("in.dng", "cfa"), ("in.tif", "cfa"), ("in.tif", "minisblack"), ("in.nef", None)]
)
def test_a_raw_file_is_never_taken_for_its_thumbnail(srtd, name, photometric):
    with tifffile.TiffWriter(name) as file:
        file.write(photo()[::4, ::4], subfiletype=1, subifds=1 if photometric else None)
        if photometric:
            file.write(photo()[..., 0].astype(np.uint16), photometric=photometric)
    assert "raw file, which srtd does not read. Develop it" in srtd(f"complete {name} --rect 1,1,2,2", status=1).err


@pytest.mark.parametrize("head", [b"\0\0\0\x18ftypcrx ", b"FUJIFILMCCD-RAW", b"IIU\0"])
def test_other_raw_files(srtd, head):
    Path("in.bin").write_bytes(head + bytes(200))
    assert "raw file" in srtd("complete in.bin --rect 1,1,2,2", status=1).err


@pytest.mark.parametrize(
    ("version", "bits", "mode", "reason"), [(1, 16, 3, "16-bit"), (2, 8, 3, "PSB"), (1, 8, 7, "multichannel")]
)
def test_a_psd_is_refused_for_the_true_reason(srtd, version, bits, mode, reason):
    Path("in.psd").write_bytes(b"8BPS" + struct.pack(">H6xHIIHH", version, 3, 4, 4, bits, mode) + bytes(14 + 6 * bits))
    assert reason in srtd("complete in.psd --rect 1,1,2,2", status=1).err


@pytest.mark.parametrize("suffix", ["png", "tif", "bmp", "pcx"])
def test_a_lost_palette_is_named(srtd, suffix):
    Image.fromarray(photo()).quantize(16).save(f"in.{suffix}")
    assert "palette is not kept" in srtd(f"complete in.{suffix} --rect {RECT}").err


def page(words):
    return lettered(np.full((120, 200, 3), 245, np.uint8), "\n".join([words] * 5), (8, 6), 16, "black")[0]


@pytest.mark.parametrize("is_numbered", [True, False])
def test_the_pages_of_a_document_are_separate_pictures(srtd, is_numbered):
    pages = np.stack([page("the terms of this lease."), page(""), page("Names of all 12 tenants")])
    pages[1, 30:70, 40:120] = 220, 30, 30
    with tifffile.TiffWriter("in.tif") as file:
        for number, each in enumerate(pages):
            tags = {"subfiletype": 2, "extratags": [(297, "H", 2, (number, 3), True)]} if is_numbered else {}
            file.write(each, metadata=None, **tags)
    srtd("complete in.tif --mask-color 220,30,30 --find dust -o out.tif")
    with tifffile.TiffFile("out.tif") as file:
        result = np.stack([each.asarray() for each in file.pages])
        assert [each.subfiletype for each in file.pages] == [2 * is_numbered] * 3
    assert result[1].min() > 235 and (result[::2] == pages[::2]).all()


def test_slices_stay_a_stack_though_they_are_numbered_as_pages(srtd):
    with tifffile.TiffWriter("in.tif") as file:
        for each in panning(6):
            file.write(each, subfiletype=2, metadata=None)
    assert srtd(f"complete in.tif --rect {RECT} --json").rows[0]["method"] == "auto"


def film(leak):
    """A negative with dust on it, its infrared, and the dust."""
    random, cover = np.random.default_rng(0), np.zeros((300, 451), np.uint8)
    for x, y, radius in random.integers((0, 0, 1), (451, 300, 5), (60, 3)).tolist():
        cv2.circle(cover, (x, y), radius, 255, -1)
    cv2.line(cover, (20, 30), (300, 90), 255, 1)
    light = 1 - cv2.GaussianBlur(cover / 255, (0, 0), 0.5) * np.linspace(0.3, 0.9, 451)
    dyes = 0.05 + 0.9 * photo(300, 451, 0, 0) / 255
    infrared = 0.85 * dyes[..., 0] ** leak * light * np.linspace(0.9, 1, 300)[:, None] + random.normal(
        0, 0.004, light.shape
    )
    return (dyes * light[..., None] * 65535).astype(np.uint16), (infrared * 65535).astype(np.uint16), cover > 0


@pytest.mark.parametrize("kind", [0, 4, "band"])
@pytest.mark.parametrize("leak", [0.05, 0.25])
def test_infrared_tells_the_dust_and_stays(srtd, kind, leak):
    colours, infrared, dust = film(leak)
    if kind == "band":
        tifffile.imwrite("in.tif", np.dstack([colours, infrared]), photometric="rgb", extrasamples=[0], metadata=None)
    else:
        with tifffile.TiffWriter("in.tif") as file:
            file.write(colours, metadata=None), file.write(infrared, subfiletype=2, metadata=None)
        with tifffile.TiffFile("in.tif", mode="r+b") as file:
            file.pages[1].tags["NewSubfileType"].overwrite(kind)
    srtd("complete in.tif --find dust --method local-dct -o out.tif --save-mask m.png")
    holes = iio.imread("m.png") > 0
    assert holes[dust].mean() > 0.98 and holes.sum() < 4 * dust.sum()
    assert (tifffile.imread("out.tif", key=0)[..., :3] != colours)[dust].mean() > 0.9
    if kind != "band":
        with tifffile.TiffFile("out.tif") as file:
            assert_array_equal(file.pages[1].asarray(), infrared)
            assert file.pages[1].subfiletype == kind and file.pages[0].shape == colours.shape
        assert "the infrared page" in srtd(f"complete in.tif --rect {RECT} -o out.png").err
        assert_only_hole_changed(colours, cv2.imread("out.png", cv2.IMREAD_UNCHANGED)[..., ::-1])
