"""Undoing a half-transparent logo. Under it, a sample is `gain` times the scene plus `offset`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ....frames import Frame, Source
from ....imaging.pyramids import bridged
from ....imaging.regions import Box, grown

MARGIN = 16  # pixels around a logo from which the scene behind it is guessed
LEAST_GAIN = 0.2  # with less of the scene showing, undoing only amplifies the noise
NOISE = 6.0  # the mean square that compression adds, on a scale of 0 to 255
MOST_SAMPLES = 2**24  # in all the frames together
IN_A_CLIP = 12.0  # times the error; its few scenes bias the estimate, and its fill is mostly seen in other frames
DOUBT = 2.0  # neighbouring frames are alike, so they count for fewer than they are


@dataclass(frozen=True)
class Blend:
    """A blend is the alpha matte of one logo in one plane."""

    kind: tuple[object, ...]  # of the planes that it is for
    plane: int
    area: Box
    gain: np.ndarray  # (row, column, 1)
    offset: np.ndarray
    error: np.ndarray  # (row, column, 1): the mean square to expect of what undoing gives

    def undo(self, source: Source, filled: Frame, original: Frame) -> None:
        """Mix the unblended samples into the fill, as far as the two differ by more than their own error explains."""
        if _kind_of(original) != self.kind or filled.filled is None:
            return
        fill = filled.planes[self.plane][self.area]
        holes = source.split(filled.filled, False)[self.plane][self.area]
        apart = (original.planes[self.plane][self.area] - self.offset) / self.gain - fill
        usable = (holes.any(axis=2) & np.isfinite(self.error[..., 0])).astype(np.float32)
        error = self.error[..., 0] * (IN_A_CLIP if source.is_clip else 1)
        squares = np.square(apart).mean(axis=2) / np.where(usable, error, np.inf)
        excess = cv2.GaussianBlur(squares, (0, 0), 3) / (cv2.GaussianBlur(usable, (0, 0), 3) + 1e-6)
        share = (usable * (1 - 1 / np.maximum(excess, 1.1)))[..., None]
        mixed = (fill + share * apart).clip(0, source.peak)
        np.copyto(fill, mixed if fill.dtype.kind == "f" else mixed.round(), where=holes, casting="unsafe")


def _kind_of(frame: Frame) -> tuple[object, ...]:
    return tuple((plane.shape, plane.dtype.str) for plane in frame.planes)


def _fit(seen: np.ndarray, holes: np.ndarray, unit: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Fit the gain, the offset and the error to (frame, row, column, channel) samples."""
    behind = np.stack([bridged(each, holes) for each in seen])
    ours, theirs = seen - seen.mean(axis=0), behind - behind.mean(axis=0)

    def pooled(products: np.ndarray) -> np.ndarray:
        return products.mean(axis=(0, 3)) + np.float32(1e-6 * unit**2)

    variety, common = pooled(theirs * theirs), pooled(ours * theirs)
    raw = common / variety
    # A logo has few levels of opacity, so like pixels share their estimate.
    gain = cv2.bilateralFilter(raw, 7, 0.08, 3).clip(1e-3, 1)
    offset = seen.mean(axis=0) - gain[..., None] * behind.mean(axis=0)
    unexplained = pooled(np.square(ours - gain[..., None] * theirs))
    error = (NOISE * unit**2 + 2 * DOUBT * unexplained / len(seen)) / gain**2
    usable = holes & (gain > LEAST_GAIN) & (common**2 > 0.25 * variety * pooled(ours * ours))
    return gain[..., None], offset, np.where(usable, error, np.inf)[..., None]


def fit_blends(
    holes: np.ndarray, boxes: list[Box], samples: Callable[[], Iterator[tuple[Source, Frame]]]
) -> list[Blend]:
    """Return a blend for each logo and plane through which the scene shows."""
    places: list[tuple[int, Box, np.ndarray]] = []
    crops: list[list[np.ndarray]] = []
    kind: tuple[object, ...] = ()
    for source, frame in samples():
        if not kind:
            kind, unit = _kind_of(frame), (source.peak or 1) / 255
            for index, gaps in enumerate(source.split(holes[..., None], False)):
                for box in boxes:
                    scaled = (
                        slice(part.start * own // full, -(-part.stop * own // full))
                        for part, own, full in zip(box, gaps.shape, holes.shape, strict=False)
                    )
                    area = grown(tuple(scaled), (MARGIN, MARGIN), gaps.shape)
                    places.append((index, area, gaps[area][..., 0]))
        if _kind_of(frame) == kind and sum(each.size for row in crops for each in row) < MOST_SAMPLES:
            crops.append([frame.planes[index][area].astype(np.float32, order="C") for index, area, _ in places])
    blends = []
    for (index, area, gaps), seen in zip(places, zip(*crops, strict=True), strict=True):
        gain, offset, error = _fit(np.stack(seen), gaps, unit)
        # The rim of an opaque logo shows the scene too, but is thin enough to fill.
        if np.count_nonzero(gaps & (gain[..., 0] <= LEAST_GAIN)) < 0.1 * np.count_nonzero(gaps) and len(seen) > 5:
            blends.append(Blend(kind, index, area, gain, offset, error))
    return blends
