"""Filling and encoding some parts in a row. This is all that a worker is asked to do."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise

from ...errors import naming
from ...frames import Frame
from ...media.video.ffmpeg import EncodingError
from ...media.video.file import VideoFile
from ...media.video.writing.encode import encoding_part
from ...media.video.writing.plan import Plan
from ...progress import Listener, Note, Relay, ignore, notes_about
from ...solver.records import FillOptions
from ..filling.filler import Filler
from ..filling.records import Record
from ..job import Job
from ..streams import FRAMES_AHEAD, read_ahead, write_behind
from .holes import INDEX, stored_masker
from .seams import REACH, across_seams, name_of
from .store import PartStore


@dataclass(frozen=True)
class Stretch:
    job: Job
    fill: FillOptions
    store: PartStore
    plan: Plan
    edges: tuple[int, ...]  # of its parts; with only one, it makes just the seam there
    context: int  # frames before and after, which may show what is behind the holes


def part_name(frames: range) -> str:
    return f"frames-{frames.start}-{frames.stop}"


@contextmanager
def _part_writer(stretch: Stretch, source: VideoFile, note: Note) -> Iterator[Callable[[Frame], None]]:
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


def fill_stretch(stretch: Stretch, listener: Listener, whole: VideoFile | None = None) -> Record:
    job, edges = replace(stretch.job, fill=stretch.fill), stretch.edges
    note, output_note = notes_about(job.input, listener), notes_about(job.output, listener)
    with naming(job.input), ExitStack() as stack:
        stack.callback(_tidy_if_given_up, stretch)
        whole = whole or VideoFile(job.input, ignore, job.fps)
        first = max(0, edges[0] - REACH - stretch.context)
        source = whole.excerpt(first, edges[-1] + REACH + stretch.context - first)
        masker = stored_masker(job, source, stretch.store, note)
        total = whole.count
        from_the_start = Relay(listener.note, lambda done, _: listener.progress(first + done, total))
        filler = Filler(masker, job.fill, note, from_the_start)
        stack.enter_context(naming(job.output, only=EncodingError))
        write = stack.enter_context(_part_writer(stretch, whole, output_note))
        write = stack.enter_context(write_behind(write, filler.burst))
        masked = stack.enter_context(closing(read_ahead(masker.masked(), FRAMES_AHEAD)))
        frames = stack.enter_context(closing(filler.completed(masked, in_place=True)))
        for done in across_seams(frames, [edge for edge in edges if 0 < edge < whole.count], stretch.store):
            write(done.frame)
    return filler.record
