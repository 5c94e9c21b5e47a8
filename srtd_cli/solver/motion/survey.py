"""A first look at each frame as it arrives: cuts, lost frames, and which surroundings to keep."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ...imaging.cuts import thumbnail, with_cuts, with_neighbours
from ...imaging.morphology import is_scattered, wide_part
from ...imaging.regions import Box, find_regions, grown, merged, on_grid
from ...imaging.scale import Scale
from .lost_frames import between
from .moments import Shot

NEAR = 2  # frames each way whose holes a frame may be a source for, without having holes there itself
LONGEST_LOSS = 8  # frames; a longer gap keeps its first guess
LOST_SHARE = 0.5  # with more holes than this, beside frames with far fewer, flow is better found across the frame
APART = 48  # steps; nearer holes are filled together


@dataclass
class Surveyed:
    shot: Shot
    holes: np.ndarray  # (row, column): those that are for motion to fill
    groups: list[Box]
    share: float  # of the pixels that are holes of any kind
    is_sampled: bool
    starts_scene: bool = False
    seen: float = 0.0  # pixels that are not among `holes`, but were filled from other frames
    boxes: list[Box] = field(default_factory=list)  # to keep


def _groups(holes: np.ndarray, zoom: int) -> list[Box]:
    return [region[1:] for region in find_regions(holes[None, ..., None], gap=APART * zoom)]


def _looked_at(shots: Iterator[Shot], zoom: int, wide_only: bool) -> Iterator[Surveyed]:
    last = None
    for shot in shots:
        gaps = shot.gaps[0]
        if last is not None and (gaps is last.shot.gaps[0] or np.array_equal(gaps, last.shot.gaps[0])):
            each = Surveyed(shot, last.holes, last.groups, last.share, last.is_sampled)
        else:
            share, sampled = np.count_nonzero(gaps) / gaps.size, is_scattered(gaps, least_share=0)
            holes = wide_part(gaps) if sampled or wide_only else np.logical_and.reduce(np.moveaxis(gaps, 2, 0))
            each = Surveyed(shot, holes, _groups(holes, zoom), share, sampled)
        yield (last := each)


def _with_scenes(items: Iterator[Surveyed], scale: Scale) -> Iterator[Surveyed]:
    for each, change in with_cuts(items, lambda each: thumbnail(each.shot.planes[0], each.shot.gaps[0], scale)):
        each.starts_scene = change.is_cut
        yield each


def _bridge(before: Surveyed, lost: list[Surveyed], after: Surveyed, scale: Scale, zoom: int) -> None:
    """Draw the lost frames. What their neighbours only guess stays a hole in them."""
    whole = np.s_[0 : before.holes.shape[0], 0 : before.holes.shape[1]]
    shares = [number / (len(lost) + 1) for number in range(1, len(lost) + 1)]
    pictures = between(before.shot.read(whole, scale), after.shot.read(whole, scale), shares)
    for each, picture in zip(lost, pictures, strict=True):
        each.shot.write(whole, picture, np.ones_like(each.holes), scale)
        left = each.holes & (before.holes | after.holes)
        each.seen = each.share * left.size - np.count_nonzero(left)
        each.holes, each.groups = left, _groups(left, zoom)


def _with_losses_bridged(items: Iterator[Surveyed], scale: Scale, zoom: int) -> Iterator[Surveyed]:
    before: Surveyed | None = None
    lost: list[Surveyed] = []
    for each in items:
        is_lost = each.share == 1 or (each.share > LOST_SHARE and not each.is_sampled)
        if is_lost and before and len(lost) < LONGEST_LOSS:
            lost.append(each)
            continue
        if before and lost and not is_lost and not any(other.starts_scene for other in (*lost, each)):
            _bridge(before, lost, each, scale, zoom)
        yield from (*lost, each)
        before, lost = None if is_lost else each, []
    yield from lost


def survey(
    shots: Iterator[Shot], scale: Scale, zoom: int, margin: int, cell: int, wide_only: bool
) -> Iterator[Surveyed]:
    """Each shot with all that can be told from its near neighbours. The boxes to keep reach `margin` past the holes."""
    frames = _with_losses_bridged(_with_scenes(_looked_at(shots, zoom, wide_only), scale), scale, zoom)
    for window in with_neighbours(frames, NEAR):
        each, near = window[NEAR], list(filter(None, window))
        assert each is not None
        shape = each.holes.shape
        boxes = [on_grid(grown(box, (margin, margin), shape), cell, shape) for other in near for box in other.groups]
        each.boxes = merged(boxes)
        if each.is_sampled:  # its first guess drew on the frames around it
            nowhere = np.logical_and.reduce([other.shot.gaps[0] for other in near])
            each.seen = float((each.shot.gaps[0] & ~nowhere & ~each.holes[..., None]).mean()) * each.holes.size
        yield each
