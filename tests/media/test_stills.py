import struct
import zlib
from pathlib import Path

import imagecodecs
import imageio.v3 as iio
import netpbmfile
import numpy as np
import pillow_heif
import pytest
import scipy.io
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image, ImageCms, ImageOps, ImageSequence, PngImagePlugin

from tests.helpers import HOLE, RECT, assert_only_hole_changed, hole_mask, panning, photo

ICC = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/">kept</x:xmpmeta>'


def samples(channels, depth):
    values = np.dstack([photo(), np.arange(32 * 40).reshape(32, 40) % 256])[
        ..., {1: 0, 2: [0, 3], 3: [0, 1, 2], 4: slice(4)}[channels]
    ]
    if depth > 8:
        return ((values << depth - 8) + np.random.default_rng(0).integers(0, 2 ** (depth - 8), values.shape)).astype(
            "u2"
        )
    return np.ascontiguousarray(values >> 8 - depth, np.uint8)


def codec(name, **options):
    encode, decode = (getattr(imagecodecs, f"{name}_{verb}") for verb in ("encode", "decode"))
    return lambda path, data: path.write_bytes(encode(np.ascontiguousarray(data), **options)), lambda path: decode(
        path.read_bytes()
    )


def tiff(**options):
    return lambda path, data: tifffile.imwrite(path, data, **options), tifffile.imread


def pnm(maxval):
    return lambda path, data: netpbmfile.imwrite(path, data, maxval=maxval), lambda path: netpbmfile.imread(
        path
    ).astype("u2" if maxval > 255 else "u1")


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
        assert_array_equal(after[..., -1], before[..., -1])


def png(depth, colour_type, rows, *chunks, width=40, height=32):
    header = struct.pack(">IIBBBBB", width, height, depth, colour_type, 0, 0, 0)
    parts = [
        (b"IHDR", header),
        *chunks,
        (b"IDAT", zlib.compress(b"".join(b"\0" + row for row in rows))),
        (b"IEND", b""),
    ]
    return b"\x89PNG\r\n\x1a\n" + b"".join(len(c).to_bytes(4) + n + c + zlib.crc32(n + c).to_bytes(4) for n, c in parts)


@pytest.mark.parametrize("depth", [1, 2, 4])
def test_shallow_png_keeps_its_depth(srtd, depth):
    values = np.random.default_rng(0).integers(0, 2**depth, (32, 40, 1), np.uint8)
    rows = np.packbits(np.unpackbits(values, axis=2)[..., -depth:].reshape(32, -1), axis=1)
    Path("in.png").write_bytes(png(depth, 0, map(bytes, rows)))
    srtd(f"complete in.png --rect {RECT} -o out.png")
    assert Path("out.png").read_bytes()[24] == depth
    assert_only_hole_changed(iio.imread("in.png"), iio.imread("out.png"))


@pytest.mark.parametrize("name", ["palette.png", "key.png", "palette.gif", "palette.tif"])
def test_palettes_and_colour_keys(srtd, name):
    image = Image.fromarray(photo()) if "key" in name else Image.fromarray(photo()).quantize(60)
    image.save(name, **({} if "tif" in name else {"transparency": image.getpixel((0, 0))}))
    srtd(f"complete {name} --rect {RECT} -o out-{name}")
    before, after = (np.array(Image.open(each).convert("RGBA")) for each in (name, f"out-{name}"))
    assert_array_equal(after[..., 3], before[..., 3])
    assert_only_hole_changed(before * (before[..., 3:] > 0), after * (after[..., 3:] > 0))


def camera_exif(orientation=1):
    exif = Image.Exif()
    exif.update({0x0112: orientation, 0x010F: "Maker"})
    exif.get_ifd(0x8769)[0x9003] = "2020:01:02 03:04:05"
    exif.get_ifd(0x8825)[1] = "N"
    return exif.tobytes()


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
            assert "JPEG changes every pixel" in run.err
        else:
            assert_only_hole_changed(np.array(Image.open(f"in.{source}")), np.array(result))


def test_png_chunks_survive(srtd):
    info = PngImagePlugin.PngInfo()
    info.add_itxt("Title", "é 图")
    info.add(b"gAMA", (45455).to_bytes(4))
    Image.fromarray(photo()).save("in.png", pnginfo=info, dpi=(72, 144))
    srtd(f"complete in.png --rect {RECT} -o out.png")
    assert Image.open("out.png").info == Image.open("in.png").info


