"""`--object`, `--point`, `--protect` and `--find person` as a source of holes."""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from functools import lru_cache, partial
from itertools import chain, count, repeat
from tempfile import TemporaryFile

import numpy as np

from ...imaging.mask_store import MaskStore, unpacked
from ...imaging.regions import Box, overlaps, painted, rescaled
from ...imaging.resampling import resized_mask
from ...imaging.threads import single_threaded_blas
from ...progress import Relay
from ..rectangle import ObjectBox
from ..sources import MaskRequest, MaskSource, PendingFrame
from .boxes import BoxSegmenter
from .cast_shadows import cast_by
from .crowds import Crowd, Entrance
from .detection import LEAST_CHANCE, Detection
from .features.tracker import FeatureTracker
from .features.view import Embedder
from .footage import Footage
from .networks import networks_for
from .outlines import NOTHING, SURE, Outline, share_in
from .segmentation import Segmenter, outline
from .shadows import with_shadows
from .tracker import FixedBox, Tracker
from .tracks import Follower, Keyframe, Observation, Track, account, tracks
from .views import deepest

PATIENCE = 2.0  # seconds for which the features' tracker looks for a hidden object
IN_AREA = 0.5  # of a thing's box, that lies within where to look
MOST_LISTED = 40


class _Things:
    def __init__(self, request: MaskRequest) -> None:
        self._request, self._options, source = request, request.options, request.source
        self._named = (*self._options.objects, *self._options.points)
        boxes = [each.rectangle.area(*request.size) for each in (*self._named, *self._options.protect) if each.is_box]
        self._footage = Footage(source, boxes)
        self._networks = networks_for(self._options, Relay(request.note, request.progress), request.threads)
        self._takes_shadows = self._options.shadow and not source.is_measurement

    def _box(self, area: Box) -> Box:
        return rescaled(area, self._request.size, self._footage.size)

    def _cut_out(self, segmenter: Segmenter, place: ObjectBox) -> tuple[Outline, bool]:
        """And whether there is a thing there at all."""
        box = self._box(place.rectangle.area(*self._request.size))
        boxes = BoxSegmenter(segmenter, self._request.source.pixel_aspect)
        if place.outline is not None:
            body = resized_mask(unpacked(place.outline, self._request.size), self._footage.size)
            found: Outline | None = outline(np.where(body, np.float32(SURE), np.float32(NOTHING)))
        elif place.is_point:
            found = outline(segmenter.at_point((box[0].start, box[1].start)))
        elif self._networks.has_sam:
            found = None if (logits := boxes.in_box(box)) is None else outline(logits)
        else:
            found = boxes.distinct_in(box)
        if found and found.body.any():
            return found, True
        taken = "the point alone" if place.is_point else "the whole box"
        self._request.note(f"nothing in {place} is distinct from what lies around it, so {taken} is taken.")
        return Outline(*[painted(self._footage.size, [box])[..., 0]] * 2), False

    def _wanted(self, number: int, detections: list[Detection]) -> list[Detection]:
        source, least = self._request.source, LEAST_CHANCE[self._options.sensitivity]
        areas = list(map(self._box, self._request.areas(source.starts[number] if source.has_times else None)))
        return [
            each
            for each in detections
            if each.chance_of(self._options.kinds) > least and any(overlaps(each.box, area, IN_AREA) for area in areas)
        ]

    def _tell(self, sightings: list[Entrance]) -> None:
        source, places = self._request.source, []
        for number, kind, point in sightings[:MOST_LISTED]:
            row, column = (np.add(point, 0.5) * self._request.size / self._footage.size).astype(int)
            time = (
                f"@{max(0.0, source.starts[number]):.2f}" if source.has_times else f" in frame {number}" * bool(number)
            )
            places.append(f"{kind} {column},{row}{time}")
        more = f"; and {len(sightings) - MOST_LISTED} more" * (len(sightings) > MOST_LISTED)
        self._request.note(
            f"found {len(sightings)}: {'; '.join(places)}{more}. To keep one, give its place to --protect."
            if sightings
            else f"found no {' or '.join(self._options.kinds)}."
        )

    def _add(self, pending: PendingFrame, holes: np.ndarray | None, kept: Outline | None) -> None:
        if holes is not None:
            pending.parts.append(resized_mask(holes, self._request.size)[..., None])
        if kept is not None:
            kept = Outline(*(resized_mask(each, self._request.size) for each in kept))
            pending.protected = kept | pending.protected if pending.protected else kept

    def in_a_still(self, pending_frames: Iterator[PendingFrame]) -> Iterator[PendingFrame]:
        for pending in pending_frames:
            rgb, kinds = self._footage.picture(pending.frame), self._options.kinds
            segmenter, everything = (
                Segmenter(self._networks, rgb),
                Outline.blank(rgb.shape),
            )
            with single_threaded_blas():
                detections = self._wanted(0, segmenter.detections(kinds)) if kinds else []
                kept, sightings, casting = Outline.blank(rgb.shape), [], []
                for place in self._options.protect:
                    kept |= self._cut_out(segmenter, place)[0]
                for place in self._named:
                    thing, is_distinct = self._cut_out(segmenter, place)
                    everything |= thing
                    casting += [np.packbits(thing.body)] * is_distinct
                for each in sorted(
                    detections, key=lambda each: -np.prod([part.stop - part.start for part in each.box])
                ):
                    thing = outline(segmenter.whole(each))
                    if share_in(thing.body, kept.body) < 0.6 and thing.body.any():
                        if share_in(thing.body, everything.holes) < 0.7:
                            sightings.append(Entrance(0, each.kind, deepest(thing.body & ~everything.body)))
                        everything |= thing
                        casting.append(np.packbits(thing.body))
            if kinds:
                self._tell(sorted(sightings, key=lambda each: each.point[1]))
            holes = everything.holes.copy()
            for body in casting if self._takes_shadows else ():
                holes |= cast_by(
                    rgb,
                    np.unpackbits(body, count=holes.size).reshape(holes.shape).view(bool),
                    everything.holes | kept.holes,
                )
            self._add(pending, holes, kept if self._options.protect else None)
            yield pending

    def _tracks(self, places: tuple[ObjectBox, ...], store: MaskStore, tick: Callable[[], None]) -> list[Track]:
        source, keyframes = self._request.source, []

        @lru_cache(1)
        def prepared(number: int) -> tuple[np.ndarray, Segmenter]:
            return (rgb := self._footage.at(number)), Segmenter(self._networks, rgb)

        for place in places:
            rgb, segmenter = prepared(number := place.frame_in(source))
            thing, is_distinct = self._cut_out(segmenter, place)
            if not is_distinct:
                tracker: Callable[[], Follower] = partial(FixedBox, rgb, thing)
            elif self._networks.has_sam:
                tracker = partial(Tracker, self._networks, rgb, thing)
            else:
                embedder = Embedder(self._networks.features, source.pixel_aspect)
                tracker = partial(FeatureTracker, embedder, rgb, thing, round(PATIENCE * source.rate))
            keyframes.append(Keyframe(str(place), number, store.put(np.array(thing)), tracker, is_distinct))
        if keyframes and self._networks.has_sam:
            self._networks.close_all_but_sam()
        found = tracks(keyframes, self._footage, store, tick)
        for track in found:
            if track.keyframes[0].is_distinct:
                self._request.note(account(track, source))
        return found

    def _along(self, track: Track, store: MaskStore) -> Iterator[Outline]:
        keys = (track.observations[number].outline for number in track.frames)
        return (Outline(*store.get(key)) if key else Outline.blank(self._footage.size) for key in keys)

    def _holes_along(self, track: Track, store: MaskStore, casts: bool) -> Generator[np.ndarray | None, None, None]:
        yield from repeat(None, track.frames.start)
        holes = (each.holes for each in self._along(track, store))
        if self._takes_shadows and casts:
            with closing(self._footage.onward(track.frames.start, len(track.frames))) as pictures:
                yield from with_shadows(zip(pictures, holes, strict=False))
        else:
            yield from holes

    def _crowd(self, protected: list[Track], store: MaskStore, tick: Callable[[], None]) -> Track:
        """As one track, without those who are protected."""

        def kept_in(number: int) -> np.ndarray:
            keys = (track.observations.get(number, Observation(None)).outline for track in protected)
            return np.logical_or.reduce(
                [np.zeros(self._footage.size, bool), *(store.get(key)[0] for key in keys if key)]
            )

        crowd, observations = Crowd(self._networks, self._wanted, kept_in), {}
        with closing(self._footage.onward(0)) as frames:
            for number, thing in enumerate(crowd.outlines(frames)):
                observations[number] = Observation(store.put(np.array(thing)))
                tick()
        self._tell(crowd.sightings)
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
            self._networks.close_all_but_sam()
            casting = (all(each.is_distinct for each in track.keyframes) for track in taken)
            holes = [
                stack.enter_context(closing(self._holes_along(track, store, casts)))
                for track, casts in zip(taken, casting, strict=True)
            ]
            kept = [chain(repeat(None, track.frames.start), self._along(track, store)) for track in protected]
            for pending in pending_frames:
                for stream in holes:
                    self._add(pending, next(stream, None), None)
                for outlines in kept:
                    self._add(pending, None, next(outlines, None))
                yield pending


def objects(request: MaskRequest) -> MaskSource:
    things = _Things(request)
    return MaskSource(things.in_a_clip if request.source.moving else things.in_a_still, varies=True)
