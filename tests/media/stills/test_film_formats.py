"""OpenEXR and DPX, against their specifications."""

import struct
from fractions import Fraction
from pathlib import Path

import av
import imageio.v3 as iio
import numpy as np
import OpenEXR
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from srtd_cli.media.opening import open_source
from srtd_cli.media.stills.primaries import BY_INTEROP_ID, to_rec709
from srtd_cli.media.stills.table import ReadOptions
from tests.helpers import photo

LAMP = "--rect 20,16,8,8 --method local-dct"


def light(left=0, top=0, right=48, bottom=40):
    y, x = np.mgrid[top:bottom, left:right]
    return np.where((abs(x - 23.5) < 4) & (abs(y - 19.5) < 4), 5, 0.2 + 0.001 * x).astype("f4")


def part(channels, corner=(0, 0), name="", **header):
    height, width = next(iter(channels.values())).shape
    header |= {"type": OpenEXR.scanlineimage, "compression": OpenEXR.ZIP_COMPRESSION}
    header |= {"displayWindow": tuple(np.int32([(0, 0), (47, 39)]))}
    header |= {"dataWindow": tuple(np.int32([corner, np.add(corner, (width - 1, height - 1))]))}
    return OpenEXR.Part(header, channels, name)


def layer(plane, prefix=""):
    return {prefix + each: plane.copy() for each in "RGB"}


def read(name, number=0):
    return {key: each.pixels for key, each in OpenEXR.File(name, separate_channels=True).parts[number].channels.items()}


def test_overscan_stays_and_masks_of_either_window_fit(srtd):
    OpenEXR.File([part(layer(before := light(-10, -6, 58, 50)), (-10, -6))]).write("in.exr")
    iio.imwrite("stored.png", (before > 1) * np.uint8(255))
    for holes in (LAMP, "-m stored.png --method local-dct"):
        srtd(f"complete in.exr {holes} -o out.exr --overwrite")
        assert_array_equal(read("out.exr")["G"] != before, before > 1)
        assert read("out.exr")["G"].max() < 0.3


def test_a_fill_beyond_the_data_window_widens_it(srtd):
    OpenEXR.File([part(layer(light(right=24)) | {"Z": light(right=24)})]).write("in.exr")
    srtd(f"complete in.exr {LAMP} -o out.exr")
    assert read("out.exr")["G"].shape == (40, 28) and read("out.exr")["G"].max() < 0.3
    assert_array_equal(read("out.exr")["Z"][:, :24], light(right=24))


def test_passes_are_mended_and_still_add_up(srtd):
    passes = layer(light()) | layer(light() * 0.75, "diffuse.") | layer(light() * 0.25, "glossy.")
    parts = [part(passes, name="beauty", view="left"), part(layer(light(4, 4)), (4, 4), "denoised", view="left")]
    OpenEXR.File([*parts, part(layer(light()), name="other", view="right")]).write("in.exr")
    assert "view right" in srtd(f"complete in.exr {LAMP} -o out.exr").err
    mended = read("out.exr")
    assert_allclose(mended["diffuse.G"] + mended["glossy.G"], mended["G"], atol=2e-3)
    assert_allclose(read("out.exr", 1)["G"], mended["G"][4:, 4:], atol=2e-3)
    assert mended["G"].max() < 0.3 and len(OpenEXR.File("out.exr").parts) == 2


def test_aces_is_converted_by_the_published_matrix():
    published = [[2.5217, -1.1341, -0.3876], [-0.2765, 1.3727, -0.0962], [-0.0154, -0.1530, 1.1684]]
    assert_allclose(to_rec709(BY_INTEROP_ID["lin_ap0_scene"]), published, atol=2e-4)


