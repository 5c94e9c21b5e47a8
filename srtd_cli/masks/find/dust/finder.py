"""`--find dust`: the network on a photograph, a rule on a measurement, and the neighbouring frames in a clip."""

from collections.abc import Iterator

import numpy as np

from ....solver.regions import Box, grown, merged
from ....solver.threads import Team
from ...ways import Marking, Task, Way
from ..tools import as_options, boxes_of, enclosing
from .blotches import with_blotches
from .hot_pixels import hot_or_dead, plainly_hot
from .infrared import dust_by_infrared
from .marks import find_marks

SURROUNDINGS = 64  # pixels beyond `--within` that help to judge what is inside


def _by_infrared(task: Task, marking: Marking) -> np.ndarray | None:
    source = task.source
    if source.infrared is None or not source.peak:
        return None
    holes = dust_by_infrared(marking.frame.planes[0][..., :3], source.infrared, source.peak)
    task.note(
        "its infrared channel shows too much of the picture, as with silver film, so dust is told by its looks."
        if holes is None
        else "dust is told by its infrared channel."
    )
    return holes


def _in_a_still(task: Task, markings: Iterator[Marking]) -> Iterator[tuple[Marking, np.ndarray]]:
    for marking in markings:
        if (holes := _by_infrared(task, marking)) is not None:
            yield marking, holes
            continue
        holes, rgb = np.zeros(task.size, bool), task.source.rgb(marking.frame)
        for area in merged([grown(area, (SURROUNDINGS,) * 2, task.size) for area in task.areas()]):
            part = np.ascontiguousarray(rgb[area])
            holes[area] = plainly_hot(part)
            if task.source.is_measurement:
                holes[area] |= hot_or_dead(marking.frame.planes[0][area])
            else:
                with Team(task.threads) as team:
                    holes[area] |= find_marks(part, max(task.size), team)
        yield marking, holes


def finder(task: Task) -> Way:
    def stage(markings: Iterator[Marking]) -> Iterator[Marking]:
        place: list[Box] = []
        count = 0
        for marking, found in with_blotches(markings) if task.source.is_clip else _in_a_still(task, markings):
            holes = task.limited(found[..., None], marking.frame.seconds)
            marking.parts.append(holes)
            if boxes := boxes_of(holes[..., 0]):
                marking.found += boxes
                place, count = [enclosing([*place, *boxes])], count + len(boxes)
            yield marking
        marks = f"{count} specks or scratches" if count > 1 else "1 speck or scratch"
        task.note(f"found {marks}: {as_options(place)}" if count else "found no dust.")

    return Way(stage, varies=True)
