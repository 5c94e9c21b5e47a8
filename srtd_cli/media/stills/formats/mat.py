"""MATLAB files. One array is completed; the other variables are copied byte for byte."""

import io
import struct
import zlib
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import scipy.io

from ....errors import SrtdError, suggest
from ....frames import Axes
from ....progress import Notify
from ..picture import Picture
from ..table import ReadOptions
from . import mat_hdf5
from .npy import as_array, check_array

HEADER_BYTES = 128
_COMPRESSED, _COMPLEX_FLAG = 15, 0x800
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_CLASSES = {"double": "f8", "single": "f4", "logical": "?"}
_CLASSES |= {f"{sign}int{bits}": f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)}


@dataclass(frozen=True)
class MatFile:
    name: str
    ending: bytes = b""  # of the header: the version and the byte order
    elements: tuple[bytes, ...] = ()  # the variables as stored
    place: int = 0  # of the array among them
    objects_at: int | None = None  # which of them holds the data of objects; the header points at it


def _elements(data: bytes) -> dict[int, bytes]:
    """The file's variables as stored, by their offset."""
    elements, at = {}, HEADER_BYTES
    while at + 8 <= len(data):
        size = 8 + int.from_bytes(data[at + 4 : at + 8], "little" if data[126:128] == b"IM" else "big")
        if at + size > len(data):
            raise SrtdError("this MATLAB file is cut short. Copy it again.")
        elements[at], at = data[at : at + size], at + size
    return elements


def _described(single: bytes) -> tuple[str, tuple[int, ...], str]:
    """A variable's name, shape and class. scipy cannot list an object, which is then no array."""
    try:
        return scipy.io.whosmat(io.BytesIO(single))[0]
    except (TypeError, ValueError, IndexError):
        return "", (0, 0), "object"


def _choose(options: ReadOptions, classes: dict[str, str]) -> str:
    candidates, wanted = [name for name, kind in classes.items() if kind in _CLASSES], options.variable
    if options.mask_of and wanted is None:
        candidates = [name for name in candidates if classes[name] == "logical"] or candidates
    if not candidates:
        raise SrtdError("it holds no numeric array of two or more dimensions.")
    if wanted is None and len(candidates) > 1:
        option = "--mask-variable" if options.mask_of else "--variable"
        raise SrtdError(f"it holds several arrays: {', '.join(candidates)}. Say which with {option} NAME.")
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
            return mat_hdf5.read(path, partial(_choose, options))
    data = path.read_bytes()
    header, elements = data[:116] + bytes(8) + data[124:HEADER_BYTES], _elements(data)
    pointer = int.from_bytes(data[116:124], "little" if data[126:128] == b"IM" else "big")
    listing = {at: _described(header + element) for at, element in elements.items() if at != pointer}
    arrays = {name: at for at, (name, shape, kind) in listing.items() if kind in _CLASSES and min(shape[:2]) > 1}
    name = _choose(options, {name: listing[at][2] for name, at in arrays.items()})
    _, shape, kind = listing[arrays[name]]
    dtype, single = np.dtype(_CLASSES[kind]), header + elements[arrays[name]]
    check_array(axes := Axes(shape, has_frames_last=True), dtype)
    _check_element(single)
    array = scipy.io.loadmat(io.BytesIO(single))[name].astype(dtype, copy=False)
    places = list(elements)
    objects_at = places.index(pointer) if pointer in places else None
    native = MatFile(name, header[-4:], tuple(elements.values()), places.index(arrays[name]), objects_at)
    return Picture(
        axes.as_clip(array),
        "array",
        None,
        native=native,
        private=("the other variables",) if places[1:] else (),
        axes=axes,
    )


def write(path: Path, picture: Picture, suffix: str, note: Notify) -> None:
    if isinstance(picture.native, mat_hdf5.Hdf5File):
        mat_hdf5.write(path, picture)
        return
    native = picture.native or MatFile("data")
    array = as_array(picture, has_frames_last=True)
    stream = io.BytesIO()
    scipy.io.savemat(stream, {native.name: array}, do_compression=True)
    ending, own = stream.getvalue()[HEADER_BYTES - 4 : HEADER_BYTES], stream.getvalue()[HEADER_BYTES:]
    elements, pointer = [own], 0
    if native.ending == ending:
        elements = [*native.elements[: native.place], own, *native.elements[native.place + 1 :]]
        pointer = 0 if native.objects_at is None else HEADER_BYTES + sum(map(len, elements[: native.objects_at]))
    elif native.elements[1:]:
        note("the other variables are in another byte order: left out.")
    # scipy's header has the time in it, which would make equal results differ.
    path.write_bytes(b"MATLAB 5.0 MAT-file".ljust(116) + struct.pack("=Q", pointer) + ending + b"".join(elements))
