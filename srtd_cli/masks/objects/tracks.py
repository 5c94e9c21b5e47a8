"""From the keyframes that the user marked to each object's track through the clip.

Each is followed both ways, in two tracklets. One that arrives at another keyframe shows that both are on one object.
"""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...frames import Source
from ...imaging.mask_store import MaskKey, MaskStore
from ...progress import Note
from .footage import Footage
from .outlines import Outline, mask_iou
from .sprites import Sprite
from .tracker import FixedBox, Tracker

SAME_OBJECT_IOU = 0.3
MOST_LISTED = 4
DOUBT_GAP = 5  # frames; doubts that lie closer are told as one


class Observation(NamedTuple):
    outline: MaskKey | None  # None while it is hidden
    is_sure: bool = True


@dataclass(eq=False)
class Keyframe:
    """A keyframe is a frame in which the user gave a prompt, with the outline that it gave."""

    name: str
    frame: int
    outline: MaskKey
    tracker: Callable[[], Tracker | FixedBox | Sprite]
    is_distinct: bool = True
    has_traces: bool = True


@dataclass
class Tracklet:
    observations: dict[int, Observation] = field(default_factory=dict)  # by frame
    arrival: Keyframe | None = None
    ending: str | None = None  # why it stopped before the clip did


@dataclass
class Track:
    keyframes: list[Keyframe]
    observations: dict[int, Observation]
    endings: tuple[str | None, str | None]  # backward and forward

    @property
    def frames(self) -> range:
        """Return the frames from its first with holes to its last."""
        seen = [number for number, sight in self.observations.items() if sight.outline]
        return range(min(seen), max(seen) + 1)

    def outline_in(self, frame: int) -> MaskKey | None:
        return self.observations[frame].outline if frame in self.observations else None


def _is_same(one: np.ndarray, other: np.ndarray) -> bool:
    """Return whether two stored outlines are of one object."""
    return mask_iou(Outline(*one).holes, Outline(*other).holes) > SAME_OBJECT_IOU


def _tracklet(
    keyframe: Keyframe,
    direction: int,
    others: list[Keyframe],
    footage: Footage,
    store: MaskStore,
    tick: Callable[[], None],
) -> Tracklet:
    tracklet = Tracklet()
    if not 0 <= keyframe.frame + direction < footage.count:
        return tracklet
    tracker = keyframe.tracker()
    with closing((footage.onward if direction > 0 else footage.backward)(keyframe.frame + direction)) as frames:
        for distance, step in enumerate(tracker.track(frames), 1):
            number = keyframe.frame + direction * distance
            outline = np.array(step.outline)
            met = (each for each in others if each.frame == number and _is_same(outline, store.get(each.outline)))
            if keyframe.is_distinct and (arrival := next(met, None)):
                tracklet.arrival = arrival
                return tracklet
            tracklet.observations[number] = Observation(store.put(outline) if outline.any() else None, step.is_sure)
            tick()
    tracklet.ending = tracker.ending
    return tracklet


def _between(
    first: Keyframe, onward: Tracklet, second: Keyframe, back: Tracklet, store: MaskStore
) -> Iterator[tuple[int, Observation]]:
    """The nearer keyframe's tracklet counts, except where it has lost the object and the other has not."""
    for number in range(first.frame + 1, second.frame):
        tracklets = [(onward, second), (back, first)]
        (near, goal), (far, _) = tracklets if number - first.frame <= second.frame - number else tracklets[::-1]
        own, other = (tracklet.observations.get(number, Observation(None, False)) for tracklet in (near, far))
        has_strayed = own.outline and near.arrival is not goal
        if has_strayed and own.outline and other.outline:
            has_strayed = not _is_same(store.get(own.outline), store.get(other.outline))
        yield number, other if has_strayed or not own.outline else own


def tracks(keyframes: list[Keyframe], footage: Footage, store: MaskStore, tick: Callable[[], None]) -> list[Track]:
    """`tick` is called for each frame that is followed."""
    keyframes = sorted(keyframes, key=lambda each: each.frame)
    distinct = [each for each in keyframes if each.is_distinct]
    back, onward = (
        {each: _tracklet(each, direction, distinct, footage, store, tick) for each in keyframes}
        for direction in (-1, 1)
    )
    found: list[Track] = []
    for keyframe in keyframes:
        for track in found:
            last = track.keyframes[-1]
            if onward[last].arrival is keyframe or (
                back[keyframe].arrival in track.keyframes and last.frame < keyframe.frame
            ):
                track.observations.update(_between(last, onward[last], keyframe, back[keyframe], store))
                track.keyframes.append(keyframe)
                break
        else:
            found.append(track := Track([keyframe], dict(back[keyframe].observations), (back[keyframe].ending, None)))
        track.observations[keyframe.frame] = Observation(keyframe.outline)
    for track in found:
        tracklet = onward[track.keyframes[-1]]
        track.observations.update(tracklet.observations)
        track.endings = track.endings[0], tracklet.ending
    return found


def moment(source: Source, frame: int) -> str:
    return f"{max(0.0, source.starts[frame]):.2f} s" if source.has_times else f"frame {frame}"


def _doubts(track: Track) -> list[tuple[int, int]]:
    spans: list[tuple[int, int]] = []
    for is_sure, run in groupby(track.frames, lambda number: track.observations[number].is_sure):
        if not is_sure:
            numbers = list(run)
            is_close = spans and numbers[0] - spans[-1][1] <= DOUBT_GAP
            spans.append((spans.pop()[0] if is_close else numbers[0], numbers[-1]))
    return spans


def account(track: Track, source: Source) -> Note:
    frames, names = track.frames, " and ".join(keyframe.name for keyframe in track.keyframes)
    first, last = (
        moment(source, number) + (f", where {ending}" if ending else "")
        for number, ending in zip((frames[0], frames[-1]), track.endings, strict=True)
    )
    place = "in" if track.keyframes[0].name.count(",") > 1 else "at"
    text = f"from {first}{',' if track.endings[0] else ''} to {last}."
    doubts = [
        f"at {moment(source, start)}" if start == end else f"from {moment(source, start)} to {moment(source, end)}"
        for start, end in _doubts(track)
    ]
    if doubts:
        more = f", and in {len(doubts) - MOST_LISTED} more places" if doubts[MOST_LISTED:] else ""
        text += f" It was unsure {', '.join(doubts[:MOST_LISTED])}{more}. Marking it there too corrects it."
    return Note(f"followed the object {place} {names} {text}", without_places=f"followed it {text}")
