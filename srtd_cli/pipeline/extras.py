"""What a job gives besides its output: the mask, the error map, scores and a preview."""

from collections.abc import Generator
from contextlib import ExitStack

from ..frames import Note, Source
from ..masks.marking import Marker
from ..media.opening import open_source
from ..media.stills.file import write_rgb
from ..media.stills.table import ReadOptions
from . import steps, writers
from .compare.scoring import Scorer
from .filling.filler import Filler
from .job import Job
from .options import Completed, Listener, notes_about
from .preview import Preview
from .rows import Row


class Extras:
    def __init__(self, job: Job, source: Source, listener: Listener, note: Note) -> None:
        self._job, self._source, self._listener, self._note = job, source, listener, note
        self._truth = open_source(job.truth, ReadOptions(variable=job.variable), like=source) if job.truth else None
        self._scorer = Scorer(self._truth, source) if self._truth else None
        self._preview = Preview(source, self._truth)

    def open(self, stack: ExitStack, marker: Marker, filler: Filler) -> None:
        job, source = self._job, self._source
        if job.save_mask:
            self._write_mask = stack.enter_context(writers.mask_saver(job, source, marker, self._listener))
        if job.error_map:
            from ..media.error_map_file import error_map_writer
            from .bounding import Bounder

            self._bounder = Bounder(source, filler, job.solve, self._note)
            writer = error_map_writer(job.error_map, source, notes_about(job.error_map, self._listener))
            self._write_bounds = stack.enter_context(writer)

    def served(self, frames: steps.Frames) -> Generator[Completed, None, None]:
        job = self._job
        if job.save_mask:
            frames = steps.shown_to(frames, lambda done: self._write_mask(done.marked.holes))
        if job.error_map:
            frames = steps.shown_to(self._bounder.bounded(frames), lambda done: self._write_bounds(done.bounds))
        if job.truth and self._truth and self._scorer:
            frames = steps.scored(frames, self._truth, self._scorer, job.truth)
        yield from steps.shown_to(frames, self._preview.offer) if job.preview else frames

    def finish(self) -> Row:
        if self._job.preview:
            write_rgb(self._job.preview, self._preview.picture())
        scores: Row = dict(self._scorer.total.scores()) if self._scorer else {}
        return scores | ({"error_bound": self._bounder.mean} if self._job.error_map else {})
