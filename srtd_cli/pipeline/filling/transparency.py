"""Transparency: the colours hidden under it are no data, and in the holes it is filled too."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...frames import Source
from ...imaging.morphology import dilate_square
from ...imaging.pyramids import blur, bridged
from ...imaging.regions import around
from ...masks.masker import MaskedFrame
from ...solver.completion import fill
from ...solver.methods import METHODS
from ...solver.records import FillOptions, Material
from .records import Completed, Frames
from .solving import CONTEXT

FAINTEST = 1 / 32  # of opaque; under less, a colour cannot be seen
RING = 6  # pixels around the holes, which tell a cut-out from a fade
MOST_PARTIAL = 0.25  # of a cut-out's ring


class HiddenColours:
    """The fill sees the visible colours run on under the transparency. The output keeps those that were there."""

    def __init__(self, source: Source) -> None:
        self._source, self._waiting = source, deque[tuple[MaskedFrame, list[np.ndarray]] | None]()

    def before(self, masked: Iterator[MaskedFrame]) -> Iterator[MaskedFrame]:
        for each in masked:
            alpha, opaque = each.frame.alpha, self._source.opaque
            assert alpha is not None and opaque
            hidden = (alpha < FAINTEST * opaque)[..., None] & ~each.holes
            if not hidden.any() or not (each.share or self._source.is_clip):
                self._waiting.append(None)
                yield each
                continue
            frame, by_plane = each.frame.copy(), self._source.split(hidden, True)
            self._waiting.append((each, by_plane))
            for plane, holes, own in zip(frame.planes, each.by_plane, by_plane, strict=True):
                area = np.s_[:, :] if self._source.is_clip else around([holes], 2 * CONTEXT)
                if not (unknown := (own | holes)[area].any(axis=2)).all():
                    values = bridged(plane[area], unknown)
                    np.copyto(plane[area], values if plane.dtype.kind == "f" else values.round(), "unsafe", own[area])
            yield replace(each, frame=frame)

    def after(self, frames: Frames) -> Frames:
        for done in frames:
            if waiting := self._waiting.popleft():
                original, by_plane = waiting
                for plane, own, hidden in zip(done.frame.planes, original.frame.planes, by_plane, strict=True):
                    np.copyto(plane, own, where=hidden)
                done = Completed(original, done.frame)
            yield done


def fill_alpha(alpha: np.ndarray, holes: np.ndarray, opaque: float, threads: int | None) -> None:
    """Fill (row, column) alpha in place. The edge of a cut-out stays an edge."""
    area = around([holes[..., None]], CONTEXT)
    alpha, holes = alpha[area], holes[area]
    if not (ring := alpha[dilate_square(holes, RING) & ~holes]).size:
        return
    if ring.min() == ring.max():
        alpha[holes] = ring[0]
        return
    fill(
        alpha[None, ..., None],
        holes[None, ..., None],
        METHODS["local-dct"],
        FillOptions(threads=threads),
        Material(peak=opaque),
    )
    alpha[holes] = alpha[holes].clip(ring.min(), ring.max())
    if np.ptp(ring) > 0.9 * opaque and (abs(ring / opaque - 0.5) < 0.4).mean() < MOST_PARTIAL:
        edged = blur((alpha > opaque / 2).astype(np.float32))[holes] * opaque
        alpha[holes] = edged if alpha.dtype.kind == "f" else edged.round()
