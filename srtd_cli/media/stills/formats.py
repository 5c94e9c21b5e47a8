"""The table of still formats. A format's module has `read(path, options)` and `write(path, picture, suffix, note)`."""

import importlib
import re
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType

from ...errors import SrtdError, missing_extra
from ...frames import Note
from ...solver.records import ignore
from .picture import Model


@dataclass(frozen=True)
class ReadOptions:
    note: Note = ignore
    variable: str | None = None  # which array of a .mat file


@dataclass(frozen=True)
class Format:
    name: str
    module: str
    suffixes: tuple[str, ...]
    signature: bytes  # a pattern for the file's first bytes
    peaks: tuple[int, ...] | None = (255,)  # of the bit depths that it holds; None for any samples at all
    models: tuple[Model, ...] = ("grey", "rgb")
    holds: frozenset[str] = field(default_factory=frozenset)  # "alpha", "frames", "timing", and fields of Metadata
    lossy: bool = False  # whether writing it changes samples
    longest_side: int = 2**31 - 1

    def load(self) -> ModuleType:
        try:
            return importlib.import_module(f".{self.module}", __package__)
        except ImportError as error:
            if error.name != "pillow_heif":
                raise
            raise SrtdError(missing_extra("HEIC", "heif")) from error


def _holds(names: str) -> frozenset[str]:
    return frozenset(names.split())


_ANY: tuple[Model, ...] = ("grey", "rgb", "cmyk", "array")
_ANIMATED = "alpha frames timing"

# fmt: off
PNG = Format("PNG", "png", (".png", ".apng"), rb"\x89PNG", (255, 65535),
             holds=_holds(f"{_ANIMATED} icc exif xmp dpi text cicp gamma"))
JPEG = Format("JPEG", "jpeg", (".jpg", ".jpeg", ".jpe", ".jfif"), rb"\xff\xd8\xff", models=("grey", "rgb", "cmyk"),
              holds=_holds("icc exif xmp dpi text"), lossy=True, longest_side=65500)
TIFF = Format("TIFF", "tiff", (".tif", ".tiff"), rb"II[*+]\0|MM\0[*+]", None, _ANY,
              _holds("alpha frames icc exif xmp dpi text"))
WEBP = Format("WebP", "webp", (".webp",), rb"RIFF....WEBP", models=("rgb",), holds=_holds(f"{_ANIMATED} icc exif xmp"),
              longest_side=16383)
GIF = Format("GIF", "gif", (".gif",), rb"GIF8[79]a", models=("rgb",), holds=_holds(f"{_ANIMATED} text"),
             longest_side=65535)
BMP = Format("BMP", "bmp", (".bmp", ".dib"), rb"BM", holds=_holds("alpha dpi"))
PNM = Format("PNM", "pnm", (".pnm", ".ppm", ".pgm", ".pbm", ".pam"), rb"P[1-7]\s", (255, 65535),
             holds=_holds("alpha text"))
AVIF = Format("AVIF", "avif", (".avif",), rb"....ftyp(avi[fs]|m[is]f1(....){1,4}avi[fs])", (255, 1023, 4095),
              holds=_holds("alpha icc exif xmp cicp"))
HEIF = Format("HEIC", "heif", (".heic", ".heif"), rb"....ftyp(he[iv][cxms]|m[is]f1)", (255, 1023, 4095), ("rgb",),
              _holds("alpha icc exif xmp cicp"))
NPY = Format("NumPy", "npy", (".npy",), rb"\x93NUMPY", None, _ANY, _holds("alpha frames"))
MAT = Format("MATLAB", "mat", (".mat",), rb"MATLAB|.{124}(\0\x01IM|\x01\0MI)", None, _ANY, _holds("alpha frames"))
# fmt: on

FORMATS = (PNG, JPEG, TIFF, WEBP, GIF, BMP, PNM, AVIF, HEIF, NPY, MAT)
BY_SUFFIX = {suffix: kind for kind in FORMATS for suffix in kind.suffixes}


def sniff(path: Path) -> Format | None:
    """The format that the file's content shows, whatever its name says."""
    with path.open("rb") as file:
        head = file.read(128)
    return next((kind for kind in FORMATS if re.match(kind.signature, head, re.DOTALL)), None)


def format_for(path: Path) -> Format:
    """The format that an output's name asks for."""
    if path.suffix.lower() not in BY_SUFFIX:
        choices = ", ".join(kind.suffixes[0] for kind in FORMATS)
        raise SrtdError(f"a picture cannot be written as {path.suffix or 'a name without a suffix'}. Use {choices}.")
    return BY_SUFFIX[path.suffix.lower()]


def is_lossy(path: Path, kind: Format) -> bool:
    """Whether this file was compressed with loss."""
    return kind in (JPEG, AVIF, HEIF) or (kind is WEBP and kind.load().is_lossy(path))


def default_suffix(path: Path, kind: Format) -> str:
    """The suffix of a completed copy: the file's own, unless that is wrong or the file is a lossy still."""
    if is_lossy(path, kind) and not (kind is WEBP and kind.load().is_animated(path)):
        return ".png"
    return path.suffix if path.suffix.lower() in kind.suffixes else kind.suffixes[0]
