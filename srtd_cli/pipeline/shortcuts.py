"""Sparing a video the work that its holes do not call for."""

from collections import deque
from contextlib import closing
from dataclasses import replace

import numpy as np

from ..frames import Source
from ..masks.masker import MaskedFrame
from ..masks.options import HoleOptions
from ..progress import Listener
from .filling.records import Masked

LOOK_AROUND = 100  # frames before and after the holes, which may show what is behind them


def looked_ahead(masked: Masked, source: Source, varies: bool, listener: Listener) -> tuple[bool, Masked]:
    """Whether any frame has holes, and all the frames. Those before the first hole are decoded a second time."""
    held: deque[MaskedFrame] = deque()
    clean, passed, may_have_holes = None, 0, False
    for each in masked:
        may_have_holes = each.share > 0 or (source.is_video and each.unusable is not None)
        if may_have_holes or not source.is_video:  # other files are in memory anyway
            held.append(each)
        else:
            clean, passed = each, passed + 1
        if may_have_holes or not varies:
            break
        listener.progress(0, source.count)  # which lets a job be cancelled

    def every_frame() -> Masked:
        with closing(masked):
            if clean:
                with closing(source.excerpt(0, passed).frames()) as frames:
                    yield from (replace(clean, frame=frame) for frame in frames)
            while held:
                yield held.popleft()
            yield from masked

    return may_have_holes, every_frame()


def around_the_holes(source: Source, holes: HoleOptions) -> Source:
    """The part of a clip that matters, where the options' times tell it."""
    if replace(holes, rect=(), find=(), mask_color=(), mask_value=()).names_any or holes.protect or holes.kinds:
        return source
    is_searched = bool(holes.find or holes.mask_color or holes.mask_value)
    boxes = [*holes.rect, *holes.within]
    if not boxes or (is_searched and not holes.within):
        return source
    first = int(np.searchsorted(source.starts.clip(0), min(box.start for box in boxes))) - LOOK_AROUND
    last = int(np.searchsorted(source.starts, max(box.end for box in boxes))) + LOOK_AROUND
    return source.excerpt(max(first, 0), last - max(first, 0))
