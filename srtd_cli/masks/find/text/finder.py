"""`--find text`."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....solver.regions import Box, grown, merged
from ....solver.threads import Team
from ...ways import Marking, Task, Way
from ..overlays import Sighting, sightings_in, zooms_for
from ..presence import Pattern
from ..tools import as_options, bounds, moved, restored
from .ghost import with_its_ghost
from .ink import with_all_its_ink
from .lines import is_writing, overlaid_text
from .subtitles import Follower

MOST_CLIP_PIXELS = 600_000  # of a frame that are searched; more are looked at reduced

Found = Iterator[tuple[Marking, Sequence[Sighting | Pattern]]]


def _reduced_areas(task: Task, factor: int) -> list[Box]:
    ends = [max(1, size // factor) for size in task.size]
    areas = (
        tuple(
            slice(part.start // factor, min(end, -(-part.stop // factor))) for part, end in zip(area, ends, strict=True)
        )
        for area in task.areas()
    )
    return [area for area in merged(list(areas)) if all(part.stop - part.start > 4 for part in area)]


def _in_a_still(task: Task, markings: Iterator[Marking], team: Team) -> Found:
    for marking in markings:
        rgb = np.ascontiguousarray(task.source.rgb(marking.frame))
        by_area = [sightings_in(rgb, area, zooms_for(task.size), team) for area in _reduced_areas(task, 1)]
        taken = [each for seen in by_area for each in overlaid_text(seen, task.size, bool(task.options.within))]
        if not taken and any(is_writing(each) for seen in by_area for each in seen):
            task.note("left text that may be part of the scene. To remove it, say where it is with --within.")
        yield marking, [with_its_ghost(with_all_its_ink(each, rgb), rgb) for each in taken]


def finder(task: Task) -> Way:
    moving = task.source.is_clip
    pixels = max((area[0].stop - area[0].start) * (area[1].stop - area[1].start) for area in task.areas())
    factor = int(np.ceil(np.sqrt(pixels / MOST_CLIP_PIXELS))) if moving else 1
    small = max(1, task.size[0] // factor), max(1, task.size[1] // factor)

    def found_in(markings: Iterator[Marking]) -> Found:
        with Team(task.threads) as team:
            if moving:
                follower = Follower(factor, _reduced_areas(task, factor), bool(task.options.within), team)
                yield from follower.follow(markings)
            else:
                yield from _in_a_still(task, markings, team)

    def stage(markings: Iterator[Marking]) -> Iterator[Marking]:
        places: list[Box] = []
        boxes: list[Box] = []
        last: tuple[Sequence[object], list[Box]] | None = None
        part, frames = np.empty(0), 0
        for marking, lines in found_in(markings):
            areas = task.areas(marking.frame.seconds)
            if last is None or (list(map(id, lines)), areas) != (list(map(id, last[0])), last[1]):
                holes = np.zeros(small, bool)
                for line in lines:
                    holes[line.box] |= line.holes
                part = task.limited(restored(holes, factor, task.size)[..., None], marking.frame.seconds)
                tight = (moved(bounds(line.holes), line.box) for line in lines)
                boxes = [tuple(slice(each.start * factor, each.stop * factor) for each in box) for box in tight]
                last, boxes = (lines, areas), [box for box in merged(boxes) if part[box].any()]
                places = merged([*places, *(grown(box, (6 * factor,) * 2, task.size) for box in boxes)])
            marking.parts.append(part)
            marking.found += boxes
            frames += bool(boxes)
            yield marking
        when = f" in {frames} of {task.source.count} frames" if moving else ""
        task.note(f"found text{when}: {as_options(places)}" if frames else "found no overlaid text.")

    return Way(stage, varies=True)
