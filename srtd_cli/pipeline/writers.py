"""Where a job's frames go: to an encoder, or nowhere, if the input can be copied."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace

from ..frames import Encoding, Frame, Sink, Source
from ..masks.masker import Masker
from ..media.folders import WRITABLE_VIDEO_SUFFIXES
from ..media.mask_file import WriteMask, mask_writer
from ..media.opening import same_format
from ..media.safe_write import whole_file
from ..progress import Listener, Note, ignore, notes_about
from .job import Job


def writes_video(job: Job) -> bool:
    return job.output.suffix.lower() in WRITABLE_VIDEO_SUFFIXES


def encoding_for(job: Job, source: Source, note: Note) -> Encoding:
    """What was asked for, as far as it can be had."""
    asked = job.encoding
    if writes_video(job):
        return replace(asked, splice=asked.splice and source.can_splice(job.output, asked, note))
    for option, given in (("--splice", asked.splice), ("--codec", asked.codec), ("--bitrate", asked.bitrate)):
        if given:
            note(f"{option} has no effect, since this is no video.")
    return replace(asked, splice=False)


def may_copy(job: Job, source: Source) -> bool:
    """Whether the output would be a copy if there were no holes."""
    asked = job.encoding
    is_plain = (
        not asked.lossless and asked.crf is None and not job.fps and {asked.codec, asked.bitrate} <= {None, "same"}
    )
    return is_plain and ((source.is_video and writes_video(job)) or same_format(job.input, job.output))


@contextmanager
def _copying(job: Job) -> Iterator[Callable[[Frame], None]]:
    with whole_file(job.output) as draft:
        yield ignore
        shutil.copyfile(job.input, draft)


def copier(job: Job, source: Source, note: Note) -> Sink | None:
    return _copying(job) if same_format(job.input, job.output) else source.copier(job.output, note)


def mask_saver(job: Job, source: Source, masker: Masker, listener: Listener) -> AbstractContextManager[WriteMask]:
    assert job.save_mask
    note = notes_about(job.save_mask, listener)
    return mask_writer(job.save_mask, source, masker.channels, masker.varies, note, masker.stays_in_place)
