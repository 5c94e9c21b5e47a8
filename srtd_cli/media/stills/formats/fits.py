"""FITS, through the optional astropy. One image is completed; its cards and the other units stay as they are."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from astropy.io import fits

from ....errors import SrtdError, suggest
from ....progress import Advice, Note, Notify
from ...limits import check_size
from ..picture import Picture
from ..table import ReadOptions

_RAW = {"do_not_scale_image_data": True, "memmap": False}


@dataclass(frozen=True)
class FitsFile:
    path: Path
    index: int
    shape: tuple[int, ...]
    shift: int  # by which unsigned samples are stored as signed ones, or the reverse


def _chosen(units: fits.HDUList, options: ReadOptions) -> int:
    images = {index: unit.name for index, unit in enumerate(units) if unit.is_image and len(unit.shape) >= 2}
    if not images:
        raise SrtdError("it holds no image of two or more dimensions.")
    wanted = (options.variable or "").upper()
    matches = [index for index, name in images.items() if wanted in ("", name, str(index))]
    if not matches:
        raise SrtdError(f"it holds no image called {options.variable!r}. {suggest(wanted, images.values())}")
    if len(matches) > 1:
        advice = Advice("{} takes another's name or number.", "variable")
        options.note(Note.of(f"only image {matches[0]} of its {len(images)} is filled.", advice))
    return matches[0]


def _flipped(samples: np.ndarray, shift: int) -> np.ndarray:
    """Between the stored integers and those that they stand for, which differ in the top bit and the sign."""
    if not shift:
        return samples
    bits = samples.view(f"u{samples.itemsize}") ^ np.array(abs(shift), f"u{samples.itemsize}")
    return bits.view(f"{'i' if samples.dtype.kind == 'u' else 'u'}{samples.itemsize}")


def read(path: Path, options: ReadOptions) -> Picture:
    with fits.open(path, **_RAW) as units:
        index = _chosen(units, options)
        header, shape = units[index].header, units[index].shape
        bits, zero, gain = header["BITPIX"], header.get("BZERO", 0), header.get("BSCALE", 1)
        check_size(int(np.prod(shape[:-2])), shape[-2], shape[-1], 1, abs(bits) // 8)
        stored = units[index].data
        blank, has_more = header.get("BLANK") if bits > 0 else None, len(units) > 1
    shift = int(zero) if gain == 1 and bits > 0 and zero == (-128 if bits == 8 else 2 ** (bits - 1)) else 0
    samples = _flipped(stored.astype(stored.dtype.newbyteorder("=")), shift).reshape(-1, *shape[-2:], 1)
    private = ["the FITS header"] + (["its scaling of the samples"] if (zero, gain) != (shift, 1) else [])
    private += ["the other FITS units"] if has_more else []
    native, nodata = FitsFile(path, index, shape, shift), None if blank is None else blank + shift
    return Picture(samples, "array", None, native=native, private=tuple(private), nodata=nodata)


def write(path: Path, picture: Picture, suffix: str, note: Notify) -> None:
    native, samples = picture.native, picture.samples
    if native is None:
        array = np.moveaxis(samples, 3, 1)  # FITS keeps colours as planes
        array = array.reshape([size for size in array.shape[:2] if size > 1] + list(array.shape[2:]))
        kind = {"b1": "u1", "f2": "f4"}.get(array.dtype.str[1:], array.dtype)
        with path.open("wb") as file:
            fits.PrimaryHDU(array.astype(kind)).writeto(file)
        return
    shutil.copyfile(native.path, path)
    stored = _flipped(samples, native.shift).reshape(native.shape)
    with fits.open(path, "update", output_verify="ignore", **_RAW) as units:
        unit = units[native.index]
        if isinstance(unit, fits.CompImageHDU):  # compressing floats again would change them all
            note("its compressed image is written without compression.")
            cards = unit.header.copy()
            unit = units[native.index] = fits.ImageHDU(stored, cards, do_not_scale_image_data=True)
            unit.header.update({key: cards[key] for key in ("BSCALE", "BZERO") if key in cards})
        else:
            unit.data[...] = stored
        if "CHECKSUM" in unit.header or "DATASUM" in unit.header:
            unit.add_checksum("updated")
