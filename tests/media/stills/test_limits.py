from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest
import tifffile

from srtd_cli import find_holes, psnr
from tests.helpers import mend_video, panning
from tests.media.stills.making import png


def test_a_header_that_claims_too_much(srtd, picture, monkeypatch):
    Path("bomb.png").write_bytes(png(8, 2, [b""], width=90_000, height=90_000))
    assert "500,000,000" in srtd("complete bomb.png --rect 0,0,1,1", status=1).err
    with Path("bomb.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": (9999,) * 3})
    assert "SRTD_MAX_BYTES" in srtd("complete bomb.npy", status=1).err
    tifffile.imwrite("in.tif", picture)
    monkeypatch.setenv("SRTD_MAX_PIXELS", "1280")
    srtd("complete in.tif -m mask.png")
    monkeypatch.setenv("SRTD_MAX_PIXELS", "1000")
    assert "SRTD_MAX_PIXELS=1280" in srtd("complete in.png -m mask.png", status=1).err


def test_a_job_that_cannot_fit_is_refused(srtd, picture, monkeypatch):
    monkeypatch.setattr("srtd_cli.system.free_memory", lambda: 10**8)
    iio.imwrite("large.png", np.zeros((2000, 2000), np.uint8))
    assert "local-dct" in srtd("complete large.png --rect 1,1,5,5 --method srtd", status=1).err


@pytest.mark.parametrize(
    ("suffix", "width", "words"),
    [
        ("avif", 32769, "libavif takes at most 32768"),
        ("jpg", 65501, "libjpeg takes at most 65500"),
        ("png", 1_000_001, "libpng takes at most 1000000"),
        ("webp", 16384, "at most 16383"),
        ("heic", 65536, "libheif takes at most 65535"),
        ("gif", 65536, "at most 65535"),
    ],
)
def test_an_output_past_its_library_is_refused_by_name(srtd, suffix, width, words):
    tifffile.imwrite("in.tif", np.zeros((2, width), np.uint8))
    assert words in srtd(f"complete in.tif --rect 0,0,1,1 --method telea -o out.{suffix}", status=1).err


def test_a_sound_png_past_libpng_is_not_called_damaged(srtd):
    Path("in.png").write_bytes(png(8, 0, [bytes(1_000_001)], width=1_000_001, height=1))
    assert "libpng takes at most" in srtd("complete in.png --rect 0,0,1,1", status=1).err


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("in.ppm", b"P6\n# large\n30000 30000\n255\n"),
        ("in.pam", b"P7\nWIDTH 30000\nHEIGHT 30000\nDEPTH 1\nMAXVAL 255\nENDHDR\n"),
        ("in.y4m", b"YUV4MPEG2 W30000 H30000 F25:1 Cmono\nFRAME\n"),
    ],
)
def test_too_many_pixels_are_named_from_the_header_alone(srtd, name, header):
    Path(name).write_bytes(header + bytes(99))
    assert "SRTD_MAX_PIXELS=900000000" in srtd(f"complete {name} --rect 0,0,1,1", status=1).err


def test_more_bands_than_opencv_takes_follow_the_motion():
    frames = panning(4, 24, 32)[..., np.arange(130) % 3]
    holes = np.zeros((24, 32), bool)
    holes[8:14, 12:14] = True
    assert psnr(frames, mend_video(frames, holes, "motion").data, holes) > 30


@pytest.mark.parametrize("kind", ["logo", "text", "dust"])
def test_a_clip_wider_than_opencv_takes_is_searched(kind):
    frames = np.broadcast_to(np.linspace(60, 190, 33_000, dtype=np.uint8)[:, None], (3, 16, 33_000, 3))
    assert not find_holes(frames, kind).any()
