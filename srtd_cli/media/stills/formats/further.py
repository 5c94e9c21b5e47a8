"""Formats that are only read, through imageio, and come back as PNG."""

from pathlib import Path

import imageio.v3 as iio
import numpy as np
from PIL import Image

from ....errors import SrtdError
from ...limits import check_size
from ..picture import Picture, as_frames, model_of
from ..table import ReadOptions
from .pillow import metadata_of, palette_of

# Pillow's names. It would also open PostScript, for which it starts another program.
_DECODERS = ("TGA", "PCX", "SGI", "SUN", "QOI", "DDS", "PSD", "ICO")
_UNREAD_PHOTOSHOP_MODES = {7: "multichannel", 9: "Lab"}
_PHOTOSHOP_CMYK = b"\0\4"
_PLAIN_MODES = ("L", "LA", "RGB", "RGBA", "CMYK", "I;16")


def default_suffix(path: Path) -> str:
    """PNG does not hold the inks of a Photoshop file."""
    with path.open("rb") as file:
        return ".tif" if file.read(26)[24:] == _PHOTOSHOP_CMYK else ".png"


def _check_photoshop(path: Path) -> None:
    with path.open("rb") as file:
        head = file.read(26)
    if head.startswith(b"8BPS") and len(head) == 26:
        bits, mode = int.from_bytes(head[22:24]), int.from_bytes(head[24:])
        if reason := f"{bits}-bit" if bits in (16, 32) else _UNREAD_PHOTOSHOP_MODES.get(mode):
            raise SrtdError(f"this is a {reason} Photoshop file, which srtd does not read. Save a copy as TIFF.")


def read(path: Path, options: ReadOptions) -> Picture:
    _check_photoshop(path)
    with Image.open(path) as image:
        if image.format not in _DECODERS:
            raise SrtdError("this is not the kind of picture that its name says. Save it as PNG.")
        check_size(1, image.height, image.width, 4, 2)
        name, mode, metadata = image.format, image.mode, metadata_of(image)
        palette = palette_of(image)
        if mode not in _PLAIN_MODES:
            mode = "L" if mode == "1" else "RGBA" if image.has_transparency_data else "RGB"
        if getattr(image, "n_frames", 1) > 1 or len(image.info.get("sizes", ())) > 1:
            options.note("only its main picture is used; its layers or other sizes are left out.")
    with path.open("rb") as file:
        if name == "SGI" and file.read(4)[3] > 1:
            options.note("its 16 bits are read as 8.")
    with path.open("rb") as file:  # imageio would take some names for addresses
        samples = iio.imread(file, plugin="pillow", mode=mode, index=1 if name == "PSD" else 0)
    peak = np.iinfo(samples.dtype).max
    samples = as_frames(samples)
    return Picture(samples, "cmyk" if mode == "CMYK" else model_of(samples.shape[3]), peak, metadata, palette=palette)
