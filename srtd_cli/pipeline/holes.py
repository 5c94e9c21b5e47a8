"""Each frame's holes, from all the ways of naming them."""

from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from ..errors import SrtdError, UsageError
from ..masks.make import sample_holes, text_mask
from ..masks.read import colour_holes
from ..masks.rectangle import Rectangle
from ..media.source import Frame, Note, Source
from ..morphology import dilate, is_scattered
from .given_mask import GivenMask
from .options import HoleOptions

LOSSY_TOLERANCE = 24  # of 255: compression and YUV move an overlay's colour about this far
NO_HOLES_NAMED = "no holes were named. Give --mask, --rect, --mask-color or --mask-alpha."


@dataclass(frozen=True)
class Marked:
    """A frame and its holes."""

    frame: Frame
    holes: np.ndarray  # (row, column, 1 or channel), at full size
    by_plane: list[np.ndarray]
    share: float  # of the entries, at full size

    def blanked(self, source: Source) -> Frame:
        """A copy of the frame with black in the holes."""
        frame = self.frame.copy()
        for plane, holes, black in zip(frame.planes, self.by_plane, source.blacks(), strict=True):
            np.copyto(plane, black, where=holes, casting="unsafe")
        return replace(frame, filled=self.holes)


@dataclass(frozen=True)
class Completed:
    marked: Marked
    frame: Frame


class HoleFinder:
    """Checks the options against a source when it is made, and then marks its frames."""

    def __init__(self, source: Source, options: HoleOptions, note: Note, *, optional: bool = False) -> None:
        self._source, self._options, self._note = source, options, note
        if not (optional or options.names_any or source.has_nan):
            raise UsageError(NO_HOLES_NAMED)
        if options.alpha and source.opaque is None:
            note("it has no transparency, so --mask-alpha finds nothing.")
        for box in options.rectangles:
            if not (-box.width < box.x < source.width and -box.height < box.y < source.height):
                raise SrtdError(f"--rect {box} lies outside the {source.width}×{source.height} picture. It is X,Y,W,H.")
            if box.is_timed and not source.has_times:
                raise SrtdError(f"--rect {box} has times, but this input has none. Leave out the part from @.")
        self._masks = [GivenMask(path, source, options, note) for path in options.masks]
        self._text = []
        if options.text is not None:
            size = source.height, source.width
            self._text = [text_mask(size, options.text, font=options.font, font_size=options.font_size)[..., None]]

        by_channel = any(mask.per_channel for mask in self._masks) or (options.keep and options.per_channel)
        self.channels = source.channels if by_channel or (source.has_nan and self._has_partial_nan()) else 1
        self._new_each_frame = bool(options.keep or options.colours or options.alpha or source.has_nan)
        self._new_each_frame |= any(mask.count > 1 for mask in self._masks)
        self.varies = source.moving and (self._new_each_frame or any(box.is_timed for box in options.rectangles))

    def _has_partial_nan(self) -> bool:
        with closing(self._source.frames()) as frames:
            return any((nan != nan[..., :1]).any() for nan in (np.isnan(frame.planes[0]) for frame in frames))

    def _from_frame(self, frame: Frame) -> Iterator[np.ndarray]:
        """The holes that are new in every frame."""
        source, options = self._source, self._options
        if options.keep:
            channels = source.channels if options.per_channel else 1
            yield sample_holes((source.height, source.width, channels), options.keep, self._generator)
        if options.colours:
            tolerance = LOSSY_TOLERANCE * source.is_lossy if options.tolerance is None else options.tolerance
            rgb = source.rgb(frame)
            yield from (colour_holes(rgb, colour, tolerance) for colour in options.colours)
        if options.alpha and frame.alpha is not None:
            yield (frame.alpha < source.opaque)[..., None]
        if source.has_nan:
            yield np.isnan(frame.planes[0][..., : self.channels])

    @cached_property
    def _generator(self) -> "np.random.Generator":
        return np.random.default_rng(self._options.seed)

    def _mark(self, frame: Frame, boxes: list[Rectangle], masks: list[np.ndarray], is_first: bool) -> Marked:
        source, options = self._source, self._options
        holes = np.zeros((source.height, source.width, self.channels), bool)
        for box in boxes:
            holes[box.area] = True
        for part in (*masks, *self._text, *self._from_frame(frame)):
            holes |= part
        holes = dilate(holes, options.dilate)
        share = np.count_nonzero(holes) / holes.size
        doubtful = is_first and bool(masks) and 0.5 < share < 1
        scattered = bool(options.keep) or ((doubtful or len(frame.planes) > 1) and is_scattered(holes))
        if doubtful and not scattered:
            switch = "leave out" if options.invert else "add"
            self._note(f"{share:.0%} of it is a hole. If the mask is the wrong way round, {switch} --invert-mask.")
        return Marked(frame, holes, source.split(holes, scattered), share)

    def marked(self, most: int | None = None) -> Generator[Marked, None, None]:
        """The source's frames, or its first `most`, with their holes. Frames with the same holes share the arrays."""
        last, last_boxes = None, None
        with ExitStack() as stack:
            frames = stack.enter_context(closing(self._source.frames()))
            masks = [stack.enter_context(closing(mask.holes())) for mask in self._masks]
            for frame in islice(frames, most):
                boxes = [box for box in self._options.rectangles if box.covers(frame.seconds)]
                if last is None or boxes != last_boxes or self._new_each_frame:
                    last, last_boxes = self._mark(frame, boxes, [next(mask) for mask in masks], last is None), boxes
                yield replace(last, frame=frame)
