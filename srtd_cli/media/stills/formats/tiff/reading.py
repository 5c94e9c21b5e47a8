"""Reading TIFF."""

import math
import struct
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from tifffile import COMPRESSION, DATATYPE, EXTRASAMPLE, PHOTOMETRIC, PLANARCONFIG

from .....errors import SrtdError
from .....progress import Notify
from ....limits import check_size
from ....orientation import valid
from ...picture import COLOURS, Metadata, Model, Picture
from ...previews import clean_block
from ...table import ReadOptions
from . import exif, ome
from .pages import is_document, sorted_pages
from .storage import ICC, PHOTOSHOP, XMP, Native, Storage

_MODELS: dict[int, Model] = {
    PHOTOMETRIC.MINISWHITE: "grey",
    PHOTOMETRIC.MINISBLACK: "grey",
    PHOTOMETRIC.RGB: "rgb",
    PHOTOMETRIC.PALETTE: "rgb",
    PHOTOMETRIC.YCBCR: "rgb",
    PHOTOMETRIC.SEPARATED: "cmyk",
    PHOTOMETRIC.CIELAB: "lab",
    PHOTOMETRIC.ICCLAB: "lab",
}
_KEPT_COMPRESSIONS = {COMPRESSION.NONE, COMPRESSION.LZW, COMPRESSION.PACKBITS, COMPRESSION.ZSTD, COMPRESSION.LZMA}
_ORIENTATION, _SOFTWARE, _IPTC, _LAYERS, _NODATA, _IMAGEJ = 274, 305, 33723, 37724, 42113, 50839
_GEO_TAGS = (33550, 33922, 34264, 34735, 42112, _NODATA)  # scale, tie points, transform, keys; GDAL's two
_POINTING_TAGS = (33628, 33629, 33630, 33631, 34412)  # MetaMorph's and Zeiss's, which point elsewhere in the file
_UNITS_PER_INCH = {2: 1.0, 3: 2.54}


def _check_length(file: tifffile.TiffFile, end: int) -> None:
    if end > file.filehandle.size:
        raise SrtdError("this TIFF file is cut short. Copy it again.")


def _stored(file: tifffile.TiffFile, pages: list[tifffile.TiffPage], count: int) -> np.ndarray:
    """(frame, row, column, channel). Frames beyond the pages follow the first without being listed."""
    first = pages[0]
    planes, _, height, width, _ = first.shaped
    for page in pages:
        _check_length(file, max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=False)), default=0))
    if count > len(pages):
        assert first.dtype is not None
        _check_length(file, first.dataoffsets[0] + count * first.nbytes)
        file.filehandle.seek(first.dataoffsets[0])
        samples = file.filehandle.read_array(file.byteorder + first.dtype.char, count * first.size)
    else:
        each = [page.asarray(squeeze=False, maxworkers=1) for page in pages]
        samples = np.stack(each) if each[1:] else each[0]
    samples = samples.reshape(count, *first.shaped)
    samples = np.moveaxis(samples, 1, 4) if planes > 1 else samples
    return samples.reshape(-1, height, width, first.samplesperpixel)


