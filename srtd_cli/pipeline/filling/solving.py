"""Handing one chunk of frames to the solver, plane by plane."""

import time
from dataclasses import dataclass, field
from functools import partial
from itertools import compress

import numpy as np

from ...frames import Frame, Note, Source
from ...masks.marking import Marked
from ...solver.completion import fill
from ...solver.methods import Method
from ...solver.records import Parameters, Progress, Trace
from ...solver.regions import Box
from ..options import SolveOptions
from .chunks import around

CONTEXT = 256  # pixels around the holes that a local method is given


@dataclass
class Record:
    """How a source was filled."""

    method: Method
    parameters: Parameters  # as used, so an automatic rank is chosen once for the whole clip
    trace: Trace = field(default_factory=Trace)
    seconds: float = 0.0


class ChunkSolver:
    """With `in_place`, the frames given are changed rather than copied."""

    def __init__(self, source: Source, options: SolveOptions, record: Record, note: Note, *, in_place: bool) -> None:
        self._source, self._options, self._record, self._note = source, options, record, note
        self._in_place, self._is_clip = in_place, source.is_clip

    @property
    def method(self) -> Method:
        return self._record.method.in_clips if self._is_clip else self._record.method

    def __call__(self, window: list[Marked], first: int, report: Progress) -> list[Frame]:
        started = time.perf_counter()
        frames = [each.frame if self._in_place or not each.share else each.frame.copy() for each in window]
        ends = np.cumsum([0, *(plane.size for plane in frames[0].planes)])

        def progress(plane: int, track: int, tracks: int, share: float) -> None:
            report(np.interp((track + share) / tracks, (0, 1), ends[plane : plane + 2]) / ends[-1])

        for index in range(len(frames[0].planes)):
            planes, holes = [frame.planes[index] for frame in frames], [each.by_plane[index] for each in window]
            unusable = [each.unusable[index] if each.unusable else None for each in window]
            tracks = self._source.tracks[first : first + len(window)] or (0,) * len(window)
            for number, track in enumerate(names := sorted(set(tracks))):
                chosen = [own == track for own in tracks]
                self._fill_planes(
                    list(compress(planes, chosen)),
                    list(compress(holes, chosen)),
                    list(compress(unusable, chosen)),
                    frames[0].alpha,
                    first if self._is_clip else 0,
                    partial(progress, index, number, len(names)),
                )
        self._record.seconds += time.perf_counter() - started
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
        result = fill(
            data,
            gaps,
            self.method,
            self._record.parameters,
            threads=self._options.threads,
            progress=progress,
            first_frame=first,
            most=self._source.peak,
            seed=self._options.seed,
            transparent=None if alpha is None or self._is_clip else alpha[area] == 0,
            is_photograph=self._source.is_photograph,
        )
        for text in result.notes:
            self._note(text)
        if not is_direct:
            for plane, filled, own in zip(planes, data, holes, strict=True):
                np.copyto(plane[area], filled, where=own[area])
        self._record.parameters = result.parameters
        self._record.trace.merge(Trace([step.change for step in result.history], result.converged))
