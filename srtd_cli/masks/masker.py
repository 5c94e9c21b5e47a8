"""Each frame's holes, from all the ways of naming them."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import TYPE_CHECKING, cast

import numpy as np

from ..errors import UsageError
from ..frames import Frame, Source
from ..imaging.morphology import dilate, is_scattered
from ..imaging.regions import Box
from ..imaging.threads import available_cores
from ..progress import FrameProgress, Note, ignore
from . import by_value, shapes
from .drawn import drawn
from .find import finders
from .objects import objects
from .options import HoleOptions
from .sources import MaskRequest, MaskSource, PendingFrame

if TYPE_CHECKING:
    from .objects.outlines import Outline

NO_HOLES_NAMED = (
    "no holes were named. Give --find, --object, --point, --rect, --mask, --mask-color, --mask-value or --mask-alpha."
)

MASK_SOURCES: tuple[Callable[[MaskRequest], MaskSource | None], ...] = (
    shapes.rectangles,
    shapes.lines_of_text,
    shapes.random_samples,
    by_value.colours,
    by_value.values,
    by_value.transparency,
    by_value.not_a_number,
    objects,
)


@dataclass(frozen=True)
class MaskedFrame:
    """A frame and its holes."""

    frame: Frame
    holes: np.ndarray  # (row, column, 1 or channel), at full size
    by_plane: list[np.ndarray]
    share: float  # of the entries, at full size
    unusable: list[np.ndarray] | None = None  # by plane: what is neither filled nor used as data
    protected: "Outline | None" = None  # what stays as it is, and says nothing of the holes
    found: list[Box] = field(default_factory=list)  # around what the finders took
    doubts: int = 0

    def blanked(self, source: Source) -> Frame:
        """A copy of the frame with black in the holes."""
        frame = self.frame.copy()
        for plane, holes, black in zip(frame.planes, self.by_plane, source.blacks(), strict=True):
            np.copyto(plane, black, where=holes, casting="unsafe")
        return replace(frame, filled=self.holes)


class Masker:
    """Checks the options against a source when it is made, and then marks its frames, once."""

    def __init__(
        self,
        source: Source,
        options: HoleOptions,
        masks: Sequence[Source],
        note: Note,
        *,
        optional: bool = False,
        given: MaskSource | None = None,
        threads: int | None = None,
        progress: FrameProgress = ignore,
    ) -> None:
        """`masks` are the options' masks, opened. `given` is one more source, for holes that are in no file."""
        self.source = source
        self._request = request = MaskRequest(source, options, note, threads or available_cores(), progress)
        if not (optional or given or options.names_any or source.has_nan):
            raise UsageError(NO_HOLES_NAMED)
        for option, boxes in (("--rect", options.rectangles), ("--within", options.within)):
            for box in boxes:
                box.check(option, source.height, source.width, source.has_times)
        sources = [
            given,
            *(drawn(mask, request) for mask in masks),
            *(each(request) for each in MASK_SOURCES),
            *finders(request),
        ]
        self._sources = list(filter(None, sources))
        self.channels = source.channels if any(each.per_channel for each in self._sources) else 1
        self.varies = source.moving and any(each.varies or each.comes_and_goes for each in self._sources)
        self.stays_in_place = not any(each.varies for each in self._sources)
        self.restorers = [each.restore for each in self._sources if each.restore]
        self.makes_opaque = any(each.makes_opaque for each in self._sources)
        self.logos = [logo for each in self._sources for logo in each.logos]

    def _mark(self, pending: PendingFrame, is_first: bool) -> MaskedFrame:
        source, options, frame = self._request.source, self._request.options, pending.frame
        holes = np.zeros((source.height, source.width, self.channels), bool)
        for part in pending.parts:
            holes |= part
        unusable = _touching_the_edge(holes) if options.enclosed else None
        if source.nodata is not None or source.valid is not None:
            voids = _voids(source, frame) & ~holes
            unusable = voids if unusable is None else unusable | voids
        holes = dilate(holes if unusable is None else holes & ~unusable.all(axis=2, keepdims=True), options.dilate)
        if unusable is not None:
            holes &= ~(unusable if unusable.shape == holes.shape else unusable.all(axis=2, keepdims=True))
        if protected := pending.protected:
            holes &= (dilate(~protected.holes, 2) & ~dilate(protected.body, 1))[..., None]
        share = np.count_nonzero(holes) / holes.size
        doubtful = is_first and bool(options.masks) and 0.5 < share < 1
        scattered = bool(options.keep) or ((doubtful or len(frame.planes) > 1) and is_scattered(holes))
        if doubtful and not scattered:
            switch = "leave out" if options.invert else "add"
            self._request.note(
                f"{share:.0%} of it is a hole. If the mask is the wrong way round, {switch} --invert-mask."
            )
        elif is_first and options.masks and _hides_every_sample(frame.planes[0], holes):
            switch = "leave out" if options.invert else "add"
            self._request.note(f"all is 0 but the holes. If the mask marks what was observed, {switch} --invert-mask.")
        left_out = source.split(unusable, False) if unusable is not None and unusable.any() else None
        return MaskedFrame(frame, holes, source.split(holes, scattered), share, left_out, protected)

    def masked(self, most: int | None = None) -> Generator[MaskedFrame, None, None]:
        """The source's frames, or its first `most`, with their holes. Frames with the same holes share them."""
        source = self._request.source
        last = None
        last_parts: list[np.ndarray] = []
        with ExitStack() as stack:
            frames = stack.enter_context(closing(source.frames()))
            pending_frames: Iterator[PendingFrame] = (PendingFrame(source, frame) for frame in frames)
            for each in self._sources:
                pending_frames = stack.enter_context(
                    closing(cast(Generator[PendingFrame, None, None], each.stage(pending_frames)))
                )
            for pending in islice(pending_frames, most):
                same = list(map(id, pending.parts)) == list(map(id, last_parts))
                if last is None or not same or pending.protected or last.protected or source.nodata is not None:
                    last, last_parts = self._mark(pending, last is None), pending.parts
                yield replace(last, frame=pending.frame, found=pending.found, doubts=pending.doubts)


def _hides_every_sample(plane: np.ndarray, holes: np.ndarray) -> bool:
    rows = np.s_[:: max(1, len(plane) // 32)]
    marked = np.broadcast_to(holes[rows, :, : plane.shape[2]], plane[rows].shape)
    return bool(
        not marked.all() and not plane[rows][~marked].any() and plane[rows][marked].any() and is_scattered(holes)
    )


def _voids(source: Source, frame: Frame) -> np.ndarray:
    """What the file itself says is no data."""
    voids = np.zeros((source.height, source.width, 1), bool) if source.valid is None else ~source.valid[..., None]
    return voids if source.nodata is None else voids | by_value.declared_value(source, frame, source.nodata)


def _touching_the_edge(holes: np.ndarray) -> np.ndarray:
    from scipy import ndimage

    touching = np.zeros_like(holes)
    for channel in range(holes.shape[2]):
        labels, _ = ndimage.label(holes[..., channel], np.ones((3, 3)))
        on_edge = np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])
        touching[..., channel] = np.isin(labels, on_edge[on_edge > 0])
    return touching