def _frame_count(file: tifffile.TiffFile, pages: list[tifffile.TiffPage]) -> int:
    """Large ImageJ stacks, and MetaMorph's and tifffile's, list only their first slice."""
    if len(pages) > 1 or not pages[0].is_contiguous:
        return len(pages)
    if file.is_imagej:
        return max(1, int((file.imagej_metadata or {}).get("images", 1)))
    return max(1, file.series[0].size // pages[0].size) if (file.is_stk or file.is_shaped) and file.series else 1


def _tracks(file: tifffile.TiffFile, count: int) -> tuple[int, ...]:
    """For each frame, which channel of which series it is, if the file has several."""
    tracks: list[int] = []
    with suppress(ValueError, KeyError, IndexError, TypeError):  # a description that does not fit says nothing
        for series in file.series if file.is_imagej or file.is_ome or file.is_shaped or file.is_lsm else ():
            sizes = {axis: size for axis, size in zip(series.axes, series.shape, strict=True) if axis not in "YXS"}
            channels = sizes.get("C", 1)
            run = math.prod(list(sizes.values())[list(sizes).index("C") + 1 :]) if "C" in sizes else 1
            first = max(tracks, default=-1) + 1
            tracks += [first + page // run % channels for page in range(min(count, math.prod(sizes.values())))]
    is_plain_series = file.is_shaped and len(set(tracks)) == len(tracks) and "C" not in file.series[0].axes
    return tuple(tracks) if len(tracks) == count and any(tracks) and not is_plain_series else ()


def _palette_of(page: tifffile.TiffPage) -> np.ndarray:
    assert page.colormap is not None
    colours = page.colormap.T
    # Most palettes hold 8-bit colours, which writers widen in one of these ways.
    if colours.max() < 256 or not (colours % 257).any() or not (colours % 256).any():
        colours = (colours >> 8 * int(colours.max() > 255)).astype(np.uint8)
    return colours


def _through_palette(page: tifffile.TiffPage, samples: np.ndarray) -> np.ndarray:
    colours = _palette_of(page)
    extras = samples[..., 1:] * (np.iinfo(colours.dtype).max / (2**page.bitspersample - 1))
    return np.concatenate([colours[samples[..., 0].astype(np.intp)], extras.round().astype(colours.dtype)], axis=3)


def _raw(page: tifffile.TiffPage, code: int) -> bytes | None:
    value: Any = page.tags[code].astuple()[3] if code in page.tags else None
    return value.rstrip(b"\0") if code == XMP and value else value


def _metadata(path: Path, page: tifffile.TiffPage, description: str | None) -> Metadata:
    per_inch = _UNITS_PER_INCH.get(page.resolutionunit) if "XResolution" in page.tags else None
    resources, iptc = _raw(page, PHOTOSHOP), _raw(page, _IPTC)
    if iptc and b"8BIM\4\4" not in (resources or b""):
        resources = b"8BIM\4\4\0\0" + len(iptc).to_bytes(4) + iptc + bytes(len(iptc) % 2) + (resources or b"")
    return Metadata(
        icc=_raw(page, ICC),
        exif=exif.read(path, page.parent.byteorder),
        xmp=_raw(page, XMP),
        photoshop=resources,
        dpi=(page.resolution[0] * per_inch, page.resolution[1] * per_inch) if per_inch else None,
        text={"Description": description} if description else {},
    )


def _tags(page: tifffile.TiffPage, note: Notify) -> list[tuple[Any, ...]]:
    """The page's own tags, in the form that tifffile writes, and without copies of the picture."""
    tags = []
    for tag in page.tags.values():
        if tag.code == _LAYERS:
            note("its Photoshop layers hold the unmended picture, and are left out.")
        elif tag.code in _POINTING_TAGS or (
            tag.dtype in (DATATYPE.IFD, DATATYPE.IFD8) and tag.code not in exif.LAYOUT_TAGS
        ):
            note(f"its {tag.name} tag points into the old file, and is left out.")
        elif tag.code not in exif.LAYOUT_TAGS:
            code, kind, count, value, _ = tag.astuple()
            if kind in (DATATYPE.RATIONAL, DATATYPE.SRATIONAL):  # as bytes, each fraction would be counted twice
                value = struct.unpack(
                    f"{page.parent.byteorder}{len(value) // 4}{'I' if kind == DATATYPE.RATIONAL else 'i'}", value
                )
            elif kind in (DATATYPE.BYTE, DATATYPE.UNDEFINED, DATATYPE.ASCII) and code not in (ICC, _IMAGEJ):
                value = clean_block(value) or b"\0"
                count = len(value)
            tags.append((code, kind, count, value, True))
    return tags


def _settings(first: tifffile.TiffPage, keeps_palette: bool) -> dict[str, Any]:
    compression = first.compression if first.compression in _KEPT_COMPRESSIONS else COMPRESSION.ADOBE_DEFLATE
    software = (_raw(first, _SOFTWARE) or b"").rstrip(b"\0")  # as bytes, since tifffile takes only ASCII as text
    settings: dict[str, Any] = {"compression": compression, "software": software or False}
    if keeps_palette:
        settings |= {"photometric": first.photometric, "colormap": first.colormap}
    elif first.photometric not in (PHOTOMETRIC.PALETTE, PHOTOMETRIC.YCBCR):
        settings["photometric"] = first.photometric
    if first.predictor != 1 and compression not in (COMPRESSION.NONE, COMPRESSION.PACKBITS):
        settings["predictor"] = True
    if first.extrasamples:
        settings["extrasamples"] = first.extrasamples
    if first.samplesperpixel > 1 and first.planarconfig == PLANARCONFIG.SEPARATE:
        settings["planarconfig"] = "separate"
    if "XResolution" in first.tags and "YResolution" in first.tags:
        settings["resolution"] = first.tags.valueof("XResolution"), first.tags.valueof("YResolution")
        settings["resolutionunit"] = first.resolutionunit
    if first.is_tiled and not (first.tilelength % 16 or first.tilewidth % 16):
        settings["tile"] = first.tilelength, first.tilewidth
    return settings


def _channels(first: tifffile.TiffPage, model: Model, channels: int) -> tuple[Model, int | None]:
    """What the channels mean, and where alpha is. Other extra channels are data, such as a satellite's bands."""
    colours = COLOURS.get(model, channels)
    kinds = first.extrasamples or (EXTRASAMPLE.UNASSALPHA,) * (model == "rgb" and channels == 4)
    alpha_at = next((at for at, kind in enumerate(kinds, colours) if kind and at < channels), None)
    if channels < colours or (model == "grey" and channels > 1 and alpha_at is None):
        return "array", None
    return model, alpha_at


def _nodata(page: tifffile.TiffPage) -> float | None:
    with suppress(ValueError):
        return float(str(page.tags.valueof(_NODATA)).replace(",", "."))
    return None


def read(path: Path, options: ReadOptions) -> Picture:
    with path.open("rb") as stream, tifffile.TiffFile(stream, is_lsm=False, is_ndpi=False) as file:
        pages, is_valid, infrared = sorted_pages(file, options.note)
        first = pages[0]
        planes, depth, height, width, channels = first.shaped
        if first.dtype is None or first.dtype.kind == "c":
            raise SrtdError("its samples are not real numbers of a known kind. Save it with 8, 16 or 32 bits.")
        if first.photometric == PHOTOMETRIC.YCBCR and first.compression not in (COMPRESSION.JPEG, COMPRESSION.OJPEG):
            raise SrtdError("it holds raw YCbCr. Save it as RGB.")
        count = _frame_count(file, pages)
        check_size(count * depth, height, width, planes * channels, first.dtype.itemsize)
        if first.is_tiled:  # a tile may claim to be larger than the picture
            check_size(first.tiledepth, first.tilelength, first.tilewidth, channels, first.dtype.itemsize)
        stored = _stored(file, pages, count)
        stored = stored.astype(np.uint8) if stored.dtype == bool else stored

        has_palette = first.photometric == PHOTOMETRIC.PALETTE and first.colormap is not None
        is_map = any(code in first.tags for code in _GEO_TAGS)
        keeps_palette = has_palette and (file.is_imagej or is_map)  # there it only colours the measured values
        bits = first.bitspersample if isinstance(first.bitspersample, int) else 8 * stored.itemsize
        if has_palette and not keeps_palette:
            stored = _through_palette(first, stored)
            bits = 8 * stored.itemsize
        peak = 2**bits - 1 if stored.dtype.kind == "u" and stored.itemsize <= 2 else None
        model, alpha_at = _channels(
            first, "grey" if keeps_palette else _MODELS.get(first.photometric, "array"), stored.shape[3]
        )
        is_premultiplied = alpha_at is not None and EXTRASAMPLE.ASSOCALPHA in first.extrasamples
        storage = Storage(first.photometric, alpha_at, stored if is_premultiplied else None)

        tags = [_tags(page, options.note) for page in pages]
        descriptions = [ome.detached(page.description, path.name, options.note) or None for page in pages]
        settings = _settings(first, keeps_palette)
        back_to_back = settings["compression"] == COMPRESSION.NONE and (file.is_imagej or count > len(pages))
        private = {"the map's position and nodata value": is_map, "ImageJ's labels": _IMAGEJ in first.tags}
        private["the validity mask"] = is_valid is not None
        private["private TIFF tags"] = any(tag[0] >= 50000 and tag[0] not in (_IMAGEJ, _IMAGEJ - 1) for tag in tags[0])
        private["the infrared page"] = infrared is not None
        beside = (
            (infrared.subfiletype, _settings(infrared, False), _tags(infrared, options.note))
            if infrared is not None
            else None
        )
        samples = storage.decoded(stored, peak)
        return Picture(
            samples,
            model,
            peak,
            _metadata(path, first, descriptions[0]),
            valid(first.tags.valueof(_ORIENTATION)),
            native=Native(
                settings,
                tags,
                descriptions,
                file.byteorder,
                storage,
                back_to_back,
                tuple(page.subfiletype for page in pages),
                beside,
            ),
            private=tuple(name for name, present in private.items() if present),
            bands=stored.shape[3] - COLOURS.get(model, stored.shape[3]) - (alpha_at is not None),
            is_measurement=file.is_imagej or file.is_ome or is_map,
            nodata=_nodata(first),
            valid=is_valid,
            tracks=_tracks(file, len(stored)),
            is_document=not is_map and is_document(file, samples, peak),
            infrared=None if infrared is None else infrared.asarray(),
            palette=_palette_of(first) if has_palette and not keeps_palette else None,
        )
