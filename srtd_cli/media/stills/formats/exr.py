"""OpenEXR, through the optional library of that name. Its colours are completed; other channels and parts stay."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import OpenEXR

from ....errors import SrtdError
from ....progress import Notify
from ...limits import check_size
from ..picture import Picture
from ..table import ReadOptions

_LOSSLESS = ("NO", "RLE", "ZIPS", "ZIP", "PIZ", "HTJ2K256", "HTJ2K32", "ZSTD")


@dataclass(frozen=True)
class ExrFile:
    path: Path
    part: int
    names: tuple[str, ...]  # of the channels that are the picture


def _colours(names: list[str]) -> tuple[str, ...]:
    """The plain R, G and B; or those of a renderer's main layer; or a lone channel."""
    layers = [
        name[:-1]
        for name in names
        if name.rpartition(".")[2] == "R" and {f"{name[:-1]}{each}" for each in "GB"} <= set(names)
    ]
    if layers:
        layer = min(
            layers, key=lambda each: (each != "", "combined" not in each.lower() and "rgba" not in each.lower())
        )
        return tuple(name for each in "RGBA" if (name := layer + each) in names)
    return tuple(each for each in "YA" if each in names) if "Y" in names else tuple(names[:1])


def _opened(path: Path) -> OpenEXR.File:
    headers = [part.header for part in OpenEXR.File(str(path), header_only=True).parts]
    for header in headers:
        first, last = (np.array(corner, int) for corner in header["dataWindow"])
        width, height = (last - first + 1).tolist()
        check_size(1, height, width, len(header["channels"]), 4)
        if header.get("type") in (OpenEXR.deepscanline, OpenEXR.deeptile):
            raise SrtdError("this OpenEXR file has deep samples, which srtd does not read. Flatten it.")
        if any(channel.xSampling * channel.ySampling > 1 for channel in header["channels"]):
            raise SrtdError("this OpenEXR file has subsampled channels, which srtd does not read. Save it as RGB.")
    file = OpenEXR.File(str(path), separate_channels=True)
    if not headers or len(file.parts) != len(headers):  # the library passes over a part that it cannot read
        raise SrtdError("this OpenEXR file is damaged or cut short. Copy it again.")
    return file


def read(path: Path, options: ReadOptions) -> Picture:
    parts = _opened(path).parts
    chosen = [_colours(list(part.channels)) for part in parts]
    number = next((at for at, names in enumerate(chosen) if len(names) >= 3), 0)
    names, channels = chosen[number], parts[number].channels
    has_more = len(parts) > 1 or len(channels) > len(names)
    if has_more:
        options.note(f"only {', '.join(names)} are filled. Its other channels stay as they are.")
    samples = np.dstack([channels[name].pixels for name in names])[None]
    return Picture(
        samples,
        "rgb" if len(names) >= 3 else "grey",
        None,
        native=ExrFile(path, number, names),
        is_measurement=samples.dtype.kind != "f" or (len(names) < 3 and names[0] != "Y"),
        private=("its other channels",) * has_more,
    )


def write(path: Path, picture: Picture, suffix: str, note: Notify) -> None:
    planes = np.moveaxis(picture.samples[0], 2, 0)
    if picture.native is None:
        values = (planes / (picture.peak or 1)).astype(np.float16 if planes.dtype == np.float16 else np.float32)
        if picture.peak:
            note("its colours are taken as sRGB, and written as linear light.")
            shown = values[: picture.colours]
            shown[:] = np.where(shown > 0.04045, ((shown + 0.055) / 1.055) ** 2.4, shown / 12.92)
            shown *= values[-1] if picture.has_alpha else 1
        channels = dict(
            zip("RGBA" if picture.model == "rgb" else "YA", map(np.ascontiguousarray, values), strict=False)
        )
        OpenEXR.File({"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}, channels).write(str(path))
        return
    file = _opened(picture.native.path)
    for name, plane in zip(picture.native.names, planes, strict=True):
        file.parts[picture.native.part].channels[name].pixels[...] = plane
    for header in (part.header for part in file.parts):
        header.pop("preview", None)  # it shows the unmended picture
        if "tiles" in header and header["tiles"].mode != OpenEXR.ONE_LEVEL:
            note("its smaller levels are left out.")
            header["tiles"].mode = OpenEXR.ONE_LEVEL
            header.pop("chunkCount", None)
        if header["compression"].name.removesuffix("_COMPRESSION") not in _LOSSLESS:
            note("its lossy compression would change known pixels, so it is written with ZIP.")
            header["compression"] = OpenEXR.ZIP_COMPRESSION
            header.pop("chunkCount", None)
    file.write(str(path))
