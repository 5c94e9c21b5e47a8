"""A clip's holes, marked once and kept, so that nothing is searched for or followed twice."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np

from ...frames import Note, Source
from ...masks.marking import Marker
from ...masks.options import HoleOptions
from ...masks.shelf import Shelf, Ticket
from ...masks.ways import Marking, Way
from ..holes import marker_for
from ..job import Job
from ..options import Listener
from .store import Store

MASKS, INDEX = "masks", "index"


def are_stored(store: Store) -> bool:
    return store.has(MASKS) and store.has(INDEX)


def store_holes(job: Job, source: Source, store: Store, note: Note, listener: Listener) -> None:
    """`--enclosed` and `--dilate` are left for later, since they also say what is unusable."""
    options = replace(job.holes, enclosed=False, dilate=0)
    marker = marker_for(source, options, note, threads=job.solve.threads, progress=listener.progress)
    tickets: list[Ticket] = []
    with store.writing(MASKS) as draft, draft.open("wb") as file:
        shelf, last = Shelf(file, (source.height, source.width, marker.channels)), None
        with closing(marker.marked(None if marker.varies else 1)) as marked:
            for each in marked:
                tickets.append(tickets[-1] if each.holes is last else shelf.put(each.holes))
                last = each.holes
                listener.progress(0, source.count)
    facts = {"tickets": np.array(tickets), "kind": np.array([marker.channels, marker.stays_in_place])}
    if marker.logos:
        from ...masks.find.logo.records import as_arrays

        facts |= as_arrays(marker.logos)
    with store.writing(INDEX) as draft, draft.open("wb") as file:
        np.savez(file, **facts)  # type: ignore[arg-type]


def stored_marker(job: Job, source: Source, store: Store, note: Note) -> Marker:
    """For a video, or any excerpt of it."""
    with np.load(store.path(INDEX), allow_pickle=False) as index:
        facts = dict(index)
    tickets, (channels, stays_in_place) = facts["tickets"], facts["kind"].tolist()

    def stage(markings: Iterator[Marking]) -> Iterator[Marking]:
        with store.path(MASKS).open("rb") as file:
            shelf, last, holes = Shelf(file, (source.height, source.width, channels)), None, np.empty(0)
            for marking in markings:
                if (ticket := Ticket(*tickets[min(marking.frame.stamp.number, len(tickets) - 1)].tolist())) != last:
                    last, holes = ticket, shelf.get(ticket)
                marking.parts.append(holes)
                yield marking

    way = Way(stage, varies=not stays_in_place, comes_and_goes=len(tickets) > 1, per_channel=channels > 1)
    if "logos" in facts:
        from ...masks.find.logo.records import from_arrays, restorer

        way = replace(way, restore=restorer(source, from_arrays(facts)))
    return Marker(source, HoleOptions(enclosed=job.holes.enclosed, dilate=job.holes.dilate), [], note, drawing=way)
