"""MATLAB files of version 7.3, through the optional h5py. They are HDF5, with the axes the other way round."""

import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

import numpy as np

from ....errors import SrtdError, missing_extra
from ....frames import Axes
from ..picture import Picture
from .npy import as_array, check_array


@dataclass(frozen=True)
class Hdf5File:
    path: Path
    name: str


def _h5py() -> ModuleType:
    try:
        import h5py
    except ImportError as error:
        raise SrtdError(missing_extra("a MATLAB file of version 7.3", "hdf5")) from error
    return h5py


def read(path: Path, choose: Callable[[dict[str, str]], str]) -> Picture:
    """`choose` gets each matrix's name and class."""
    h5py = _h5py()
    with h5py.File(path, "r") as file:
        # Links and external storage could name any other file.
        own = {name: file[name] for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)}
        classes = {
            name: np.bytes_(each.attrs.get("MATLAB_class", b"")).decode()
            for name, each in own.items()
            if isinstance(each, h5py.Dataset)
            and each.ndim >= 2
            and min(each.shape[-2:]) > 1
            and not (each.external or each.is_virtual)
        }
        dataset = own[name := choose(classes)]
        if dataset.dtype.names:
            raise SrtdError("the array is complex. Complete its real and imaginary parts one at a time.")
        check_array(axes := Axes(dataset.shape[::-1], has_frames_last=True), dataset.dtype)
        array = dataset[...].T.astype(bool if classes[name] == "logical" else dataset.dtype, copy=False)
    native = Hdf5File(path, name)
    return Picture(
        axes.as_clip(array), "array", None, native=native, axes=axes, private=("the other variables",) * (len(own) > 1)
    )


def write(path: Path, picture: Picture) -> None:
    array = as_array(picture, has_frames_last=True)
    shutil.copyfile(picture.native.path, path)
    with _h5py().File(path, "r+") as file:
        dataset = file[picture.native.name]
        dataset[...] = array.T.astype(dataset.dtype, copy=False)
