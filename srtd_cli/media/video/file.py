"""A video file as a `Source`."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from functools import reduce
from pathlib import Path

import numpy as np

from ...errors import SrtdError, naming
from ..orientation import as_stored, is_sideways, upright
from ..source import Encoding, Frame, Note, Source
from ..stills.picture import PER_CHANNEL_TAG, rescaled
from .decode import decode
from .encode import writing_like
from .layout import Layout
from .probe import probe

# The shares of red and blue in luma.
_LUMA_WEIGHTS = {"bt709": (0.2126, 0.0722), "bt2020nc": (0.2627, 0.0593), "bt2020c": (0.2627, 0.0593)}
_STANDARD_DEFINITION = (0.299, 0.114)
_LOSSLESS_CODECS = ("ffv1", "rawvideo", "png", "huffyuv", "ffvhuff", "utvideo", "qtrle")


class VideoFile(Source):
    has_times = is_video = True

    def __init__(self, path: Path, layout: Layout | None = None) -> None:
        """`layout` is the pixel format to decode to; by default the file's own."""
        self.path, self.probe = path, probe(path)
        own = layout or Layout.of(self.probe.pixel_format)
        if own is None:
            raise SrtdError(
                f"its pixel format, {self.probe.pixel_format}, is not supported. Convert it to yuv444p16le."
            )
        self.layout = own
        size = self.probe.height, self.probe.width
        self.height, self.width = size[::-1] if is_sideways(self.probe.orientation) else size
        self.count, self.channels, self.itemsize = (
            self.probe.count,
            1 if own.family == "gray" else 3,
            own.dtype.itemsize,
        )
        self.peak = 2**own.depth - 1
        self.opaque = self.peak if own.has_alpha else None
        self.is_lossy = own.family == "yuv" or self.probe.video.codec not in _LOSSLESS_CODECS
        self.luma_first, self.is_photograph = own.family != "gbr", own.family != "gray" or own.depth < 16
        self.per_channel_tag = self.probe.comment == PER_CHANNEL_TAG
        self._limited_range = self.probe.tags.get("range", "tv" if own.family == "yuv" else "pc") == "tv"

    def frames(self) -> Generator[Frame, None, None]:
        with naming(self.path), closing(decode(self.path, self.probe, self.layout)) as decoded:
            for raw, stamp in decoded:
                stored = self.layout.planes(raw, self.probe.height, self.probe.width)
                planes = [upright(plane, self.probe.orientation) for plane in stored]
                alpha = planes.pop()[..., 0] if self.layout.has_alpha else None
                yield Frame(planes, alpha, round(float(stamp.pts * self.probe.time_base) - self.probe.start, 6), stamp)

    def split(self, holes: np.ndarray, scattered: bool) -> list[np.ndarray]:
        """A chroma sample carries the colour of any overlay on its pixels, so it is a hole if any of them is.

        Under scattered sampling that would lose nearly all chroma; there it is a hole only if all of them are.
        """
        if self.layout.subsampling == "444":
            return [holes]
        rows, columns = self.layout.chroma_cell
        chroma = as_stored(holes[..., 1:] if holes.shape[2] > 1 else holes, self.probe.orientation)
        chroma = np.pad(chroma, ((0, -chroma.shape[0] % rows), (0, -chroma.shape[1] % columns), (0, 0)), "edge")
        corners = [chroma[row::rows, column::columns] for row in range(rows) for column in range(columns)]
        if holes.shape[2] > 1 and scattered:  # the mask was drawn for entries, so keep its rate
            return [holes[..., :1], upright(corners[0], self.probe.orientation)]
        merged = reduce(np.logical_and if scattered else np.logical_or, corners)
        return [holes[..., :1], upright(merged, self.probe.orientation)]

    def blacks(self) -> list[object]:
        unit = 2 ** (self.layout.depth - 8)
        black = 16 * unit * self._limited_range
        if self.layout.family != "yuv":
            return [black]
        return [(black, 128 * unit, 128 * unit)] if self.layout.subsampling == "444" else [black, 128 * unit]

    def full_size(self, frame: Frame) -> np.ndarray:
        peak, unit = np.float32(self.peak or 0), np.float32(2 ** (self.layout.depth - 8))

        def full_range(values: np.ndarray) -> np.ndarray:
            return (values - 16 * unit) * (peak / (219 * unit)) if self._limited_range else values

        if self.layout.family != "yuv":
            return full_range(frame.planes[0]).clip(0, self.peak)
        luma, chroma = frame.planes[0][..., 0], frame.planes[0][..., 1:]
        if len(frame.planes) > 1:
            rows, columns = self.layout.chroma_cell
            stored = as_stored(frame.planes[1], self.probe.orientation).repeat(rows, 0).repeat(columns, 1)
            chroma = upright(stored[: self.probe.height, : self.probe.width], self.probe.orientation)
        y = full_range(luma)
        gain = peak / (224 * unit) if self._limited_range else 1
        u, v = ((chroma[..., index] - 128 * unit) * gain for index in (0, 1))
        in_red, in_blue = _LUMA_WEIGHTS.get(self.probe.tags.get("colorspace", ""), _STANDARD_DEFINITION)
        red, blue = y + 2 * (1 - in_red) * v, y + 2 * (1 - in_blue) * u
        green = (y - in_red * red - in_blue * blue) / (1 - in_red - in_blue)
        return np.stack([red, green, blue], axis=2).clip(0, peak)

    def rgb(self, frame: Frame) -> np.ndarray:
        shown = rescaled(self.full_size(frame), self.peak or 1, 255)
        return shown.repeat(3, axis=2) if self.channels == 1 else shown

    def exact_suffix(self) -> str:
        return ".mkv"

    @contextmanager
    def sink(self, path: Path, encoding: Encoding, note: Note) -> Iterator[Callable[[Frame], None]]:
        with writing_like(path, self.path, self.probe, self.layout, encoding, note) as write_raw:

            def write(frame: Frame) -> None:
                planes = frame.planes if frame.alpha is None else [*frame.planes, frame.alpha[..., None]]
                write_raw([as_stored(plane, self.probe.orientation) for plane in planes], frame.stamp)

            yield write