def test_premultiplied_light_an_overflow_and_an_unset_text(srtd):
    channels = layer(np.full((40, 48), 0.2, "f2")) | {"A": np.full((40, 48), 0.25, "f2")}
    channels["G"][18, 30] = np.inf
    OpenEXR.File([part(channels, note="#" * 8)]).write("in.exr")
    Path("in.exr").write_bytes(Path("in.exr").read_bytes().replace(b"#" * 8, b"\xff" * 8, 1))
    for output in ("out.exr", "out.png"):
        srtd(f"complete in.exr {LAMP} -o {output}")
    assert b"string\0\x08\0\0\0" + b"\xff" * 8 in Path("out.exr").read_bytes()
    assert iio.imread("out.png", plugin="pillow")[20, 24].tolist() == pytest.approx([231, 231, 231, 64], abs=1)
    after = next(open_source(Path("out.exr"), ReadOptions()).frames()).planes[0]
    assert np.argwhere(~np.isfinite(after)).tolist() == [[18, 30, 1]]


def dpx(srtd, name, picture):
    iio.imwrite("plain.png", picture)
    srtd(f"complete plain.png --rect 0,0,1,1 -o {name} --overwrite")
    return bytearray(Path(name).read_bytes())


@pytest.mark.parametrize(
    ("orientation", "turned"), [(1, np.fliplr), (2, np.flipud), (4, lambda each: each.swapaxes(0, 1))]
)
def test_a_dpx_is_shown_as_its_orientation_says(srtd, orientation, turned):
    data = dpx(srtd, "in.dpx", photo(40, 48))
    data[769] = orientation
    Path("in.dpx").write_bytes(data)
    srtd(f"complete in.dpx {LAMP} -o same.dpx")
    srtd(f"complete same.dpx {LAMP} -o out.png")
    assert_array_equal(iio.imread("out.png")[2:16, 2:-2], turned(photo(40, 48))[2:16, 2:-2])


@pytest.mark.parametrize(
    ("channels", "bits", "width"), [(1, 10, 47), (1, 12, 47), (4, 10, 47), (4, 12, 48), (3, 8, 47)]
)
def test_a_dpx_keeps_its_depth(srtd, channels, bits, width):
    codes = np.tile(photo(40, width), 2)[..., :channels].astype(">u2") << bits - 8 | 1
    head = f"P7\nWIDTH {width}\nHEIGHT 40\nDEPTH {channels}\nMAXVAL {2**bits - 1}\nENDHDR\n"
    Path("in.pam").write_bytes(head.encode() + codes.astype(">u2" if bits > 8 else "u1").tobytes())
    srtd(f"complete in.pam {LAMP} -o a.dpx")
    srtd(f"complete a.dpx {LAMP} -o b.dpx")
    data = Path("b.dpx").read_bytes()
    assert (data[803], int.from_bytes(data[792:796])) == (bits, 2**bits - 1)
    assert_array_equal(open_source(Path("b.dpx"), ReadOptions()).picture.samples[0, :16], codes[:16])


@pytest.mark.parametrize("kind", ["dpx", "exr"])
def test_frames_give_a_clip_their_rate_and_timecode(srtd, kind):
    Path("shot").mkdir()
    data = dpx(srtd, "one.dpx", photo(40, 48))
    struct.pack_into(">I16xf", data, 1920, 0x01020304, 23.976)
    for number in range(3):
        if kind == "dpx":
            Path(f"shot/{number}.dpx").write_bytes(data)
        else:
            code = OpenEXR.TimeCode()
            code.hours, code.minutes, code.seconds, code.frame = 1, 2, 3, 4
            own = part(layer(light(right=44 + number)), framesPerSecond=Fraction(24000, 1001), timeCode=code)
            OpenEXR.File([own]).write(f"shot/{number}.exr")
    for options, rate in (("", Fraction(24000, 1001)), ("--fps 25", 25)):
        srtd(f"complete shot --frames {LAMP} {options} -o out.mov --overwrite")
        with av.open("out.mov") as container:
            assert container.streams.video[0].average_rate == rate
            assert container.streams.video[0].metadata["timecode"] == "01:02:03:04"
