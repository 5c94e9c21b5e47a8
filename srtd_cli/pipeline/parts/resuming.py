"""`srtd complete` on one clip, part by part: for `--resume`, and for a cluster."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from itertools import groupby, pairwise

import numpy as np

from ...errors import SrtdError
from ...frames import Source
from ...masks.options import HoleOptions
from ...media.video.file import VideoFile
from ...media.video.writing.joining import join_parts
from ...media.video.writing.output import Output
from ...progress import Listener, ignore, notes_about
from ..batch.executors import Failure, Workers, run_each
from ..filling.records import Record
from ..job import masker_for
from ..options import JobOptions
from ..outputs import encoding_for, masks_to, may_copy
from ..report import Report, report_of
from . import seams
from .store import PartStore
from .stored_mask import store_mask, stored_mask
from .stretch import Stretch, fill_stretch, part_name

USUAL_PARTS = 16
SHORTEST, LONGEST = 24, 500  # frames; each part starts with a keyframe, and is lost whole when a run is stopped
SHORTEST_ON_A_CLUSTER = 48  # there each part pays for its own context
LEAST_CONTEXT, MOST_CONTEXT = 12, 100

Order = Callable[..., Stretch]


def edges_for(count: int, shortest: int = SHORTEST) -> list[int]:
    parts = max(1, min(USUAL_PARTS, count // shortest), -(-count // LONGEST))
    return np.linspace(0, count, parts + 1).round().astype(int).tolist()


def _unfinished(edges: list[int], store: PartStore) -> list[bool]:
    """For each part. One that has lost its seam with an unfinished part is made again too."""
    lacking = [not store.has(part_name(range(*ends))) for ends in pairwise(edges)]
    again = list(lacking)
    for number, join in enumerate(edges[1:-1]):
        if lacking[number] != lacking[number + 1] and not store.has(seams.name_of(join)):
            again[number] = again[number + 1] = True
    return again


def _here(order: Order, edges: list[int], wanted: list[bool], source: VideoFile, listener: Listener) -> list[Record]:
    """Parts in a row are filled in one run, as they would be without parts."""
    runs = (list(run) for is_wanted, run in groupby(range(len(wanted)), wanted.__getitem__) if is_wanted)
    return [fill_stretch(order(tuple(edges[run[0] : run[-1] + 2])), listener, source) for run in runs]


def _on_workers(orders: list[Stretch], workers: Workers, listener: Listener) -> list[Record]:
    records = []
    with closing(run_each(fill_stretch, orders, workers, listener)) as results:
        for _, result in results:
            if isinstance(result, Failure):
                error = SrtdError(result.message)
                error.names_file = result.names_file
                raise error
            records.append(result)
    return records


def _on_a_cluster(
    order: Order, edges: list[int], wanted: list[bool], workers: Workers, listener: Listener
) -> list[Record]:
    """The seams come first, so that no part has to wait for its neighbour."""
    parts = [order(ends) for ends, is_wanted in zip(pairwise(edges), wanted, strict=True) if is_wanted]
    joins = sorted({edge for part in parts for edge in part.edges} - {edges[0], edges[-1]})
    lacking = [order((join,)) for join in joins if not parts[0].store.has(seams.name_of(join))]
    return [record for orders in (lacking, parts) if orders for record in _on_workers(orders, workers, listener)]


def _missing_frames(job: JobOptions, source: Source, store: PartStore, listener: Listener) -> float:
    """Return the sum of the frames' shares of holes, and write the mask if that is wanted. No frame is decoded."""
    with stored_mask(store) as mask, ExitStack() as stack:
        masker, total, last, entries = masker_for(source, HoleOptions(), listener, mask), 0, None, 0
        write = stack.enter_context(masks_to(job.save_mask, masker, listener)) if job.save_mask else ignore
        for frame in map(mask.in_frame, range(source.count)):
            entries, last = entries if frame is last else int(np.count_nonzero(frame.holes)), frame
            total += entries
            write(frame)
    return total / frame.holes.size


def _show_to_covers(source: VideoFile, output: Output, store: PartStore) -> None:
    """The parts were filled elsewhere, so the frames are read back."""
    joined = VideoFile(output.draft, ignore)
    show = joined.shown_to_covers(output, ignore)
    with stored_mask(store) as mask, closing(joined.frames()) as frames:
        for number, frame in zip(range(source.count), frames, strict=False):
            show(replace(frame, filled=mask.in_frame(number).levels() > 0))


def _in_parts(
    job: JobOptions, source: VideoFile, store: PartStore, listener: Listener, workers: Workers | None
) -> Report:
    note, output_note = notes_about(job.input, listener), notes_about(job.output, listener)
    total = Record.blank(source, job.fill)
    edges = edges_for(source.count, SHORTEST_ON_A_CLUSTER if workers and not job.resume else SHORTEST)
    with source.planned(job.output, encoding_for(job, source, output_note), output_note, edges) as (plan, output):
        store_mask(job, source, store, listener)
        total.missing_frames, wanted = _missing_frames(job, source, store, listener), _unfinished(edges, store)
        if not total.missing_frames and may_copy(job, source):
            raise _NothingToFill
        # Only now is it sure that this command is no slip of the hand.
        if store.clear(keep_own=True) and job.resume:
            listener.note(
                f"{store.folder}: its parts were of another input, other options or another version: removed."
            )
        if not all(wanted):
            output_note(f"going on from {wanted.count(False)} finished parts of {len(wanted)}.")
        context = int(np.clip(edges[1] // 2, LEAST_CONTEXT, MOST_CONTEXT))
        order = partial(Stretch, job, job.fill, store, plan, context=context)
        records = (
            _on_a_cluster(order, edges, wanted, workers, listener)
            if workers
            else _here(order, edges, wanted, source, listener)
        )
        join_parts(plan, [(range(*ends), store.path(part_name(range(*ends)))) for ends in pairwise(edges)], output)
        if output.covers:
            _show_to_covers(source, output, store)
    for record in records:
        total.trace.merge(record.trace)
        total.parameters, total.seconds = record.parameters, total.seconds + record.seconds
    return report_of(job, source, total, note)


class _NothingToFill(Exception):
    """Leaves the output unwritten, so that the input can be copied instead."""


def complete_in_parts(
    job: JobOptions, source: Source, listener: Listener, workers: Workers | None = None
) -> Report | None:
    """None if there are no holes. With `--resume`, finished parts stay until the output is whole."""
    assert isinstance(source, VideoFile)
    store = PartStore.beside(job)
    with store.locked():
        try:
            report = _in_parts(job, source, store, listener, workers)
        except _NothingToFill:
            report = None
        except BaseException:
            if not job.resume:
                store.clear(keep_others=True)
            raise
        store.clear()
    return report
