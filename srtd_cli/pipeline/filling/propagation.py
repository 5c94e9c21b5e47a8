"""The second pass over a clip, in which holes are filled from the frames that show what they hide."""

import pickle
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from io import BufferedReader
from tempfile import TemporaryFile
from typing import TypeVar, cast

import numpy as np

from ...frames import Source
from ...imaging.scale import Scale, type_limits
from ...imaging.threads import Team, available_cores
from ...progress import Listener, Notify
from ...solver.methods import Method
from ...solver.motion.moments import Shot
from ...solver.motion.stream import Propagator
from ...solver.records import Context, FillOptions, Trace
from ..streams import peeked
from .records import Completed

Item = TypeVar("Item")

FIRST_GUESS_TIME_SHARE = 0.3
SMALL_FRAME_BYTES = 2**20  # larger frames of a video wait on disk
WAITING_BYTES = 600 * 2**20  # of the frames that wait for later ones


class PropagationPass:
    """Takes frames with a first guess in their holes. Afterwards it holds the record of the run."""

    def __init__(
        self, source: Source, options: FillOptions, method: Method, note: Notify, listener: Listener, frames: int
    ) -> None:
        self._source, self._options, self._method = source, options, method
        self._note, self._listener, self._frames = note, listener, frames
        self._guessed, self._propagated = 0.0, 0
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
        done = self._propagated + FIRST_GUESS_TIME_SHARE * (self._guessed - self._propagated)
        self._listener.progress(done, self._frames)

    def _scale(self, first: Completed) -> Scale:
        peak, plane = self._source.peak, first.frame.planes[0][None]
        if peak and (self._source.is_photograph or peak == 255):
            return Scale(0, peak / 255, (0, peak))
        own = Scale.of(plane, np.zeros_like(plane, bool), float(plane.min()), float(plane.max()))
        return Scale(own.offset, own.unit, (0, peak) if peak else type_limits(plane.dtype))

    def propagated(self, guessed: Iterator[Completed], is_deep: bool) -> Iterator[Completed]:
        return self.timed(self._propagated_frames(guessed, is_deep), sign=1)

    def _propagated_frames(self, guessed: Iterator[Completed], is_deep: bool) -> Iterator[Completed]:
        source, method = self._source, self._method
        scale, guessed = peeked(guessed, self._scale)
        frame_bytes = source.frame_bytes
        park = _on_disk if source.is_video and frame_bytes > SMALL_FRAME_BYTES else lambda shot: lambda: shot
        with Team(self._options.threads or available_cores()) as team:
            synthesise = method.load_synthesis(source.is_photograph)
            context = Context(self._options, source.material, team, synthesise=synthesise)
            propagator = Propagator(scale, context, wide_only=not method.propagates_all)
            size = source.height, source.width
            for shot in propagator.propagated(
                map(_shot_of, guessed), size, park, WAITING_BYTES // frame_bytes, is_deep
            ):
                for text in propagator.trace.notes:
                    self._note(text)
                self._propagated += 1
                self._report()
                yield cast(Completed, shot.stamp)
        self.trace = propagator.trace


def _shot_of(each: Completed) -> Shot:
    return Shot(each.frame.planes, each.masked.by_plane, each)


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
