"""What every kind of input looks like to the rest of the program: a run of frames, and a way to write them back."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from contextlib import AbstractContextManager, closing
from copy import copy
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np

from .imaging.regions import Box
from .progress import Notify
from .solver.records import DataKind, Material


@dataclass(frozen=True)
class Frame:
    """One picture, the way up that viewers show it."""

    planes: list[np.ndarray]  # each (row, column, channel); a second plane is subsampled chroma
    alpha: np.ndarray | None = None  # (row, column)
    seconds: float | None = None  # from the clip's start
    stamp: Any = None  # whatever else its source needs to write it
    filled: np.ndarray | None = None  # (row, column, 1 or channel): where the holes were

    def copy(self) -> "Frame":
        alpha = None if self.alpha is None else self.alpha.copy()
        return replace(self, planes=[plane.copy() for plane in self.planes], alpha=alpha)


@dataclass(frozen=True)
class Encoding:
    lossless: bool = False
    crf: int | None = None
    splice: bool = False  # only where `Source.can_splice`
    codec: str | None = None  # "same", or FFmpeg's name
    bitrate: int | Literal["same"] | None = None  # in bits a second
    is_master: bool = field(default=False, repr=False)  # lossless because the input is, and so best in its codec
    has_chosen_format: bool = field(default=False, repr=False)  # then no note says why it is that one


@dataclass(frozen=True)
class Axes:
    """An array's own axes: rows, columns, any channels, and before those all that make up the frames."""

    shape: tuple[int, ...]
    has_frames_last: bool = False  # as in MATLAB
    is_grey_clip: bool = False  # then three axes are the frames, the rows and the columns

    @property
    def frame_axes(self) -> tuple[int, ...]:
        if self.is_grey_clip:
            return self.shape[:1]
        return self.shape[3:] if self.has_frames_last else self.shape[:-3]

    @property
    def clip_shape(self) -> tuple[int, ...]:
        if self.is_grey_clip:
            return *self.shape, 1
        frame = (*self.shape, 1)[:3] if self.has_frames_last or len(self.shape) < 3 else self.shape[-3:]
        return math.prod(self.frame_axes), *frame

    def as_clip(self, array: np.ndarray) -> np.ndarray:
        """Return it as (frame, row, column, channel)."""
        if self.has_frames_last and array.ndim > 3:
            array = np.moveaxis(array, (0, 1, 2), (-3, -2, -1))
        return array.reshape(self.clip_shape)

    def as_array(self, clip: np.ndarray) -> np.ndarray:
        if self.has_frames_last and len(self.shape) > 3:
            clip = np.moveaxis(clip, 0, 3)
        return clip.reshape(self.shape)


def usual_rate(rate: Fraction | float) -> Fraction:
    """Return the frames a second that a rounded number means, such as 30000/1001 for 29.97."""
    broadcast = Fraction(1000 * round(rate), 1001)
    return broadcast if rate > 20 and abs(float(rate) - broadcast) < 0.005 else Fraction(rate).limit_denominator(1001)


Sink = AbstractContextManager[Callable[[Frame], None]]
"""Takes frames in order. The file appears, whole, when the block ends without an error."""


