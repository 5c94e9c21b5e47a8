"""MATLAB files up to version 7. One array is completed; the other variables are copied byte for byte."""

import io
import struct
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.io

from ...errors import SrtdError, suggest
from ...frames import Note
from .formats import ReadOptions
from .npy import as_array, check_array
from .picture import Picture

HEADER_BYTES = 128
_COMPRESSED, _COMPLEX_FLAG = 15, 0x800
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_CLASSES = {"double": "f8", "single": "f4", "logical": "?"}
_CLASSES |= {f"{sign}int{bits}": f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)}


@dataclass(frozen=True)
class Native:
    name: str
    dimensions: int
    others: list[bytes]  # each a file with one variable
    place: int


def _choose(candidates: list[str], wanted: str | None) -> str:
    if not candidates:
        raise SrtdError("it holds no numeric array of two or more dimensions.")
    if wanted is None and len(candidates) > 1:
        raise SrtdError(f"it holds several arrays: {', '.join(candidates)}. Say which with --variable NAME.")
    if wanted is not None and wanted not in candidates:
        raise SrtdError(f"it holds no array called {wanted!r}. {suggest(wanted, candidates)}")
    return wanted or candidates[0]


def _check_element(single: bytes) -> None:
    """scipy crashes the interpreter on an unknown number type, so look at the variable's tags first."""
    order = "<" if single[HEADER_BYTES - 2 : HEADER_BYTES] == b"IM" else ">"
    element = single[HEADER_BYTES:]
    if struct.unpack_from(f"{order}I", element)[0] == _COMPRESSED:
        element = zlib.decompressobj().decompress(element[8:], 4096)
    if struct.unpack_from(f"{order}I", element, 16)[0] & _COMPLEX_FLAG:
        raise SrtdError("the array is complex. Complete its real and imaginary parts one at a time.")
    at = 24  # past the flags
    for _ in ("dimensions", "name"):
        kind, size = struct.unpack_from(f"{order}II", element, at)
        at += 8 if kind >> 16 else 8 + size + -size % 8
    if struct.unpack_from(f"{order}I", element, at)[0] & 0xFFFF not in _NUMBER_TYPES:
        raise SrtdError("this MATLAB file is damaged. Save it again.")


def read(path: Path, options: ReadOptions) -> Picture:
    with path.open("rb") as file:
        if scipy.io.matlab.matfile_version(file)[0] == 2:
            raise SrtdError("it is a version 7.3 file. In MATLAB, save it again with save(..., '-v7').")
        listing = {name: (shape, kind) for name, shape, kind in scipy.io.whosmat(file)}
        candidates = [name for name, (shape, kind) in listing.items() if kind in _CLASSES and min(shape[:2]) > 1]
        name = _choose(candidates, options.variable)
        shape, dtype = listing[name][0], np.dtype(_CLASSES[listing[name][1]])
        # MATLAB keeps a clip's frames on the last axis.
        frames = check_array((shape[3], *shape[:3]) if len(shape) == 4 else shape, dtype)
        file.seek(0)
        variables = [(each, stream.getvalue()) for each, stream in scipy.io.matlab.varmats_from_mat(file)]
    place = [each for each, _ in variables].index(name)
    single = variables.pop(place)[1]
    _check_element(single)
    array = scipy.io.loadmat(io.BytesIO(single))[name].astype(dtype, copy=False)
    samples = np.moveaxis(array, 3, 0) if len(shape) == 4 else array.reshape(frames)
    return Picture(samples, "array", None, native=Native(name, len(shape), [data for _, data in variables], place))


def write(path: Path, picture: Picture, suffix: str, note: Note) -> None:
    native = picture.native or Native("data", 0, [], 0)
    array = as_array(picture, native.dimensions)
    stream = io.BytesIO()
    scipy.io.savemat(stream, {native.name: np.moveaxis(array, 0, 3) if array.ndim == 4 else array}, do_compression=True)
    own = stream.getvalue()
    ending = own[HEADER_BYTES - 4 : HEADER_BYTES]  # the version and the byte order
    others = [other for other in native.others if other[HEADER_BYTES - 4 : HEADER_BYTES] == ending]
    if len(others) < len(native.others):
        note("the other variables are in another byte order: left out.")
    elements = [single[HEADER_BYTES:] for single in [*others[: native.place], own, *others[native.place :]]]
    # scipy's header has the time in it, which would make equal results differ.
    path.write_bytes(b"MATLAB 5.0 MAT-file".ljust(116) + bytes(8) + ending + b"".join(elements))
