"""Filling a run of frames of any length, in overlapping chunks."""

import math
import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import compress, islice
from typing import TYPE_CHECKING

import numpy as np

from ..frames import Frame, FrameProgress, Note, Source
from ..masks.marking import Marked
from ..media.limits import check_memory
from ..morphology import is_scattered
from ..solver.completion import fill
from ..solver.methods import METHODS, Method, default_method, find_method
from ..solver.records import Parameters, Progress, Trace
from ..solver.regions import Box, find_regions, grown
from .fields import Fields
from .options import Completed, Listener, SolveOptions
from .runs import runs
from .streams import peeked

if TYPE_CHECKING:
    from ..solver.kernels.compiling import Compilation

WHOLE_CLIP = 64  # frames; a clip no longer than this is one chunk, as in the paper
CHUNK = 48
OVERLAP = 8  # frames over which one chunk's fill fades into the next one's
LEAST_CHUNK = 2 * OVERLAP
CHUNK_BYTES = 320 * 2**20  # of full-size samples; larger frames get shorter chunks
GUESS_CHUNK_BYTES, GUESS_OVERLAP = 80 * 2**20, 2  # for the first guess of `motion`, which smooths the joins itself
MOTION_BURST = 6
CONTEXT = 256  # pixels around the holes that a local method is given
LONG_WAIT = 60  # seconds
COMPILING = "compiling the kernels for this computer. It takes 5 to 15 seconds, this once."


class _RunListener(Listener):
    """Turns the progress through one run, in frames or fields, into that through all frames."""

    def __init__(self, listener: Listener, frames: int) -> None:
        self._listener, self._frames = listener, frames
        self._before = self._done = 0.0

    def note(self, text: str) -> None:
        self._listener.note(text)

    def progress(self, done: float, total: int) -> None:
        self._done = self._before + done * self._frames / total
        self._listener.progress(self._done, self._frames)

    def end_run(self) -> None:
        self._before = self._done


