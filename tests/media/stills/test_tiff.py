from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from srtd_cli.media.stills.formats.tiff import ome
from tests.helpers import HOLE, RECT, assert_only_hole_changed, hole_mask, panning, photo, spoilt
from tests.media.stills.making import assert_mended, blanked, ramp

OME = "http://www.openmicroscopy.org/Schemas/OME/2016-06"


def test_a_float_tiff_stack_with_nan(srtd):
    stack = panning(6, 32, 40)[..., 0] * np.float32(1e4) - 5e5
    tifffile.imwrite("in.tif", np.where(hole_mask(), np.nan, stack), imagej=True, metadata={"axes": "ZYX"})
    assert srtd("complete in.tif -o out.tif --json").rows[0]["shape"] == [6, 32, 40]
    with tifffile.TiffFile("out.tif") as result:
        assert result.imagej_metadata["slices"] == 6
        assert_only_hole_changed(np.moveaxis(stack, 0, 2), np.moveaxis(result.asarray(), 0, 2))
        assert abs(result.asarray() - stack).max() < 6e5


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("dtype", ["u2", "f4"])
@pytest.mark.parametrize("truncate", [False, True])
def test_an_imagej_stack_stays_whole_and_back_to_back(srtd, order, dtype, truncate):
    truth, metadata = ramp(5, dtype=dtype), {"axes": "ZYX", "Labels": list("abcde")}
    tifffile.imwrite("in.tif", blanked(truth), imagej=True, byteorder=order, truncate=truncate, metadata=metadata)
    srtd(f"complete in.tif --rect {RECT} -o out.tif")
    with tifffile.TiffFile("out.tif") as file:
        assert file.imagej_metadata["Labels"] == list("abcde")
        start = file.pages.first.dataoffsets[0]
    assert_mended(np.fromfile("out.tif", order + dtype, truth.size, offset=start).reshape(truth.shape), truth)


@pytest.mark.parametrize(("kind", "axes"), [("imagej", "TCYX"), ("ome", "TCYX"), ("ome", "CZYX"), ("shaped", "CTYX")])
def test_the_channels_of_a_hyperstack_stay_apart(srtd, kind, axes):
    bright = ramp(3) + 30000 * (np.arange(40) > 9).astype("u2")
    truth = np.stack([ramp(3), bright], axis=axes.index("C"))
    tifffile.imwrite(
        "x.ome.tif",
        blanked(truth),
        photometric="minisblack",
        metadata={"axes": axes},
        **{"ome": False, kind: True} if kind != "shaped" else {"ome": False},
    )
    srtd(f"complete x.ome.tif --rect {RECT}")
    assert_mended(tifffile.imread("x.completed.ome.tif").take(0, axes.index("C")), ramp(3))


@pytest.mark.parametrize(("dtype", "nodata"), [("f4", "-3.4028234663852886e+38"), ("i2", "-9999"), ("f4", "nan")])
def test_nodata_is_not_data(srtd, dtype, nodata):
    truth = ramp(dtype=dtype)
    truth[:, :6] = float(nodata)
    tifffile.imwrite("in.tif", blanked(truth, float(nodata)), extratags=[(42113, "s", 0, nodata, True)])
    srtd("complete in.tif --mask-value nodata --enclosed -o inner.tif")
    assert_allclose(tifffile.imread("inner.tif"), truth, atol=4)
    srtd("complete in.tif --mask-value nodata -o all.tif")
    assert_allclose(tifffile.imread("all.tif"), ramp(), atol=25)
    srtd("complete in.tif --rect 6,20,4,4 -o beside.tif")
    assert_allclose(tifffile.imread("beside.tif")[20:24, 6:10], truth[20:24, 6:10], atol=8)


def test_a_validity_mask_is_kept_and_obeyed(srtd):
    truth, valid = ramp(), np.broadcast_to(np.arange(40) >= 8, (32, 40))
    with tifffile.TiffWriter("in.tif") as file:
        file.write(blanked(truth * valid), metadata=None)
        file.write(valid, photometric="mask", subfiletype=4, metadata=None)
    srtd(f"complete in.tif --rect {RECT} -o out.tif")
    assert_mended(tifffile.imread("out.tif", key=0), truth * valid, within=8)
    assert_array_equal(tifffile.imread("out.tif", key=1), valid)
    assert "validity mask" in srtd(f"complete in.tif --rect {RECT} -o out.png").err


@pytest.mark.parametrize("order", "<>")
def test_fractions_planes_and_bands(srtd, order):
    truth, tags = ramp(5), [(318, 5, 2, (3127, 10000, 329, 1000), True), (65000, 10, 1, (-3, 2), True)]
    layout = {"photometric": "rgb", "planarconfig": "separate", "extrasamples": ["unassalpha", "unspecified"]}
    tifffile.imwrite("in.tif", blanked(truth), byteorder=order, extratags=tags, **layout)
    srtd(f"complete in.tif --rect {RECT} -o out.tif")
    with tifffile.TiffFile("out.tif") as file:
        assert [file.pages.first.tags.valueof(tag[0]) for tag in tags] == [tag[3] for tag in tags]
        assert_mended(file.asarray()[[0, 1, 2, 4]], truth[:4])
        assert_mended(file.asarray()[3], truth[3])


