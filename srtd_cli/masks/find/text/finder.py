"""`--find text`."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....imaging.components import bounds
from ....imaging.regions import Box, grown, merged, moved
from ....imaging.resampling import restored
from ....imaging.threads import Team
from ...sources import MaskRequest, MaskSource, PendingFrame
from ..overlays import Overlay, sightings_in, zooms_for
from ..presence import Pattern
from ..tools import as_options
from .ink import with_all_its_ink, with_its_ghost
from .lines import is_writing, overlaid_text
from .subtitles import LineTracker

MOST_CLIP_PIXELS = 600_000  # of a frame that are searched; more are looked at reduced

Found = Iterator[tuple[PendingFrame, Sequence[Overlay | Pattern]]]


def _reduced_areas(request: MaskRequest, factor: int) -> list[Box]:
    ends = [max(1, size // factor) for size in request.size]
    areas = (
        tuple(
            slice(part.start // factor, min(end, -(-part.stop // factor))) for part, end in zip(area, ends, strict=True)
        )
        for area in request.areas()
    )
    return [area for area in merged(list(areas)) if all(part.stop - part.start > 4 for part in area)]


def _in_a_still(request: MaskRequest, pending_frames: Iterator[PendingFrame], team: Team) -> Found:
    for pending in pending_frames:
        rgb = np.ascontiguousarray(request.source.rgb(pending.frame))
        by_area = [sightings_in(rgb, area, zooms_for(request.size), team) for area in _reduced_areas(request, 1)]
        taken = [each for seen in by_area for each in overlaid_text(seen, request.size, bool(request.options.within))]
        if not taken and any(is_writing(each) for seen in by_area for each in seen):
            request.note("left text that may be part of the scene. To remove it, say where it is with --within.")
        yield pending, [with_its_ghost(with_all_its_ink(each, rgb), rgb) for each in taken]


def finder(request: MaskRequest) -> MaskSource:
    moving = request.source.is_clip
    pixels = max((area[0].stop - area[0].start) * (area[1].stop - area[1].start) for area in request.areas())
    factor = int(np.ceil(np.sqrt(pixels / MOST_CLIP_PIXELS))) if moving else 1
    small = max(1, request.size[0] // factor), max(1, request.size[1] // factor)

    def found_in(pending_frames: Iterator[PendingFrame]) -> Found:
        with Team(request.threads) as team:
            if moving:
                tracker = LineTracker(factor, _reduced_areas(request, factor), bool(request.options.within), team)
                yield from tracker.follow(pending_frames)
            else:
                yield from _in_a_still(request, pending_frames, team)

    def stage(pending_frames: Iterator[PendingFrame]) -> Iterator[PendingFrame]:
        places: list[Box] = []
        boxes: list[Box] = []
        last: tuple[Sequence[object], list[Box]] | None = None
        part, frames = np.empty(0), 0
        for pending, lines in found_in(pending_frames):
            areas = request.areas(pending.frame.seconds)
            if last is None or (list(map(id, lines)), areas) != (list(map(id, last[0])), last[1]):
                holes = np.zeros(small, bool)
                for line in lines:
                    holes[line.box] |= line.holes
                part = request.limited(restored(holes, factor, request.size)[..., None], pending.frame.seconds)
                tight = (moved(bounds(line.holes), line.box) for line in lines)
                boxes = [tuple(slice(each.start * factor, each.stop * factor) for each in box) for box in tight]
                last, boxes = (lines, areas), [box for box in merged(boxes) if part[box].any()]
                places = merged([*places, *(grown(box, (6 * factor,) * 2, request.size) for box in boxes)])
            pending.parts.append(part)
            pending.found += boxes
            frames += bool(boxes)
            yield pending
        when = f" in {frames} of {request.source.count} frames" if moving else ""
        request.note(f"found text{when}: {as_options(places)}" if frames else "found no overlaid text.")

    return MaskSource(stage, varies=True)