def test_the_exif_thumbnail_is_erased(srtd):
    entries = struct.pack("<HHIIHHII", 0x201, 4, 1, 44, 0x202, 4, 1, 6)
    block = b"II*\0" + struct.pack("<IHIH", 8, 0, 14, 2) + entries + bytes(4) + b"SECRET"
    Image.fromarray(photo()).save("in.jpg", exif=b"Exif\0\0" + block)
    srtd(f"complete in.jpg --rect {RECT}")
    assert b"SECRET" in Path("in.jpg").read_bytes() and b"SECRET" not in Path("in.completed.png").read_bytes()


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
    srtd(f"complete in.jpg --rect {RECT} -o out.tif")
    assert Image.open("out.tif").mode == "CMYK"
    assert_only_hole_changed(np.array(Image.open("in.jpg")), np.array(Image.open("out.tif")))
    assert "no CMYK" in srtd(f"complete in.jpg --rect {RECT}").err
    assert abs(iio.imread("in.completed.png").astype(int) - photo()).mean() < 4


def test_the_content_decides_the_decoder(srtd):
    Image.fromarray(photo()).save("in.JPG", "PNG")
    assert srtd(f"complete in.JPG --rect {RECT} --json").rows[0]["output"] == "in.completed.png"
    assert_only_hole_changed(photo(), iio.imread("in.completed.png"))


def shown(path):
    with Image.open(path) as image:
        frames = [(np.array(frame.convert("RGB")), frame.info["duration"]) for frame in ImageSequence.Iterator(image)]
        return np.stack([frame for frame, _ in frames]), [duration for _, duration in frames], image.info.get("loop")


@pytest.mark.parametrize("suffix", ["gif", "png", "webp"])
def test_animations_keep_their_frames_and_timing(srtd, suffix):
    # The frames differ only under the hole, so they come out equal, and a writer might merge them.
    frames = np.zeros((4, 32, 40, 3), np.uint8) + np.uint8([10, 20, 30])
    frames[(slice(None), *HOLE)] = np.arange(4)[:, None, None, None] * 50
    for name, clip in (("equal", frames), ("moving", panning(4, 32, 40))):
        first, *rest = map(Image.fromarray, clip)
        first.save(
            f"{name}.{suffix}", save_all=True, append_images=rest, duration=[40, 100, 70, 500], loop=3, lossless=True
        )
        srtd(f"complete {name}.{suffix} --rect {RECT}")
        (before, *timing), (after, *new_timing) = shown(f"{name}.{suffix}"), shown(f"{name}.completed.{suffix}")
        assert new_timing == timing == [[40, 100, 70, 500], 3]
        assert_only_hole_changed(np.moveaxis(before, 0, 2), np.moveaxis(after, 0, 2))


def test_a_float_tiff_stack_with_nan(srtd):
    stack = panning(6, 32, 40)[..., 0] * np.float32(1e4) - 5e5
    tifffile.imwrite("in.tif", np.where(hole_mask(), np.nan, stack), imagej=True, metadata={"axes": "ZYX"})
    assert srtd("complete in.tif -o out.tif --json").rows[0]["shape"] == [6, 32, 40]
    with tifffile.TiffFile("out.tif") as result:
        assert result.imagej_metadata["slices"] == 6
        assert_only_hole_changed(np.moveaxis(stack, 0, 2), np.moveaxis(result.asarray(), 0, 2))
        assert abs(result.asarray() - stack).max() < 6e5


@pytest.mark.parametrize("shape", [(32, 40), (32, 40, 1), (32, 40, 7)])
@pytest.mark.parametrize("dtype", ["u1", ">i2", "f8"])
def test_arrays(srtd, shape, dtype):
    array = np.asfortranarray(np.random.default_rng(0).random(shape) * 100).astype(dtype)
    np.save("in.npy", array)
    srtd(f"complete in.npy --rect {RECT} --method srtd")
    assert_only_hole_changed(array, np.load("in.completed.npy"))


def test_npy_never_unpickles(srtd):
    np.save("in.npy", np.array([[{}, {}]] * 2), allow_pickle=True)
    assert "not real numbers" in srtd("complete in.npy --rect 0,0,1,1", status=1).err


def test_mat_files_keep_their_other_variables(srtd):
    scipy.io.savemat("in.mat", {"note": "text", "X": photo() / 255, "Y": np.eye(3), "s": {"a": 1}})
    assert "X, Y" in srtd(f"complete in.mat --rect {RECT}", status=1).err
    srtd(f"complete in.mat --rect {RECT} --variable X -o out.mat")
    result = scipy.io.loadmat("out.mat", simplify_cells=True)
    assert_only_hole_changed(photo() / 255, result["X"])
    assert (result["note"], result["s"], result["Y"].trace()) == ("text", {"a": 1}, 3)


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
