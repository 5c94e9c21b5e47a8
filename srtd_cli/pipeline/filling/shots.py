"""Other shots as a step: what they show is put into the holes, and only the rest is left to the method."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from time import perf_counter

import numpy as np

from ...frames import Source
from ...masks.masker import MaskedFrame
from ...masks.shots import colours_of, place_of
from ...progress import Notify
from ...solver.shots.place import Shot
from .records import Completed, Frames, Record

SAMPLES = 20_000


def _terms(colours: np.ndarray) -> np.ndarray:
    return np.concatenate([np.ones_like(colours[..., :1]), colours, colours**2, colours**3], axis=-1)


def _to_samples(colours: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """Return the matrix from `_terms` to a picture's own channels, whatever those are, from (pixel, channel) pairs.

    Each channel follows one colour first, so that a grey picture can still get a red thing from a shot.
    """
    terms, matrix = _terms(colours), np.zeros((10, samples.shape[1]))
    for channel, own in enumerate(samples.T):
        matrix[[0, 1 + channel % 3], channel] = np.linalg.lstsq(terms[:, [0, 1 + channel % 3]], own)[0]
    ridge = 1e-6 * len(terms) * np.eye(10)
    return matrix + np.linalg.solve(terms.T @ terms + ridge, terms.T @ (samples - terms @ matrix))


class OtherShots:
    """Without `shots`, the frames are each other's."""

    def __init__(self, source: Source, shots: Sequence[Shot], record: Record, note: Notify, threads: int) -> None:
        self._source, self._shots, self._record, self._note, self._threads = source, shots, record, note, threads
        self._waiting = deque[MaskedFrame]()

    def _filled(self, masked: MaskedFrame, shots: Sequence[Shot]) -> MaskedFrame:
        source, started, frame = self._source, perf_counter(), masked.frame.copy()
        rgb, holes, (plane,) = colours_of(source, frame), np.logical_or.reduce(masked.holes, axis=2), frame.planes
        place, left = place_of(rgb, holes, shots, self._threads), masked.holes.copy()
        for name in place.strangers if self._shots else ():
            self._note(f"{name} does not seem to show the same place, and is not used.")
        every = np.s_[:: 1 + int(np.sqrt(holes.size / SAMPLES))]
        known = ~holes[every, every] & np.isfinite(plane[every, every]).all(axis=2)
        matrix = _to_samples(
            rgb[every, every][known] / np.iinfo(rgb.dtype).max, plane[every, every][known].astype(float)
        )
        for box, colours, is_seen in place.behind(holes):
            values = _terms(colours) @ matrix.astype(np.float32)
            if plane.dtype.kind != "f":
                values = values.round().clip(0, source.peak or np.iinfo(plane.dtype).max)
            np.copyto(plane[box], values, "unsafe", is_seen[..., None] & masked.holes[box])
            left[box] &= ~is_seen[..., None]
        # `motion` counts the holes that it is given itself.
        seen, trace = np.count_nonzero(holes & ~left.any(axis=2)), self._record.trace
        trace.seen, trace.holes = trace.seen + seen, trace.holes + (np.count_nonzero(holes) if self._shots else seen)
        self._record.seconds += perf_counter() - started
        if self._shots and len(place.strangers) < len(shots):
            self._note(f"the other shots show {seen / np.count_nonzero(holes):.0%} of what was hidden.")
        return replace(masked, frame=frame, holes=left, by_plane=[left], share=float(left.mean()))

    def _as_shot(self, masked: MaskedFrame) -> tuple[np.ndarray, np.ndarray]:
        return colours_of(self._source, masked.frame), np.logical_or.reduce(masked.holes, axis=2)

    def before(self, masked: Iterator[MaskedFrame]) -> Iterator[MaskedFrame]:
        if self._shots:
            pairs = [(each, self._shots) for each in masked]
        else:
            frames = list(masked)
            shots = [Shot("", partial(self._as_shot, each)) for each in frames]
            pairs = [(each, [*shots[:at], *shots[at + 1 :]]) for at, each in enumerate(frames)]
        self._waiting += (each for each, _ in pairs)
        yield from [self._filled(each, own) if 0 < each.share < 1 else each for each, own in pairs]

    def after(self, frames: Frames) -> Frames:
        for done in frames:
            yield Completed(original := self._waiting.popleft(), replace(done.frame, filled=original.holes))
