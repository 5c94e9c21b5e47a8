"""TIFF of any depth. Pages of one size are a stack."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from tifffile import COMPRESSION, PHOTOMETRIC

from ...errors import SrtdError
from ...frames import Note
from ..limits import FRAMES, check_size
from ..orientation import valid
from . import tiff_exif
from .formats import ReadOptions
from .picture import COLOURS, Metadata, Model, Picture, squeezed

_MODELS: dict[int, Model] = {
    PHOTOMETRIC.MINISWHITE: "grey",
    PHOTOMETRIC.MINISBLACK: "grey",
    PHOTOMETRIC.RGB: "rgb",
    PHOTOMETRIC.PALETTE: "rgb",
    PHOTOMETRIC.YCBCR: "rgb",
    PHOTOMETRIC.SEPARATED: "cmyk",
}
_PHOTOMETRICS = {"rgb": PHOTOMETRIC.RGB, "cmyk": PHOTOMETRIC.SEPARATED}
_KEPT_COMPRESSIONS = {COMPRESSION.NONE, COMPRESSION.LZW, COMPRESSION.PACKBITS, COMPRESSION.ZSTD, COMPRESSION.LZMA}
_ICC, _XMP, _ORIENTATION = 34675, 700, 274
_GEO_TAGS = (33550, 33922, 34264, 34735, 42112, 42113)  # scale, tie points, transform, keys; GDAL's two
_UNITS_PER_INCH = {2: 1.0, 3: 2.54}


@dataclass(frozen=True)
class Native:
    settings: dict[str, Any]  # for tifffile, on every page
    page_tags: list[list[tuple[Any, ...]]]
    descriptions: list[str | None]
    byteorder: Any


def _pages(file: tifffile.TiffFile, note: Note) -> list[tifffile.TiffPage]:
    FRAMES.check(len(file.pages))
    every = [page.aspage() for page in file.pages]
    pages = [page for page in every if not page.is_reduced and not page.is_mask] or every
    if len(pages) < len(every) or pages[0].subifds:
        note("its thumbnails and other side pictures are left out.")
    if len({(page.shaped, page.dtype, page.photometric) for page in pages}) > 1:
        raise SrtdError("its pages differ in size or kind, so they are no stack. Save them one to a file.")
    return pages


def _samples(page: tifffile.TiffPage) -> np.ndarray:
    """One page as (depth, row, column, channel)."""
    planes, depth, height, width, _ = page.shaped
    size = page.parent.filehandle.size
    if any(start + length > size for start, length in zip(page.dataoffsets, page.databytecounts, strict=False)):
        raise SrtdError("this TIFF file is cut short. Copy it again.")
    samples = page.asarray(squeeze=False, maxworkers=1)
    samples = np.moveaxis(samples, 0, 3).reshape(depth, height, width, -1) if planes > 1 else samples[0]
    if page.photometric == PHOTOMETRIC.PALETTE and page.colormap is not None:
        colours = page.colormap.T
        # Most palettes hold 8-bit colours, which writers widen in one of these ways.
        if colours.max() < 256 or not (colours % 257).any() or not (colours % 256).any():
            colours = (colours >> 8 * int(colours.max() > 255)).astype(np.uint8)
        return colours[samples[..., 0].astype(np.intp)]
    return samples.astype(np.uint8) if samples.dtype == bool else samples


def _metadata(path: Path, page: tifffile.TiffPage) -> Metadata:
    per_inch = _UNITS_PER_INCH.get(page.resolutionunit) if "XResolution" in page.tags else None
    xmp = page.tags.valueof(_XMP)
    return Metadata(
        icc=bytes(page.tags.valueof(_ICC) or b"") or None,
        exif=tiff_exif.read(path, page.parent.byteorder),
        xmp=(xmp.encode() if isinstance(xmp, str) else bytes(xmp or b"")) or None,
        dpi=(page.resolution[0] * per_inch, page.resolution[1] * per_inch) if per_inch else None,
        text={"Description": page.description} if page.description else {},
    )


def _native(pages: list[tifffile.TiffPage], model: Model) -> Native:
    first = pages[0]
    compression = first.compression if first.compression in _KEPT_COMPRESSIONS else COMPRESSION.ADOBE_DEFLATE
    settings: dict[str, Any] = {"compression": compression, "software": first.software or False}
    if first.photometric not in (PHOTOMETRIC.PALETTE, PHOTOMETRIC.YCBCR):
        settings["photometric"] = first.photometric
    if first.predictor != 1 and compression not in (COMPRESSION.NONE, COMPRESSION.PACKBITS):
        settings["predictor"] = True
    if first.extrasamples and model != "array":
        settings["extrasamples"] = first.extrasamples
    if "XResolution" in first.tags and "YResolution" in first.tags:
        settings["resolution"] = first.tags.valueof("XResolution"), first.tags.valueof("YResolution")
        settings["resolutionunit"] = first.resolutionunit
    if first.is_tiled and not (first.tilelength % 16 or first.tilewidth % 16):
        settings["tile"] = first.tilelength, first.tilewidth
    tags = [[tag.astuple() for tag in page.tags.values() if tag.code not in tiff_exif.LAYOUT_TAGS] for page in pages]
    return Native(settings, tags, [page.description or None for page in pages], first.parent.byteorder)


def read(path: Path, options: ReadOptions) -> Picture:
    with path.open("rb") as stream, tifffile.TiffFile(stream) as file:
        pages = _pages(file, options.note)
        first = pages[0]
        planes, depth, height, width, channels = first.shaped
        if first.dtype is None or first.dtype.kind == "c":
            raise SrtdError("its samples are not real numbers of a known kind. Save it with 8, 16 or 32 bits.")
        if first.photometric == PHOTOMETRIC.YCBCR and first.compression not in (COMPRESSION.JPEG, COMPRESSION.OJPEG):
            raise SrtdError("it holds raw YCbCr. Save it as RGB.")
        check_size(len(pages) * depth, height, width, planes * channels, first.dtype.itemsize)
        if first.is_tiled:  # a tile may claim to be larger than the picture
            check_size(first.tiledepth, first.tilelength, first.tilewidth, channels, first.dtype.itemsize)
        samples = np.concatenate([_samples(page) for page in pages]) if pages[1:] else _samples(first)

        model = _MODELS.get(first.photometric, "array")
        extras = samples.shape[3] - COLOURS.get(model, 0)
        # Extra channels are data, such as a satellite's bands, unless the first is called alpha.
        if extras < 0 or (extras and model == "grey" and not any(first.extrasamples[:1])):
            model = "array"
        peak = None
        if samples.dtype.kind == "u" and samples.itemsize <= 2:
            own_depth = isinstance(first.bitspersample, int) and first.photometric != PHOTOMETRIC.PALETTE
            peak = 2 ** (first.bitspersample if own_depth else 8 * samples.itemsize) - 1
        if first.photometric == PHOTOMETRIC.MINISWHITE and peak:
            samples[..., 0] = peak - samples[..., 0]
        orientation = valid(first.tags.valueof(_ORIENTATION))
        is_measurement = file.is_imagej or file.is_ome or any(code in first.tags for code in _GEO_TAGS)
        metadata, native = _metadata(path, first), _native(pages, model)
        return Picture(samples, model, peak, metadata, orientation, native=native, is_measurement=is_measurement)


def _fresh(picture: Picture) -> Native:
    """The settings for a picture from another format."""
    metadata = picture.metadata
    settings: dict[str, Any] = {"compression": COMPRESSION.ADOBE_DEFLATE, "software": False}
    settings |= {"predictor": True} if picture.peak else {}
    settings |= {"extrasamples": ["unassalpha"]} if picture.has_alpha else {}
    settings |= {"resolution": metadata.dpi, "resolutionunit": "INCH"} if metadata.dpi else {}
    tags: list[tuple[Any, ...]] = [
        (code, kind, len(block), block, True)
        for code, kind, block in ((_ICC, 7, metadata.icc), (_XMP, 1, metadata.xmp))
        if block
    ]
    tags += tiff_exif.text_tags(metadata.exif)
    return Native(settings, [tags], [metadata.comment], "<")


def write(path: Path, picture: Picture, suffix: str, note: Note) -> None:
    native: Native = picture.native or _fresh(picture)
    settings = {"photometric": _PHOTOMETRICS.get(picture.model, PHOTOMETRIC.MINISBLACK), **native.settings}
    if picture.samples.shape[3] > 1:
        settings["planarconfig"] = "contig"
    if picture.peak not in (None, 1, 255, 65535):  # tifffile packs odd depths only without compression
        settings |= {"bitspersample": (picture.peak or 0).bit_length(), "compression": None, "predictor": None}
    big = picture.samples.nbytes > 2**32 - 2**28
    directories = {} if big else tiff_exif.directories(picture.metadata.exif)
    with path.open("wb") as stream, tifffile.TiffWriter(stream, bigtiff=big, byteorder=native.byteorder) as file:
        for index, frame in enumerate(picture.samples):
            if settings["photometric"] == PHOTOMETRIC.MINISWHITE and picture.peak:
                frame = np.concatenate([picture.peak - frame[..., :1], frame[..., 1:]], axis=2)
            own = index < len(native.page_tags)
            tags = (native.page_tags[index] if own else []) + tiff_exif.placeholders({} if index else directories)
            description = native.descriptions[index] if own else None
            file.write(
                squeezed(frame.astype(bool) if picture.peak == 1 else frame),
                description=description and description.encode(),
                extratags=tags,
                metadata=None,
                **settings,
            )
    tiff_exif.append(path, directories)
