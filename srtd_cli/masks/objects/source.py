"""`--object`, `--point`, `--protect` and `--find person` as a source of holes."""

import gc
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import lru_cache, partial, reduce
from itertools import count, repeat
from tempfile import TemporaryFile

import numpy as np

from ...imaging.components import bounds
from ...imaging.mask_store import MaskStore, unpacked
from ...imaging.regions import Box, grown, overlaps, painted, rescaled, sides
from ...imaging.resampling import resized_mask
from ...imaging.threads import single_threaded_blas
from ...progress import Advice, Listener, Note
from ...solver.records import DataKind
from ...system import return_freed_memory
from ..mask import Thing
from ..rectangle import ObjectBox
from ..sources import MaskRequest, MaskSource, PendingFrame
from .boxes import BoxSegmenter
from .clip_traces import along_a_clip
from .crowds import Crowd, Entrance
from .detection import MIN_CONFIDENCE, Detection
from .footage import Footage
from .networks import networks_for
from .outlines import MAX_LOGIT, MIN_LOGIT, Outline, ioa
from .segmentation import Segmenter, outline
from .sprites import Sprite, sprite_in
from .traces import Removal, with_traces
from .tracker import FixedBox, Tracker
from .tracks import Keyframe, Observation, Track, account, tracks
from .views import deepest

WITHIN_IOA = 0.5  # of a thing's box with where to look
LARGE_SHARE = 0.25  # of the picture; the user is told of a click that takes more
SPRITE_REACH = 28  # pixels around a click, in which a mouse pointer lies
MOST_LISTED = 40


