"""Writing TIFF."""

from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from tifffile import COMPRESSION, PHOTOMETRIC

from .....progress import Notify
from ...picture import Picture
from ...previews import clean_text
from . import exif
from .storage import ICC, PHOTOSHOP, XMP, Native

_PHOTOMETRICS = {"rgb": PHOTOMETRIC.RGB, "cmyk": PHOTOMETRIC.SEPARATED}
_ONE_OF_MANY, _MASK_PAGE = 2, 4
_IPTC = 33723


def _fresh(picture: Picture) -> Native:
    """The settings for a picture from another format."""
    metadata = picture.metadata
    settings: dict[str, Any] = {"compression": COMPRESSION.ADOBE_DEFLATE, "software": False}
    settings |= {"predictor": True} if picture.peak else {}
    settings |= {"extrasamples": ["unassalpha"]} if picture.has_alpha else {}
    settings |= {"resolution": metadata.dpi, "resolutionunit": "INCH"} if metadata.dpi else {}
    blocks = (ICC, 7, metadata.icc), (XMP, 1, metadata.xmp), (PHOTOSHOP, 1, metadata.photoshop)
    tags: list[tuple[Any, ...]] = [(code, kind, len(block), block, True) for code, kind, block in blocks if block]
    return Native(settings, [tags + exif.text_tags(metadata.exif)], [metadata.comment])


def _edited(tag: tuple[Any, ...], picture: Picture) -> tuple[Any, ...]:
    code, kind, count, value, is_once = tag
    if code not in (XMP, PHOTOSHOP, _IPTC) or not isinstance(value, bytes):
        return tag
    edited = picture.edit(value)
    return code, kind, count + len(edited) - len(value), edited, is_once


def write(path: Path, picture: Picture, suffix: str, note: Notify) -> None:
    native: Native = picture.native or _fresh(picture)
    settings = {"photometric": _PHOTOMETRICS.get(picture.model, PHOTOMETRIC.MINISBLACK), **native.settings}
    stored = native.storage.encoded(picture.samples, picture.peak)
    stored = stored.astype(bool) if picture.peak == 1 else stored
    if stored.shape[3] == 1:
        stored = stored[..., 0]
    elif settings.setdefault("planarconfig", "contig") == "separate":
        stored = np.moveaxis(stored, 3, 1)
    if picture.peak not in (None, 1, 255, 65535):  # tifffile packs odd depths only without compression
        settings |= {"bitspersample": (picture.peak or 0).bit_length(), "compression": None, "predictor": None}
    is_large = stored.nbytes > 2**32 - 2**28
    if native.back_to_back:  # ImageJ reads no BigTIFF: it lists only the first slice instead
        settings |= {"truncate": is_large, "tile": None}
    big = is_large and not native.back_to_back
    directories = {} if is_large else exif.directories(picture.metadata.exif)
    if is_large and exif.directories(picture.metadata.exif):
        note("a TIFF of this size cannot be given its EXIF: left out.")
    with path.open("wb") as stream, tifffile.TiffWriter(stream, bigtiff=big, byteorder=native.byteorder) as file:
        for index, part in enumerate([stored] if native.back_to_back and len(stored) > 1 else stored):
            own = index < len(native.page_tags)
            tags = [_edited(tag, picture) for tag in native.page_tags[index]] if own else []
            tags += exif.placeholders({} if index else directories)
            text = native.descriptions[index] if own else None
            description = text and clean_text("", text).replace(', "truncated": true', "").encode()
            kind = native.page_kinds[index] & _ONE_OF_MANY if index < len(native.page_kinds) else 0
            file.write(
                np.ascontiguousarray(part),
                subfiletype=kind or None,
                description=description,
                extratags=tags,
                metadata=None,
                **settings,
            )
        if native.infrared and picture.infrared is not None:
            file.write(
                picture.infrared,
                subfiletype=_ONE_OF_MANY,
                extratags=native.infrared[2],
                metadata=None,
                **native.infrared[1],
            )
        if picture.valid is not None:
            valid = picture.valid if picture.filled is None else picture.valid | picture.filled.all(axis=0)
            file.write(valid, photometric="mask", subfiletype=_MASK_PAGE, compression="zlib", metadata=None)
    if native.infrared:  # tifffile flags only a page of one bit as a mask, but scanners flag this one
        with path.open("rb+") as again, tifffile.TiffFile(again) as written:
            written.pages[len(stored)].aspage().tags["NewSubfileType"].overwrite(native.infrared[0])
    exif.append(path, directories)
