"""A decoded file: its samples, and what else must survive."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from ...frames import Axes
from ...imaging.regions import Box

Model = Literal["grey", "rgb", "cmyk", "lab", "array"]
COLOURS: dict[Model, int] = {"grey": 1, "rgb": 3, "cmyk": 4, "lab": 3}
INCH = 0.0254  # metres


@dataclass(frozen=True)
class Metadata:
    """What can move from one format to another."""

    icc: bytes | None = None
    exif: bytes | None = None  # from its TIFF header on
    xmp: bytes | None = None
    photoshop: bytes | None = None  # its image resources, which is where IPTC captions are
    dpi: tuple[float, float] | None = None
    text: dict[str, str] = field(default_factory=dict)
    cicp: tuple[int, int] | None = None  # colour primaries and transfer function, as in H.273
    gamma: float | None = None

    @property
    def comment(self) -> str | None:
        """The text for a format that holds just one."""
        if len(self.text) == 1 and self.text.keys() <= {"Comment", "Description"}:
            return next(iter(self.text.values()))
        return "\n".join(f"{key}: {value}" for key, value in self.text.items()) or None


@dataclass(frozen=True)
class Picture:
    samples: (
        np.ndarray
    )  # (frame, row, column, channel) as stored, with any further bands and then alpha after the colours
    model: Model
    peak: int | None  # the value of white; None for floats and arrays
    metadata: Metadata = field(default_factory=Metadata)
    orientation: int = 1
    durations: tuple[float, ...] = ()  # of an animation's frames, in seconds
    plays: int = 0  # how often an animation runs; 0 is for ever
    native: Any = None  # details that only the format it came from can use; None when written as another
    filled: np.ndarray | None = None  # (frame, row, column): where holes were, for formats that must approximate
    is_measurement: bool = False  # whether its tags say so, as a map's or a microscope's do
    private: tuple[str, ...] = ()  # the names of what is in `native` and would be missed
    bands: int = 0  # channels after the colours that are data too, such as infrared
    nodata: float | None = None
    valid: np.ndarray | None = None  # (row, column)
    tracks: tuple[int, ...] = ()  # for each frame of a stack, which of several channels or series it belongs to
    is_document: bool = False  # whether its frames are pages
    infrared: np.ndarray | None = None  # (row, column): a film scanner's page beside the picture
    palette: np.ndarray | None = None  # (entry, RGB), if the file had one; the samples are its colours
    to_rec709: np.ndarray | None = None  # of linear light with other primaries
    stored_area: Box | None = None  # the rows and columns that the file has samples for, if not just those shown
    rate: Fraction | None = None  # of the film that it is a frame of
    timecode: str | None = None
    axes: Axes | None = None  # of an array file
    edit: Callable[[bytes], bytes] = bytes  # for each block of metadata in `native`, as `metadata` has had it

    @property
    def colours(self) -> int:
        return (COLOURS.get(self.model) or self.samples.shape[3]) + self.bands

    @property
    def has_alpha(self) -> bool:
        return self.samples.shape[3] > self.colours


def model_of(channels: int) -> Model:
    """The usual meaning of this many channels, alpha included."""
    return "grey" if channels <= 2 else "rgb" if channels <= 4 else "array"


def as_frames(samples: np.ndarray) -> np.ndarray:
    """One (row, column) or (row, column, channel) picture as `Picture.samples`."""
    return samples.reshape(1, *samples.shape[:2], -1)


def squeezed(frame: np.ndarray) -> np.ndarray:
    """A (row, column, channel) frame as encoders take it: contiguous, and without a lone channel's axis."""
    return np.ascontiguousarray(frame[..., 0] if frame.shape[2] == 1 else frame)


def rescaled(samples: np.ndarray, peak: float, new_peak: int) -> np.ndarray:
    """Samples on the scale of another bit depth."""
    kind = np.uint8 if new_peak < 256 else np.uint16
    if samples.dtype == kind and peak == new_peak:
        return samples
    return np.nan_to_num(samples * np.float32(new_peak / peak)).round().clip(0, new_peak).astype(kind)


def over_white(colours: np.ndarray, alpha: np.ndarray, white: float | np.ndarray, opaque: float) -> np.ndarray:
    """Return straight colours as they show on white, so that what was erased stays out of sight."""
    shown = white - (white - colours.astype(np.float32)) * (alpha / np.float32(opaque))
    shown = shown if colours.dtype.kind == "f" else shown.round()
    return np.where(alpha < opaque, shown.astype(colours.dtype), colours)


def with_straight_colours(samples: np.ndarray, peak: int | None) -> np.ndarray:
    """From colours that are multiplied by the last channel."""
    alpha = samples[..., -1:]
    colours = samples[..., :-1] * ((peak or 1) / np.where(alpha > 0, alpha, peak or 1))
    return np.concatenate([colours.round().clip(0, peak) if peak else colours, alpha], axis=-1).astype(samples.dtype)


def meaningful_cicp(primaries: int, transfer: int) -> tuple[int, int] | None:
    """These colour tags, unless they say only "sRGB" or "unspecified", which is what no tags mean."""
    ordinary = primaries in (1, 2) and transfer in (2, 13)
    return None if ordinary or max(primaries, transfer) > 255 else (primaries, transfer)
