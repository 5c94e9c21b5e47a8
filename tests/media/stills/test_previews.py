import base64
import struct
from pathlib import Path

import imageio.v3 as iio
import pytest
import tifffile
from PIL import Image, PngImagePlugin

from tests.helpers import RECT, photo


def test_the_exif_thumbnail_is_erased(srtd):
    entries = struct.pack("<HHIIHHII", 0x201, 4, 1, 44, 0x202, 4, 1, 6)
    block = b"II*\0" + struct.pack("<IHIH", 8, 0, 14, 2) + entries + bytes(4) + b"SECRET"
    Image.fromarray(photo()).save("in.jpg", exif=b"Exif\0\0" + block)
    srtd(f"complete in.jpg --rect {RECT}")
    assert b"SECRET" in Path("in.jpg").read_bytes() and b"SECRET" not in Path("in.completed.png").read_bytes()


SMALL = iio.imwrite("<bytes>", photo(), extension=".jpg")
TELLTALES = SMALL[-50:-2], SMALL[-50:-2].hex().encode(), base64.b64encode(SMALL)[-60:-4], photo()[9].tobytes()


def resource(number, content):
    return b"8BIM" + struct.pack(">HHI", number, 0, len(content)) + content + bytes(len(content) % 2)


RESOURCES = resource(0x404, b"\x1c\x02\x78\x00\x07caption") + resource(0x40C, bytes(28) + SMALL)
THUMBNAIL_XMP = b'<x:xmpmeta>label<a:Thumbnails><b:image>%s</b:image></a:Thumbnails><c d="%s"/></x:xmpmeta>' % (
    (base64.b64encode(SMALL),) * 2
)


def exif_with_previews():
    """Big-endian, with a JPEG in its maker note and raw strips in its second directory."""
    note = b"Maker\0" + SMALL
    first = struct.pack(">HHHI4sHHIII", 2, 271, 2, 4, b"Cam\0", 37500, 7, len(note), 68, 38)
    second = struct.pack(">HHHIIHHIII", 2, 273, 4, 1, 68 + len(note), 279, 4, 1, photo().nbytes, 0)
    return b"Exif\0\0MM\0*\0\0\0\x08" + first + second + note + photo().tobytes()


def everything_in(path):
    with Image.open(path) as image:
        image.load()
        blocks = [value.encode() if isinstance(value, str) else value for value in image.info.values()]
    whole = Path(path).read_bytes() + b"".join(block for block in blocks if isinstance(block, bytes))
    return whole + whole.replace(b"\n", b"")


@pytest.mark.parametrize("target", ["jpg", "png", "tif", "webp", "avif"])
@pytest.mark.parametrize("source", ["jpg", "png", "tif", "webp"])
def test_no_copy_of_the_picture_survives(srtd, source, target):
    picture = photo(32, 40, 0, 0)
    if source == "tif":
        blocks = {700: THUMBNAIL_XMP, 34377: RESOURCES, 37724: photo().tobytes()}
        tifffile.imwrite(
            "in.tif", picture, extratags=[(code, "B", len(block), block, True) for code, block in blocks.items()]
        )
    else:
        texts, segment = PngImagePlugin.PngInfo(), b"Photoshop 3.0\0" + RESOURCES
        texts.add_itxt("XML:com.adobe.xmp", THUMBNAIL_XMP.decode(), zip=True)
        texts.add_text("Raw profile type 8bim", f"\n8bim\n{len(RESOURCES)}\n{RESOURCES.hex()}\n", zip=True)
        extra = b"\xff\xed" + (len(segment) + 2).to_bytes(2) + segment
        Image.fromarray(picture).save(
            f"in.{source}", exif=exif_with_previews(), xmp=THUMBNAIL_XMP, pnginfo=texts, extra=extra
        )
    assert any(telltale in everything_in(f"in.{source}") for telltale in TELLTALES)
    notes = srtd(f"complete in.{source} --rect {RECT} -o out.{target}").err
    written = everything_in(f"out.{target}")
    assert not any(telltale in written for telltale in TELLTALES) and b"label" in written
    assert source == "webp" or b"caption" in written or b"caption".hex().encode() in written or "left out" in notes
    assert ("layers" in notes) == (source == "tif")
