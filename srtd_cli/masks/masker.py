"""Each frame's holes, from all the ways of naming them."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import IO, cast

import numpy as np

from ..frames import Frame, Source
from ..imaging.morphology import dilate_square, is_scattered
from ..imaging.regions import Box
from ..progress import Advice, Note
from . import by_value, shapes
from .drawn import drawn
from .find import finders
from .mask import FrameMask, Mask, StoredFrames
from .objects import objects
from .sources import MaskRequest, MaskSource, PendingFrame, replayed

MASK_SOURCES: tuple[Callable[[MaskRequest], MaskSource | None], ...] = (
    shapes.rectangles,
    shapes.exceptions,
    shapes.lines_of_text,
    shapes.random_samples,
    by_value.colours,
    by_value.values,
    by_value.transparency,
    by_value.not_a_number,
    objects,
)


@dataclass(frozen=True, kw_only=True)
class MaskedFrame(FrameMask):
    """A frame with its mask, which is also split into the frame's planes."""

    frame: Frame
    by_plane: list[np.ndarray]
    share: float  # of the entries, at full size
    unusable: list[np.ndarray] | None = None  # by plane: what is neither filled nor used as data
    found: list[Box] = field(default_factory=list)  # around what the finders took
    doubts: list[Box] = field(default_factory=list)

    def blanked(self, source: Source) -> Frame:
        """Return a copy of the frame with black in the holes."""
        frame = self.frame.copy()
        for plane, holes, black in zip(frame.planes, self.by_plane, source.blacks(), strict=True):
            np.copyto(plane, black, where=holes, casting="unsafe")
        return replace(frame, filled=self.holes)


