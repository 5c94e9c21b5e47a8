from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pillow_heif
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, ImageOps

from tests.helpers import RECT, assert_only_hole_changed, photo
from tests.media.stills.making import ICC, XMP, camera_exif, codec, pnm, samples, tiff


@pytest.mark.parametrize(
    ("suffix", "channels", "depth", "access"),
    [
        *(("png", channels, depth, codec("png")) for channels in (1, 2, 3, 4) for depth in (8, 16)),
        ("tif", 3, 16, tiff(compression="lzw", predictor=True, byteorder=">")),
        ("tif", 1, 8, tiff(photometric="miniswhite")),
        ("tif", 1, 12, tiff(bitspersample=12)),
        ("tif", 2, 8, tiff(photometric="minisblack", extrasamples=["unassalpha"], tile=(16, 16))),
        ("tif", 4, 8, tiff(photometric="separated")),
        ("webp", 3, 8, codec("webp", lossless=True)),
        ("webp", 4, 8, (lambda path, data: Image.fromarray(data).save(path, lossless=True, exact=True), iio.imread)),
        ("bmp", 3, 8, codec("bmp")),
        ("bmp", 4, 8, (codec("bmp")[0], iio.imread)),
        ("avif", 4, 8, codec("avif", level=100)),
        ("avif", 3, 10, codec("avif", level=100, bitspersample=10)),
        ("ppm", 3, 16, pnm(65535)),
        ("pgm", 1, 10, pnm(1023)),
        ("pam", 4, 8, pnm(255)),
    ],
)
def test_only_the_hole_changes(srtd, suffix, channels, depth, access):
    write, read = access
    write(Path(f"in.{suffix}"), samples(channels, depth))
    srtd(f"complete in.{suffix} --rect {RECT} -o out.{suffix}")
    before, after = read(Path(f"in.{suffix}")), read(Path(f"out.{suffix}"))
    assert_only_hole_changed(before, after)
    assert abs(after.astype(int) - before).max() < 2**depth / 3
    if channels in (2, 4) and suffix != "tif":
        srtd(f"complete in.{suffix} --rect {RECT} --keep-alpha -o kept.{suffix}")
        assert_array_equal(read(Path(f"kept.{suffix}"))[..., -1], before[..., -1])


@pytest.mark.parametrize("source", ["jpg", "png", "webp", "tif", "avif", "heic"])
@pytest.mark.parametrize("target", ["jpg", "png", "webp", "tif", "avif", "heic"])
def test_metadata_moves_between_formats(srtd, source, target):
    pillow_heif.register_heif_opener()
    Image.fromarray(photo()).save("camera.jpg", icc_profile=ICC, exif=camera_exif(), xmp=XMP, dpi=(300, 300))
    srtd(f"complete camera.jpg --rect 0,0,1,1 -o in.{source} --method local-dct")
    run = srtd(f"complete in.{source} --rect {RECT} -o out.{target} --method local-dct")
    with Image.open(f"out.{target}") as result:
        exif = result.getexif()
        assert (exif[0x010F], exif.get_ifd(0x8769)[0x9003], exif.get_ifd(0x8825)[1]) == (
            "Maker",
            "2020:01:02 03:04:05",
            "N",
        )
        assert (result.info["icc_profile"], result.info["xmp"]) == (ICC, XMP)
        if source in ("jpg", "png", "tif"):
            assert "resolution" in run.err or round(float(result.info["dpi"][0])) == 300
        if target == "jpg":
            assert ("JPEG changes every pixel" in run.err) == (source != "jpg")
        else:
            assert_only_hole_changed(np.array(Image.open(f"in.{source}")), np.array(result))


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(("source", "target"), [("jpg", "png"), ("png", "png"), ("webp", "tif")])
def test_a_rectangle_refers_to_the_displayed_picture(srtd, orientation, source, target):
    Image.fromarray(photo()).save(f"in.{source}", exif=camera_exif(orientation))
    srtd(f"complete in.{source} --rect {RECT} -o out.{target} --method local-dct")
    assert_only_hole_changed(
        *(np.array(ImageOps.exif_transpose(Image.open(name))) for name in (f"in.{source}", f"out.{target}"))
    )


def test_cmyk_is_kept_or_converted_with_a_note(srtd):
    Image.fromarray(photo()).convert("CMYK").save("in.jpg", quality=95)
    srtd(f"complete in.jpg --rect {RECT}")
    assert Image.open("in.completed.tif").mode == "CMYK"
    assert_only_hole_changed(np.array(Image.open("in.jpg")), np.array(Image.open("in.completed.tif")))
    assert "no CMYK" in srtd(f"complete in.jpg --rect {RECT} --format png").err
    assert abs(iio.imread("in.completed.png").astype(int) - photo()).mean() < 4


def test_the_content_decides_the_decoder(srtd):
    Image.fromarray(photo()).save("in.JPG", "PNG")
    assert srtd(f"complete in.JPG --rect {RECT} --json").rows[0]["output"] == "in.completed.png"
    assert_only_hole_changed(photo(), iio.imread("in.completed.png"))
