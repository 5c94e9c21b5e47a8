"""`motion` over a clip of any length: frames come in with a first guess, and leave filled, a while later."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from heapq import merge
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from ...imaging.regions import Box
from ...imaging.resampling import Sheet
from ...imaging.scale import Scale
from ...progress import Advice, Note, ignore
from ..records import Context, Trace
from .flow import CELL, flow_both_ways
from .moments import LocalView, Moment, Shot, most_overlapping
from .recipe import RECIPE, MotionRecipe, zoom_for
from .sightings import Estimate, estimate, follow
from .survey import Surveyed, survey
from .target import Target
from .texture_layer import TextureLayer, is_steady, lay_texture, unseen_share

BATCH = 4  # frames that are worked on side by side; fixed, so that the number of threads makes no difference
MOST_REACH, LEAST_REACH = 100, 12  # frames each way
KEPT_BYTES = 50 * 2**20  # each way, of the surroundings of the holes
COPIED = Note.of(
    "what no frame shows got texture copied from around it, which is plausible but not true.",
    Advice("{} carries straight lines through it.", "method", "structure"),
    Advice("{} gives the smooth estimate.", "method", "local-dct"),
)


Park = Callable[[Shot], Callable[[], Shot]]
"""Puts a shot aside while it waits for later ones, and returns the way to get it back."""


class _Waiting(NamedTuple):
    moment: Moment
    groups: list[Box]
    fetch: Callable[[], Shot]


class _Found(NamedTuple):
    target: Target
    view: LocalView
    estimate: Estimate
    unseen: np.ndarray | None


class Propagator:
    """Fills one clip's holes from its other frames. Afterwards its `trace` holds the notes, and how much was seen."""

    def __init__(
        self,
        scale: Scale,
        context: Context,
        *,
        wide_only: bool = False,
        recipe: MotionRecipe = RECIPE,
    ) -> None:
        """With `wide_only`, thin holes keep their guess."""
        self._scale, self._context, self._recipe = scale, replace(context, progress=ignore), recipe
        self._luma_first, self._wide_only = context.material.luma_first, wide_only
        self._layers: list[TextureLayer] = []
        self.trace = Trace()

    def propagated(
        self,
        shots: Iterator[Shot],
        size: tuple[int, int],
        park: Park = lambda shot: lambda: shot,
        most_waiting: int = MOST_REACH,
        is_deep: bool = False,
    ) -> Iterator[Shot]:
        """The same shots, in order. `size` is their rows and columns."""
        self._zoom = zoom = zoom_for(*size, is_deep)
        frames = survey(shots, self._scale, zoom, self._recipe.margin * zoom, CELL * zoom, self._wide_only)
        arriving = (self._set_aside(each, moment, park) for each, moment in self._linked(frames))
        behind: deque[Moment] = deque(maxlen=MOST_REACH)
        ahead: deque[_Waiting] = deque()
        while True:
            while _wants_more(ahead, min(most_waiting, MOST_REACH)) and (arrival := next(arriving, None)):
                ahead.append(arrival)
            if not ahead:
                return
            moments = [*behind, *(each.moment for each in ahead)]
            batch = [(moments, len(behind) + index, each.groups) for index, each in enumerate(islice(ahead, BATCH))]
            for (_, index, _), found in zip(batch, self._context.team.map(self._find, batch), strict=True):
                shot = ahead.popleft().fetch()
                self._finish(moments, index, shot, found)
                behind.append(moments[index])
                yield shot
            while len(behind) > LEAST_REACH and sum(moment.nbytes for moment in behind) > KEPT_BYTES:
                behind.popleft()

    def _set_aside(self, each: Surveyed, moment: Moment, park: Park) -> _Waiting:
        self.trace.holes += each.share * each.holes.size
        self.trace.seen += each.seen
        spare = self._recipe.margin // 2 * self._zoom if self._zoom > 1 else 0
        boxes = [_without_rim(view.small.box, spare, each.holes.shape) for view in moment.views]
        moment.views = [view.trimmed(box) for view, box in zip(moment.views, boxes, strict=True)]
        return _Waiting(moment, each.groups, park(each.shot))

    def _view(self, each: Surveyed, box: Box) -> LocalView:
        return LocalView.of(each.shot.read(box, self._scale), each.holes[box], box, self._zoom, self._luma_first)

    def _link(self, pair: tuple[tuple[Surveyed, Moment], ...]) -> None:
        (_, start), (later, end) = pair
        for view in start.views if later.boxes and not later.starts_scene else ():
            box = view.small.box
            other = end.views[later.boxes.index(box)] if box in later.boxes else self._view(later, box)
            *both, cell = flow_both_ways(view.glimpse(), other.glimpse(), self._recipe)
            for moment, direction, flow in zip((start, end), (1, -1), both, strict=True):
                flow[:2] *= self._zoom
                moment.flows[direction].append(Sheet(flow, box, cell * self._zoom))

    def _linked(self, frames: Iterator[Surveyed]) -> Iterator[tuple[Surveyed, Moment]]:
        """Each frame, once the flow to both its neighbours is known."""
        waiting: list[tuple[Surveyed, Moment]] = []
        while batch := [
            (each, Moment([self._view(each, box) for box in each.boxes])) for each in islice(frames, BATCH)
        ]:
            waiting += batch
            batch.clear()
            self._context.team.map(self._link, list(pairwise(waiting)))
            while len(waiting) > 1:
                yield waiting.pop(0)
        yield from waiting

    def _find(self, job: tuple[list[Moment], int, list[Box]]) -> list[_Found]:
        (moments, index, groups), recipe = job, self._recipe
        found = []
        for group in groups:
            view = moments[index].view_at(group)
            assert view is not None
            target = Target(view, group, recipe)
            later, earlier = follow(target, moments[index:], 1, recipe), follow(target, moments[index::-1], -1, recipe)
            result = estimate(target, merge(later, earlier, key=lambda each: each.away), recipe)
            found.append(
                _Found(target, view, result, unseen_share(target, result) if self._context.synthesise else None)
            )
        return found

    def _finish(self, moments: list[Moment], index: int, shot: Shot, found: list[_Found]) -> None:
        """Lay texture, which has to be done in order, and write the frame."""
        moment, earlier_layers, self._layers = moments[index], self._layers, []
        for target, view, result, unseen in found:
            picture = result.picture
            if unseen is not None:
                back, onward = moment.flow_at(target.box, -1), moment.flow_at(target.box, 1)
                layer = most_overlapping(earlier_layers, target.box, lambda layer: layer.shift.box)
                steady = is_steady(target, onward, moments[index + 1].view_at(target.box) if onward else None)
                earlier = (layer, back) if layer and back else None
                picture, layer = lay_texture(target, view, picture, unseen, earlier, steady, self._context)
                if layer:
                    self._layers.append(layer)
                    self.trace.merge(Trace(notes=[COPIED] * self._context.is_default))
            self.trace.seen += int(np.count_nonzero(result.seen & target.holes))
            shot.write(target.box, picture, target.holes, self._scale)


def _without_rim(box: Box, width: int, shape: tuple[int, ...]) -> Box:
    """The box made smaller, except where it meets the frame's edge."""
    return tuple(
        slice(part.start and part.start + width, part.stop if part.stop == size else part.stop - width)
        for part, size in zip(box, shape, strict=True)
    )


def _wants_more(ahead: deque[_Waiting], most: int) -> bool:
    """Whether frames further on could help the next batch, and there is room to wait for them."""
    if len(ahead) <= BATCH:
        return True
    if not all(each.moment.flows[1] for each in islice(ahead, BATCH - 1, None)):
        return False
    has_room = len(ahead) < BATCH + most and sum(each.moment.nbytes for each in ahead) < KEPT_BYTES
    return has_room or len(ahead) < BATCH + LEAST_REACH
