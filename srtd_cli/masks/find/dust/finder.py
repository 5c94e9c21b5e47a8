"""`--find dust`: the network on a photograph, a rule on a measurement, and the neighbouring frames in a clip."""

from collections.abc import Iterator

import numpy as np

from ....imaging.components import boxes_of
from ....imaging.regions import Box, enclosing, grown, merged, moved
from ....imaging.threads import Team
from ....progress import Note
from ....solver.records import DataKind
from ...sources import MaskRequest, MaskSource, PendingFrame
from ..tools import as_places, passed_over
from .blotches import with_blotches
from .marks import find_marks
from .sensors import dust_by_infrared, hot_or_dead, plainly_hot
from .tramlines import find_tramlines

SURROUNDINGS = 64  # pixels beyond `--within` that help to judge what is inside


def _by_infrared(request: MaskRequest, pending: PendingFrame) -> np.ndarray | None:
    source = request.source
    if source.infrared is None or not source.peak:
        return None
    holes = dust_by_infrared(pending.frame.planes[0][..., :3], source.infrared, source.peak)
    request.note(
        "its infrared channel shows too much of the picture, as with silver film, so dust is told by its looks."
        if holes is None
        else "dust is told by its infrared channel."
    )
    return holes


def _in_a_still(
    request: MaskRequest, pending_frames: Iterator[PendingFrame]
) -> Iterator[tuple[PendingFrame, np.ndarray]]:
    for pending in pending_frames:
        if (holes := _by_infrared(request, pending)) is not None:
            yield pending, holes
            continue
        holes, rgb = np.zeros(request.size, bool), request.source.rgb(pending.frame)
        for area in merged([grown(area, (SURROUNDINGS,) * 2, request.size) for area in request.areas()]):
            part = np.ascontiguousarray(rgb[area])
            holes[area] = plainly_hot(part)
            if request.source.kind is DataKind.MEASUREMENT:
                holes[area] |= hot_or_dead(pending.frame.planes[0][area])
            else:
                with Team(request.threads) as team:
                    marks, doubtful, doubts = find_marks(part, max(request.size), team, request.options.logit_bias)
                holes[area] |= marks
                pending.doubts += [moved(box, area) for box in doubts]
                if doubtful:
                    request.note(passed_over([moved(box, area) for box in doubtful]))
        yield (
            pending,
            holes if request.source.kind is DataKind.MEASUREMENT else holes | find_tramlines(rgb, is_clip=False),
        )


def finder(request: MaskRequest) -> MaskSource:
    def stage(pending_frames: Iterator[PendingFrame]) -> Iterator[PendingFrame]:
        place: list[Box] = []
        count = 0
        for pending, found in (
            with_blotches(pending_frames) if request.source.is_clip else _in_a_still(request, pending_frames)
        ):
            found = found | find_tramlines(pending.rgb, is_clip=True) if request.source.is_clip else found
            holes = request.limited(found[..., None], pending.frame.seconds)
            pending.parts.append(holes)
            if boxes := boxes_of(holes[..., 0]):
                pending.found += boxes
                place, count = [enclosing([*place, *boxes])], count + len(boxes)
            yield pending
        marks = f"{count} specks or scratches" if count > 1 else "1 speck or scratch"
        request.note(Note(f"found {marks}.", places=as_places(place)) if count else "found no dust.")

    return MaskSource(stage, varies=True)