class _Things:
    def __init__(self, request: MaskRequest) -> None:
        self._request, self._options, source = request, request.options, request.source
        self._named = (*self._options.object, *self._options.point)
        boxes = [each.rectangle.area(*request.size) for each in (*self._named, *self._options.protect) if each.is_box]
        self._footage = Footage(source, boxes)
        self._networks = networks_for(self._options, Listener(request.note, request.progress), request.threads)
        is_measured = source.kind is DataKind.MEASUREMENT
        self.takes_traces = self._options.shadow and self._options.takes_things and not is_measured

    def _box(self, area: Box) -> Box:
        return rescaled(area, self._request.size, self._footage.size)

    def _cut_out(self, segmenter: Segmenter, place: ObjectBox) -> tuple[Outline, bool]:
        """Return the outline for a prompt, and whether there is a distinct thing there at all."""
        box = self._box(place.rectangle.area(*self._request.size))
        boxes = BoxSegmenter(segmenter, self._request.source.pixel_aspect)
        if place.outline is not None:
            body = resized_mask(unpacked(place.outline, self._request.size), self._footage.size)
            found: Outline | None = outline(np.where(body, np.float32(MAX_LOGIT), np.float32(MIN_LOGIT)))
        elif place.is_point:
            found = outline(segmenter.at_point((box[0].start, box[1].start)))
        else:
            found = None if (logits := boxes.in_box(box)) is None else outline(logits)
        if found and place.is_point and (share := found.holes.mean()) > LARGE_SHARE:
            advice = Advice("If that is more than you meant, give a box with {}.", "object")
            takes = f"takes {share:.0%} of the picture."
            self._request.note(Note(f"the thing at {place} {takes}", (advice,), without_places=f"that thing {takes}"))
        if found and found.body.any():
            return found, True
        taken = "the point alone" if place.is_point else "the whole box"
        so = f"is distinct from what lies around it, so {taken} is taken."
        self._request.note(Note(f"nothing in {place} {so}", without_places=f"nothing there {so}"))
        return Outline(*[painted(self._footage.size, [box])[..., 0]] * 2), False

    def _areas_in(self, number: int) -> list[Box]:
        source = self._request.source
        return list(map(self._box, self._request.areas(source.starts[number] if source.has_times else None)))

    def _wanted(self, number: int, detections: list[Detection]) -> list[Detection]:
        least, areas = MIN_CONFIDENCE[self._options.sensitivity], self._areas_in(number)
        return [
            each
            for each in detections
            if each.confidence_of(self._options.kinds) > least
            and any(overlaps(each.box, area, WITHIN_IOA) for area in areas)
        ]

    def _list(self, entrance: Entrance) -> Thing:
        y, x = (np.add(entrance.point, 0.5) * self._request.size / self._footage.size).astype(int).tolist()
        rows, columns = box = rescaled(entrance.box, self._footage.size, self._request.size)
        thing = Thing(entrance.kind, entrance.frame, (x, y), (columns.start, rows.start, *sides(box)[::-1]))
        self._request.things.append(thing)
        return thing

    def _tell(self, entrances: list[Entrance]) -> None:
        source, places = self._request.source, []
        for kind, number, (x, y), _ in map(self._list, entrances):
            time = f"@{max(0, source.starts[number]):.2f}" if source.has_times else f" in frame {number}" * bool(number)
            places.append(f"{kind} {x},{y}{time}")
        more = f"; and {len(places) - MOST_LISTED} more" * (len(places) > MOST_LISTED)
        advice = Advice("To keep one, use {} at its place.", "protect")
        listed = f"found {len(places)}: {'; '.join(places[:MOST_LISTED])}{more}."
        found = Note(listed, (advice,), without_places=f"found {len(places)}.")
        self._request.note(found if places else f"found no {' or '.join(self._options.kinds)}.")

    def _add(self, pending: PendingFrame, holes: np.ndarray, removal: Removal | None, kept: Outline) -> None:
        size = self._request.size
        pending.parts.append(resized_mask(holes | removal.holes if removal else holes, size)[..., None])
        pending.relight(resized_mask(removal.relit, size) if removal else None)
        if kept.holes.any():
            pending.protected = Outline(*(resized_mask(each, size) for each in kept))

    def in_a_still(self, pending_frames: Iterator[PendingFrame]) -> Iterator[PendingFrame]:
        for pending in pending_frames:
            rgb, kinds = self._footage.picture(pending.frame), self._options.kinds
            segmenter, everything = Segmenter(self._networks, rgb), Outline.blank(rgb.shape)
            with single_threaded_blas():
                detections = self._wanted(0, segmenter.detections(kinds)) if kinds else []
                kept, entrances, casting = Outline.blank(rgb.shape), [], np.zeros(rgb.shape[:2], bool)
                for place in self._options.protect:
                    kept |= self._cut_out(segmenter, place)[0]
                for place in self._named:
                    thing, is_distinct = self._cut_out(segmenter, place)
                    self._list(Entrance(0, "object", deepest(thing.body), bounds(thing.body)))
                    everything |= thing
                    casting |= thing.holes & is_distinct
                for each in sorted(detections, key=lambda each: -np.prod(sides(each.box))):
                    thing = outline(segmenter.whole(each))
                    if ioa(thing.body, kept.body) < 0.6 and thing.body.any():
                        if ioa(thing.body, everything.holes) < 0.7:
                            entrances.append(Entrance(0, each.kind, deepest(thing.body & ~everything.body), each.box))
                        everything |= thing
                        casting |= thing.holes
            if kinds:
                self._tell(sorted(entrances, key=lambda each: each.point[1]))
            has_traces = self.takes_traces and casting.any()
            removal = with_traces(rgb, casting, kept.holes, self._request.threads) if has_traces else None
            if removal and self._request.shots:
                removal = self._as_the_shots_tell(rgb, casting, everything.holes, removal)
            self._add(pending, everything.holes, removal, kept)
            yield pending

    def _as_the_shots_tell(self, rgb: np.ndarray, things: np.ndarray, holes: np.ndarray, guessed: Removal) -> Removal:
        """Where another shot shows the ground, the difference from it is the whole trace, and nothing is relit."""
        from ..shots import place_of

        traces, is_told = place_of(rgb, holes, self._request.shots, self._request.threads).traces(things)
        return Removal(guessed.holes | traces, guessed.relit & ~is_told & ~traces)

    def _tracks(self, places: tuple[ObjectBox, ...], store: MaskStore, tick: Callable[[], None]) -> list[Track]:
        source, keyframes = self._request.source, []

        @lru_cache(1)
        def prepared(number: int) -> tuple[np.ndarray, Segmenter]:
            return (rgb := self._footage.at(number)), Segmenter(self._networks, rgb)

        for place in places:
            rgb, segmenter = prepared(number := place.frame_in(source))
            area = self._box(place.rectangle.area(*self._request.size))
            area = grown(area, (SPRITE_REACH,) * 2, rgb.shape) if place.is_point else area
            tracker: Callable[[], Tracker | FixedBox | Sprite]
            if sprite := sprite_in(self._footage, number, rgb, area):
                thing, is_distinct, tracker = sprite.outline(sprite.box, rgb.shape), True, partial(replace, sprite)
            else:
                thing, is_distinct = self._cut_out(segmenter, place)
                tracker = partial(Tracker, self._networks, rgb, thing) if is_distinct else partial(FixedBox, rgb, thing)
            if place in self._named:
                self._list(Entrance(number, "object", deepest(thing.body), bounds(thing.body)))
            casts = is_distinct and not sprite
            keyframes.append(Keyframe(str(place), number, store.put(np.array(thing)), tracker, is_distinct, casts))
        self._networks.close("features")
        found = tracks(keyframes, self._footage, store, tick)
        for track in found:
            if track.keyframes[0].is_distinct:
                self._request.note(account(track, source))
        return found

    def _in_frame(self, tracks: list[Track], store: MaskStore, number: int) -> Outline:
        outlines = (Outline(*store.get(key)) for track in tracks if (key := track.outline_in(number)))
        return reduce(Outline.__or__, outlines, Outline.blank(self._footage.size))

    def _traces(self, tracks: list[Track], store: MaskStore) -> Generator[Removal | None, None, None]:
        if tracks and self.takes_traces:
            frames = range(min(each.frames.start for each in tracks), max(each.frames.stop for each in tracks))
            yield from repeat(None, frames.start)
            holes = (self._in_frame(tracks, store, number).holes for number in frames)
            with closing(self._footage.onward(frames.start, len(frames))) as pictures:
                yield from along_a_clip(zip(pictures, holes, strict=False), self._request.threads)

    def _crowd(self, protected: list[Track], store: MaskStore, tick: Callable[[], None]) -> Track:
        """Return every thing of the wanted kinds as one track, without those who are protected."""
        crowd = Crowd(self._networks, self._wanted, lambda number: self._in_frame(protected, store, number).body)
        observations = {}
        with closing(self._footage.onward(0)) as frames:
            for number, thing in enumerate(crowd.outlines(frames, self._areas_in)):
                observations[number] = Observation(store.put(np.array(thing)))
                tick()
        self._tell(crowd.entrances)
        return Track([], observations, (None, None))

    def in_a_clip(self, pending_frames: Iterator[PendingFrame]) -> Iterator[PendingFrame]:
        options, total, done = self._options, self._footage.count, count(1)

        def tick() -> None:
            passes = len(self._named) + len(options.protect) + bool(options.kinds)
            self._request.progress(min(next(done) / passes, total), total)

        with TemporaryFile(prefix="srtd-") as file, ExitStack() as stack:
            store = MaskStore(file, (2, *self._footage.size))
            with single_threaded_blas():
                protected, taken = (self._tracks(each, store, tick) for each in (options.protect, self._named))
                taken += [self._crowd(protected, store, tick)] if options.kinds else []
            self._networks.close("features", "detector", "encoder", "decoder", "memory")
            gc.collect()  # the trackers' cycles hold on to them
            return_freed_memory()
            casting = [track for track in taken if all(each.has_traces for each in track.keyframes)]
            removals = stack.enter_context(closing(self._traces(casting, store)))
            for number, pending in enumerate(pending_frames):
                kept = self._in_frame(protected, store, number)
                self._add(pending, self._in_frame(taken, store, number).holes, next(removals, None), kept)
                yield pending


def objects(request: MaskRequest) -> MaskSource:
    things = _Things(request)
    stage = things.in_a_clip if request.source.moving else things.in_a_still
    return MaskSource(stage, varies=True, relights=things.takes_traces)
