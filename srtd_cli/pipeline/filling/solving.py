"""Handing one chunk of frames to the solver, plane by plane."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import numpy as np

from ...frames import Frame, Source
from ...imaging import MOST_CHANNELS
from ...imaging.regions import Box, around
from ...masks.masker import MaskedFrame
from ...progress import Notify, Progress
from ...solver.completion import fill
from ...solver.methods import Method
from ...solver.records import FillOptions
from ...solver.texture.spectra import are_spectra
from .records import Record

CONTEXT = 256  # pixels around the holes that a local method is given


@dataclass(frozen=True)
class ChunkSolver:
    source: Source
    options: FillOptions
    record: Record
    note: Notify
    in_place: bool  # whether the frames given are changed rather than copied
    fill_clip: Callable[[np.ndarray, np.ndarray, Progress], Record]  # the whole pipeline, on an array

    @property
    def method(self) -> Method:
        return self.record.method.in_clips if self.source.is_clip else self.record.method

    def __call__(self, window: list[MaskedFrame], first: int, report: Progress) -> list[Frame]:
        started = time.perf_counter()
        frames = [each.frame if self.in_place or not each.share else each.frame.copy() for each in window]
        ends = np.cumsum([0, *(plane.size for plane in frames[0].planes)])

        def progress(plane: int, track: int, tracks: int, share: float) -> None:
            report(np.interp((track + share) / tracks, (0, 1), ends[plane : plane + 2]) / ends[-1])

        for index in range(len(frames[0].planes)):
            planes, holes = [frame.planes[index] for frame in frames], [each.by_plane[index] for each in window]
            unusable = [each.unusable[index] if each.unusable else None for each in window]
            tracks = self.source.tracks[first : first + len(window)] or (0,) * len(window)
            for number, track in enumerate(names := sorted(set(tracks))):
                chosen = [own == track for own in tracks]
                self._fill_planes(
                    list(compress(planes, chosen)),
                    list(compress(holes, chosen)),
                    list(compress(unusable, chosen)),
                    None if self.source.is_clip else frames[0].alpha,
                    first if self.source.is_clip else 0,
                    partial(progress, index, number, len(names)),
                )
        self.record.seconds += time.perf_counter() - started
        return frames

    def _fill_planes(
        self,
        planes: list[np.ndarray],
        holes: list[np.ndarray],
        unusable: list[np.ndarray | None],
        alpha: np.ndarray | None,
        first: int,
        progress: Progress,
    ) -> None:
        is_direct = len(planes) == 1 and unusable[0] is None
        area: Box = around(holes, CONTEXT) if self.method.is_local and not is_direct else (slice(None), slice(None))
        if is_direct:
            data, gaps = planes[0][None], holes[0][None]
        else:  # what is unusable is solved like a hole, but not written back
            unknown = [
                own[area] if more is None else own[area] | more[area] for own, more in zip(holes, unusable, strict=True)
            ]
            data, gaps = np.stack([plane[area] for plane in planes]), np.stack(np.broadcast_arrays(*unknown))
        if self.method.scope == "regions" and data.shape[3] > MOST_CHANNELS and not are_spectra(data[0], gaps[0]):
            trace = self.fill_clip(
                data.swapaxes(0, 3), np.broadcast_to(gaps, data.shape).swapaxes(0, 3), progress
            ).trace
        else:
            material = replace(self.source.material, barred=None if alpha is None else alpha[area] == 0)
            if len(data) != math.prod(material.frame_axes):  # only some of the frames
                material = replace(material, frame_axes=(-1,))
            options = replace(self.options, parameters=self.record.parameters)
            trace, self.record.parameters = fill(
                data, gaps, self.method, options, material, progress=progress, first_frame=first
            )
        if not is_direct:
            for plane, filled, own in zip(planes, data, holes, strict=True):
                np.copyto(plane[area], filled, where=own[area])
        for text in trace.notes:
            self.note(text)
        self.record.trace.merge(trace)
