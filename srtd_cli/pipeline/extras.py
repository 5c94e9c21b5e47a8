"""What a job gives besides its output: the mask, the error map, scores and a preview."""

from collections.abc import Generator
from contextlib import ExitStack, closing

from ..errors import SrtdError
from ..frames import Source
from ..masks.masker import Masker
from ..media.opening import open_source
from ..media.stills.file import write_rgb
from ..media.stills.table import ReadOptions
from ..progress import Listener, notes_about
from . import writers
from .compare.scoring import Scorer
from .filling.records import Completed, Frames, Record
from .job import Job, Row
from .preview import Preview


class Extras:
    def __init__(self, job: Job, source: Source, listener: Listener) -> None:
        self._job, self._source, self._listener = job, source, listener
        self._truth = open_source(job.truth, ReadOptions(variable=job.variable), like=source) if job.truth else None
        self._scorer = Scorer(self._truth, source, note=notes_about(job.truth, listener)) if self._truth else None
        self._preview = Preview(source, self._truth)

    def open(self, stack: ExitStack, masker: Masker) -> None:
        job, source = self._job, self._source
        if job.save_mask:
            self._write_mask = stack.enter_context(writers.mask_saver(job, source, masker, self._listener))
        if job.error_map:
            from ..media.error_map_file import error_map_writer

            writer = error_map_writer(job.error_map, source, notes_about(job.error_map, self._listener))
            self._write_bounds = stack.enter_context(writer)

    def served(self, frames: Frames) -> Generator[Completed, None, None]:
        job = self._job
        with ExitStack() as stack:
            truths = stack.enter_context(closing(self._truth.frames())) if self._truth else iter(())
            for done in frames:
                if job.save_mask:
                    self._write_mask(done.masked.holes)
                if job.error_map:
                    self._write_bounds(done.bounds)
                if self._scorer:
                    if (truth := next(truths, None)) is None:
                        raise SrtdError(f"{job.truth} has fewer frames than this. Give the truth of the same clip.")
                    self._scorer.add(truth, done.frame, done.masked.by_plane)
                    done = done._replace(truth=truth)
                if job.preview:
                    self._preview.offer(done)
                yield done

    def finish(self, record: Record) -> Row:
        scores: Row = dict(self._scorer.total.scores()) if self._scorer else {}
        if self._job.previews_on_a_page:
            scores["card"] = self._preview.card()
        elif self._job.preview:
            write_rgb(self._job.preview, self._preview.picture())
        return scores | ({"error_bound": record.error_bound} if self._job.error_map else {})
