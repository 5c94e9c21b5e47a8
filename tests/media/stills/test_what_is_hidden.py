"""What nobody sees in a picture file: the names of faces, colours under transparency, and packed texts."""

import zlib
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from PIL import Image, PngImagePlugin

from srtd_cli.media.stills.faces import forgetting
from srtd_cli.media.stills.formats.png import chunks
from tests.helpers import lettered, photo

REGIONS = {
    "mwg-rs:RegionList": '<rdf:Description mwg-rs:Name="{0}">'
    '<mwg-rs:Area a:x="{1}" a:y=".5" a:w=".2" a:h=".2"/></rdf:Description>',
    "MPRI:Regions": "<MPReg:Rectangle>{2}, .4, .2, .2</MPReg:Rectangle>"
    "<MPReg:PersonDisplayName>{0}</MPReg:PersonDisplayName>",
    "e:ImageRegion": '<e:RegionBoundary e:rbShape="rectangle" e:rbX="{2}" e:rbY=".4" e:rbW=".2" e:rbH=".2"/>'
    "<e:PersonInImage><rdf:Bag><rdf:li>{0}</rdf:li></rdf:Bag></e:PersonInImage>",
}
SPACES = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("x", "mwg-rs", "a", "MPRI", "MPReg", "e", "dc"))


def packet(kind):
    regions = "".join(
        f"<rdf:li>{REGIONS[kind].format(name, x, x - 0.1)}</rdf:li>" for name, x in (("Gone", 0.25), ("Kept", 0.75))
    )
    words = "".join(f"<rdf:li>{each}</rdf:li>" for each in ("People|Gone", "Kept", "beach"))
    return (
        f'<x:xmpmeta {SPACES}><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description>'
        f"<{kind}><rdf:Bag>{regions}</rdf:Bag></{kind}><dc:subject><rdf:Bag>{words}</rdf:Bag></dc:subject>"
        "</rdf:Description></rdf:RDF></x:xmpmeta>"
    ).encode()


@pytest.mark.parametrize(
    ("source", "output", "kind"),
    [
        ("jpg", "jpg", "mwg-rs:RegionList"),
        ("jpg", "png", "MPRI:Regions"),
        ("png", "png", "e:ImageRegion"),
        ("tif", "tif", "MPRI:Regions"),
        ("webp", "webp", "mwg-rs:RegionList"),
    ],
)
def test_a_removed_face_takes_its_name_along(srtd, source, output, kind):
    (texts := PngImagePlugin.PngInfo()).add_itxt("XML:com.adobe.xmp", packet(kind).decode())
    Image.fromarray(photo(80, 80)).save(f"in.{source}", xmp=packet(kind), pnginfo=texts, tiffinfo={700: packet(kind)})
    assert "tags of Gone" in srtd(f"complete in.{source} --rect 10,30,20,20 -o out.{output}").err
    data = Path(f"out.{output}").read_bytes()
    assert b"Gone" not in data and data.count(b"Kept") == 2 and b"beach" in data


@given(st.sampled_from(sorted(REGIONS)), st.integers(0, 700), st.binary(max_size=4))
def test_damaged_regions_are_no_error(kind, at, junk):
    xmp = packet(kind)[:at] + junk + packet(kind)[at + len(junk) :]
    if found := forgetting(xmp, np.ones((8, 8), bool)):
        assert len(found[0](xmp)) < len(xmp)


def test_a_word_on_clear_ground_leaves_nothing_in_alpha(srtd):
    cover = lettered(photo(60, 120), "SAMPLE", (50, 20))[1]
    cover[:, :40] = 1
    iio.imwrite("in.png", np.dstack([photo(60, 120), np.uint8(255 * cover)]))
    srtd("complete in.png --rect 30,12,86,34 -o out.png")
    alpha = iio.imread("out.png")[..., 3]
    assert alpha[:, :37].min() == 255 and not alpha[:, 44:].any()


def test_hidden_colours_stay_hidden(srtd):
    results = []
    for hidden in ((0, 255, 0, 0), (255, 0, 255, 0)):
        picture = np.dstack([photo(60, 120), np.full((60, 120), 255, np.uint8)])
        picture[:, 70:] = hidden
        iio.imwrite("in.png", picture)
        srtd("complete in.png --rect 40,15,30,30 -o out.png --overwrite")
        assert_array_equal(iio.imread("out.png")[:, 70:], picture[:, 70:])
        results.append(iio.imread("out.png")[:, :70])
    assert_array_equal(*results)
    srtd("complete in.png --rect 40,15,30,30 -o out.jpg")
    assert iio.imread("out.jpg")[:, 80:].min() > 250


def test_texts_beyond_the_limit_stay_packed(srtd, picture, monkeypatch):
    monkeypatch.setattr(chunks, "MOST_INFLATED", 1000)
    texts = [(b"zTXt", b"Note %d\0\0" % number + zlib.compress(b"a" * 600)) for number in range(3)]
    header, *rest = chunks.split_chunks(Path("in.png").read_bytes())
    Path("in.png").write_bytes(b"".join(chunks.join_chunks([header, *texts, *rest])))
    assert list(chunks.texts_of(texts)) == [0]
    srtd("complete in.png -m mask.png -o out.png")
    assert Image.open("out.png").text == {f"Note {number}": "a" * 600 for number in range(3)}
    assert "very long" in srtd("complete in.png -m mask.png -o out.tif").err
