"""Fitting a picture to a format, with a note for whatever that costs."""

import io
from dataclasses import replace

import numpy as np

from ...errors import SrtdError
from ...metrics import natural_peak
from ...progress import Notify
from .exif import turned_upright
from .picture import Picture, model_of, over_white, rescaled, with_straight_colours
from .table import Format

_D50 = np.array([0.9642, 1, 0.8252])
_XYZ_TO_SRGB = np.array([[3.1339, -1.6169, -0.4906], [-0.9788, 1.9161, 0.0335], [0.0719, -0.2290, 1.4052]])
LABELS = {
    "icc": "the colour profile",
    "exif": "EXIF",
    "xmp": "XMP",
    "photoshop": "IPTC and Photoshop's resources",
    "dpi": "the resolution",
    "text": "text fields",
    "cicp": "colour space tags",
    "gamma": "the gamma",
}


def check_fits(picture: Picture, kind: Format) -> None:
    frames, height, width, channels = picture.samples.shape
    if frames > 1 and "frames" not in kind.holds:
        raise SrtdError(f"{kind.name} holds one picture, and this has {frames}. Write .tif, .png, .webp or .gif.")
    if picture.model == "array" and "array" not in kind.models and channels > 4:
        raise SrtdError(f"{kind.name} cannot hold {channels} channels. Write .npy, .mat or .tif.")
    kind.check_sides(height, width, "Write .tif.")


def cmyk_as_rgb(samples: np.ndarray, peak: float, icc: bytes | None) -> np.ndarray:
    """One frame's inks as 8-bit sRGB, through the profile if there is a usable one."""
    from PIL import Image, ImageCms

    image = Image.frombytes("CMYK", samples.shape[1::-1], rescaled(samples[..., :4], peak, 255).tobytes())
    try:
        converted = ImageCms.profileToProfile(
            image, io.BytesIO(icc or b""), ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    except (ImageCms.PyCMSError, OSError):
        converted = None
    return np.asarray(converted or image.convert("RGB"))


def lab_as_rgb(samples: np.ndarray, peak: float | None) -> np.ndarray:
    """CIELab under D50 as sRGB from 0 to 1. Integers have a* and b* around the middle of their range."""
    lightness, a, b = np.moveaxis(samples[..., :3].astype(np.float32), -1, 0)
    if peak:
        lightness, a, b = lightness * 100 / peak, a * 256 / (peak + 1) - 128, b * 256 / (peak + 1) - 128
    roots = (lightness[..., None] + 16) / 116 + np.stack([a / 500, 0 * a, -b / 200], axis=-1)
    return srgb_of(np.where(roots > 6 / 29, roots**3, (roots - 4 / 29) * 108 / 841) * _D50 @ _XYZ_TO_SRGB.T)


def srgb_of(light: np.ndarray) -> np.ndarray:
    """From 0 to 1."""
    linear = np.nan_to_num(light.astype(np.float32)).clip(0, 1)
    return np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, 12.92 * linear)


def straight_light(samples: np.ndarray, picture: Picture, has_alpha: bool) -> np.ndarray:
    """Return an EXR's (..., channel) samples with Rec. 709's primaries, and no longer multiplied by alpha."""
    light = with_straight_colours(samples.astype(np.float32), None) if has_alpha else samples.astype(np.float32)
    if picture.to_rec709 is not None:
        light[..., :3] = np.nan_to_num(light[..., :3], posinf=2**16, neginf=0) @ picture.to_rec709.T
    return light


def from_linear_light(picture: Picture, kind: Format) -> Picture:
    """Return an EXR as a picture of this format means its samples. Without alpha it shows on black, as viewers do."""
    keeps_alpha = picture.has_alpha and "alpha" in kind.holds
    light = straight_light(picture.samples[..., : picture.colours + keeps_alpha], picture, keeps_alpha)
    colours, alpha = np.split(light, [picture.colours], axis=3)
    return replace(
        picture, samples=np.concatenate([srgb_of(colours), alpha.clip(0, 1)], axis=3) if kind.peaks else light
    )


