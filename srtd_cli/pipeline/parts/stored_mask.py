"""A clip's mask, made once and kept with its parts, so that nothing is searched for or followed twice."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

import numpy as np

from ...frames import Source
from ...imaging.mask_store import MaskKey
from ...masks.mask import Mask, StoredFrames
from ...progress import Listener
from ..job import masker_for
from ..options import JobOptions
from .store import PartStore

MASKS, INDEX = "masks", "index"


def store_mask(job: JobOptions, source: Source, store: PartStore, listener: Listener) -> None:
    if store.has(MASKS) and store.has(INDEX):
        return
    waiting = Listener(listener.note, lambda _, total: listener.progress(0, total))
    with store.writing(MASKS) as draft, draft.open("wb") as file:
        mask = masker_for(source, job.holes, waiting, threads=job.fill.threads).recorded(file)
    frames = cast(StoredFrames, mask.in_frame)
    facts: dict[str, Any] = {
        "keys": frames.keys,
        "shape": frames.shape,
        "switches": (mask.stays_in_place, mask.makes_opaque, mask.relights),
    }
    if mask.logos:
        from ...masks.find.logo.records import as_arrays

        facts |= as_arrays(mask.logos)
    with store.writing(INDEX) as draft, draft.open("wb") as file:
        np.savez(file, **facts)


@contextmanager
def stored_mask(store: PartStore) -> Iterator[Mask]:
    with np.load(store.path(INDEX), allow_pickle=False) as facts, store.path(MASKS).open("rb") as file:
        keys, logos = [[MaskKey(*key) for key in frame] for frame in facts["keys"].tolist()], []
        if "logos" in facts:
            from ...masks.find.logo.records import from_arrays

            logos = from_arrays(facts)
        frames = StoredFrames(file, tuple(facts["shape"]), keys)
        stays_in_place, makes_opaque, relights = facts["switches"].tolist()
        yield Mask(frames, len(keys), True, stays_in_place, makes_opaque, relights, tuple(logos))