class Masker:
    """A masker checks the options against a source when it is made, and then marks its frames, once."""

    def __init__(self, request: MaskRequest, files: Sequence[Source] = (), given: Mask | None = None) -> None:
        """`files` are the options' masks, opened. The holes of a mask that is `given` add to the others."""
        self._request, self.source = request, request.source
        source, options = request.source, request.options
        for option, boxes in (("--rect", options.rect), ("--within", options.within), ("--except", options.except_)):
            for box in boxes:
                box.check(option, source.height, source.width, source.has_times)
        sources = [
            replayed(given, source) if given else None,
            *(drawn(mask, request) for mask in files),
            *(each(request) for each in MASK_SOURCES),
            *finders(request),
        ]
        self._sources = list(filter(None, sources))
        self.channels = source.channels if any(each.per_channel for each in self._sources) else 1
        self.varies = source.moving and any(each.varies or each.comes_and_goes for each in self._sources)
        self.stays_in_place = not any(each.varies for each in self._sources)
        self.makes_opaque = any(each.makes_opaque for each in self._sources)
        self.relights = any(each.relights for each in self._sources)
        self.shots = request.shots or (given.shots if given else ())
        self.logos = tuple(logo for each in self._sources for logo in each.logos)

    def _mark(self, pending: PendingFrame, is_first: bool) -> MaskedFrame:
        source, options, frame = self._request.source, self._request.options, pending.frame
        holes = np.zeros((source.height, source.width, self.channels), bool)
        for part in pending.parts:
            holes |= part
        unusable = outside = _touching_the_edge(holes) if options.enclosed else pending.outside
        if (excepted := pending.excepted) is not None:
            holes &= ~excepted
            if source.has_nan:  # which stays, and is no data
                lacking = excepted & np.isnan(frame.planes[0]).any(axis=2, keepdims=True) & np.ones_like(holes)
                unusable = outside = lacking if outside is None else outside | lacking
        has_overflowed = source.has_nan and not source.is_array and np.isinf(frame.planes[0]).any()
        if source.nodata is not None or source.valid is not None or has_overflowed:
            voids = _voids(source, frame) & ~holes
            unusable = voids if unusable is None else unusable | voids
        usable = holes if unusable is None else holes & ~unusable.all(axis=2, keepdims=True)
        holes = dilate_square(usable, options.dilate)
        if excepted is not None:
            holes &= ~excepted
        if unusable is not None:
            holes &= ~(unusable if unusable.shape == holes.shape else unusable.all(axis=2, keepdims=True))
        if protected := pending.protected:
            holes &= ~protected.spared[..., None]
        share = np.count_nonzero(holes) / holes.size
        if (relit := pending.relit) is not None:
            relit = relit & ~holes.any(axis=2)
            relit &= ~dilate_square(protected.body, 1) if protected else True
            relit &= True if excepted is None else ~excepted[..., 0]
            relit &= True if unusable is None else ~unusable.any(axis=2)
        doubtful = is_first and bool(options.mask) and 0.5 < share < 1
        scattered = bool(options.keep) or ((doubtful or len(frame.planes) > 1) and is_scattered(holes))
        switch = "leave out {}." if options.invert_mask else "add {}."
        if doubtful and not scattered:
            advice = Advice(f"If the mask is the wrong way round, {switch}", "invert_mask", True)
            self._request.note(Note.of(f"{share:.0%} of it is a hole.", advice))
        elif is_first and options.mask and _hides_every_sample(frame.planes[0], holes):
            advice = Advice(f"If the mask marks what was observed, {switch}", "invert_mask", True)
            self._request.note(Note.of("all is 0 but the holes.", advice))
        return MaskedFrame(
            frame=frame,
            holes=holes,
            outside=outside,
            relit=relit if share and relit is not None and relit.any() else None,
            protected=protected,
            by_plane=source.split(holes, scattered),
            share=share,
            unusable=source.split(unusable, False) if unusable is not None and unusable.any() else None,
        )

    def masked(
        self, most: int | None = None, others: Iterator[Frame] | None = None
    ) -> Generator[MaskedFrame, None, None]:
        """Yield the source's frames or `others`, or the first `most`, with their holes, which equal frames share."""
        source = self._request.source
        last = None
        last_parts: list[np.ndarray | None] = []
        with ExitStack() as stack:
            frames = others or stack.enter_context(closing(source.frames()))
            pending_frames: Iterator[PendingFrame] = (PendingFrame(source, frame) for frame in frames)
            for each in self._sources:
                staged = cast(Generator[PendingFrame, None, None], each.stage(pending_frames))
                pending_frames = stack.enter_context(closing(staged))
            for pending in islice(pending_frames, most):
                same = list(map(id, parts := [*pending.parts, pending.excepted])) == list(map(id, last_parts))
                if last is None or not same or pending.protected or last.protected or source.nodata is not None:
                    last, last_parts = self._mark(pending, last is None), parts
                yield replace(last, frame=pending.frame, found=pending.found, doubts=pending.doubts)

    def recorded(self, file: IO[bytes]) -> Mask:
        """Mark the frames now, and return their mask, which keeps them compressed in this file."""
        source, count = self.source, self.source.count
        frames, last = StoredFrames(file, (source.height, source.width, self.channels), []), None
        with closing(self.masked(1 if source.moving and not self.varies else None)) as masked:
            for done, each in enumerate(masked, 1):
                if each.holes is last:
                    frames.keys.append(frames.keys[-1])
                else:
                    frames.append(each)
                last = each.holes
                self._request.progress(done, count)
        things = tuple(self._request.things)
        return Mask(
            frames,
            count,
            source.moving,
            self.stays_in_place,
            self.makes_opaque,
            self.relights,
            self.logos,
            self.shots,
            things,
        )


def _hides_every_sample(plane: np.ndarray, holes: np.ndarray) -> bool:
    rows = np.s_[:: max(1, len(plane) // 32)]
    marked = np.broadcast_to(holes[rows, :, : plane.shape[2]], plane[rows].shape)
    return bool(
        not marked.all() and not plane[rows][~marked].any() and plane[rows][marked].any() and is_scattered(holes)
    )


def _voids(source: Source, frame: Frame) -> np.ndarray:
    """Return what the file itself says is no data, and what has overflowed."""
    voids = np.zeros((source.height, source.width, 1), bool) if source.valid is None else ~source.valid[..., None]
    if source.has_nan and not source.is_array:
        voids = voids | np.isinf(frame.planes[0]).any(axis=2, keepdims=True)
    return voids if source.nodata is None else voids | by_value.declared_value(source, frame, source.nodata)


def _touching_the_edge(holes: np.ndarray) -> np.ndarray:
    from scipy import ndimage

    touching = np.zeros_like(holes)
    for channel in range(holes.shape[2]):
        labels, _ = ndimage.label(holes[..., channel], np.ones((3, 3)))
        on_edge = np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])
        touching[..., channel] = np.isin(labels, on_edge[on_edge > 0])
    return touching
