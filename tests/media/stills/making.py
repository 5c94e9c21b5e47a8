import struct
import zlib

import imagecodecs
import netpbmfile
import numpy as np
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image, ImageCms, ImageSequence

from tests.helpers import hole_mask, photo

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


def png(depth, colour_type, rows, *chunks, width=40, height=32):
    header = struct.pack(">IIBBBBB", width, height, depth, colour_type, 0, 0, 0)
    parts = [
        (b"IHDR", header),
        *chunks,
        (b"IDAT", zlib.compress(b"".join(b"\0" + row for row in rows))),
        (b"IEND", b""),
    ]
    return b"\x89PNG\r\n\x1a\n" + b"".join(len(c).to_bytes(4) + n + c + zlib.crc32(n + c).to_bytes(4) for n, c in parts)


def camera_exif(orientation=1):
    exif = Image.Exif()
    exif.update({0x0112: orientation, 0x010F: "Maker"})
    exif.get_ifd(0x8769)[0x9003] = "2020:01:02 03:04:05"
    exif.get_ifd(0x8825)[1] = "N"
    return exif.tobytes()


def shown(path):
    with Image.open(path) as image:
        frames = [(np.array(frame.convert("RGB")), frame.info["duration"]) for frame in ImageSequence.Iterator(image)]
        return np.stack([frame for frame, _ in frames]), [duration for _, duration in frames], image.info.get("loop")


def ramp(*leading, dtype="u2", base=1000):
    """A slope, which any fill should get nearly right."""
    rows, columns = np.mgrid[:32, :40]
    return np.broadcast_to(base + 2 * columns + rows, (*leading, 32, 40)).astype(dtype)


def blanked(truth, value=0):
    return np.where(hole_mask(), np.array(value, truth.dtype), truth)


def assert_mended(result, truth, within=4):
    assert result.shape == truth.shape
    assert_array_equal(result[..., ~hole_mask()], truth[..., ~hole_mask()])
    assert np.abs(result.astype(float) - truth).max() <= within