@pytest.mark.parametrize(("dtype", "gain"), [("u1", 1), ("u2", 257), ("f4", 1 / 255)])
def test_premultiplied_colours(srtd, dtype, gain):
    stored = (np.full((32, 40, 4), (100, 50, 25, 128)) * gain).astype(dtype)
    stored[HOLE] = (np.array((9, 9, 9, 64)) * gain).astype(dtype)
    tifffile.imwrite("in.tif", stored, photometric="rgb", extrasamples=["assocalpha"])
    for name in ("out.tif", "out.png"):
        srtd(f"complete in.tif --rect {RECT} -o {name}")
    assert_only_hole_changed(stored, tifffile.imread("out.tif"))
    assert_allclose(tifffile.imread("out.tif")[7, 9] / gain, (100, 50, 25, 128), atol=1)
    assert_allclose(iio.imread("out.png")[0, 0], (199, 100, 50, 128), atol=1.5)


def test_lab_is_filled_across_grey_and_converted(srtd):
    lab = np.dstack([np.full((32, 40), 153), np.tile(np.arange(40) - 10, (32, 1)), np.full((32, 40), 20)]).astype("i2")
    tifffile.imwrite("in.tif", spoilt(lab.astype("u1"), hole_mask()), photometric="cielab")
    srtd(f"complete in.tif --rect {RECT} -o out.tif")
    assert_allclose(tifffile.imread("out.tif")[..., 1].view("i1"), lab[..., 1], atol=2)
    assert "Lab" in srtd(f"complete in.tif --rect {RECT} -o out.png").err
    assert_allclose(iio.imread("out.png")[0, 39], (200, 124, 111), atol=3)


def test_a_palette_keeps_its_alpha(srtd):
    image, alpha = Image.fromarray(photo()).quantize(16).convert("PA"), ramp(dtype="u1", base=0)
    image.putalpha(Image.fromarray(alpha))
    image.save("in.tif")
    srtd(f"complete in.tif --rect {RECT} -o out.tif")
    assert_array_equal(tifffile.imread("out.tif")[..., 3], alpha)


def ome_description(*files):
    planes = "".join(
        f'<TiffData FirstZ="{z}" IFD="{z}" PlaneCount="1"><UUID FileName="{file}">urn:uuid:{file}</UUID></TiffData>'
        for z, file in enumerate(files)
    )
    sizes = f'SizeX="40" SizeY="32" SizeZ="{len(files)}" SizeC="1" SizeT="1"'
    pixels = f'<Pixels ID="Pixels:0" DimensionOrder="XYZCT" Type="uint16" {sizes}>{planes}</Pixels>'
    return f'<?xml version="1.0"?><OME xmlns="{OME}"><Image ID="Image:0" Name="cell">{pixels}</Image></OME>'


@pytest.mark.parametrize("named", ["in.ome.tif", "before it was renamed.ome.tif"])
def test_a_reader_of_a_mended_ome_tiff_gets_its_own_planes(srtd, named):
    truth, description = ramp(2, dtype="u2"), ome_description(named, named)
    tifffile.imwrite("in.ome.tif", blanked(truth), description=description, metadata=None, photometric="minisblack")
    srtd(f"complete in.ome.tif --rect {RECT}")
    with tifffile.TiffFile("in.completed.ome.tif") as file:
        assert 'Name="cell"' in file.ome_metadata and "FileName" not in file.ome_metadata
        assert_mended(truth, file.asarray())


def test_one_file_of_an_ome_set_still_names_the_others():
    notes = []
    description = ome.detached(ome_description("a.tif", "b.tif"), "a.tif", notes.append)
    assert "a.tif" not in description and 'FileName="b.tif"' in description and "OME set" in notes[0]


@given(st.integers(0, 500), st.integers(0, 40), st.text("<>/\"'= UIDOME", max_size=8))
def test_a_damaged_ome_description_only_loses_text(at, length, junk):
    whole = ome_description("a.tif", "b.tif")
    damaged = whole[:at] + junk + whole[at + length :]
    rest = iter(damaged)
    assert all(character in rest for character in ome.detached(damaged, "a.tif", [].append))


@pytest.mark.parametrize("software", ["Scanner® 2".encode(), "Scanner® 2".encode("latin-1")])
def test_text_beyond_ascii_in_tags(srtd, software):
    tifffile.imwrite("in.tif", photo(), software=software, description=software, extratags=[(315, 2, 0, software)])
    srtd(f"complete in.tif --rect {RECT} -o out.tif")
    with tifffile.TiffFile("out.tif") as file:
        assert [file.pages[0].tags[code].value for code in (270, 305, 315)] == ["Scanner® 2"] * 3
    exif = Image.Exif()
    exif.update({305: software, 315: software, 270: software})
    Image.fromarray(photo()).save("in.jpg", exif=exif)
    srtd(f"complete in.jpg --rect {RECT} -o converted.tif")
    with tifffile.TiffFile("converted.tif") as file:
        assert file.pages[0].tags[315].value == "Scanner® 2"
    srtd(f"complete in.tif --rect {RECT} -o converted.jpg")
    assert software in Path("converted.jpg").read_bytes()