class Source(ABC):
    """A still (one frame), a stack, an animation, a folder of frames or a video."""

    path: Path
    count: int  # frames
    height: int
    width: int
    channels: int  # without alpha, over all planes
    itemsize: int
    peak: float | None  # the value of white; None for floats and arrays, whose range is their own
    opaque: float | None  # the value of full alpha; None without alpha
    is_lossy: bool
    kind: DataKind
    first: int = 0  # of an excerpt: the number that its first frame has in the whole
    is_video: bool = False  # whether it is a file that is decoded as it goes
    luma_first: bool = False  # whether its first channel is brightness, as in YUV
    is_in_colour: bool = False  # whether its channels together make a colour, rather than each being a measurement
    is_array: bool = False  # whether it is bare numbers, with no notion of white
    pixel_aspect: float = 1.0  # a pixel's width over its height, as shown
    nodata: float | None = None  # the value that the file declares to stand for no data
    valid: np.ndarray | None = None  # (row, column): where the file's own mask says that it has data
    tracks: tuple[int, ...] = ()  # for each frame of a stack, its channel; one says nothing of another
    is_stack: bool = False  # whether its frames are the slices of a measurement, rather than footage
    axes: Axes | None = None  # of an array, as its owner has them
    is_document: bool = False  # whether its frames are pages, each a picture of its own
    infrared: np.ndarray | None = None  # (row, column): what a film scanner saw of its dust
    palette: np.ndarray | None = None  # (entry, RGB), if the file had one
    has_nan: bool = False  # whether it can hold NaN
    has_times: bool = False  # whether its frames have `seconds`
    starts: np.ndarray  # those, if so
    durations: tuple[float, ...] = ()  # and how long each is shown
    rate: Fraction = Fraction(25)  # frames a second, usually
    is_interlaced: bool = False  # whether each frame is two moments, in alternate rows
    is_linear: bool = False  # whether its samples are in proportion to the light, and may be far over white
    latitudes: tuple[float, float] | None = None  # of the top and the bottom of a 360° picture, in degrees
    stored_area: Box | None = None  # of an EXR: its data window, which may reach beyond the picture
    timecode: str | None = None  # of its first frame, if it is no video
    numbers: tuple[int, ...] | None = None  # of a mask: the frame that each of its own is for; others have no holes
    comments: tuple[str, ...] = ()  # among which a mask has its tags

    @property
    def moving(self) -> bool:
        return self.count > 1

    @property
    def is_clip(self) -> bool:
        """Whether its frames tell of each other."""
        return self.moving and not self.is_document

    @property
    def is_photograph(self) -> bool:
        return self.kind is DataKind.PHOTOGRAPH

    @property
    def material(self) -> Material:
        frame_axes = self.axes.frame_axes if self.axes else (-1,)
        return Material(self.kind, self.peak, self.luma_first, self.rgb_matrix(), frame_axes=frame_axes)

    @property
    def frame_bytes(self) -> int:
        """At full size."""
        return self.height * self.width * self.channels * self.itemsize

    @property
    def seconds(self) -> float | None:
        """How long it lasts."""
        return float(self.starts[-1] + self.durations[-1]) if self.has_times else None

    def set_times(self, durations: tuple[float, ...]) -> None:
        self.has_times, self.durations = True, durations
        self.starts = np.cumsum([0, *durations[:-1]], dtype=float).round(6)
        if sum(durations):
            self.rate = Fraction(len(durations) / sum(durations)).limit_denominator(1001)

    @property
    def shape(self) -> tuple[int, ...]:
        """As in the Python API: frames, if it moves; rows; columns; channels, if there are several."""
        if self.axes and len(self.axes.shape) > 4:
            return self.axes.shape
        frame = (self.height, self.width, self.channels) if self.channels > 1 else (self.height, self.width)
        return (self.count, *frame) if self.moving else frame

    @property
    def own_axes(self) -> Axes:
        return self.axes or Axes(self.shape, is_grey_clip=self.moving and self.channels == 1)

    @abstractmethod
    def frames(self) -> Generator[Frame, None, None]:
        """The frames in order. Those of a file held in memory are views of it: copy them to keep the original."""

    @abstractmethod
    def rgb(self, frame: Frame) -> np.ndarray:
        """The frame as 8-bit (row, column, 3), to look at."""

    @abstractmethod
    def sink(self, path: Path, encoding: Encoding, note: Notify) -> Sink:
        """A writer of frames like these. Entering it checks whatever can be checked without them."""

    @abstractmethod
    def exact_suffix(self) -> str:
        """The suffix of a format that holds these frames exactly; empty for a folder."""

    def frames_from(self, first: int) -> Generator[Frame, None, None]:
        with closing(self.frames()) as frames:
            yield from islice(frames, first, None)

    def excerpt(self, first: int, most: int) -> Self:
        """Up to `most` of its frames from `first` on, to read."""

        def frames() -> Generator[Frame, None, None]:
            with closing(self.frames_from(first)) as later:
                yield from islice(later, most)

        part = copy(self)
        part.first += first
        part.count, part.frames = min(most, self.count - first), frames  # type: ignore[method-assign]
        return part

    def fields(self, plane: np.ndarray) -> list[np.ndarray]:
        """Views of an interlaced plane's two fields, the earlier first."""
        raise NotImplementedError

    def besides_frames(self) -> list[str]:
        """The names of what only its own kind of file can hold."""
        return []

    def is_master_for(self, path: Path) -> bool:
        """Return whether it is a lossless video, and this output has its container."""
        return False

    def can_splice(self, path: Path, encoding: Encoding, note: Notify) -> bool:
        """Whether frames without holes can go to this output as they are coded. If not, it says why."""
        note("--splice has no effect, since the input is no video.")
        return False

    def copier(self, path: Path, note: Notify) -> Sink | None:
        """A writer that ignores the frames and copies them as they are coded, if this output allows it."""
        return None

    def exact_rgb(self, frame: Frame) -> tuple[np.ndarray, float]:
        """Like `rgb` but at the file's own depth, with the value of white."""
        return self.rgb(frame), 255

    def split(self, holes: np.ndarray, scattered: bool) -> list[np.ndarray]:
        """Full-size (row, column, 1 or channel) holes as the holes of each plane."""
        return [holes]

    def rgb_matrix(self) -> np.ndarray | None:
        """(RGB, channel and an offset) from the samples to colours, both of 255; None if they are colours already."""
        return None

    def blacks(self) -> list[Any]:
        """For each plane, the value that shows as black."""
        return [0]

    def full_size(self, frame: Frame) -> np.ndarray:
        """The frame's colours as (row, column, channel), on the scale of `peak`."""
        return frame.planes[0]
