"""A video file as a `Source`."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from functools import reduce
from pathlib import Path

import numpy as np

from ...errors import SrtdError, naming
from ...frames import Encoding, Frame, Note, Source
from ..orientation import as_stored, is_sideways, upright
from ..stills.picture import PER_CHANNEL_TAG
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
        self.is_in_colour = self.channels == 3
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

    def _to_rgb(self) -> np.ndarray:
        """The matrix, with a last column of offsets, from samples to full-range colours on the scale of `peak`."""
        peak, unit = self.peak or 0, 2 ** (self.layout.depth - 8)
        luma_gain, chroma_gain = (peak / (219 * unit), peak / (224 * unit)) if self._limited_range else (1, 1)
        black = 16 * unit * self._limited_range
        if self.layout.family != "yuv":
            return np.c_[np.eye(self.channels), [-black] * self.channels] * luma_gain
        in_red, in_blue = _LUMA_WEIGHTS.get(self.probe.tags.get("colorspace", ""), _STANDARD_DEFINITION)
        luma = np.array([in_red, 1 - in_red - in_blue, in_blue])
        to_yuv = [luma, (np.eye(3)[2] - luma) / (2 - 2 * in_blue), (np.eye(3)[0] - luma) / (2 - 2 * in_red)]
        matrix = np.linalg.inv(to_yuv) * (luma_gain, chroma_gain, chroma_gain)
        return np.c_[matrix, -matrix @ (black, 128 * unit, 128 * unit)]

    def _interleaved(self, frame: Frame) -> np.ndarray:
        import cv2

        channels = list(np.moveaxis(frame.planes[0], 2, 0))
        if len(frame.planes) > 1:
            rows, columns = self.layout.chroma_cell
            for plane in np.moveaxis(as_stored(frame.planes[1], self.probe.orientation), 2, 0):
                whole = cv2.resize(plane, None, fx=columns, fy=rows, interpolation=cv2.INTER_NEAREST)
                channels.append(upright(whole[: self.probe.height, : self.probe.width], self.probe.orientation))
        return cv2.merge(channels)

    def full_size(self, frame: Frame) -> np.ndarray:
        import cv2

        colours = cv2.transform(self._interleaved(frame).astype(np.float32), self._to_rgb())
        return colours.reshape(self.height, self.width, -1).clip(0, self.peak)

    def rgb(self, frame: Frame) -> np.ndarray:
        import cv2

        shown = cv2.transform(self._interleaved(frame), self._to_rgb() * (255 / (self.peak or 1)))
        shown = shown if shown.dtype == np.uint8 else cv2.convertScaleAbs(shown)
        return cv2.merge([shown] * 3) if self.channels == 1 else shown

    def exact_rgb(self, frame: Frame) -> tuple[np.ndarray, float]:
        if self.layout.depth == 8:
            return self.rgb(frame), 255
        return np.broadcast_to(self.full_size(frame), (self.height, self.width, 3)), self.peak or 1

    def exact_suffix(self) -> str:
        return ".mkv"

    @contextmanager
    def sink(self, path: Path, encoding: Encoding, note: Note) -> Iterator[Callable[[Frame], None]]:
        with writing_like(path, self.path, self.probe, self.layout, encoding, note) as write_raw:

            def write(frame: Frame) -> None:
                planes = frame.planes if frame.alpha is None else [*frame.planes, frame.alpha[..., None]]
                write_raw([as_stored(plane, self.probe.orientation) for plane in planes], frame.stamp)

            yield write
