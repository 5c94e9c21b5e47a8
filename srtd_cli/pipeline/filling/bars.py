"""Letterbox and pillarbox bars stay black where a hole crosses them."""

from collections.abc import Iterator

import numpy as np

from ...frames import Source
from ...solver.bars import blacken_bars
from ..options import Completed


def with_black_bars(frames: Iterator[Completed], source: Source) -> Iterator[Completed]:
    black = float(np.ravel(source.blacks()[0])[0])
    for done in frames:
        if done.marked.share and source.peak:
            blacken_bars(done.frame.planes, done.marked.by_plane, black, source.peak, source.luma_first)
        yield done
