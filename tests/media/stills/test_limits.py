from pathlib import Path

import imageio.v3 as iio
import numpy as np
import tifffile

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
    monkeypatch.setattr("srtd_cli.media.limits.free_memory", lambda: 10**8)
    iio.imwrite("large.png", np.zeros((2000, 2000), np.uint8))
    assert "local-dct" in srtd("complete large.png --rect 1,1,5,5 --method srtd", status=1).err
