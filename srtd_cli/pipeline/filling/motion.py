"""The second pass over a clip, for the methods that follow its motion."""

import pickle
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from io import BufferedReader
from tempfile import TemporaryFile
from typing import TypeVar, cast

import numpy as np

from ...frames import Note, Source
from ...solver.completion import FIRST_GUESS_TIME_SHARE
from ...solver.methods import Method
from ...solver.motion.moments import Shot
from ...solver.motion.stream import Mender
from ...solver.records import Context, Trace
from ...solver.scale import Scale, type_limits
from ...solver.threads import Team, available_cores
from ..options import Completed, Listener, SolveOptions
from ..streams import peeked

Item = TypeVar("Item")

SMALL_FRAME_BYTES = 2**20  # larger frames of a video wait on disk
WAITING_BYTES = 600 * 2**20  # of the frames that wait for later ones


class MotionPass:
    """Takes frames with a first guess in their holes. Afterwards it holds the record of the run."""

    def __init__(
        self, source: Source, options: SolveOptions, method: Method, note: Note, listener: Listener, frames: int
    ) -> None:
        self._source, self._options, self._method = source, options, method
        self._note, self._listener, self._frames = note, listener, frames
        self._guessed, self._mended = 0.0, 0
        self.trace, self.seconds = Trace(), 0.0

    def timed(self, items: Iterator[Item], sign: int = -1) -> Iterator[Item]:
        """`items`, with the wait for each taken off `seconds`, or with a `sign` of 1 added to them."""
        while True:
            started = time.perf_counter()
            item = next(items, None)
            self.seconds += sign * (time.perf_counter() - started)
            if item is None:
                return
            yield item

    def guessed(self, done: float, _total: int) -> None:
        self._guessed = done
        self._report()

    def _report(self) -> None:
        done = self._mended + FIRST_GUESS_TIME_SHARE * (self._guessed - self._mended)
        self._listener.progress(done, self._frames)

    def _scale(self, first: Completed) -> Scale:
        peak, plane = self._source.peak, first.frame.planes[0][None]
        if peak and (self._source.is_photograph or peak == 255):
            return Scale(0, peak / 255, (0, peak))
        own = Scale.of(plane, np.zeros_like(plane, bool), float(plane.min()), float(plane.max()))
        return Scale(own.offset, own.unit, (0, peak) if peak else type_limits(plane.dtype))

    def mended(self, guessed: Iterator[Completed]) -> Iterator[Completed]:
        return self.timed(self._mended_frames(guessed), sign=1)

    def _mended_frames(self, guessed: Iterator[Completed]) -> Iterator[Completed]:
        source, is_motion = self._source, self._method.is_motion
        scale, guessed = peeked(guessed, self._scale)
        frame_bytes = source.frame_bytes
        park = _on_disk if source.is_video and frame_bytes > SMALL_FRAME_BYTES else lambda shot: lambda: shot
        with Team(self._options.threads or available_cores()) as team:
            context = Context(team=team, seed=self._options.seed, borrows=source.is_photograph or not is_motion)
            mender = Mender(scale, context, luma_first=source.luma_first, wide_only=not is_motion)
            size = source.height, source.width
            for shot in mender.mended(map(_shot_of, guessed), size, park, WAITING_BYTES // frame_bytes):
                for text in mender.trace.notes:
                    self._note(text)
                self._mended += 1
                self._report()
                yield cast(Completed, shot.stamp)
        self.trace = mender.trace


def _shot_of(each: Completed) -> Shot:
    return Shot(each.frame.planes, each.marked.by_plane, each)


def _on_disk(shot: Shot) -> Callable[[], Shot]:
    """Move a waiting frame to a file without a name, so that only the surroundings of its holes take memory."""
    with ExitStack() as stack:
        try:
            file = stack.enter_context(TemporaryFile(buffering=0))
            pickle.dump(shot, file, pickle.HIGHEST_PROTOCOL)
            file.write(b".")  # fails if the disk is full and the last write was cut short
        except OSError:
            return lambda: shot
        closing = stack.pop_all()

    def fetch() -> Shot:
        with closing, BufferedReader(file) as reader:
            reader.seek(0)
            return cast(Shot, pickle.load(reader))

    weakref.finalize(fetch, closing.close)
    return fetch
