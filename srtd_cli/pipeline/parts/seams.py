"""The fill around a join, kept so that parts from different runs meet on it.

Two runs fill a frame a little differently. Each fades to the seam's fill as it nears the join.
"""

from collections.abc import Iterator

import numpy as np

from ..filling.records import Completed
from .store import PartStore

REACH = 6  # frames each way


def name_of(join: int) -> str:
    return f"seam-{join}"


def frames_around(join: int) -> range:
    return range(join - REACH, join + REACH)


def _holes(done: Completed) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    for index, (plane, holes) in enumerate(zip(done.frame.planes, done.masked.by_plane, strict=True)):
        yield f"{done.frame.stamp.number}-{index}", plane, np.broadcast_to(holes, plane.shape)


class Seams:
    """A seam that is stored is faded to, and one that is not is stored. `joins` are the first frames of parts."""

    def __init__(self, joins: list[int], store: PartStore) -> None:
        self._joins, self._store = {number: join for join in joins for number in frames_around(join)}, store

    def join(self, done: Completed) -> None:
        number, store = done.frame.stamp.number, self._store
        if (join := self._joins.get(number)) is None:
            return
        if number == frames_around(join).start:
            self._values, self._is_stored = dict[str, np.ndarray](), store.has(name_of(join))
            if self._is_stored:
                with np.load(store.path(name_of(join)), allow_pickle=False) as file:
                    self._values = dict(file)
        share = min(1, (REACH + 0.5 - abs(number + 0.5 - join)) / REACH)
        for key, plane, holes in _holes(done):
            if self._is_stored:
                plane[holes] = (share * self._values[key] + (1 - share) * plane[holes]).round()
            else:
                self._values[key] = plane[holes]
        if not self._is_stored and number == frames_around(join)[-1]:
            with store.writing(name_of(join)) as draft, draft.open("wb") as output:
                np.savez(output, **self._values)  # type: ignore[arg-type]
