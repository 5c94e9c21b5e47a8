import io
import sys
from pathlib import Path
from xml.etree import ElementTree

import imagecodecs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from PIL import Image

from srtd_cli.errors import SrtdError
from srtd_cli.media.stills.announcements import without_announcements
from srtd_cli.media.stills.formats.jpeg.gain_map import further_pictures
from srtd_cli.media.stills.formats.jxl.header import header_of
from tests.helpers import RECT, assert_only_hole_changed, photo
from tests.media.stills.making import ICC, camera_exif, samples

SPACES = (
    'xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmlns:g="http://ns.adobe.com/hdr-gain-map/1.0/" '
    'xmlns:Camera="http://ns.google.com/photos/1.0/camera/" xmlns:C="http://ns.google.com/photos/1.0/container/" '
    'xmlns:Item="http://ns.google.com/photos/1.0/container/item/"'
)


def xmp(attributes, inside=""):
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        f'<rdf:Description {SPACES} xmp:Rating="4" {attributes}>{inside}</rdf:Description></rdf:RDF></x:xmpmeta>'
    ).encode()


def jpeg(array, **options):
    Image.fromarray(array).save(stream := io.BytesIO(), "JPEG", quality=95, **options)
    return stream.getvalue()


@pytest.fixture
def phone(srtd):
    """With a bright spot in its gain map, and a clip after that."""
    gain = np.full((16, 20), 90, np.uint8)
    gain[3:5, 4:6] = 250
    listed = '<C:Directory><rdf:Seq><rdf:li><C:Item Item:Mime="video/mp4"/></rdf:li></rdf:Seq></C:Directory>'
    main = jpeg(photo(), xmp=xmp("g:Version='1.0' Camera:MotionPhoto=\"1\"", listed))
    Path("in.jpg").write_bytes(main + jpeg(gain, xmp=xmp('g:GainMapMax="2"')) + b"\0\0\0\x18ftypmp42")


@pytest.mark.parametrize("has_extra", [True, False])
def test_a_gain_map_is_mended_and_announced(srtd, phone, monkeypatch, has_extra):
    if not has_extra:
        monkeypatch.setitem(sys.modules, "srtd_cli.media.stills.formats.jpeg.blocks", None)
    notes = srtd(f"complete in.jpg --rect {RECT} -o out.jpg").err
    data, image = Path("out.jpg").read_bytes(), Image.open("out.jpg")
    entry = image._getmp()[0xB002][1]
    gain = data[image.info["mpoffset"] + entry["DataOffset"] :]
    assert len(gain) == entry["Size"] and f'Item:Length="{len(gain)}"'.encode() in image.info["xmp"]
    assert abs(np.array(Image.open(io.BytesIO(gain))).astype(int) - 90).max() < 8 and b'GainMapMax="2"' in gain
    assert ElementTree.fromstring(image.info["xmp"])[0][0].get("{http://ns.adobe.com/xap/1.0/}Rating") == "4"
    assert b"MotionPhoto" not in data and b"mp4" not in data and "motion photo" in notes and "gain" not in notes


@pytest.mark.parametrize("suffix", ["png", "tif", "webp", "jxl"])
def test_another_format_has_a_note_and_announces_nothing(srtd, phone, suffix):
    assert "HDR gain map" in srtd(f"complete in.jpg --rect {RECT} -o out.{suffix}").err
    data = Path(f"out.{suffix}").read_bytes()
    assert b'Rating="4"' in data and not any(word in data for word in (b"gain-map", b"MotionPhoto", b"Directory"))


def test_announcements_as_elements():
    inside = "<Camera:MicroVideo>1</Camera:MicroVideo><Camera:BurstID>7</Camera:BurstID><g:Version/>"
    kept = ElementTree.fromstring(without_announcements(xmp("", inside)))[0][0]
    assert [(each.tag.partition("}")[2], each.text) for each in kept] == [("BurstID", "7")]


@given(st.binary(max_size=60))
def test_any_bytes_may_follow_a_picture(junk):
    assert further_pictures(jpeg(photo(8, 8)) + b"\0" + jpeg(photo(9, 9)) + junk)[0] == jpeg(photo(9, 9))


@pytest.mark.parametrize(("channels", "depth"), [(1, 8), (2, 8), (3, 8), (4, 16), (3, 10)])
def test_jpeg_xl(srtd, channels, depth):
    Path("in.jxl").write_bytes(imagecodecs.jpegxl_encode(samples(channels, depth), lossless=True, bitspersample=depth))
    srtd(f"complete in.jxl --rect {RECT}")
    data = Path("in.completed.jxl").read_bytes()
    assert_only_hole_changed(samples(channels, depth), imagecodecs.jpegxl_decode(data))
    assert header_of(data)[:4] == (32, 40, depth, False)


def test_jpeg_xl_keeps_the_profile_and_the_tags(srtd):
    Image.fromarray(photo()).save("in.png", icc_profile=ICC, exif=camera_exif(1))
    srtd(f"complete in.png --rect {RECT} -o mid.jxl"), srtd(f"complete mid.jxl --rect {RECT} -o out.png")
    result = Image.open("out.png")
    assert_only_hole_changed(photo(), np.array(result))
    assert result.getexif() == Image.open("in.png").getexif() and result.info["icc_profile"] == ICC


def test_lossy_jpeg_xl_becomes_png(srtd):
    Path("in.jxl").write_bytes(data := imagecodecs.jpegxl_encode(photo(), distance=1))
    srtd(f"complete in.jxl --rect {RECT}")
    assert_array_equal(np.array(Image.open("in.completed.png"))[12:], imagecodecs.jpegxl_decode(data)[12:])


@given(st.integers(1, 300), st.integers(1, 300), st.binary(max_size=30))
def test_the_header_of_jpeg_xl(height, width, junk):
    assert header_of(imagecodecs.jpegxl_encode(np.zeros((height, width), np.uint8), effort=1))[:2] == (height, width)
    assert header_of(b"\xff\x0a" + junk).height > 0
    with pytest.raises(SrtdError):
        header_of(b"\0" + junk)
