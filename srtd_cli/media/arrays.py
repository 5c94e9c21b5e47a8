"""An array from Python as a `Source`: which of its axes are which, and what kind of data it is."""

from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from ..errors import SrtdError, UsageError
from ..frames import Axes
from ..imaging import MOST_CHANNELS
from ..masks.mask import Mask
from ..metrics import natural_peak
from ..progress import Advice, Note
from ..solver.records import DataKind
from .stills.file import PictureFile, array_source
from .stills.picture import model_of


def real(values: ArrayLike, name: str) -> np.ndarray:
    array = np.asarray(values)
    if array.dtype.kind not in "buif" or not array.size:
        raise SrtdError(f"{name} must hold real numbers, but has type {array.dtype} and shape {array.shape}.")
    return array


def lined_up(holes: np.ndarray, shape: tuple[int, ...], moving: bool) -> np.ndarray:
    """Return `holes` with the axes of length 1 that make it broadcast to `shape`."""
    lined = holes[None] if moving and holes.ndim == 2 else holes
    lined = lined[..., None] if lined.ndim == len(shape) - 1 else lined
    area = slice(1, 3) if moving else slice(0, 2)
    fits = lined.ndim == len(shape) and all(a in (1, b) for a, b in zip(lined.shape, shape, strict=True))
    if not fits or lined.shape[area] != shape[area]:
        raise SrtdError(f"holes of shape {holes.shape} do not fit data of shape {shape}.")
    return lined


@dataclass(frozen=True)
class ArrayLayout:
    shape: tuple[int, ...]
    is_clip: bool
    channel_axis: int | None  # None where the channels come last, if there are any
    is_stack: bool = False  # whether it is a tensor of four or more axes, and no footage

    @classmethod
    def of(
        cls, array: np.ndarray, is_clip: bool | None, channel_axis: int | None, photograph: bool | None = None
    ) -> "ArrayLayout":
        """Without `is_clip`, three axes are a grey clip if the last is too long for colour."""
        if is_clip is None:
            is_clip = array.ndim > 3 or (array.ndim == 3 and channel_axis is None and array.shape[2] > MOST_CHANNELS)
        elif array.ndim > 3 and not is_clip:
            is_colour = channel_axis is not None or photograph or (array.dtype == np.uint8 and array.shape[3] in (3, 4))
            if array.ndim > 4 or not is_colour:
                return cls(array.shape, True, None, is_stack=True)
            is_clip = True
        if array.ndim - is_clip not in (2, 3):
            wanted = "(T, H, W) or (T, H, W, C)" if is_clip else "(H, W) or more axes"
            raise SrtdError(f"expected the shape {wanted}, not {array.shape}.")
        is_axis = isinstance(channel_axis, Integral) and -array.ndim <= int(channel_axis) < array.ndim == 3 + is_clip
        if channel_axis is not None and not is_axis:
            raise UsageError(f"channel_axis={channel_axis!r} is no axis of channels in the shape {array.shape}.")
        return cls(array.shape, is_clip, channel_axis)

    def _channels_last(self, array: np.ndarray) -> np.ndarray:
        has_channels = self.channel_axis is not None and array.ndim == len(self.shape)
        return np.moveaxis(array, self.channel_axis or 0, -1) if has_channels else array

    def _as_clip(self, array: np.ndarray) -> np.ndarray:
        array = array if self.is_clip else array[None]
        return array.reshape(-1, *array.shape[-3:]) if array.ndim >= 4 else array[..., None]

    def restored(self, clip: np.ndarray) -> np.ndarray:
        """Return (frame, row, column, channel) figures in the array's own shape, with 0 for any alpha."""
        result = np.zeros(self.shape, clip.dtype)
        self._as_clip(self._channels_last(result))[..., : clip.shape[3]] = clip
        return result

    def holes_of(self, holes: ArrayLike) -> np.ndarray:
        """Return them as (1 or frame, row, column, 1 or channel)."""
        array = np.asarray(holes, bool)
        shape = self._channels_last(np.broadcast_to(False, self.shape)).shape
        if len(shape) > 4:
            if array.ndim != len(shape) or any(
                own not in (1, full) for own, full in zip(array.shape, shape, strict=True)
            ):
                raise SrtdError(f"holes of shape {array.shape} do not fit data of shape {shape}.")
            return self._as_clip(np.broadcast_to(array, shape))
        return self._as_clip(
            lined_up(array if isinstance(holes, Mask) else self._channels_last(array), shape, self.is_clip)
        )

    def mask_of(self, holes: ArrayLike) -> Mask:
        if not isinstance(holes, Mask):
            return Mask.of(self.holes_of(holes))
        frames, *size, _ = self._as_clip(self._channels_last(np.broadcast_to(False, self.shape))).shape
        if list(own := holes.in_frame(0).holes.shape[:2]) != size or holes.count not in (1, frames):
            raise SrtdError(f"a mask of {holes.count} frames of shape {own} does not fit data of shape {self.shape}.")
        return holes

    @staticmethod
    def without_alpha(mask: Mask, source: PictureFile) -> Mask:
        if mask.in_frame(0).holes.shape[2] <= source.channels:
            return mask
        return Mask.of(np.stack([mask.in_frame(number).holes[..., : source.channels] for number in range(mask.count)]))

    def source(self, array: np.ndarray, photograph: bool | None, *, as_a_file: bool) -> PictureFile:
        """Return a source whose frames are views of the array. `as_a_file` takes it as a picture file is taken."""
        if photograph not in (None, True, False):
            raise UsageError(f"photograph must be True, False or None, not {photograph!r}.")
        clip = self._as_clip(self._channels_last(array))
        channels, is_deep = clip.shape[3], clip.dtype.kind == "u" and clip.itemsize == 2
        peak = 255 if clip.dtype == np.uint8 else None
        if self.is_stack:
            source = array_source(clip, "array", peak, DataKind.MEASUREMENT)
            source.is_stack, source.axes = True, Axes(self.shape)
            return source
        if photograph is None and not as_a_file:
            return array_source(
                clip, "array", peak, DataKind.PHOTOGRAPH if peak and channels <= MOST_CHANNELS else None
            )
        if photograph or (photograph is None and channels <= MOST_CHANNELS and (peak or (is_deep and channels > 2))):
            white = natural_peak(clip)
            return array_source(
                clip, model_of(channels), white if white in (1, 255, 65535) else None, DataKind.PHOTOGRAPH
            )
        model = model_of(channels) if photograph is None and channels in (1, 3) else "array"
        return array_source(clip, model, peak, None if photograph is None else DataKind.MEASUREMENT)

    def doubts(self, source: PictureFile) -> Iterator[Note]:
        """Yield notes for an array that looks like something else than it is taken for."""
        axis, is_colour = int(self.is_clip), source.channels in (3, 4)
        if self.is_stack:
            return
        if self.channel_axis is None and self.shape[axis] in (3, 4) and source.channels > MOST_CHANNELS:
            yield Note.of("its colours seem not to come last.", Advice("If so, give {}.", "channel_axis", axis))
        elif source.is_photograph and source.channels in (2, 4):
            yield Note.of(
                "its last channel is filled as a colour.", Advice("If it is alpha, give {}.", "photograph", True)
            )
        elif is_colour and not source.is_photograph and natural_peak(source.picture.samples) in (1, 255, 65535):
            yield Note.of("it is filled as a measurement.", Advice("For a photograph, give {}.", "photograph", True))
