"""JPEG XL, written losslessly. imagecodecs knows no colour profiles, so ffmpeg handles pictures that are not sRGB."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import imagecodecs
import numpy as np

from .....errors import SrtdError
from .....progress import Notify
from ....iso_boxes import boxed
from ....limits import check_size
from ....video import ffmpeg
from ...exif import turned_upright, without_orientation
from ...picture import Metadata, Picture, as_frames, model_of, rescaled, squeezed, with_straight_colours
from ...table import ReadOptions
from .. import png
from .header import CODESTREAM, LINEAR, SRGB, boxes, header_of

EFFORT = 4  # of 1 to 9; more takes many times as long for a few percent
_SIGNATURE = b"\0\0\0\x0cJXL \r\n\x87\n"
_LOSSLESSLY = "-c:v", "libjxl", "-distance", "0", "-xyb", "0", "-effort", str(EFFORT)
LARGEST_BOX = 2**24


def is_lossy(path: Path) -> bool:
    return header_of(path.read_bytes()).is_lossy


def _through_ffmpeg(source: Path, reader: str, target: Path, *options: str) -> bool:
    arguments = ["-protocol_whitelist", "file", "-f", reader, "-i", ffmpeg.url(source), "-frames:v", "1", *options]
    return not ffmpeg.run([*arguments, "-f", "image2pipe", "-y", ffmpeg.url(target)])


def _metadata(data: bytes) -> tuple[Metadata, bool]:
    """And whether it has a gain map."""
    found = {}
    for kind, content in boxes(data):
        if kind == b"brob" and content[:4] in (b"Exif", b"xml "):
            kind, content = content[:4], bytes(imagecodecs.brotli_decode(content[4:], out=LARGEST_BOX))
        found[kind] = content
    exif = found.get(b"Exif", b"")
    metadata = Metadata(exif=exif[4 + int.from_bytes(exif[:4]) :] or None, xmp=found.get(b"xml ") or None)
    return without_orientation(metadata), b"jhgm" in found  # the decoder has turned it upright


def _with_its_colours(path: Path, options: ReadOptions) -> Picture | None:
    with TemporaryDirectory(prefix="srtd-") as folder:
        if _through_ffmpeg(path, "jpegxl_pipe", copy := Path(folder, "copy"), "-c:v", "png", "-compression_level", "0"):
            return png.read(copy, options)
    return None


def read(path: Path, options: ReadOptions) -> Picture:
    data = path.read_bytes()
    header, (metadata, has_gain_map) = header_of(data), _metadata(data)
    check_size(1, header.height, header.width, 4, 1 if header.bits <= 8 else 2 if header.bits <= 16 else 4)
    if header.is_animated or header.other_channels:
        has = "is an animation" if header.is_animated else "has channels besides colour and alpha"
        raise SrtdError(f"this JPEG XL file {has}, which srtd does not read. Convert it to PNG or TIFF.")
    if has_gain_map:
        options.note("its gain map is left out.")
    samples = as_frames(imagecodecs.jpegxl_decode(data))
    peak = None if samples.dtype.kind == "f" else 2**header.bits - 1
    if header.colours != SRGB and peak and (copy := _with_its_colours(path, options)):
        own = copy.metadata
        metadata = replace(metadata, icc=own.icc, cicp=own.cicp, gamma=None if own.icc or own.cicp else own.gamma)
        if header.is_lossy and copy.samples.shape == samples.shape:  # then the decoder chooses the colour space
            samples, peak = copy.samples, copy.peak
    elif header.colours != SRGB and (peak or not header.colours):
        options.note("its colour profile could not be read, and is left out.")
    if header.is_premultiplied:
        options.note("its premultiplied alpha becomes straight, which looks the same.")
        samples = with_straight_colours(samples, peak)
    samples = samples.astype("f4") if peak is None else samples
    return Picture(samples, model_of(samples.shape[3]), peak, metadata, native=header.colours)


def _tagged_floats(picture: Picture, note: Notify) -> bytes | None:
    _, height, width, channels = picture.samples.shape
    with TemporaryDirectory(prefix="srtd-") as folder:
        picture.samples.astype("<f4").tofile(source := Path(folder, "raw"))
        layout = ("grayf32le", "yaf32le", "rgbf32le", "rgbaf32le")[channels - 1]
        arguments = ["-f", "rawvideo", "-pix_fmt", layout, "-s", f"{width}x{height}", "-i", ffmpeg.url(source)]
        arguments += ["-vf", "setparams=color_primaries={}:color_trc={}".format(*picture.native), *_LOSSLESSLY]
        if not ffmpeg.run([*arguments, "-f", "image2pipe", ffmpeg.url(target := Path(folder, "coded"))]):
            coded = target.read_bytes()
            if np.array_equal(as_frames(imagecodecs.jpegxl_decode(coded)), picture.samples, equal_nan=True):
                return coded
    note("this ffmpeg cannot keep its colour space in floats: they are marked as linear sRGB.")
    return None


def _with_profile(picture: Picture, note: Notify) -> bytes | None:
    peak = 255 if picture.peak == 255 else 65535
    colours = Metadata(icc=picture.metadata.icc, cicp=picture.metadata.cicp or (None if picture.metadata.icc else SRGB))
    plain = Picture(rescaled(picture.samples, picture.peak or 1, peak), picture.model, peak, colours)
    with TemporaryDirectory(prefix="srtd-") as folder:
        png.write(source := Path(folder, "copy"), plain, ".png", note)
        depth = "-bits_per_raw_sample", str((picture.peak or 0).bit_length())
        if picture.peak and _through_ffmpeg(source, "png_pipe", target := Path(folder, "coded"), *_LOSSLESSLY, *depth):
            return target.read_bytes()
    if picture.peak and picture.peak > 255 and colours.cicp != LINEAR:  # imagecodecs would call them linear
        raise SrtdError("this ffmpeg cannot write JPEG XL of more than 8 bits. Write .png or .tif.")
    note("this ffmpeg cannot put its colour profile into JPEG XL: left out. Write .png or .tif to keep it.")
    return None


def write(path: Path, picture: Picture, suffix: str, note: Notify) -> None:
    picture = turned_upright(picture)
    metadata, is_deep = picture.metadata, (picture.peak or 0) > 255  # imagecodecs would call those samples linear
    coded = _with_profile(picture, note) if metadata.icc or metadata.cicp or is_deep else None
    if picture.peak is None and picture.native not in (None, LINEAR):
        coded = _tagged_floats(picture, note)
    if coded is None:
        depth = picture.peak and picture.peak.bit_length()
        samples = squeezed(picture.samples[0])
        coded = bytes(
            imagecodecs.jpegxl_encode(samples, lossless=True, effort=EFFORT, bitspersample=depth, planar=False)
        )
    if coded.startswith(CODESTREAM):
        coded = _SIGNATURE + boxed(b"ftyp", b"jxl \0\0\0\0jxl ") + boxed(b"jxlc", coded)
    parts = [each for each in boxes(coded) if each[0] not in (b"Exif", b"xml ", b"brob")]
    at = next(number for number, (kind, _) in enumerate(parts) if kind in (b"jxlc", b"jxlp"))
    own = (b"Exif", metadata.exif and bytes(4) + metadata.exif), (b"xml ", metadata.xmp)
    path.write_bytes(b"".join(boxed(kind, content) for kind, content in (*parts[:at], *own, *parts[at:]) if content))
