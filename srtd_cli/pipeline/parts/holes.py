"""A clip's holes, marked once and kept, so that nothing is searched for or followed twice."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np

from ...frames import Source
from ...imaging.mask_store import MaskKey, MaskStore
from ...masks.masker import Masker
from ...masks.options import HoleOptions
from ...masks.sources import MaskSource, PendingFrame
from ...progress import Listener, Note
from ..holes import masker_for
from ..job import Job
from .store import PartStore

MASKS, INDEX = "masks", "index"


def are_stored(store: PartStore) -> bool:
    return store.has(MASKS) and store.has(INDEX)


def store_holes(job: Job, source: Source, store: PartStore, note: Note, listener: Listener) -> None:
    """`--enclosed` and `--dilate` are left for later, since they also say what is unusable."""
    options = replace(job.holes, enclosed=False, dilate=0)
    masker = masker_for(source, options, note, threads=job.fill.threads, progress=listener.progress)
    keys: list[MaskKey] = []
    with store.writing(MASKS) as draft, draft.open("wb") as file:
        masks, last = MaskStore(file, (source.height, source.width, masker.channels + 2 * bool(options.protect))), None
        with closing(masker.masked(None if masker.varies else 1)) as masked:
            for each in masked:
                kept = each.protected or np.zeros((2 * bool(options.protect), *each.holes.shape[:2]), bool)
                keys.append(keys[-1] if each.holes is last else masks.put(np.dstack([each.holes, *kept])))
                last = each.holes
                listener.progress(0, source.count)
    facts = {"keys": np.array(keys), "kind": np.array([masker.channels, masker.stays_in_place])}
    if masker.logos:
        from ...masks.find.logo.records import as_arrays

        facts |= as_arrays(masker.logos)
    with store.writing(INDEX) as draft, draft.open("wb") as file:
        np.savez(file, **facts)  # type: ignore[arg-type]


def stored_masker(job: Job, source: Source, store: PartStore, note: Note) -> Masker:
    """For a video, or any excerpt of it."""
    with np.load(store.path(INDEX), allow_pickle=False) as index:
        facts = dict(index)
    keys, (channels, stays_in_place) = facts["keys"], facts["kind"].tolist()

    def stage(pending_frames: Iterator[PendingFrame]) -> Iterator[PendingFrame]:
        with store.path(MASKS).open("rb") as file:
            masks, last = MaskStore(file, (source.height, source.width, channels + 2 * bool(job.holes.protect))), None
            for pending in pending_frames:
                if (key := MaskKey(*keys[min(pending.frame.stamp.number, len(keys) - 1)].tolist())) != last:
                    last, (holes, kept) = key, np.split(masks.get(key), [channels], axis=2)
                if kept.any():
                    from ...masks.objects.outlines import Outline

                    pending.protected = Outline(*np.moveaxis(kept, 2, 0))
                pending.parts.append(holes)
                yield pending

    given = MaskSource(
        stage,
        varies=not stays_in_place,
        comes_and_goes=len(keys) > 1,
        per_channel=channels > 1,
        makes_opaque=job.holes.alpha,
    )
    if "logos" in facts:
        from ...masks.find.logo.records import from_arrays, restorer

        given = replace(given, restore=restorer(source, from_arrays(facts)))
    return Masker(source, HoleOptions(enclosed=job.holes.enclosed, dilate=job.holes.dilate), [], note, given=given)
