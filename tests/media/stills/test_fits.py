import numpy as np
import pytest
from astropy.io import fits

from tests.helpers import RECT
from tests.media.stills.making import assert_mended, blanked, ramp


@pytest.mark.parametrize("unit", [fits.ImageHDU, fits.CompImageHDU])
@pytest.mark.parametrize(
    "truth", [ramp(dtype="i2"), ramp(base=32740), ramp(3, dtype="i4")], ids=["signed", "unsigned", "cube"]
)
def test_an_image_is_mended_and_the_rest_stays(srtd, unit, truth):
    table = fits.BinTableHDU.from_columns([fits.Column("FLUX", "E", array=[1.5])])
    image = unit(blanked(truth), fits.Header({"OBJECT": "Field"}), name="SCI")
    fits.HDUList([fits.PrimaryHDU(), image, table]).writeto("in.fits", checksum=True)
    srtd(f"complete in.fits --rect {RECT}")
    with fits.open("in.completed.fits", memmap=False) as units:
        assert (
            units["SCI"].verify_checksum() and units["SCI"].header["OBJECT"] == "Field" and units[2].data["FLUX"] == 1.5
        )
        assert_mended(units["SCI"].data, truth)


def test_nan_and_a_change_of_format(srtd):
    fits.writeto("in.fit", blanked(ramp(dtype="f4"), np.nan))
    assert "FITS header" in srtd("complete in.fit -o out.npy").err
    srtd(f"complete out.npy --rect {RECT} -o again.fts")
    assert_mended(fits.getdata("again.fts", memmap=False), ramp())
