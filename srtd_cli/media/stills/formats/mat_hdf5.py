"""MATLAB files of version 7.3, through the optional h5py. They are HDF5, with the axes the other way round."""

import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

import numpy as np

from ....errors import SrtdError, missing_extra
from ..picture import Picture
from .npy import as_array, check_array


@dataclass(frozen=True)
class Hdf5File:
    path: Path
    name: str
    dimensions: int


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
        shape = dataset.shape[::-1]
        frames = check_array((shape[3], *shape[:3]) if len(shape) == 4 else shape, dataset.dtype)
        array = dataset[...].T.astype(bool if classes[name] == "logical" else dataset.dtype, copy=False)
    samples = np.moveaxis(array, 3, 0) if len(shape) == 4 else array.reshape(frames)
    native = Hdf5File(path, name, len(shape))
    return Picture(samples, "array", None, native=native, private=("the other variables",) * (len(own) > 1))


def write(path: Path, picture: Picture) -> None:
    array = as_array(picture, picture.native.dimensions)
    shutil.copyfile(picture.native.path, path)
    with _h5py().File(path, "r+") as file:
        dataset = file[picture.native.name]
        dataset[...] = (np.moveaxis(array, 0, 3) if array.ndim == 4 else array).T.astype(dataset.dtype, copy=False)
