"""The table of still formats. A format's module has `read(path, options)` and `write(path, picture, suffix, note)`."""

import importlib
import re
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from types import ModuleType

from ...errors import SrtdError, missing_extra
from ...progress import Notify, ignore
from .picture import Model


@dataclass(frozen=True)
class ReadOptions:
    note: Notify = ignore
    variable: str | None = None  # which array of a .mat file
    fps: Fraction | None = None  # for frames that have no times
    mask_of: tuple[int, int] | None = None  # the rows and columns of the input that this is a mask for


@dataclass(frozen=True)
class Format:
    name: str
    module: str
    suffixes: tuple[str, ...]
    signature: bytes  # a pattern for the file's first bytes; empty where they tell too little, so that the name must
    peaks: tuple[int, ...] | None = (255,)  # of the bit depths that it holds; None for any samples at all
    models: tuple[Model, ...] = ("grey", "rgb")
    holds: frozenset[str] = field(default_factory=frozenset)  # "alpha", "frames", "timing", and fields of Metadata
    lossy: bool = False  # whether writing it changes samples
    longest_side: int = 2**31 - 1
    most_pixels: int = 2**62
    limiter: str = ""  # the library that sets these two, if the format itself does not
    extra: tuple[str, str] | None = None  # the extra that it needs, and the package that this brings

    @property
    def is_written(self) -> bool:
        return self.module != "further"

    def check_sides(self, height: int, width: int, remedy: str = "Convert it to TIFF.") -> None:
        limiter = self.limiter or self.name
        if max(height, width) > self.longest_side:
            raise SrtdError(f"{limiter} takes at most {self.longest_side} pixels on a side. {remedy}")
        if height * width > self.most_pixels:
            raise SrtdError(f"{limiter} takes at most {self.most_pixels:,} pixels in a picture. {remedy}")

    def own_suffix(self, path: Path) -> str:
        """Return the file's suffix, unless that is wrong for this format."""
        return path.suffix if path.suffix.lower() in self.suffixes else self.suffixes[0]

    def load(self) -> ModuleType:
        try:
            return importlib.import_module(f".formats.{self.module}", __package__)
        except ImportError as error:
            if not self.extra or not (error.name or "").startswith(self.extra[1]):
                raise
            raise SrtdError(missing_extra(self.name, self.extra[0])) from error


def _holds(names: str) -> frozenset[str]:
    return frozenset(names.split())


_ANY: tuple[Model, ...] = ("grey", "rgb", "cmyk", "lab", "array")
# A plain one may have been through an editor, which adds a byte-order mark or saves it as UTF-16.
_PNM_START = rb"P[1-7][\s#]|(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*P\0?[1-3]\0?[\s#]"
_ANIMATED = "alpha frames timing"

# fmt: off
PNG = Format("PNG", "png", (".png", ".apng"), rb"\x89PNG", (255, 65535),
             holds=_holds(f"{_ANIMATED} icc exif xmp photoshop dpi text cicp gamma"),
             longest_side=1_000_000, limiter="libpng")
JPEG = Format("JPEG", "jpeg", (".jpg", ".jpeg", ".jpe", ".jfif"), rb"\xff\xd8\xff", models=("grey", "rgb", "cmyk"),
              holds=_holds("icc exif xmp photoshop dpi text"), lossy=True, longest_side=65500, limiter="libjpeg")
TIFF = Format("TIFF", "tiff", (".tif", ".tiff"), rb"II[*+]\0|MM\0[*+]", None, _ANY,
              _holds("alpha frames icc exif xmp photoshop dpi text"))
WEBP = Format("WebP", "webp", (".webp",), rb"RIFF....WEBP", models=("rgb",), holds=_holds(f"{_ANIMATED} icc exif xmp"),
              longest_side=16383)
GIF = Format("GIF", "gif", (".gif",), rb"GIF8[79]a", models=("rgb",), holds=_holds(f"{_ANIMATED} text"),
             longest_side=65535)
BMP = Format("BMP", "bmp", (".bmp", ".dib"), rb"BM", holds=_holds("alpha dpi icc"))
PNM = Format("PNM", "pnm", (".pnm", ".ppm", ".pgm", ".pbm", ".pam"), _PNM_START, (255, 65535),
             holds=_holds("alpha text"))
AVIF = Format("AVIF", "avif", (".avif",), rb"....ftyp(avi[fs]|m[is]f1(....){1,4}avi[fs])", (255, 1023, 4095),
              holds=_holds("alpha icc exif xmp cicp"), longest_side=32768, most_pixels=16384**2, limiter="libavif")
