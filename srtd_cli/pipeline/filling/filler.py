"""The steps of a fill, in their order."""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...frames import Frame
from ...imaging.morphology import dilate_square, is_scattered, wide_part
from ...imaging.threads import available_cores
from ...masks.masker import MaskedFrame, Masker
from ...progress import Advice, FrameProgress, Listener, Note, Progress, ignore, notes_about
from ...solver.methods import METHODS, named_method
from ...solver.records import DataKind, FillOptions, Material
from ...system import check_memory
from ..streams import peeked
from .chunks import Chunking, in_chunks
from .codes import OwnCodes
from .fields import Fields
from .grain import with_grain
from .letterbox import with_black_bars
from .light import ToneCurve
from .protecting import Protection
from .records import Completed, Frames, Record, Step, method_for
from .runs import RunListener, are_shots, runs
from .solving import ChunkSolver
from .transparency import HiddenColours, fill_alpha
from .wrapping import Wrapping

if TYPE_CHECKING:
    from ...solver.kernels.compiling import Compilation

GUESS_CHUNK_BYTES, GUESS_OVERLAP = 80 * 2**20, 2  # for a rough first guess, whose joins propagation smooths
DEEP_CHUNK_BYTES = 24 * 2**20  # deep in a hole, that guess gains little from distant frames
DEEP = 1 / 16  # of a frame's shorter side: the radius of a square that fits into a deep hole
MOTION_BURST = 6
LONG_WAIT = 60  # seconds
TOO_THIN = Note.of(
    "the holes are too thin to need texture or grain.", Advice("They got what {} gives.", "method", "srtd-patch")
)
SMOOTH = Note.of(
    "this may be a measurement, so its wide holes got the smooth fill.",
    Advice("For a photograph, give {}.", "method", "texture"),
)
COMPILING = "compiling the kernels for this computer. It takes 5 to 20 seconds, this once."

FillArray = Callable[[np.ndarray, np.ndarray, FillOptions, Material, Progress], Record]
"""The whole job on an array, for the steps that fill something of their own."""


def _has_deep_hole(masked: MaskedFrame) -> bool:
    known = ~np.logical_and.reduce(masked.holes, axis=2)
    return bool(known.any() and not dilate_square(known, round(DEEP * min(known.shape))).all())


