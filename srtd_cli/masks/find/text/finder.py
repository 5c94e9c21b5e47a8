"""`--find text`."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....imaging.components import bounds
from ....imaging.regions import Box, grown, merged, moved, overlaps, painted, sides
from ....imaging.resampling import restored
from ....imaging.threads import Team
from ....progress import Advice, Note
from ...options import LOGIT_BIASES
from ...sources import MaskRequest, MaskSource, PendingFrame
from ..overlays import Overlay, detect_overlays, without_repeats, zooms_for
from ..tools import as_places, passed_over
from .blocks import blocks_in, is_traced
from .bubbles import within_their_bubble
from .ink import with_all_its_ink, with_its_ghost
from .lines import is_overlaid, is_writing, overlaid_text
from .plates import Plate, plate_under, with_plate
from .subtitles import LineTracker, Mark

MOST_RANGES = 8
WEBCAM_SIDE, BAND_PIXELS = 500, 100_000  # a band of so small a picture may have tiny letters, and is enlarged too
MOST_CLIP_PIXELS = 600_000  # of a frame that are searched; more are looked at reduced

Found = Iterator[tuple[PendingFrame, Sequence[Overlay | Mark]]]


def _reduced_areas(request: MaskRequest, factor: int) -> list[Box]:
    ends = [max(1, size // factor) for size in request.size]
    areas = (
        tuple(
            slice(part.start // factor, min(end, -(-part.stop // factor))) for part, end in zip(area, ends, strict=True)
        )
        for area in request.areas()
    )
    return [area for area in merged(list(areas)) if all(part.stop - part.start > 4 for part in area)]


def _plate(line: Overlay, rgb: np.ndarray) -> Plate | None:
    return plate_under(line.box, line.holes, rgb) if line.is_upright and line.holes.any() else None


def _in_a_still(request: MaskRequest, pending_frames: Iterator[PendingFrame], team: Team) -> Found:
    for pending in pending_frames:
        rgb = np.ascontiguousarray(request.source.rgb(pending.frame))
        zooms, bias, is_pointed_at = zooms_for(request.size), request.options.logit_bias, bool(request.options.within)
        lines, blocks, left = list[Overlay](), list[Overlay](), list[Overlay]()
        for area in _reduced_areas(request, 1):
            is_small = is_pointed_at and min(request.size) <= WEBCAM_SIDE and np.prod(sides(area)) < BAND_PIXELS
            seen = detect_overlays(rgb, area, [2.0, *zooms] if is_small else zooms, team, bias, is_thorough=True)
            blocks += without_repeats(blocks_in(seen, rgb, is_pointed_at))
            lines += overlaid_text(seen, request.size, is_pointed_at)
            left += [each for each in seen if not any(overlaps(each.box, own.box, 0.5) for own in lines + blocks)]
        doubtful = [
            each.box
            for each in left
            if is_overlaid(each.biased(LOGIT_BIASES["high"] - bias), request.size, is_pointed_at)
        ]
        if doubtful:
            request.note(passed_over(merged(doubtful)))
        elif writing := merged([each.box for each in left if is_writing(each)]):
            advice = Advice("To remove it, use {}", "within", as_places(writing))
            request.note(Note.of("left text that may be part of the scene.", advice))
        pending.doubts += merged([*doubtful, *(each.box for each in left if is_writing(each))])
        lines = [each for each in lines if not is_traced(each, blocks, request.size)]
        marks: list[Overlay | Plate] = []
        for line in lines:
            marks += with_plate(with_its_ghost(with_all_its_ink(line, rgb), rgb), _plate(line, rgb))
        for block in blocks:
            marks += with_plate(block, _plate(block, rgb))
        yield pending, marks


def _as_ranges(numbers: list[int]) -> str:
    runs = np.split(np.array(numbers), np.flatnonzero(np.diff(numbers) > 1) + 1)
    listed = ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:MOST_RANGES])
    return listed + f" and {len(runs) - MOST_RANGES} more stretches" * (len(runs) > MOST_RANGES)


def finder(request: MaskRequest) -> MaskSource:
    moving = request.source.is_clip
    pixels = max((area[0].stop - area[0].start) * (area[1].stop - area[1].start) for area in request.areas())
    factor = int(np.ceil(np.sqrt(pixels / MOST_CLIP_PIXELS))) if moving else 1
    small = max(1, request.size[0] // factor), max(1, request.size[1] // factor)

    def found_in(pending_frames: Iterator[PendingFrame]) -> Found:
        with Team(request.threads) as team:
            if moving:
                tracker = LineTracker(factor, _reduced_areas(request, factor), request.options, team)
                yield from tracker.follow(pending_frames)
            else:
                yield from _in_a_still(request, pending_frames, team)

    def stage(pending_frames: Iterator[PendingFrame]) -> Iterator[PendingFrame]:
        places: list[Box] = []
        boxes: list[Box] = []
        last: tuple[Sequence[object], list[Box]] | None = None
        part, frames, without = np.empty(0), 0, []
        for number, (pending, lines) in enumerate(found_in(pending_frames)):
            areas = request.areas(pending.frame.seconds)
            if last is None or (list(map(id, lines)), areas) != (list(map(id, last[0])), last[1]):
                holes = np.zeros(small, bool)
                for line in lines:
                    holes[line.box] |= line.holes
                for area in () if moving else areas:
                    own = painted(request.size, [area])[..., 0] & holes
                    holes &= ~own | within_their_bubble(own, pending.rgb)
                part = request.limited(restored(holes, factor, request.size)[..., None], pending.frame.seconds)
                tight = (moved(bounds(line.holes), line.box) for line in lines if line.holes.any())
                boxes = [tuple(slice(each.start * factor, each.stop * factor) for each in box) for box in tight]
                last, boxes = (lines, areas), [box for box in merged(boxes) if part[box].any()]
                places = merged([*places, *(grown(box, (6 * factor,) * 2, request.size) for box in boxes)])
            pending.parts.append(part)
            pending.found += boxes
            frames += bool(boxes)
            without += [] if boxes else [number]
            yield pending
        when = f" in {frames} of {request.source.count} frames" if moving else ""
        request.note(Note(f"found text{when}.", places=as_places(places)) if frames else "found no overlaid text.")
        if frames and without:
            request.note(f"found no text in frames {_as_ranges(without)}, counted from 0.")

    return MaskSource(stage, varies=True)
