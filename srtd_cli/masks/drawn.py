"""The holes in a `--mask`, checked against the input that it is for."""

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import repeat

import numpy as np

from ..errors import SrtdError, naming
from ..frames import Source
from ..imaging.morphology import resized_holes
from ..imaging.regions import reframed, sides
from ..progress import Advice, Note
from .mask import PER_CHANNEL_TAG, RELIT_GREY, RELIT_TAG, FrameMask
from .read import read_mask
from .sources import MaskRequest, MaskSource, PendingFrame

SAME_PROPORTIONS = 0.01  # besides a pixel's rounding


def _fits(mask: Source, target: Source) -> bool:
    """Return whether the mask has the proportions of the target, as stored or as shown."""
    slack = SAME_PROPORTIONS + 1 / min(mask.height, mask.width, target.height, target.width)
    ratio = mask.width / mask.height / (target.width / target.height)
    return any(abs(ratio / stretch - 1) <= slack for stretch in (1, target.pixel_aspect))


class _Drawn:
    """It reads the holes from a mask picture, array, video or folder."""

    def __init__(self, mask: Source, request: MaskRequest) -> None:
        self._mask, self._request, target = mask, request, request.source
        # A (T, H, W) array has been read as one picture with W channels.
        self._is_grey_clip = mask.is_array and mask.shape == (target.count, *request.size)
        self._is_grey_clip &= target.moving and not mask.moving
        self.count = target.count if self._is_grey_clip else mask.count
        self.count = self.count if mask.numbers is None else target.count
        stored = target.stored_area  # an EXR's mask may be of its data window
        self._stored = stored if stored and sides(stored) == (mask.height, mask.width) != request.size else None
        if not (self._is_grey_clip or self._stored) and (mask.height, mask.width) != request.size:
            sizes = f"this mask is {mask.width}×{mask.height} but {target.path.name} is {target.width}×{target.height}"
            if not _fits(mask, target):
                raise SrtdError(f"{sizes}, which has other proportions. Use a mask of the same size.")
            if not request.options.fit_mask:
                raise SrtdError(f"{sizes}. Use a mask of the same size, or add --fit-mask.")
        if self.count not in (1, target.count):
            frames = "frames" if target.moving else "frame"
            counts = f"{self.count} masks, but {target.path.name} has {target.count} {frames}"
            raise SrtdError(f"this has {counts}. Give one mask, or one for each frame.")
        self.relights = RELIT_TAG in mask.comments and request.options.shadow
        self.per_channel = request.options.per_channel or PER_CHANNEL_TAG in mask.comments or mask.is_array
        self.per_channel &= mask.channels > 1 and not self._is_grey_clip
        if self.per_channel and mask.channels != target.channels:
            channels = f"{mask.channels} channels, but {target.path.name} has {target.channels}"
            raise SrtdError(f"this per-channel mask has {channels}. Use a grey mask, or one with as many.")

    def _read(self, colour: np.ndarray, alpha: np.ndarray | None, origin: Source, peak: float | None) -> FrameMask:
        relit = None
        if RELIT_TAG in self._mask.comments and peak:  # an editor may have softened the grey's edge
            relit = (colour.min(axis=2) < peak / 2) & (colour.max(axis=2) > peak * RELIT_GREY / 255 / 2)
            colour, relit = colour * (colour > peak / 2), relit if self.relights else None
        background = origin.palette[0] if origin.palette is not None else None
        holes, reading, is_soft = read_mask(
            colour, alpha, peak, per_channel=self.per_channel, lossy=origin.is_lossy, background=background
        )
        if is_soft and not self._request.options.dilate:
            fact = f"{self._mask.path.name} has soft edges, of which the fainter half is no hole."
            self._request.note(Note.of(fact, Advice("If an outline is left, add {}.", "dilate", 1)))
        if reading:
            self._request.note(f"in {self._mask.path.name}, {reading}.")
        holes = ~holes if self._request.options.invert_mask else holes
        if self._stored:
            whole = np.s_[0 : self._request.size[0], 0 : self._request.size[1]]
            holes, relit = reframed(holes, self._stored, whole), None
        if holes.shape[:2] != (size := self._request.size):
            holes, relit = resized_holes(holes, size), None if relit is None else resized_holes(relit, size)
        return FrameMask(holes=holes, relit=relit)

    def _each(self) -> Generator[FrameMask, None, None]:
        with naming(self._mask.path), closing(self._mask.frames()) as frames:
            for frame in frames:
                origin = frame.stamp if isinstance(frame.stamp, Source) else self._mask
                if self._is_grey_clip:
                    yield from (self._read(layer[..., None], None, origin, origin.peak) for layer in frame.planes[0])
                elif origin.is_in_colour and origin.channels != 3 and not self.per_channel:  # inks
                    yield self._read(origin.rgb(frame), None, origin, 255)
                else:
                    yield self._read(origin.full_size(frame), frame.alpha, origin, origin.peak)

    def stage(self, pending_frames: Iterator[PendingFrame]) -> Iterator[PendingFrame]:
        with closing(self._each()) as each:
            masks = repeat(next(each)) if self.count == 1 else each
            numbers = None if self._mask.numbers is None else set(self._mask.numbers)
            for number, pending in enumerate(pending_frames):
                if numbers is not None and number not in numbers:
                    yield pending
                    continue
                if (own := next(masks, None)) is None:
                    path = self._mask.path
                    raise SrtdError(f"{path} has fewer masks than there are frames. Give one, or one for each frame.")
                pending.parts.append(own.holes)
                pending.relight(own.relit)
                yield pending


def drawn(mask: Source, request: MaskRequest) -> MaskSource:
    with naming(mask.path):
        reader = _Drawn(mask, request)
    return MaskSource(reader.stage, varies=reader.count > 1, per_channel=reader.per_channel, relights=reader.relights)
