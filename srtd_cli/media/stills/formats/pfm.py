"""PFM: 32-bit floats, grey or RGB, with the bottom row first."""

import re
from pathlib import Path

import numpy as np

from ....errors import SrtdError
from ....progress import Notify
from ...limits import check_size
from ..picture import Picture
from ..table import ReadOptions

_HEADER = re.compile(rb"P([Ff])\s+(\d+)\s+(\d+)\s+([-+.\deE]+)\s")


def read(path: Path, options: ReadOptions) -> Picture:
    with path.open("rb") as file:
        header = _HEADER.match(file.read(256))
    if not header:
        raise SrtdError("this PFM file's header is damaged. Save it again.")
    shape = int(header[3]), int(header[2]), 3 if header[1] == b"F" else 1
    check_size(1, *shape, 4)
    size, length = 4 * int(np.prod(shape)), path.stat().st_size
    if length < header.end() + size:
        raise SrtdError("this PFM file is cut short. Copy it again.")
    start = header.end() + (header[0].endswith(b"\r") and length > header.end() + size)  # a line end from Windows
    stored = np.fromfile(path, "<f4" if float(header[4]) < 0 else ">f4", size // 4, offset=start).reshape(shape)
    return Picture(stored[None, ::-1].astype(np.float32), "rgb" if shape[2] == 3 else "grey", None, native=header[4])


def write(path: Path, picture: Picture, suffix: str, note: Notify) -> None:
    scale, (_, height, width, channels) = picture.native or b"-1.0", picture.samples.shape
    stored = picture.samples[0, ::-1].astype("<f4" if float(scale) < 0 else ">f4")
    if picture.samples.dtype != np.float32 and not np.array_equal(stored, picture.samples[0, ::-1], equal_nan=True):
        note("PFM cannot hold these samples: rounded to 32-bit floats. Write .tif to keep them.")
    path.write_bytes(b"P%s\n%d %d\n%s\n" % (b"F" if channels == 3 else b"f", width, height, scale) + stored.tobytes())