class Filler:
    """Completes the frames of a masker's source, or its first `frames`. Afterwards `record` says how."""

    def __init__(
        self, masker: Masker, options: FillOptions, listener: Listener, fill_array: FillArray, frames: int | None
    ) -> None:
        named, note, self._fill_array = named_method(options), notes_about(masker.source.path, listener), fill_array
        self._masker, self._options, self._note = masker, replace(options, method=named.name if named else None), note
        self._whole = source = masker.source
        self.frames = min(source.count, frames or source.count)
        self._listener = RunListener(listener, self.frames)
        self.record = Record.blank(source, options)
        method, self.record.has_shots = self.record.method, bool(masker.shots)
        method.prepare(options, listener)
        self._is_sphere = bool(source.latitudes) and method.is_local
        wrap = options.wrap or "x" * self._is_sphere
        self._wrapping = Wrapping(source, wrap) if wrap else None
        source = self._wrapping.source if self._wrapping else source
        self._fields = Fields(source) if source.is_interlaced and source.moving and method.is_local else None
        # What is solved: frames or fields.
        self._source, self._count = (self._fields.source, 2 * self.frames) if self._fields else (source, self.frames)
        self._propagates = source.moving and method.propagates and not source.tracks
        self._chunking = Chunking(1, 0) if source.is_document else Chunking.of(self._source, self._count)
        if method.scope == "tensor" and (source.is_stack or source.is_array):  # its frames are an axis like any other
            self._chunking = Chunking(self._count, 0)
        self._watching = ExitStack()
        self._compilation: Compilation | None = None
        self._restore = None
        if masker.logos:
            from ...masks.find.logo.records import restorer

            self._restore = restorer(masker.source, masker.logos)
        self._check_cost()

    @property
    def burst(self) -> int:
        """How many frames may come at once."""
        return MOTION_BURST if self._propagates else self._chunking.length

    def completed(self, masked: Iterator[MaskedFrame], *, in_place: bool) -> Generator[Completed, None, None]:
        """The masker's frames with their holes filled. With `in_place`, they may be changed rather than copied."""
        with self._watching:
            in_place &= not self._restore
            if self._masker.relights:
                from .relighting import Relighting

                relighting = Relighting(self._whole, self._options.threads or available_cores())
                masked = relighting.before(masked)
            for step in (steps := list(self._steps(in_place))):
                masked = step.before(masked)
            frames = self._filled(masked, in_place or any(isinstance(step, ToneCurve) for step in steps))
            for step in reversed(steps):
                frames = step.after(frames)
            frames = map(self._finished, frames)
            if self._options.error_map:
                from .error_map import ErrorMapper

                frames = ErrorMapper(self._whole, self.record, self._options, self._note, self._refill).bounded(frames)
            yield from relighting.after(frames) if self._masker.relights else frames
        if self._compilation:
            self.record.seconds = max(0.0, self.record.seconds - self._compilation.seconds)

    def _check_cost(self) -> None:
        source, method, parameters = self._source, self.record.method, self.record.parameters
        chunk, shape = self._chunking.length, (source.height, source.width, source.channels)
        working = method.working_bytes((chunk, *shape), parameters)
        remedy = "Free some." if method.is_local else "Use --method local-dct, which works in tiles."
        check_memory(working + chunk * source.frame_bytes * (3 if source.moving else 1), method.name, remedy)
        if (wait := method.rough_seconds((self._count, *shape), parameters)) > LONG_WAIT:
            fact = f"{method.name} works on the whole picture, and at this size takes roughly {wait / 60:.0f} min."
            self._note(
                Note.of(fact, Advice("{} works around the holes only, and fills better.", "method", "local-dct"))
            )

    def _steps(self, in_place: bool) -> Iterator[Step]:
        source, record, shots = self._whole, self.record, self._masker.shots
        if shots or (self._propagates and record.method.propagates_all and self._masker.varies and are_shots(source)):
            from .shots import OtherShots

            yield OtherShots(source, shots, record, self._note, self._options.threads or available_cores())
        if source.opaque and not source.is_linear:  # linear light is multiplied by its alpha, and so hides nothing
            yield HiddenColours(source)
        if self._options.method is None and source.is_photograph and source.channels == 1 and not source.is_clip:
            yield OwnCodes()
        if source.is_linear and record.method.is_local:
            yield ToneCurve(in_place)
        if self._is_sphere:
            from .poles import Poles

            yield Poles(source, record, partial(self._refill, as_asked=True))

    def _filled(self, masked: Iterator[MaskedFrame], in_place: bool) -> Frames:
        whole, fields, wrapping = self._whole, self._fields, self._wrapping
        is_footage = whole.moving and whole.is_photograph and not whole.tracks and self.record.method.is_local
        solver = ChunkSolver(self._source, self._options, self.record, self._note, in_place, self._refill)
        protection = Protection(whole)
        fill_run = self._propagated if self._propagates else self._in_chunks
        for run in runs(masked, whole, self._note) if is_footage else [masked]:
            run = protection.hidden(run)
            run = wrapping.unrolled(run) if wrapping else run
            frames = fields.woven(fill_run(fields.parted(run), solver)) if fields else fill_run(run, solver)
            frames = wrapping.rolled(frames, in_place) if wrapping else frames
            frames = self._grained(protection.restored(frames))
            yield from with_black_bars(frames, whole) if is_footage else frames
            self._listener.end_run()

    def _grained(self, frames: Frames) -> Frames:
        """Only now is it known whether a still's fill is more than the smooth estimate."""
        source, options, record = self._whole, self._options, self.record
        is_default, may_be_photograph = options.method is None, source.kind is DataKind.UNSURE and source.channels == 3
        if (
            options.grain
            and (source.peak or source.is_linear)
            and (source.is_photograph if is_default else record.method.invents(source.is_photograph))
        ):
            frames = with_grain(frames, source.peak or 1, source.is_clip, options.seed, record)
        for done in frames:
            if not source.is_clip and done.masked.share:
                if is_default and record.trace.has_invented:
                    record.method = METHODS["texture"]
                elif not is_default and record.method.invents(source.is_photograph) and not record.trace.has_invented:
                    self._note(TOO_THIN)
                elif is_default and may_be_photograph and wide_part(done.masked.holes).any():
                    self._note(SMOOTH)
            yield done

    def _in_chunks(
        self,
        masked: Iterator[MaskedFrame],
        solver: ChunkSolver,
        chunking: Chunking | None = None,
        progress: FrameProgress | None = None,
    ) -> Frames:
        def solve(window: list[MaskedFrame], first: int, report: Progress) -> list[Frame]:
            if not self._source.is_clip:
                self.record.method = method_for(self._source, self._options, window[0].holes)
            solver.method.load()
            if solver.method.has_kernels and not self._compilation:
                from ...solver.kernels.compiling import announcing

                self._compilation = self._watching.enter_context(announcing(lambda: self._listener.note(COMPILING)))
            return solver(window, first, report)

        tell = progress or self._listener.progress
        return in_chunks(masked, chunking or self._chunking, solve, lambda done: tell(done, self._count))

    def _propagated(self, masked: Iterator[MaskedFrame], solver: ChunkSolver) -> Frames:
        from .propagation import PropagationPass

        solver.method.load()
        record, earlier_seconds, chunking = self.record, self.record.seconds, self._chunking
        second = PropagationPass(self._source, self._options, record.method, self._note, self._listener, self._count)
        is_sampled, frames = peeked(second.timed(masked), lambda first: is_scattered(first.holes, least_share=0))
        is_deep, frames = peeked(frames, _has_deep_hole)
        if record.method.propagates_all and not is_sampled:
            most = DEEP_CHUNK_BYTES if is_deep else GUESS_CHUNK_BYTES
            chunking = Chunking.of(self._source, self._count, most, GUESS_OVERLAP)
        yield from second.propagated(self._in_chunks(frames, solver, chunking, second.guessed), is_deep)
        record.trace.merge(second.trace)
        record.seconds = earlier_seconds + second.seconds

    def _finished(self, done: Completed) -> Completed:
        """With what shows through a half-transparent logo, and with the holes' alpha filled or made opaque."""
        if self._restore:
            self._restore(done.frame, done.masked.frame)
        alpha, opaque = done.frame.alpha, self._whole.opaque
        if alpha is not None and opaque and done.masked.share:
            if self._masker.makes_opaque:
                alpha[np.logical_or.reduce(done.masked.holes, axis=2)] = opaque
            elif self._options.fill_alpha:
                fill_alpha(alpha, np.logical_and.reduce(done.masked.holes, axis=2), opaque, self._options.threads)
        return done

    def _refill(
        self, data: np.ndarray, holes: np.ndarray, progress: Progress = ignore, as_asked: bool = False
    ) -> Record:
        """Fill an array by this source's method; or with `as_asked`, by the default for its own holes."""
        record, source = self.record, self._whole
        method = self._options.method if as_asked else record.method.name
        options = replace(self._options, method=method, parameters=record.parameters, error_map=False, wrap="")
        return self._fill_array(data, holes, options, Material(source.kind, source.peak), progress)
