"""Holes that do not depend on what the frames show: rectangles, lines of text, and random samples."""

from functools import lru_cache

import numpy as np

from ..imaging.regions import painted
from .make import sample_holes, text_mask
from .rectangle import Rectangle
from .sources import MaskRequest, MaskSource, each_frame


def rectangles(request: MaskRequest) -> MaskSource | None:
    boxes = request.options.rect
    if not boxes:
        return None

    source = request.source
    for box in boxes:
        if box.is_timed and not any(
            map(box.covers, source.starts[max(0, np.searchsorted(source.starts, box.start) - 1) :][:2])
        ):
            request.note(f"--rect {box} covers no frame of this clip, which lasts {source.seconds:.2f} s.")
            boxes = tuple(each for each in boxes if each is not box)

    @lru_cache(1)
    def holes(current: tuple[Rectangle, ...]) -> np.ndarray:
        return painted(request.size, [box.area(*request.size) for box in current])

    stage = each_frame(lambda each: holes(tuple(box for box in boxes if box.covers(each.frame.seconds))))
    return MaskSource(stage, varies=any(box.is_timed for box in boxes))


def lines_of_text(request: MaskRequest) -> MaskSource | None:
    options = request.options
    if options.text is None:
        return None
    holes = text_mask(request.size, options.text, font=options.font, font_size=options.font_size)[..., None]
    return MaskSource(each_frame(lambda _: holes))


def random_samples(request: MaskRequest) -> MaskSource | None:
    keep, per_channel = request.options.keep, request.options.per_channel
    if not keep:
        return None
    shape = (*request.size, request.source.channels if per_channel else 1)
    generator = np.random.default_rng(request.options.seed)
    return MaskSource(each_frame(lambda _: sample_holes(shape, keep, generator)), varies=True, per_channel=per_channel)
