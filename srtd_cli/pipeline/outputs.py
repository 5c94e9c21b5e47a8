"""Where a job's frames go: to files, with the mask, the error map, scores and a preview beside them."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from ..drafts import whole_file
from ..errors import SrtdError, UsageError
from ..frames import Encoding, Frame, Source
from ..masks.masker import Masker
from ..masks.options import NO_HOLES_NAMED
from ..media.conversions import sink_for
from ..media.folders import WRITABLE_VIDEO_SUFFIXES
from ..media.mask_file import WriteMask, mask_writer
from ..media.opening import open_source, same_format
from ..media.stills.file import write_rgb
from ..media.stills.sidecars import copy_sidecars
from ..media.stills.table import ReadOptions
from ..progress import Listener, Notify, ignore, notes_about
from .filling.records import Completed, Masked, Record
from .options import JobOptions
from .preview import Preview
from .report import Report
from .scoring import Scorer
from .shortcuts import looked_ahead

Write = Callable[[Frame], None]


class Output:
    """This one only shows each frame to a callback."""

    def __init__(self, take: Callable[[Completed], object] = ignore, *, needs_original: bool = False) -> None:
        self.take, self.needs_original = take, needs_original

    def open(self, stack: ExitStack, masker: Masker, masked: Masked) -> tuple[Masked | None, Write | None]:
        """Return the frames that need filling, if any; and a writer, which may run on another thread."""
        return masked, None

    def check(self, record: Record) -> None:
        """Raise if what was written should not be kept."""


class ArrayOutput(Output):
    """This one is for frames that are views of an array, which must hold the result even where a copy was filled."""

    def __init__(self) -> None:
        super().__init__(self._take)
        self.bounds: list[Any] = []

    def _take(self, done: Completed) -> None:
        own, filled = done.masked.frame, done.frame
        for view, samples in zip([*own.planes, own.alpha], [*filled.planes, filled.alpha], strict=True):
            if view is not None and view is not samples:
                view[:] = samples
        self.bounds.append(done.bounds)


def writes_video(job: JobOptions) -> bool:
    return job.output.suffix.lower() in WRITABLE_VIDEO_SUFFIXES


def encoding_for(job: JobOptions, source: Source, note: Notify) -> Encoding:
    """Return what was asked for, as far as it can be had."""
    asked = Encoding(job.lossless, job.crf, job.splice, job.codec, job.bitrate, has_chosen_format=job.has_chosen_format)
    if writes_video(job):
        if not job.lossless and {job.codec, job.crf, job.bitrate} == {None} and source.is_master_for(job.output):
            asked = replace(asked, lossless=True, is_master=True)
        return replace(asked, splice=job.splice and source.can_splice(job.output, asked, note))
    for name in ("splice", "codec", "bitrate"):
        if getattr(job, name):
            note(f"--{name} has no effect, since this is no video.")
    return replace(asked, splice=False)


def may_copy(job: JobOptions, source: Source) -> bool:
    """Return whether the output would be a copy if there were no holes."""
    is_plain = not job.lossless and job.crf is None and not job.fps and {job.codec, job.bitrate} <= {None, "same"}
    return is_plain and ((source.is_video and writes_video(job)) or same_format(job.input, job.output))


@contextmanager
def _copying(job: JobOptions) -> Iterator[Write]:
    with whole_file(job.output) as draft:
        yield ignore
        shutil.copyfile(job.input, draft)
    copy_sidecars(job.input, job.output)


class FileOutput(Output):
    def __init__(self, job: JobOptions, source: Source, listener: Listener, *, are_holes_named: bool) -> None:
        super().__init__(self._take, needs_original=bool(job.preview))
        self._job, self._listener, self._are_holes_named = job, listener, are_holes_named
        self._encoding = encoding_for(job, source, notes_about(job.output, listener))
        self._needs_all = bool(job.truth or job.error_map or job.save_mask)
        self.takes_excerpt = self._encoding.splice and not self._needs_all
        self._truth = (
            open_source(job.truth, ReadOptions(variable=job.truths_variable), like=source) if job.truth else None
        )
        self._scorer = Scorer(self._truth, source, note=notes_about(job.truth, listener)) if self._truth else None

    def open(self, stack: ExitStack, masker: Masker, masked: Masked) -> tuple[Masked | None, Write | None]:
        job, source, listener = self._job, masker.source, self._listener
        self._preview, note, copier = Preview(source, self._truth), notes_about(job.output, listener), None
        self._truths = stack.enter_context(closing(self._truth.frames())) if self._truth else iter(())
        if job.save_mask:
            self._write_mask = stack.enter_context(masks_to(job.save_mask, masker, listener))
        if job.error_map:
            from ..media.error_map_file import error_map_writer

            writer = error_map_writer(job.error_map, source, notes_about(job.error_map, listener))
            self._write_bounds = stack.enter_context(writer)
        if may_copy(job, source):
            has_holes, masked = looked_ahead(masked, source, masker.varies, listener)
            stack.enter_context(closing(masked))
            if not has_holes:
                copier = _copying(job) if same_format(job.input, job.output) else source.copier(job.output, note)
        write = stack.enter_context(copier or sink_for(source, job.output, self._encoding, note))
        return masked if copier is None or self._needs_all or job.preview else None, write

    def _take(self, done: Completed) -> None:
        job, truth = self._job, next(self._truths, None)
        if job.save_mask:
            self._write_mask(done.masked)
        if job.error_map:
            self._write_bounds(done.bounds)
        if self._scorer:
            if truth is None:
                raise SrtdError(f"{job.truth} has fewer frames than this. Give the truth of the same clip.")
            self._scorer.add(truth, done.frame, done.masked.by_plane)
        if job.preview:
            self._preview.offer(done, truth)

    def check(self, record: Record) -> None:
        if not record.missing_frames and not self._are_holes_named:
            raise UsageError(f"it has no NaN, and {NO_HOLES_NAMED}")

    def finish(self, record: Record) -> Report:
        """Write the preview, and return the figures for the report."""
        figures = cast(Report, dict(self._scorer.total.scores()) if self._scorer else {})
        if self._job.previews_on_a_page:
            figures["card"] = self._preview.card()
        elif self._job.preview:
            write_rgb(self._job.preview, self._preview.picture())
        if self._job.error_map:
            figures["error_bound"] = record.error_bound
        return figures


def masks_to(path: Path, masker: Masker, listener: Listener) -> AbstractContextManager[WriteMask]:
    note = notes_about(path, listener)
    return mask_writer(
        path, masker.source, masker.channels, masker.varies, note, masker.stays_in_place, masker.relights
    )
