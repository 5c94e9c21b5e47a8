"""Overlaid text: subtitles, captions, date stamps, timecodes."""

from collections.abc import Iterator

import numpy as np

from ...solver.regions import Box, grown, merged
from ..ways import Marking, Task, Way
from .lines import Line, find_lines
from .subtitles import Follower, Sighted
from .tools import as_options, bounds, reduced, restored

MOST_PIXELS = 1_200_000  # of a still that are searched; more are looked at reduced
MOST_CLIP_PIXELS = 600_000
SURE_LIKENESS, SURE_FLATNESS = 3.5, 0.6  # of a line that nobody pointed at


def is_surely_overlaid(line: Line) -> bool:
    return line.likeness > SURE_LIKENESS and line.flatness > SURE_FLATNESS


def _factor(task: Task, most: int) -> int:
    pixels = max((area[0].stop - area[0].start) * (area[1].stop - area[1].start) for area in task.areas())
    return int(np.ceil(np.sqrt(pixels / most)))


def _areas(task: Task, seconds: float | None, factor: int) -> list[Box]:
    ends = [max(1, size // factor) for size in task.size]
    areas = (
        tuple(
            slice(part.start // factor, min(end, -(-part.stop // factor))) for part, end in zip(area, ends, strict=True)
        )
        for area in task.areas(seconds)
    )
    return [area for area in merged(list(areas)) if all(part.stop - part.start > 4 for part in area)]


def _in_a_still(task: Task, markings: Iterator[Marking], factor: int) -> Iterator[tuple[Marking, list[Sighted]]]:
    for marking in markings:
        rgb = reduced(marking.rgb, factor)
        lines = [line for area in _areas(task, None, factor) for line in find_lines(rgb, area)]
        chosen = lines if task.options.within else list(filter(is_surely_overlaid, lines))
        if lines and not chosen:
            task.note("left text that may be part of the scene. To remove it, say where it is with --within.")
        yield marking, [Sighted(line.box, line.holes) for line in chosen]


def finder(task: Task) -> Way:
    moving = task.source.moving
    factor = _factor(task, MOST_CLIP_PIXELS if moving else MOST_PIXELS)
    small = max(1, task.size[0] // factor), max(1, task.size[1] // factor)

    def stage(markings: Iterator[Marking]) -> Iterator[Marking]:
        if moving:
            accepts = (lambda _line: True) if task.options.within else is_surely_overlaid
            sightings = Follower(factor, lambda seconds: _areas(task, seconds, factor), accepts).follow(markings)
        else:
            sightings = _in_a_still(task, markings, factor)
        places: list[Box] = []
        boxes: list[Box] = []
        last, part, frames = None, np.empty(0), 0
        for marking, sighted in sightings:
            if last is None or [id(each.holes) for each in sighted] != [id(each.holes) for each in last]:
                holes, boxes = np.zeros(small, bool), []
                for box, own in sighted:
                    holes[box] |= own
                    tight = zip(bounds(own), box, strict=True)
                    boxes.append(
                        tuple(slice((a.start + b.start) * factor, (a.stop + b.start) * factor) for a, b in tight)
                    )
                last, part = sighted, restored(holes, factor, task.size)[..., None]
                places = merged([*places, *(grown(box, (6 * factor,) * 2, task.size) for box in boxes)])
            marking.parts.append(part)
            marking.found += boxes
            frames += bool(sighted)
            yield marking
        when = f" in {frames} of {task.source.count} frames" if moving else ""
        task.note(f"found text{when}: {as_options(places)}" if frames else "found no overlaid text.")

    return Way(stage, varies=True)