HEIF = Format("HEIC", "heif", (".heic", ".heif"), rb"....ftyp(he[iv][cxms]|m[is]f1)", (255, 1023, 4095), ("rgb",),
              _holds("alpha icc exif xmp cicp"), longest_side=65535, limiter="libheif", extra=("heif", "pillow_heif"))
JXL = Format("JPEG XL", "jxl", (".jxl",), rb"\xff\x0a|\0\0\0\x0cJXL ", (255, 1023, 4095, 65535),
             holds=_holds("alpha icc exif xmp cicp"), longest_side=2**30)
NPY = Format("NumPy", "npy", (".npy",), rb"\x93NUMPY", None, _ANY, _holds("alpha frames"))
MAT = Format("MATLAB", "mat", (".mat",), rb"MATLAB|.{124}(\0\x01IM|\x01\0MI)", None, _ANY, _holds("alpha frames"))
FITS = Format("FITS", "fits", (".fits", ".fit", ".fts"), rb"SIMPLE  =", None, _ANY, _holds("alpha frames"),
              extra=("fits", "astropy"))
PFM = Format("PFM", "pfm", (".pfm",), rb"P[Ff]\s", None)
EXR = Format("OpenEXR", "exr", (".exr",), rb"v/1\x01", None, holds=_holds("alpha"), extra=("exr", "OpenEXR"))
DPX = Format("DPX", "dpx", (".dpx",), rb"SDPX|XPDS", (255, 1023, 4095, 65535), holds=_holds("alpha"))
JPEG_2000 = Format("JPEG 2000", "jpeg2000", (".jp2", ".j2k", ".jpx", ".j2c"), rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
                   (255, 1023, 4095, 65535), ("grey", "rgb", "array"), _holds("alpha"))
PSD = Format("Photoshop", "further", (".psd",), rb"8BPS")
FURTHER = (
    PSD,
    Format("PCX", "further", (".pcx",), rb"\x0a[\0\2-\5]\x01[\1\2\4\x08]"),
    Format("SGI", "further", (".sgi", ".rgb", ".bw"), rb"\x01\xda[\0\1][\1\2]"),
    Format("Sun raster", "further", (".ras",), rb"\x59\xa6\x6a\x95"),
    Format("QOI", "further", (".qoi",), rb"qoif"),
    Format("DDS", "further", (".dds",), rb"DDS "),
    Format("ICO", "further", (".ico",), b""),
    Format("TGA", "further", (".tga",), b""),
)
# fmt: on

FORMATS: tuple[Format, ...] = (PNG, JPEG, TIFF, WEBP, GIF, BMP, PNM, AVIF, HEIF, JXL, NPY, MAT, FITS, PFM, EXR, DPX)
FORMATS += (JPEG_2000, *FURTHER)
ARRAYS = NPY, MAT, FITS
BY_SUFFIX = {suffix: kind for kind in FORMATS for suffix in kind.suffixes}


def sniff(path: Path) -> Format | None:
    """The format that the file's content shows, whatever its name says."""
    with path.open("rb") as file:
        head = file.read(128)
    named = BY_SUFFIX.get(path.suffix.lower())
    signed = (kind for kind in FORMATS if kind.signature and re.match(kind.signature, head, re.DOTALL))
    return next(signed, named if named and not named.signature else None)


def format_for(path: Path) -> Format:
    """The format that an output's name asks for."""
    if path.suffix.lower() not in BY_SUFFIX or not BY_SUFFIX[path.suffix.lower()].is_written:
        choices = ", ".join(kind.suffixes[0] for kind in FORMATS if kind.is_written)
        raise SrtdError(f"a picture cannot be written as {path.suffix or 'a name without a suffix'}. Use {choices}.")
    return BY_SUFFIX[path.suffix.lower()]


def is_lossy(path: Path, kind: Format) -> bool:
    """Whether this file was compressed with loss."""
    return kind in (JPEG, AVIF, HEIF) or (kind in (WEBP, JXL) and kind.load().is_lossy(path))


def default_suffix(path: Path, kind: Format) -> str:
    """The suffix of a completed copy: the file's own, unless that is wrong or the file is a lossy still."""
    if kind in (JPEG, JPEG_2000, PSD):
        return kind.load().default_suffix(path)
    if not kind.is_written or (is_lossy(path, kind) and not (kind is WEBP and kind.load().is_animated(path))):
        return ".png"
    return kind.own_suffix(path)
