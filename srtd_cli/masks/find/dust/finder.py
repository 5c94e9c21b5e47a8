"""`--find dust`: the network on a photograph, a rule on a measurement, and the neighbouring frames in a clip."""

from collections.abc import Iterator

import numpy as np

from ....solver.regions import Box, grown, merged
from ....solver.threads import Team
from ...ways import Marking, Task, Way
from ..tools import as_options, boxes_of, enclosing
from .blotches import with_blotches
from .hot_pixels import hot_or_dead, plainly_hot
from .marks import find_marks

SURROUNDINGS = 64  # pixels beyond `--within` that help to judge what is inside


def _in_a_still(task: Task, markings: Iterator[Marking]) -> Iterator[tuple[Marking, np.ndarray]]:
    for marking in markings:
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
        for marking, found in with_blotches(markings) if task.source.moving else _in_a_still(task, markings):
            holes = task.limited(found[..., None], marking.frame.seconds)
            marking.parts.append(holes)
            if boxes := boxes_of(holes[..., 0]):
                marking.found += boxes
                place, count = [enclosing([*place, *boxes])], count + len(boxes)
            yield marking
        marks = f"{count} specks or scratches" if count > 1 else "1 speck or scratch"
        task.note(f"found {marks}: {as_options(place)}" if count else "found no dust.")

    return Way(stage, varies=True)
