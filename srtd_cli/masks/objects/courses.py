"""From the boxes that the user gave to each object's course through the clip.

Each box is followed both ways, in two legs. A leg that arrives at another box shows that both are on one object.
"""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from ..shelf import Shelf, Ticket
from .following import Step
from .footage import Footage

SAME_OBJECT = 0.3  # the overlap of two masks of one frame, over their union


class Pursuit(Protocol):
    ending: str | None

    def follow(self, frames: Iterator[np.ndarray]) -> Iterator[Step]: ...


class Sight(NamedTuple):
    holes: Ticket | None  # None while it is hidden
    is_sure: bool = True


@dataclass(eq=False)
class Anchor:
    """A box, cut out."""

    name: str
    frame: int
    holes: Ticket
    pursuit: Callable[[], Pursuit]
    is_distinct: bool = True


@dataclass
class Leg:
    sights: dict[int, Sight] = field(default_factory=dict)  # by frame
    arrival: Anchor | None = None
    ending: str | None = None  # why it stopped before the clip did


@dataclass
class Course:
    anchors: list[Anchor]
    sights: dict[int, Sight]
    endings: tuple[str | None, str | None]  # backward and forward

    @property
    def frames(self) -> range:
        """From its first frame with holes to its last."""
        seen = [number for number, sight in self.sights.items() if sight.holes]
        return range(min(seen), max(seen) + 1)


def _is_same(one: np.ndarray, other: np.ndarray) -> bool:
    return bool(np.count_nonzero(one & other) > SAME_OBJECT * np.count_nonzero(one | other))


def _leg(
    anchor: Anchor, way: int, others: list[Anchor], footage: Footage, shelf: Shelf, tick: Callable[[], None]
) -> Leg:
    leg = Leg()
    if not 0 <= anchor.frame + way < footage.count:
        return leg
    pursuit = anchor.pursuit()
    with closing((footage.onward if way > 0 else footage.backward)(anchor.frame + way)) as frames:
        for distance, step in enumerate(pursuit.follow(frames), 1):
            number = anchor.frame + way * distance
            met = (each for each in others if each.frame == number and _is_same(step.holes, shelf.get(each.holes)))
            if anchor.is_distinct and (arrival := next(met, None)):
                leg.arrival = arrival
                return leg
            leg.sights[number] = Sight(shelf.put(step.holes) if step.holes.any() else None, step.is_sure)
            tick()
    leg.ending = pursuit.ending
    return leg


def _between(first: Anchor, onward: Leg, second: Anchor, back: Leg, shelf: Shelf) -> Iterator[tuple[int, Sight]]:
    """The nearer box's leg counts, except where it has lost the object and the other has not."""
    for number in range(first.frame + 1, second.frame):
        legs = [(onward, second), (back, first)]
        (near, goal), (far, _) = legs if number - first.frame <= second.frame - number else legs[::-1]
        own, other = (leg.sights.get(number, Sight(None, False)) for leg in (near, far))
        has_strayed = own.holes and near.arrival is not goal
        if has_strayed and own.holes and other.holes:
            has_strayed = not _is_same(shelf.get(own.holes), shelf.get(other.holes))
        yield number, other if has_strayed or not own.holes else own


def courses(anchors: list[Anchor], footage: Footage, shelf: Shelf, tick: Callable[[], None]) -> list[Course]:
    """`tick` is called for each frame that is followed."""
    anchors = sorted(anchors, key=lambda each: each.frame)
    distinct = [each for each in anchors if each.is_distinct]
    back, onward = ({each: _leg(each, way, distinct, footage, shelf, tick) for each in anchors} for way in (-1, 1))
    found: list[Course] = []
    for anchor in anchors:
        for course in found:
            last = course.anchors[-1]
            if onward[last].arrival is anchor or (back[anchor].arrival in course.anchors and last.frame < anchor.frame):
                course.sights.update(_between(last, onward[last], anchor, back[anchor], shelf))
                course.anchors.append(anchor)
                break
        else:
            found.append(course := Course([anchor], dict(back[anchor].sights), (back[anchor].ending, None)))
        course.sights[anchor.frame] = Sight(anchor.holes)
    for course in found:
        leg = onward[course.anchors[-1]]
        course.sights.update(leg.sights)
        course.endings = course.endings[0], leg.ending
    return found
