"""Filling and encoding some parts in a row. This is all that a worker is asked to do."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import pairwise

from ...errors import naming
from ...frames import Frame
from ...masks.masker import Masker
from ...masks.options import HoleOptions
from ...media.video.ffmpeg import EncodingError
from ...media.video.file import VideoFile
from ...media.video.writing.encode import encoding_part
from ...media.video.writing.plan import Plan
from ...progress import Listener, Notify, ignore, notes_about
from ...solver.records import FillOptions
from ..filling.records import Masked, Record
from ..job import masker_for, run
from ..options import JobOptions
from ..outputs import Output, Write
from .seams import REACH, Seams, name_of
from .store import PartStore
from .stored_mask import INDEX, stored_mask


@dataclass(frozen=True)
class Stretch:
    job: JobOptions
    fill: FillOptions
    store: PartStore
    plan: Plan
    edges: tuple[int, ...]  # of its parts; with only one, it makes just the seam there
    context: int  # frames before and after, which may show what is behind the holes


def part_name(frames: range) -> str:
    return f"frames-{frames.start}-{frames.stop}"


@contextmanager
def _part_writer(stretch: Stretch, source: VideoFile, note: Notify) -> Iterator[Write]:
    """It passes over the frames that belong to none of the parts."""
    parts = {first: range(first, end) for first, end in pairwise(stretch.edges)}
    with ExitStack() as stack:
        frames, send = range(0), None

        def write(frame: Frame) -> None:
            nonlocal frames, send
            if (number := frame.stamp.number) in parts:
                frames, draft = parts[number], stack.enter_context(stretch.store.writing(part_name(parts[number])))
                send = source.write_to(stack.enter_context(encoding_part(stretch.plan, frames, draft, note)))
            if send and number in frames:
                send(frame)
                if number == frames[-1]:
                    stack.close()

        yield write


def _tidy_if_given_up(stretch: Stretch) -> None:
    """A worker may finish a file after the stopped command has cleared the folder."""
    if not stretch.store.path(INDEX).exists():
        parts = (part_name(range(*ends)) for ends in pairwise(stretch.edges))
        stretch.store.remove([*parts, *map(name_of, stretch.edges)])


class _Parts(Output):
    def __init__(self, stretch: Stretch, whole: VideoFile, note: Notify) -> None:
        super().__init__(Seams([edge for edge in stretch.edges if 0 < edge < whole.count], stretch.store).join)
        self._writer = _part_writer(stretch, whole, note)

    def open(self, stack: ExitStack, masker: Masker, masked: Masked) -> tuple[Masked, Write]:
        return masked, stack.enter_context(self._writer)


def fill_stretch(stretch: Stretch, listener: Listener, whole: VideoFile | None = None) -> Record:
    job, edges = stretch.job, stretch.edges
    with naming(job.input), ExitStack() as stack:
        stack.callback(_tidy_if_given_up, stretch)
        whole = whole or VideoFile(job.input, ignore, job.fps)
        first, total = max(0, edges[0] - REACH - stretch.context), whole.count
        source = whole.excerpt(first, edges[-1] + REACH + stretch.context - first)
        masker = masker_for(source, HoleOptions(), listener, stack.enter_context(stored_mask(stretch.store)))
        output = _Parts(stretch, whole, notes_about(job.output, listener))
        from_the_start = Listener(listener.note, lambda done, _: listener.progress(first + done, total))
        with naming(job.output, only=EncodingError):
            return run(masker, stretch.fill, output, from_the_start)
