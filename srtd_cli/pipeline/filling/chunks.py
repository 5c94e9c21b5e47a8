"""Filling a run of frames of any length, in chunks that fade into each other."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...frames import Frame, Source
from ...imaging.regions import around
from ...masks.masker import MaskedFrame
from ...progress import Progress
from .records import Completed

WHOLE_CLIP = 64  # frames; a clip no longer than this is one chunk, as in the paper
CHUNK = 48
OVERLAP = 8  # frames over which one chunk's fill fades into the next one's
LEAST_CHUNK = 2 * OVERLAP
CHUNK_BYTES = 320 * 2**20  # of full-size samples; larger frames get shorter chunks

SolveChunk = Callable[[list[MaskedFrame], int, Progress], list[Frame]]
"""Takes the frames, and the number of the first."""


class Chunking(NamedTuple):
    length: int
    overlap: int

    @classmethod
    def of(cls, source: Source, count: int, most_bytes: int = CHUNK_BYTES, overlap: int = OVERLAP) -> "Chunking":
        longest = max(LEAST_CHUNK, most_bytes // source.frame_bytes)
        if count <= min(WHOLE_CLIP, longest):
            return cls(count, overlap)
        # Chunks of equal length, so that the last is no stub.
        chunks = math.ceil((count - overlap) / (min(CHUNK, longest) - overlap))
        return cls(math.ceil((count - overlap) / chunks) + overlap, overlap)


def in_chunks(
    masked: Iterator[MaskedFrame], chunking: Chunking, solve: SolveChunk, progress: Callable[[float], None]
) -> Iterator[Completed]:
    """`progress` counts frames."""
    window: list[MaskedFrame] = []
    earlier: list[Frame] = []  # the last chunk's fill of this chunk's first frames
    first = 0
    while True:
        window += islice(masked, chunking.length - len(window))
        following = next(masked, None)
        while following and chunking.overlap and all(each.share == 1 for each in window[-chunking.overlap :]):
            window.append(following)  # or the next chunk might have nothing known
            following = next(masked, None)
        done = len(window) if following is None else max(1, len(window) - chunking.overlap)
        frames = [each.frame for each in window]
        if any(each.share for each in window[:done]):
            frames = solve(window, first, lambda share: progress(first + done * share))  # noqa: B023
            for index, old in enumerate(earlier):
                _fade(frames[index], old, window[index], 1 - (index + 1) / (len(earlier) + 1))
            earlier = [frame.copy() for frame in frames[done:]]
        else:
            earlier = []
        del frames[done:]
        while frames:  # each is let go of at once, since large frames are what takes the memory
            each = window.pop(0)
            yield Completed(each, replace(frames.pop(0), filled=each.holes))
        first += done
        progress(first)
        if following is None:
            return
        window = [*window, following]


def _fade(frame: Frame, other: Frame, masked: MaskedFrame, share: float) -> None:
    """Mix this share of `other` into the holes of `frame`."""
    for plane, other_plane, holes in zip(frame.planes, other.planes, masked.by_plane, strict=True):
        area = around([holes], 0)
        where = np.broadcast_to(holes, plane.shape)[area]
        mixed = plane[area][where] * (1 - share) + other_plane[area][where] * share
        plane[area][where] = mixed if plane.dtype.kind == "f" else mixed.round()
