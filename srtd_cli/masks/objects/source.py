"""`--object` as a way to name holes."""

from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from itertools import chain, count, repeat
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from ...imaging.mask_store import MaskStore
from ...imaging.regions import Box, painted, rescaled
from ...imaging.resampling import resized_mask
from ...imaging.threads import single_threaded_blas
from ...models.dinov2 import Dinov2
from ...models.fetching import model_file
from ...models.table import DINOV2
from ...progress import Relay
from ..rectangle import ObjectBox
from ..sources import MaskRequest, MaskSource, PendingFrame
from .footage import Footage
from .segmentation import Outline, segment
from .shadows import with_shadows
from .tracker import FeatureTracker, FixedBox
from .tracks import Keyframe, Track, account, tracks
from .view import Embedder

PATIENCE = 2.0  # seconds for which a hidden object is looked for


@contextmanager
def _embedder(request: MaskRequest, model: Path) -> Iterator[Embedder]:
    with single_threaded_blas():
        yield Embedder(Dinov2(model, request.threads), request.source.pixel_aspect)


def _outline(request: MaskRequest, embedder: Embedder, rgb: np.ndarray, box: ObjectBox) -> Outline | None:
    outline = segment(embedder, rgb, rescaled(box.rectangle.area(*request.size), request.size, rgb.shape))
    if outline is None:
        request.note(f"nothing in --object {box} is distinct from what lies around it, so the whole box is taken.")
    return outline


def _in_a_still(
    request: MaskRequest, footage: Footage, model: Path, pending_frames: Iterator[PendingFrame]
) -> Iterator[PendingFrame]:
    for pending in pending_frames:
        rgb = footage.picture(pending.frame)
        with _embedder(request, model) as embedder:
            for box in request.options.objects:
                if outline := _outline(request, embedder, rgb, box):
                    pending.parts.append(resized_mask(outline.holes, request.size)[..., None])
                else:
                    pending.parts.append(painted(request.size, [box.rectangle.area(*request.size)]))
        yield pending


def _keyframe(request: MaskRequest, embedder: Embedder, footage: Footage, store: MaskStore, box: ObjectBox) -> Keyframe:
    frame = box.frame_in(request.source)
    rgb = footage.at(frame)
    if outline := _outline(request, embedder, rgb, box):
        tracker = partial(FeatureTracker, embedder, rgb, outline, round(PATIENCE * request.source.rate))
        return Keyframe(str(box), frame, store.put(outline.holes), tracker)
    whole = painted(footage.size, [rescaled(box.rectangle.area(*request.size), request.size, footage.size)])[..., 0]
    return Keyframe(str(box), frame, store.put(whole), partial(FixedBox, rgb, whole), is_distinct=False)


def _holes_along(
    request: MaskRequest, track: Track, footage: Footage, store: MaskStore
) -> Generator[np.ndarray, None, None]:
    frames, hidden = track.frames, np.zeros(footage.size, bool)
    holes = (store.get(key) if (key := track.observations[number].holes) else hidden for number in frames)
    if request.options.shadow and not request.source.is_measurement and track.keyframes[0].is_distinct:
        with closing(footage.onward(frames.start, len(frames))) as pictures:
            yield from with_shadows(zip(pictures, holes, strict=False))
    else:
        yield from holes


def _in_a_clip(
    request: MaskRequest, footage: Footage, model: Path, pending_frames: Iterator[PendingFrame]
) -> Iterator[PendingFrame]:
    with TemporaryFile(prefix="srtd-") as file, ExitStack() as stack:
        store, done, boxes = MaskStore(file, footage.size), count(1), request.options.objects

        def tick() -> None:
            request.progress(min(next(done) / len(boxes), footage.count), footage.count)

        with _embedder(request, model) as embedder:
            found = tracks([_keyframe(request, embedder, footage, store, box) for box in boxes], footage, store, tick)
        streams = []
        for track in found:
            if track.keyframes[0].is_distinct:
                request.note(account(track, request.source))
            holes = stack.enter_context(closing(_holes_along(request, track, footage, store)))
            streams.append(chain(repeat(None, track.frames.start), holes))
        for pending in pending_frames:
            shown = (next(stream, None) for stream in streams)
            pending.parts += [resized_mask(holes, request.size)[..., None] for holes in shown if holes is not None]
            yield pending


def objects(request: MaskRequest) -> MaskSource:
    areas: list[Box] = []
    for box in request.options.objects:
        box.rectangle.check("--object", *request.size, has_times=True)
        box.frame_in(request.source)
        areas.append(box.rectangle.area(*request.size))
    footage, model = Footage(request.source, areas), model_file(DINOV2, Relay(request.note, request.progress))
    return MaskSource(
        partial(_in_a_clip if request.source.moving else _in_a_still, request, footage, model), varies=True
    )
