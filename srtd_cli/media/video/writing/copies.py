"""Covers and further streams, which would go on showing what was removed."""

import mmap
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from itertools import count
from pathlib import Path
from typing import NamedTuple

import av
import cv2
import numpy as np
from PIL import Image, ImageOps

from ....errors import SrtdError
from ....imaging.components import dilate_disc
from ....progress import Notify
from ...limits import PIXELS
from ..reading.demux import opened, packets
from ..reading.probe import Probe, Stream

SIDE = 48  # pixels, at which pictures are compared
MIN_LIKENESS = 0.6  # the correlation of their detail, from which they show the same
MIN_SHARED = 0.2  # of a cover, that must lie outside the holes for it to be told
MOMENTS = 8  # at which two streams are compared


def _detail(picture: np.ndarray) -> np.ndarray:
    grey = cv2.resize(picture, (SIDE, SIDE), interpolation=cv2.INTER_AREA).reshape(SIDE, SIDE, -1).mean(axis=2)
    return cv2.GaussianBlur(grey, (0, 0), 0.7) - cv2.GaussianBlur(grey, (0, 0), 4)


def _likeness(first: np.ndarray, second: np.ndarray) -> float:
    """Return the correlation of two details, each limited so that a title or a bar cannot decide it."""
    first, second = (np.tanh(each / (2 * np.median(np.abs(each)) + 0.5)) for each in (first, second))
    return float((first * second).sum() / np.sqrt((first**2).sum() * (second**2).sum() + 1e-3))


def _layouts(frame: tuple[int, ...], copy: tuple[int, ...]) -> list[np.ndarray]:
    """Return the affine maps by which a frame may lie in a copy: stretched, with bars, or cut to fill it."""
    size, other = np.array(frame[1::-1]), np.array(copy[1::-1])
    zooms = dict.fromkeys(map(tuple, (other / size, *([each(other / size)] * 2 for each in (min, max)))))
    return [np.c_[np.diag(zoom), (other - size * zoom + zoom - 1) / 2] for zoom in zooms]


def _laid(frame: np.ndarray, layout: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    blurred = cv2.blur(frame, tuple(max(1, int(1 / each)) | 1 for each in layout.diagonal()))
    return cv2.warpAffine(blurred, layout, size[1::-1], flags=cv2.INTER_CUBIC)


def _glimpses(probe: Probe, stream: Stream) -> Iterator[np.ndarray]:
    """Yield small grey frames from all along the stream."""
    start, length = probe.start, float(np.ptp(probe.timeline.starts) * probe.look.time_base)
    with opened(probe.track.path) as container:
        own = container.streams[stream.index]
        for share in np.linspace(0, 1, MOMENTS):
            with suppress(av.FFmpegError, StopIteration):
                if share:
                    container.seek(int((start + share * length) * av.time_base))
                frame = next(each for each in container.decode(own) if isinstance(each, av.VideoFrame))
                yield frame.to_ndarray(
                    format="gray", width=4 * SIDE, height=max(1, 4 * SIDE * frame.height // frame.width)
                )


def shows_the_picture(probe: Probe, stream: Stream) -> bool:
    """Return whether a further stream is a copy of the picture or the other eye's. An unreadable one may be."""
    with suppress(SrtdError, ValueError):
        own, others = (list(_glimpses(probe, each)) for each in (probe.video, stream))
        pairs = (
            (_detail(_laid(frame, layout, other.shape)), _detail(other))
            for frame in own
            for other in others
            for layout in _layouts(frame.shape, other.shape)
        )
        return not others or any(_likeness(*pair) > MIN_LIKENESS for pair in pairs)
    return True


class _Match(NamedTuple):
    likeness: float
    rgb: np.ndarray
    holes: np.ndarray
    layout: np.ndarray


class Cover:
    """A cover is shown each mended frame. If it is one of them, it gets that frame's fill."""

    def __init__(self, stored: bytes) -> None:
        self._stored, self._image = stored, Image.open(BytesIO(stored))
        PIXELS.check(self._image.width * self._image.height)
        self._rgb = np.array(self._image.convert("RGB"))
        zoom = 4 * SIDE / max(self._rgb.shape)
        self._small = cv2.resize(
            self._rgb, tuple(max(1, round(zoom * side)) for side in self._image.size), interpolation=cv2.INTER_AREA
        )
        self._matches: list[_Match] = []

    def see(self, rgb: np.ndarray, holes: np.ndarray) -> None:
        step = max(1, max(holes.shape) // (8 * SIDE))
        small, gaps = rgb[::step, ::step].copy(), holes[::step, ::step] * np.uint8(255)
        pairs = zip(_layouts(small.shape, self._small.shape), _layouts(rgb.shape, self._rgb.shape), strict=False)
        for layout, at_full_size in pairs:
            hidden = dilate_disc(_laid(gaps, layout, self._small.shape) > 0, 2)[..., None]
            laid = _laid(small, layout, self._small.shape)
            shared = cv2.resize(hidden.astype(np.float32), (SIDE, SIDE), interpolation=cv2.INTER_AREA) < 0.5
            if shared.mean() > MIN_SHARED:
                likeness = _likeness(_detail(laid)[shared], _detail(np.where(hidden, laid, self._small))[shared])
                if likeness > max((each.likeness for each in self._matches), default=MIN_LIKENESS):
                    self._matches = [_Match(likeness, rgb, holes, at_full_size)]

    def _mended(self, match: _Match) -> bytes:
        """It takes no more bytes than the cover did, since it takes that one's place in the file."""
        holes = dilate_disc(
            _laid(match.holes * np.uint8(255), match.layout, self._rgb.shape) > 0, 2 + len(self._rgb) // 200
        )
        shown = _laid(np.ones_like(match.holes, np.uint8), match.layout, self._rgb.shape) > 0
        image = Image.fromarray(
            np.where((holes & shown)[..., None], _laid(match.rgb, match.layout, self._rgb.shape), self._rgb)
        )
        for attempt in count():  # first with coarser colours, and then smaller
            size = [max(1, round(side * 0.9 ** max(0, attempt - 3))) for side in image.size]
            coarser = ImageOps.posterize(image, 8 - min(attempt, 3) * (self._image.format != "JPEG")).resize(size)
            coarser.save(stream := BytesIO(), self._image.format, quality=max(95 - 7 * attempt, 60), optimize=True)
            if stream.tell() <= len(self._stored) or max(size) == 1:
                break
        return stream.getvalue().ljust(len(self._stored), b"\0")[: len(self._stored)]

    def mend_in(self, draft: Path, note: Notify) -> None:
        for match in self._matches:
            with draft.open("rb+") as file, mmap.mmap(file.fileno(), 0) as data:
                if (at := data.find(self._stored)) >= 0:
                    data[at : at + len(self._stored)] = self._mended(match)
                    note("its cover is one of its frames, and is mended too.")


def covers_of(probe: Probe) -> list[Cover]:
    covers = []
    for stream in (each for each in probe.others if each.is_cover):
        with opened(probe.track.path) as source, suppress(OSError, StopIteration):  # then no player shows it either
            covers.append(Cover(bytes(next(packets(source, source.streams[stream.index])))))
    return covers
