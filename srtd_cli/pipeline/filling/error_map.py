"""`--error-map` as a step: each frame gains the bounds on its errors."""

import math
from collections.abc import Iterator
from itertools import compress, islice

import numpy as np

from ...frames import Source
from ...imaging.regions import find_regions, grown
from ...progress import Notify
from ...solver.error_map.bounds import UNCALIBRATED, Refill, error_map
from ...solver.records import FillOptions
from .records import Completed, Record

MOST_FRAMES, LEAST_FRAMES, MOST_BYTES = 96, 16, 160 * 2**20  # of a stretch, which is calibrated on its own
CONTEXT = 320  # pixels around the holes, in which a trial finds room


class ErrorMapper:
    """It leaves the bound's mean in the record."""

    def __init__(self, source: Source, record: Record, options: FillOptions, note: Notify, refill: Refill) -> None:
        self._source, self._record, self._options, self._note, self._refill = source, record, options, note, refill
        self._total, self._entries = 0.0, 0

    def bounded(self, frames: Iterator[Completed]) -> Iterator[Completed]:
        source, first = self._source, 0
        most = min(MOST_FRAMES, max(LEAST_FRAMES, MOST_BYTES // source.frame_bytes))
        length = math.ceil(source.count / math.ceil(source.count / most))
        while stretch := list(islice(frames, length)):
            tracks = source.tracks[first : first + len(stretch)] or (0,) * len(stretch)
            maps = {track: self._bounds(list(compress(stretch, np.equal(tracks, track)))) for track in set(tracks)}
            for track in tracks:
                done = stretch.pop(0)
                bounds = next(maps[track])
                yield done._replace(bounds=bounds)
            first += length

    def _samples(self, done: Completed) -> np.ndarray:
        colours, kind = self._source.full_size(done.frame), done.frame.planes[0].dtype
        return colours if colours.dtype == kind else colours.round()

    def _bounds(self, stretch: list[Completed]) -> Iterator[np.ndarray]:
        """The work is done at once, before any of these frames is passed on."""
        source = self._source
        shape, is_video = (source.height, source.width, source.channels), source.is_video
        anywhere = np.logical_or.reduce([each.masked.holes.any(axis=2) for each in stretch])[None, ..., None]
        if not (regions := find_regions(anywhere, gap=max(shape))):
            return (np.zeros(shape, np.float32) for _ in range(len(stretch)))
        area = grown(regions[0][1:], (CONTEXT, CONTEXT), shape)
        data = np.stack([self._samples(each)[area].astype(each.frame.planes[0].dtype) for each in stretch])
        holes = np.stack([each.masked.holes[area] for each in stretch])
        if is_video and source.luma_first:  # a hole in any of Y, U and V is one in every colour
            holes = np.logical_or.reduce(holes, axis=3, keepdims=True)
        voids = [each.masked.unusable[0][area] if each.masked.unusable else False for each in stretch]
        unusable = np.stack(np.broadcast_arrays(holes[0], *voids)[1:]) if not is_video else None
        found = error_map(
            data,
            holes,
            self._refill,
            is_photograph=source.is_photograph and self._record.method.scope != "tensor",
            weights_name=self._record.method.error_weights,
            unusable=unusable,
            seed=self._options.seed,
        )
        if not found.is_calibrated:
            self._note(UNCALIBRATED)
        self._total += float(found.bounds.sum(dtype=np.float64))
        self._entries += int(np.count_nonzero(holes)) * (source.channels // holes.shape[3])
        self._record.error_bound = self._total / self._entries
        rims = [(part.start, size - part.stop) for part, size in zip(area, shape, strict=False)]
        return (np.pad(bounds, [*rims, (0, 0)]) for bounds in found.bounds)
