"""The steps of a fill, chained: runs, fields, chunks, motion and bars."""

from collections.abc import Generator, Iterator
from contextlib import ExitStack
from typing import TYPE_CHECKING

from ...frames import Frame, FrameProgress, Note, Source
from ...masks.marking import Marked
from ...morphology import is_scattered
from ...solver.records import Progress
from ..options import Completed, Listener, SolveOptions
from ..streams import peeked
from .bars import with_black_bars
from .choosing import check_cost, method_for
from .chunks import Chunking, in_chunks
from .fields import Fields
from .runs import RunListener, runs
from .solving import ChunkSolver, Record

if TYPE_CHECKING:
    from ...solver.kernels.compiling import Compilation

GUESS_CHUNK_BYTES, GUESS_OVERLAP = 80 * 2**20, 2  # for the first guess of `motion`, which smooths the joins itself
MOTION_BURST = 6
COMPILING = "compiling the kernels for this computer. It takes 5 to 20 seconds, this once."


class Filler:
    """Completes one source's frames, or its first `frames`, with one method. Afterwards `record` says how."""

    def __init__(
        self, source: Source, options: SolveOptions, note: Note, listener: Listener, frames: int | None = None
    ) -> None:
        self._whole, self._options, self._note = source, options, note
        self.frames = min(source.count, frames or source.count)
        self._listener = RunListener(listener, self.frames)
        method = method_for(source, options.method)
        self.record = Record(method, method.settle(options.parameters))
        self._fields = Fields(source) if source.is_interlaced and source.moving and method.is_local else None
        # What is solved: frames or fields.
        self._source, self._count = (self._fields.source, 2 * self.frames) if self._fields else (source, self.frames)
        self._follows_motion = source.moving and method.kind == "copying" and not source.tracks
        self._chunking = Chunking(1, 0) if source.is_document else Chunking.of(self._source, self._count)
        self._watching = ExitStack()
        self._compilation: Compilation | None = None
        check_cost(method, self.record.parameters, self._source, self._count, self._chunking.length, note)

    @property
    def burst(self) -> int:
        """How many frames may come at once."""
        return MOTION_BURST if self._follows_motion else self._chunking.length

    def completed(self, marked: Iterator[Marked], *, in_place: bool) -> Generator[Completed, None, None]:
        """Each frame with its holes filled. With `in_place`, the frames given are changed rather than copied."""
        whole, fields = self._whole, self._fields
        is_footage = whole.moving and whole.is_photograph and not whole.tracks and self.record.method.is_local
        solver = ChunkSolver(self._source, self._options, self.record, self._note, in_place=in_place)
        fill = self._with_motion if self._follows_motion else self._in_chunks
        with self._watching:
            for run in runs(marked, whole, self._note) if is_footage else [marked]:
                frames = fields.woven(fill(fields.parted(run), solver)) if fields else fill(run, solver)
                yield from with_black_bars(frames, whole) if is_footage else frames
                self._listener.end_run()
        if self._compilation:
            self.record.seconds = max(0.0, self.record.seconds - self._compilation.seconds)

    def _in_chunks(
        self,
        marked: Iterator[Marked],
        solver: ChunkSolver,
        chunking: Chunking | None = None,
        progress: FrameProgress | None = None,
    ) -> Iterator[Completed]:
        def solve(window: list[Marked], first: int, report: Progress) -> list[Frame]:
            if not self._source.is_clip:
                self.record.method = method_for(self._source, self._options.method, window[0].holes)
            solver.method.load()
            if solver.method.is_local and not self._compilation:
                from ...solver.kernels.compiling import announcing

                self._compilation = self._watching.enter_context(announcing(lambda: self._listener.note(COMPILING)))
            return solver(window, first, report)

        tell = progress or self._listener.progress
        return in_chunks(marked, chunking or self._chunking, solve, lambda done: tell(done, self._count))

    def _with_motion(self, marked: Iterator[Marked], solver: ChunkSolver) -> Iterator[Completed]:
        from .motion import MotionPass

        solver.method.load()
        record, earlier_seconds, chunking = self.record, self.record.seconds, self._chunking
        motion = MotionPass(self._source, self._options, record.method, self._note, self._listener, self._count)
        is_sampled, frames = peeked(motion.timed(marked), lambda first: is_scattered(first.holes, least_share=0))
        if record.method.is_motion and not is_sampled:
            chunking = Chunking.of(self._source, self._count, GUESS_CHUNK_BYTES, GUESS_OVERLAP)
        yield from motion.mended(self._in_chunks(frames, solver, chunking, motion.guessed))
        record.trace.merge(motion.trace)
        record.seconds = earlier_seconds + motion.seconds
