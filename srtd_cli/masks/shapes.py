"""Holes that do not depend on what the frames show: rectangles, lines of text, and random samples."""

from functools import lru_cache

import numpy as np

from .make import sample_holes, text_mask
from .rectangle import Rectangle
from .ways import Task, Way, each_frame, painted


def rectangles(task: Task) -> Way | None:
    boxes = task.options.rectangles
    if not boxes:
        return None

    source = task.source
    for box in boxes:
        if box.is_timed and not any(
            map(box.covers, source.starts[max(0, np.searchsorted(source.starts, box.start) - 1) :][:2])
        ):
            times = f"{box.start:g}-{'' if box.end == np.inf else format(box.end, 'g')}"
            task.note(f"--rect {box}@{times} covers no frame of this clip, which lasts {source.seconds:.2f} s.")
            boxes = tuple(each for each in boxes if each is not box)

    @lru_cache(1)
    def holes(current: tuple[Rectangle, ...]) -> np.ndarray:
        return painted(task.size, [box.area(*task.size) for box in current])

    stage = each_frame(lambda each: holes(tuple(box for box in boxes if box.covers(each.frame.seconds))))
    return Way(stage, varies=any(box.is_timed for box in boxes))


def lines_of_text(task: Task) -> Way | None:
    options = task.options
    if options.text is None:
        return None
    holes = text_mask(task.size, options.text, font=options.font, font_size=options.font_size)[..., None]
    return Way(each_frame(lambda _: holes))


def random_samples(task: Task) -> Way | None:
    keep, per_channel = task.options.keep, task.options.per_channel
    if not keep:
        return None
    shape, generator = (
        (*task.size, task.source.channels if per_channel else 1),
        np.random.default_rng(task.options.seed),
    )
    return Way(each_frame(lambda _: sample_holes(shape, keep, generator)), varies=True, per_channel=per_channel)
