"""Touching up a result: filling a further mark on top of it, painting the original back, or cloning."""

from collections.abc import Callable, Generator, Iterator
from copy import copy
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..frames import Frame, Source
from ..imaging.components import distance_in
from ..imaging.morphology import dilate_square
from ..imaging.pyramids import bridged
from ..imaging.regions import Box, around, sides
from ..masks.mask import FrameMask, Mask, Outline
from ..masks.masker import MaskedFrame, Masker
from ..masks.options import HoleOptions
from ..masks.sources import MaskRequest
from ..progress import Listener, ignore
from ..solver.records import FillOptions
from .filling.records import Completed, Frames

CONTEXT = 288  # pixels around a still's mark, and as many again as it is deep, that its fill is given
RIM = 3  # pixels around a cloned stroke, along which the light is matched
FEATHER = 2.5

Fill = Callable[[Masker, FillOptions, Listener, Iterator[MaskedFrame]], Generator[Completed, None, None]]


@dataclass(frozen=True)
class TouchUp:
    kind: Literal["fill", "restore", "clone"]
    mask: Mask
    options: FillOptions  # of a fill
    offset: tuple[int, int] = (0, 0)  # of a clone: the x and y from a pixel to the one that it gets


def _planes_with_holes(frame: Frame, holes: np.ndarray, source: Source) -> list[tuple[np.ndarray, np.ndarray]]:
    alpha = [] if frame.alpha is None else [(frame.alpha[..., None], holes)]
    return [*zip(frame.planes, source.split(holes, False), strict=True), *alpha]


def clone(plane: np.ndarray, holes: np.ndarray, offset: np.ndarray, peak: float | None) -> None:
    """Copy into (row, column) holes from this (x, y) away, and spread the mismatch at their rim smoothly over them."""
    area = around([holes[..., None]], 2 * RIM)
    places = (np.arange(part.start, part.stop) + by for part, by in zip(area, offset[::-1], strict=True))
    rows, columns = (
        abs((each + size - 1) % max(1, 2 * size - 2) - (size - 1))
        for each, size in zip(places, holes.shape, strict=True)
    )  # mirrored at the edges
    own, gaps = plane[area].astype(np.float32), holes[area]
    copied = np.nan_to_num(plane[np.ix_(rows, columns)].astype(np.float32))
    rim = dilate_square(gaps, RIM) & ~gaps & np.isfinite(own).all(axis=2)
    copied += bridged(np.nan_to_num(own - copied), ~rim)
    share = (distance_in(gaps) / FEATHER).clip(0, 1)[..., None]
    values = copied + np.nan_to_num(own - copied) * (1 - share)
    if plane.dtype.kind != "f":
        values = values.round().clip(np.iinfo(plane.dtype).min, peak or np.iinfo(plane.dtype).max)
    np.copyto(plane[area], values, "unsafe", gaps[..., None])


def _painted(done: Completed, touch_up: TouchUp, number: int, source: Source) -> Completed:
    if not (holes := touch_up.mask.in_frame(number).levels() > 0).any():
        return done
    frame, filled = done.frame.copy(), np.zeros_like(holes) if done.frame.filled is None else done.frame.filled
    planes = _planes_with_holes(frame, holes, source)
    if touch_up.kind == "restore":
        for (plane, own), (original, _) in zip(
            planes, _planes_with_holes(done.masked.frame, holes, source), strict=True
        ):
            np.copyto(plane, original, where=own)
        return done._replace(frame=replace(frame, filled=filled & ~holes))
    step = 2 if len(frame.planes) > 1 or source.is_interlaced else 1  # whole samples of chroma, and rows of one field
    for plane, own in planes:
        zoom = np.divide(plane.shape[1::-1], holes.shape[1::-1])
        clone(plane, own[..., 0], (np.array(touch_up.offset) // step * step * zoom).round().astype(int), source.peak)
    return done._replace(frame=replace(frame, filled=filled | holes))


def _masker(source: Source, mask: Mask) -> Masker:
    return Masker(MaskRequest(source, HoleOptions(), ignore), given=mask)


def _part_of(mask: FrameMask, area: Box) -> FrameMask:
    protected = mask.protected and Outline(*(each[area] for each in mask.protected))
    return FrameMask(
        holes=mask.holes[area], relit=None if mask.relit is None else mask.relit[area], protected=protected
    )


def _filled_nearby(done: Completed, touch_up: TouchUp, source: Source, listener: Listener, fill: Fill) -> Completed:
    """The fill is shown only the mark's surroundings, so that it takes no longer in a large picture."""
    mask, frame, part = touch_up.mask.in_frame(0), done.frame.copy(), copy(source)
    changes = mask.levels() > 0
    area = around([changes], CONTEXT + min(sides(around([changes], 0))))
    (part.height, part.width), part.valid = sides(area), None if source.valid is None else source.valid[area]
    masker = _masker(part, replace(touch_up.mask, in_frame=lambda _: _part_of(mask, area)))
    view = Frame([frame.planes[0][area]], None if frame.alpha is None else frame.alpha[area])
    (result,) = fill(masker, touch_up.options, listener, masker.masked(others=iter([view])))
    view.planes[0][:] = result.frame.planes[0]
    if view.alpha is not None:
        view.alpha[:] = result.frame.alpha
    return done._replace(frame=replace(frame, filled=changes if frame.filled is None else frame.filled | changes))


def _filled(frames: Frames, touch_up: TouchUp, source: Source, listener: Listener, fill: Fill) -> Frames:
    waiting: list[Completed] = []

    def results() -> Iterator[Frame]:
        for done in frames:
            waiting.append(done)
            yield done.frame

    masker = _masker(source, touch_up.mask)
    for again in fill(masker, touch_up.options, listener, masker.masked(others=results())):
        done, changes = waiting.pop(0), again.masked.levels() > 0
        yield done._replace(
            frame=replace(again.frame, filled=changes if done.frame.filled is None else done.frame.filled | changes)
        )


def touched_up(frames: Frames, touch_up: TouchUp, source: Source, listener: Listener, fill: Fill) -> Frames:
    """Return copies of the results with this done to them. They must come with their originals."""
    if touch_up.kind != "fill":
        return (_painted(done, touch_up, number, source) for number, done in enumerate(frames, source.first))
    if source.moving or source.is_video or source.latitudes or touch_up.options.wrap or touch_up.mask.shots:
        return _filled(frames, touch_up, source, listener, fill)
    return (_filled_nearby(done, touch_up, source, listener, fill) for done in frames)
