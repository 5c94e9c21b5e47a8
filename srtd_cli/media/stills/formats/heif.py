"""HEIC, through the optional pillow-heif. It is written losslessly."""

from pathlib import Path
from typing import Any

import numpy as np
import pillow_heif

from ....progress import Notify
from ...limits import check_size
from ..exif import PREFIX, without_orientation
from ..picture import Metadata, Picture, as_frames, meaningful_cicp, model_of
from ..table import ReadOptions

_LOSSLESS = {"quality": -1, "chroma": 444, "matrix_coefficients": 0, "save_nclx_profile": True, "full_range_flag": 1}


def read(path: Path, options: ReadOptions) -> Picture:
    file = pillow_heif.open_heif(path, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    check_size(1, file.size[1], file.size[0], 4, 2)
    info = file.info
    if len(file) > 1 or info.get("depth_images") or info.get("aux"):
        options.note("only the main picture is used; the file's extra ones (a burst, depth or gain map) are not.")
    samples, tags = as_frames(np.array(file)), info.get("nclx_profile")
    metadata = Metadata(
        icc=info.get("icc_profile") or None,
        exif=(info.get("exif") or b"").removeprefix(PREFIX) or None,
        xmp=info.get("xmp") or None,
        cicp=meaningful_cicp(tags["color_primaries"], tags["transfer_characteristics"]) if tags else None,
    )
    # libheif has turned the picture upright already.
    return Picture(samples, model_of(samples.shape[3]), 2 ** info["bit_depth"] - 1, without_orientation(metadata))


def write(path: Path, picture: Picture, suffix: str, note: Notify) -> None:
    samples, metadata = picture.samples[0], picture.metadata
    depth = (picture.peak or 0).bit_length()
    mode = ("L", "LA", "RGB", "RGBA")[samples.shape[2] - 1] + (f";{depth}" if depth > 8 else "")
    extras: dict[str, Any] = {
        "icc_profile": metadata.icc,
        "exif": metadata.exif and PREFIX + metadata.exif,
        "xmp": metadata.xmp,
    }
    extras |= dict(zip(("color_primaries", "transfer_characteristics"), metadata.cicp or (), strict=False))
    given = {name: value for name, value in extras.items() if value}
    pillow_heif.encode(mode, samples.shape[1::-1], samples.tobytes(), path, **_LOSSLESS, **given)