class Filler:
    """Completes one source's frames with one method. Afterwards it holds the record of the run."""

    def __init__(
        self, source: Source, options: SolveOptions, note: Note, listener: Listener, frames: int | None = None
    ) -> None:
        self._whole = self._source = source  # the latter is what is solved: frames or fields
        self._options, self._note = options, note
        self.frames = self._count = min(source.count, frames or source.count)
        self._listener = _RunListener(listener, self.frames)
        self.method = self._choose_method(None)
        self._fields = Fields(source) if source.is_interlaced and source.moving and self.method.is_local else None
        if self._fields:
            source = self._source = self._fields.source
            self._count = 2 * self.frames
        self.parameters = self.method.settle(options.parameters)
        self.trace, self.seconds = Trace(), 0.0
        self._watching = ExitStack()
        self._compilation: Compilation | None = None
        self._follows_motion = source.moving and self.method.kind == "copying" and not source.tracks

        frame_bytes = self._frame_bytes = source.height * source.width * source.channels * source.itemsize
        self.chunk = self._chunk_length(CHUNK_BYTES, OVERLAP)
        shape = source.height, source.width, source.channels
        working = self.method.working_bytes((self.chunk, *shape), self.parameters)
        remedy = "Free some." if self.method.is_local else "Use --method local-dct, which works in tiles."
        check_memory(working + self.chunk * frame_bytes * (3 if source.moving else 1), self.method.name, remedy)
        wait = self.method.rough_seconds((self._count, *shape), self.parameters)
        if self.method.kind == "paper" and wait > LONG_WAIT:
            note(
                f"{self.method.name} works on the whole picture, and at this size takes roughly {wait / 60:.0f} min. "
                "--method local-dct works around the holes only, and fills better."
            )

    def _choose_method(self, holes: np.ndarray | None) -> Method:
        source, name = self._source, self._options.method
        if name is not None:
            return find_method(name)
        return default_method(
            moving=source.moving, channels=source.channels, is_photograph=source.is_photograph, holes=holes
        )

    def _chunk_length(self, most_bytes: int, overlap: int) -> int:
        longest = max(LEAST_CHUNK, most_bytes // self._frame_bytes)
        if self._count <= min(WHOLE_CLIP, longest):
            return self._count
        # Chunks of equal length, so that the last is no stub.
        chunks = math.ceil((self._count - overlap) / (min(CHUNK, longest) - overlap))
        return math.ceil((self._count - overlap) / chunks) + overlap

    @property
    def _solver(self) -> Method:
        return self.method.in_clips if self._source.moving else self.method

    @property
    def burst(self) -> int:
        """How many frames may come at once."""
        return MOTION_BURST if self._follows_motion else self.chunk

    def completed(self, marked: Iterator[Marked], *, in_place: bool) -> Generator[Completed, None, None]:
        """Each frame with its holes filled. With `in_place`, the frames given are changed rather than copied."""
        is_footage = self._whole.moving and self._whole.is_photograph and self.method.is_local
        with self._watching:
            for run in runs(marked, self._whole, self._note) if is_footage else [marked]:
                completed = self._completed(self._fields.parted(run) if self._fields else run, in_place)
                yield from self._fields.woven(completed) if self._fields else completed
                self._listener.end_run()
        if self._compilation:
            self.seconds = max(0.0, self.seconds - self._compilation.seconds)

    def _watch_compiling(self) -> None:
        if self._solver.is_local and not self._compilation:
            from ..solver.kernels.compiling import announcing

            self._compilation = self._watching.enter_context(announcing(lambda: self._listener.note(COMPILING)))

    def _completed(self, marked: Iterator[Marked], in_place: bool) -> Iterator[Completed]:
        if not self._follows_motion:
            yield from self._in_chunks(marked, self.chunk, OVERLAP, in_place, self._listener.progress)
            return
        from .following import MotionPass

        self._solver.load()
        earlier_seconds = self.seconds
        motion = MotionPass(self._source, self._options, self.method, self._note, self._listener, self._count)
        is_sampled, frames = peeked(motion.timed(marked), lambda first: is_scattered(first.holes, least_share=0))
        chunk, overlap = self.chunk, OVERLAP
        if self.method.is_motion and not is_sampled:
            chunk, overlap = self._chunk_length(GUESS_CHUNK_BYTES, GUESS_OVERLAP), GUESS_OVERLAP
        yield from motion.mended(self._in_chunks(frames, chunk, overlap, in_place, motion.guessed))
        self.trace.merge(motion.trace)
        self.seconds = earlier_seconds + motion.seconds

    def _in_chunks(
        self, marked: Iterator[Marked], chunk: int, overlap: int, in_place: bool, progress: FrameProgress
    ) -> Iterator[Completed]:
        window: list[Marked] = []
        earlier: list[Frame] = []  # the last chunk's fill of this chunk's first frames
        first = 0
        while True:
            window += islice(marked, chunk - len(window))
            following = next(marked, None)
            done = len(window) if following is None else max(1, len(window) - overlap)
            frames = [each.frame for each in window]
            if any(each.share for each in window[:done]):
                frames = self._fill(window, first, done, in_place, progress)
                for index, old in enumerate(earlier):
                    _fade(frames[index], old, window[index], 1 - (index + 1) / (len(earlier) + 1))
                earlier = [frame.copy() for frame in frames[done:]]
            else:
                earlier = []
            del frames[done:]
            while frames:  # each is let go of at once, since large frames are what takes the memory
                each = window.pop(0)
                yield Completed(each, replace(frames.pop(0), filled=each.holes))
            first += done
            progress(first, self._count)
            if following is None:
                return
            window = [*window, following]

    def _fill(self, window: list[Marked], first: int, done: int, in_place: bool, report: FrameProgress) -> list[Frame]:
        if not self._source.moving:
            self.method = self._choose_method(window[0].holes)
        self._solver.load()
        self._watch_compiling()
        started = time.perf_counter()
        frames = [each.frame if in_place or not each.share else each.frame.copy() for each in window]
        ends = np.cumsum([0, *(plane.size for plane in frames[0].planes)])

        def progress(plane: int, track: int, tracks: int, share: float) -> None:
            samples = np.interp((track + share) / tracks, (0, 1), ends[plane : plane + 2])
            report(first + done * samples / ends[-1], self._count)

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
                    first,
                    partial(progress, index, number, len(names)),
                )
        self.seconds += time.perf_counter() - started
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
        area: Box = _around(holes, CONTEXT) if self.method.is_local and not is_direct else (slice(None), slice(None))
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
            self._solver,
            self.parameters,
            threads=self._options.threads,
            progress=progress,
            first_frame=first,
            most=self._source.peak,
            seed=self._options.seed,
            transparent=None if alpha is None or self._source.moving else alpha[area] == 0,
            is_photograph=self._source.is_photograph,
        )
        for text in result.notes:
            self._note(text)
        if not is_direct:
            for plane, filled, own in zip(planes, data, holes, strict=True):
                np.copyto(plane[area], filled, where=own[area])
        self.parameters = result.parameters  # so an automatic rank is chosen once for the whole clip
        self.trace.merge(Trace([step.change for step in result.history], result.converged))


def fill_alpha(done: Completed, source: Source, options: SolveOptions) -> None:
    """Fill a frame's transparency in its holes, in place."""
    holes = np.logical_or.reduce(done.marked.holes, axis=2, keepdims=True)
    if done.frame.alpha is not None and not holes.all():
        alpha, method = done.frame.alpha[None, ..., None], METHODS["local-dct"]
        fill(alpha, holes[None], method, Parameters(), threads=options.threads, most=source.opaque)


def _around(holes: list[np.ndarray], margin: int) -> Box:
    """The rows and columns around the holes of any of these frames."""
    anywhere = np.logical_or.reduce(list({id(each): each for each in holes}.values()))
    regions = find_regions(anywhere[None], gap=max(anywhere.shape))
    return grown(regions[0][1:], (margin, margin), anywhere.shape) if regions else (slice(0, 1), slice(0, 1))


def _fade(frame: Frame, other: Frame, marked: Marked, share: float) -> None:
    """Mix this share of `other` into the holes of `frame`."""
    for plane, other_plane, holes in zip(frame.planes, other.planes, marked.by_plane, strict=True):
        area = _around([holes], 0)
        where = np.broadcast_to(holes, plane.shape)[area]
        mixed = plane[area][where] * (1 - share) + other_plane[area][where] * share
        plane[area][where] = mixed if plane.dtype.kind == "f" else mixed.round()