def _fit_depth(picture: Picture, kind: Format, note: Notify) -> Picture:
    if kind.peaks is None:
        if picture.peak is None or "icc" not in kind.holds:  # an array keeps the very numbers
            return picture
        peaks: tuple[int, ...] = (255, 65535)
    else:
        peaks = kind.peaks
    samples, peak = picture.samples, picture.peak or natural_peak(picture.samples)
    exact = picture.peak is not None or (samples.dtype.kind in "ub" and samples.itemsize <= 2)
    if not exact and not 0 <= np.nanmin(samples) <= np.nanmax(samples) <= peak:
        samples = samples - np.nanmin(samples).astype(np.float64)
    new_peak = next((option for option in peaks if exact and option >= peak), peaks[-1])
    if not exact or new_peak < peak:
        note(f"{kind.name} cannot hold these samples: scaled to {new_peak.bit_length()} bits. Write .tif to keep them.")
    elif picture.is_measurement and picture.peak and not picture.has_alpha:  # its numbers count, not its white
        peak = new_peak
    return replace(picture, samples=rescaled(samples, peak, new_peak), peak=new_peak)


def _fit_colours(picture: Picture, kind: Format, note: Notify) -> Picture:
    if picture.bands and "array" not in kind.models:
        note(f"{kind.name} cannot hold its {picture.bands} further bands: left out. Write .tif to keep them.")
        picture = replace(
            picture,
            samples=np.delete(picture.samples, np.s_[picture.colours - picture.bands : picture.colours], 3),
            bands=0,
        )
    if picture.model == "lab" and "lab" not in kind.models:
        note(f"{kind.name} has no Lab: converted to sRGB. Write .tif to keep it.")
        peak = picture.peak or 65535
        parts = (
            rescaled(lab_as_rgb(picture.samples, picture.peak), 1, peak),
            rescaled(picture.samples[..., 3:], picture.peak or 1, peak),
        )
        picture = replace(
            picture,
            samples=np.concatenate(parts, axis=3),
            model="rgb",
            peak=peak,
            metadata=replace(picture.metadata, icc=None),
        )
    if picture.model == "array" and "array" not in kind.models:
        if picture.samples.shape[3] in (2, 4):
            note(f"in {kind.name} its last channel becomes transparency. Write .tif to keep it as data.")
        picture = replace(picture, model=model_of(picture.samples.shape[3]))
    samples, plain = picture.samples, replace(picture.metadata, icc=None)
    if picture.model == "cmyk" and "cmyk" not in kind.models:
        note(f"{kind.name} has no CMYK: converted to RGB. Write .tif to keep the inks.")
        peak = picture.peak or 1
        colour = np.stack([cmyk_as_rgb(frame, peak, picture.metadata.icc) for frame in samples])
        samples = np.concatenate([colour, rescaled(samples[..., 4:], peak, 255)], axis=3)
        picture = replace(picture, samples=samples, model="rgb", peak=255, metadata=plain)
    elif picture.model == "grey" and "grey" not in kind.models:
        if picture.metadata.icc:
            note(f"{kind.name} has no grey, so the grey colour profile is left out.")
        picture = replace(picture, samples=samples[..., [0, 0, *range(samples.shape[3])]], model="rgb", metadata=plain)
    most = picture.colours + ("alpha" in kind.holds)
    if picture.samples.shape[3] > most and "array" not in kind.models:
        kept, opaque = picture.samples[..., :most], picture.peak or 1
        if "alpha" in kind.holds:
            note(f"{kind.name} cannot hold extra channels: left out.")
        elif (alpha := picture.samples[..., -1:]).min() < opaque:
            note(f"{kind.name} cannot hold transparency, so white shows through. Write .png to keep it.")
            kept = over_white(kept, alpha, opaque * (picture.model != "cmyk"), opaque)
        picture = replace(picture, samples=kept)
    return picture


def converted(picture: Picture, kind: Format, note: Notify) -> Picture:
    """`picture` as another format can hold it. It is turned upright, since few formats' viewers would turn it."""
    picture = _fit_depth(
        _fit_colours(replace(turned_upright(picture), native=None, valid=None, infrared=None), kind, note), kind, note
    )
    lost = [label for name, label in LABELS.items() if getattr(picture.metadata, name) and name not in kind.holds]
    lost += picture.private
    if picture.durations and "timing" not in kind.holds:
        lost.append("the frames' timing")
    if lost:
        note(f"{kind.name} cannot hold {', '.join(lost)}: left out.")
    if len(picture.samples) > 1 and not picture.durations:
        picture = replace(picture, durations=(0.1,) * len(picture.samples))
    return picture
