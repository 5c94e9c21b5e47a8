"""Each frame's holes, from all the ways of naming them."""

from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import reduce
from itertools import islice, repeat
from pathlib import Path

import numpy as np

from ..errors import SrtdError, UsageError, naming
from ..masks.make import sample_holes, text_mask
from ..masks.read import colour_holes, is_scattered, read_mask
from ..media.frame_folder import FrameFolder
from ..media.opening import open_source
from ..media.source import Frame, Note, Source
from ..media.stills.file import PictureFile
from ..media.stills.formats import ReadOptions
from ..morphology import dilate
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


class MaskFile:
    """A mask picture, array, video or folder, for the frames of `target`."""

    def __init__(self, path: Path, target: Source, options: HoleOptions, note: Note) -> None:
        self._path, self._target, self._options, self._note = path, target, options, note
        with naming(path):
            mask = FrameFolder(path, ReadOptions(), alike=False) if path.is_dir() else open_source(path, ReadOptions())
            self._mask = mask
            self._is_array = isinstance(mask, PictureFile) and mask.picture.model == "array"
            # A (T, H, W) array has been read as one picture with W channels.
            self._is_grey_clip = self._is_array and mask.shape == (target.count, target.height, target.width)
            self._is_grey_clip &= target.moving and not mask.moving
            self.count = target.count if self._is_grey_clip else mask.count
            if not self._is_grey_clip and (mask.height, mask.width) != (target.height, target.width):
                sizes = f"{mask.width}×{mask.height} but {target.path.name} is {target.width}×{target.height}"
                raise SrtdError(f"this mask is {sizes}. Use a mask of the same size.")
            if self.count not in (1, target.count):
                counts = f"{self.count} masks, but {target.path.name} has {target.count} frame{'s' * target.moving}"
                raise SrtdError(f"this has {counts}. Give one mask, or one for each frame.")
            self.per_channel = options.per_channel or mask.per_channel_tag or self._is_array
            self.per_channel &= mask.channels > 1 and not self._is_grey_clip
            if self.per_channel and mask.channels != target.channels:
                channels = f"{mask.channels} channels, but {target.path.name} has {target.channels}"
                raise SrtdError(f"this per-channel mask has {channels}. Use a grey mask, or one with as many.")

    def _read(self, colour: np.ndarray, alpha: np.ndarray | None, origin: Source) -> np.ndarray:
        holes, reading = read_mask(colour, alpha, origin.peak, per_channel=self.per_channel, lossy=origin.is_lossy)
        if reading:
            self._note(f"in {self._path.name}, {reading}.")
        return ~holes if self._options.invert else holes

    def _each(self) -> Generator[np.ndarray, None, None]:
        with naming(self._path), closing(self._mask.frames()) as frames:
            for frame in frames:
                origin = frame.stamp if isinstance(frame.stamp, PictureFile) else self._mask
                if self._is_grey_clip:
                    yield from (self._read(layer[..., None], None, origin) for layer in frame.planes[0])
                elif isinstance(origin, PictureFile) and origin.picture.model == "cmyk" and not self.per_channel:
                    yield self._read(origin.rgb(frame) * np.float32((origin.peak or 1) / 255), None, origin)
                else:
                    yield self._read(origin.full_size(frame), frame.alpha, origin)

    def holes(self) -> Generator[np.ndarray, None, None]:
        """The holes for each frame of the target."""
        with closing(self._each()) as masks:
            yield from repeat(next(masks)) if self.count == 1 else masks
        raise SrtdError(f"{self._path} has fewer masks than there are frames. Give one mask, or one for each frame.")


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
        self._masks = [MaskFile(path, source, options, note) for path in options.masks]
        self._text = None
        if options.text is not None:
            size = source.height, source.width
            self._text = text_mask(size, options.text, font=options.font, font_size=options.font_size)[..., None]

        by_channel = any(mask.per_channel for mask in self._masks) or (options.keep and options.per_channel)
        self.channels = source.channels if by_channel or (source.has_nan and self._has_partial_nan()) else 1
        self._reads_pixels = bool(options.keep or options.colours or options.alpha or source.has_nan)
        self._has_many_masks = any(mask.count > 1 for mask in self._masks)
        timed = any(box.is_timed for box in options.rectangles)
        self.varies = source.moving and (self._reads_pixels or self._has_many_masks or timed)

    def _has_partial_nan(self) -> bool:
        with closing(self._source.frames()) as frames:
            return any((nan != nan[..., :1]).any() for nan in (np.isnan(frame.planes[0]) for frame in frames))

    def _parts(self, frame: Frame, generator: "np.random.Generator | None") -> Iterator[np.ndarray]:
        source, options = self._source, self._options
        if self._text is not None:
            yield self._text
        if options.keep and generator:
            channels = source.channels if options.per_channel else 1
            yield sample_holes((source.height, source.width, channels), options.keep, generator)
        if options.colours:
            tolerance = LOSSY_TOLERANCE * source.is_lossy if options.tolerance is None else options.tolerance
            rgb = source.rgb(frame)
            yield from (colour_holes(rgb, colour, tolerance) for colour in options.colours)
        if options.alpha and frame.alpha is not None:
            yield (frame.alpha < source.opaque)[..., None]
        if source.has_nan:
            yield np.isnan(frame.planes[0][..., : self.channels])

    def marked(self, most: int | None = None) -> Generator[Marked, None, None]:
        """The source's frames, or its first `most`, with their holes."""
        source, options = self._source, self._options
        generator = np.random.default_rng(options.seed) if options.keep else None
        last, last_boxes = None, None
        with ExitStack() as stack:
            frames = stack.enter_context(closing(source.frames()))
            masks = [stack.enter_context(closing(mask.holes())) for mask in self._masks]
            for frame in islice(frames, most):
                boxes = [
                    box for box in options.rectangles if not box.is_timed or box.start <= (frame.seconds or 0) < box.end
                ]
                if last and boxes == last_boxes and not (self._reads_pixels or self._has_many_masks):
                    yield replace(last, frame=frame)
                    continue
                holes = np.zeros((source.height, source.width, self.channels), bool)
                for box in boxes:
                    holes[box.area] = True
                holes = dilate(
                    reduce(np.ndarray.__ior__, [*map(next, masks), *self._parts(frame, generator)], holes),
                    options.dilate,
                )
                share = np.count_nonzero(holes) / holes.size
                doubtful = share > 0.5 and bool(masks) and last is None
                scattered = bool(options.keep) or ((doubtful or len(frame.planes) > 1) and is_scattered(holes))
                if doubtful and not scattered and share < 1:
                    switch = "leave out" if options.invert else "add"
                    self._note(
                        f"{share:.0%} of it is a hole. If the mask is the wrong way round, {switch} --invert-mask."
                    )
                last, last_boxes = Marked(frame, holes, source.split(holes, scattered), share), boxes
                yield last
