"""OpenEXR, through the optional library of that name. The picture is its main layer, over its display window."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np
import OpenEXR

from .....frames import usual_rate
from .....imaging.regions import Box, around, enclosing, reframed
from .....progress import Notify
from ...picture import Picture
from ...primaries import BY_INTEROP_ID, REC_709, to_rec709
from ...table import ReadOptions
from .files import parts_of, window, write_parts
from .layers import colour_layers, mend_after

_LOSSLESS = ("NO", "RLE", "ZIPS", "ZIP", "PIZ", "HTJ2K256", "HTJ2K32", "ZSTD")


@dataclass(frozen=True)
class ExrFile:
    path: Path
    part: int
    names: tuple[str, ...]  # of the channels that are the picture


def _rate(header: dict) -> Fraction | None:
    rate = header.get("framesPerSecond")
    return usual_rate(rate) if isinstance(rate, Fraction | float) and 1 <= rate <= 1000 else None


def _timecode(header: dict) -> str | None:
    if not isinstance(code := header.get("timeCode"), OpenEXR.TimeCode):
        return None
    return f"{code.hours:02}:{code.minutes:02}:{code.seconds:02}{';' if code.dropFrame else ':'}{code.frame:02}"


def read(path: Path, options: ReadOptions) -> Picture:
    parts = parts_of(path)
    chosen = [(colour_layers(part.channels) or [tuple(part.channels)[:1]])[0] for part in parts]
    number = next((at for at, names in enumerate(chosen) if len(names) >= 3), 0)
    names, channels, header = chosen[number], parts[number].channels, parts[number].header
    stored, shown = window(header), window(header, "displayWindow")
    samples = reframed(np.dstack([channels[name].pixels for name in names]), stored, shown)[None]
    primaries = header.get("chromaticities") or BY_INTEROP_ID.get(header.get("colorInteropID"), REC_709)
    return Picture(
        samples,
        "rgb" if len(names) >= 3 else "grey",
        None,
        native=ExrFile(path, number, names),
        is_measurement=samples.dtype.kind != "f" or (len(names) < 3 and names[0] != "Y"),
        private=("its other channels",) * (len(parts) > 1 or len(channels) > len(names))
        + ("its overscan",) * (enclosing([stored, shown]) != shown),
        to_rec709=to_rec709(primaries) if len(names) >= 3 else None,
        stored_area=stored,
        rate=_rate(header),
        timecode=_timecode(header),
    )


def _write_afresh(path: Path, picture: Picture, note: Notify) -> None:
    planes = np.moveaxis(picture.samples[0], 2, 0)
    values = (planes / (picture.peak or 1)).astype(np.float16 if planes.dtype == np.float16 else np.float32)
    shown = values[: picture.colours]
    if picture.peak:
        note("its colours are taken as sRGB, and written as linear light.")
        shown[:] = np.where(shown > 0.04045, ((shown + 0.055) / 1.055) ** 2.4, shown / 12.92)
    if picture.has_alpha and not picture.is_measurement:
        shown *= values[-1]
    channels = dict(zip("RGBA" if picture.model == "rgb" else "YA", map(np.ascontiguousarray, values), strict=False))
    OpenEXR.File({"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}, channels).write(str(path))


def _header_for(part: OpenEXR.Part, stored: Box, note: Notify) -> dict:
    """The preview and the smaller levels show the unmended picture."""
    header = {name: value for name, value in part.header.items() if name not in ("preview", "chunkCount", "channels")}
    corners = [(stored[1].start, stored[0].start), (stored[1].stop - 1, stored[0].stop - 1)]
    header["dataWindow"] = tuple(np.array(corners, np.int32) + header["displayWindow"][0])
    if "tiles" in header and header["tiles"].mode != OpenEXR.ONE_LEVEL:
        note("its smaller levels are left out.")
        header["tiles"].mode = OpenEXR.ONE_LEVEL
    if header["compression"].name.removesuffix("_COMPRESSION") not in _LOSSLESS:
        note("its lossy compression would change known pixels, so it is written with ZIP.")
        header["compression"] = OpenEXR.ZIP_COMPRESSION
    return header


def _rewritten(part: OpenEXR.Part, picture: Picture, own: tuple[str, ...], note: Notify) -> OpenEXR.Part:
    """Return the part with its colours mended. `own` are its channels that are the picture."""
    assert picture.filled is not None
    samples, filled = picture.samples[0], picture.filled[0]
    old = stored = window(part.header)
    shown = window(part.header, "displayWindow")
    if own and (drawn := filled & samples.any(axis=2)).any():  # the fill may lie beyond the data window
        stored = enclosing([old, around([drawn[..., None]], 0)])
    planes = {name: reframed(channel.pixels, old, stored) for name, channel in part.channels.items()}
    if filled.any():
        for view in part.header.pop("multiView", [])[1:]:
            note(f"its view {view} shows what was removed in another place, and is left out.")
            planes = {name: plane for name, plane in planes.items() if view not in name.split(".")[:-1]}
    holes, guide, layers = reframed(filled, shown, stored), reframed(samples, shown, stored), colour_layers(planes)
    for name, plane in zip(own, np.moveaxis(guide, 2, 0), strict=False):
        np.copyto(planes[name], plane, "unsafe", holes)
    for names in (each for each in layers if each != own):
        mend_after(layer := np.dstack([planes[name] for name in names]), guide[..., : picture.colours], holes)
        for name, plane in zip(names, np.moveaxis(layer, 2, 0), strict=True):
            np.copyto(planes[name], plane, "unsafe", holes)
    if rest := sorted(planes.keys() - {name for names in (own, *layers) for name in names}):
        note(f"its channels that are no colours stay as they are: {', '.join(rest[:8])}{'…' * (len(rest) > 8)}.")
    return OpenEXR.Part(_header_for(part, stored, note), planes, part.header.get("name", ""))


def write(path: Path, picture: Picture, suffix: str, note: Notify) -> None:
    if (native := picture.native) is None:
        return _write_afresh(path, picture, note)
    parts, rewritten = parts_of(native.path), []
    for number, part in enumerate(parts):
        view, own_view = (each.header.get("view") for each in (part, parts[native.part]))
        if view and own_view and view != own_view and picture.filled is not None and picture.filled.any():
            note(f"its view {view} shows what was removed in another place, and is left out.")
        else:
            rewritten.append(_rewritten(part, picture, native.names if number == native.part else (), note))
    return write_parts(path, rewritten, native.path)
