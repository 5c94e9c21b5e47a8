"""The holes in a `--mask`, checked against the input that it is for."""

from collections.abc import Generator
from contextlib import closing
from itertools import repeat
from pathlib import Path

import numpy as np

from ..errors import SrtdError, naming
from ..masks.read import read_mask
from ..media.frame_folder import FrameFolder
from ..media.opening import open_source
from ..media.source import Note, Source
from ..media.stills.file import PictureFile
from ..media.stills.formats import ReadOptions
from .options import HoleOptions


class GivenMask:
    """A mask picture, array, video or folder, for the frames of `target`."""

    def __init__(self, path: Path, target: Source, options: HoleOptions, note: Note) -> None:
        self._path, self._options, self._note = path, options, note
        with naming(path):
            mask = FrameFolder(path, ReadOptions(), alike=False) if path.is_dir() else open_source(path, ReadOptions())
            self._mask = mask
            is_array = isinstance(mask, PictureFile) and mask.picture.model == "array"
            # A (T, H, W) array has been read as one picture with W channels.
            self._is_grey_clip = is_array and mask.shape == (target.count, target.height, target.width)
            self._is_grey_clip &= target.moving and not mask.moving
            self.count = target.count if self._is_grey_clip else mask.count
            if not self._is_grey_clip and (mask.height, mask.width) != (target.height, target.width):
                sizes = f"{mask.width}×{mask.height} but {target.path.name} is {target.width}×{target.height}"
                raise SrtdError(f"this mask is {sizes}. Use a mask of the same size.")
            if self.count not in (1, target.count):
                counts = f"{self.count} masks, but {target.path.name} has {target.count} frame{'s' * target.moving}"
                raise SrtdError(f"this has {counts}. Give one mask, or one for each frame.")
            self.per_channel = options.per_channel or mask.per_channel_tag or is_array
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
