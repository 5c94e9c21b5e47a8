"""Writing masks, losslessly: white is a hole."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import numpy as np

from ..drafts import whole_folder
from ..errors import SrtdError, naming
from ..frames import Source
from ..progress import Notify
from .folders import VIDEO_SUFFIXES
from .limits import check_size
from .stills import table
from .stills.file import write_picture
from .stills.picture import PER_CHANNEL_TAG, Metadata, Model, Picture

WriteMask = Callable[[np.ndarray], None]
"""Takes each frame's (row, column, 1 or channel) holes."""

_MODELS: dict[int, Model] = {1: "grey", 3: "rgb", 4: "cmyk"}


def is_folder_name(path: Path) -> bool:
    return not path.suffix or path.is_dir()


def _write_masks(path: Path, holes: np.ndarray, note: Notify) -> None:
    kind, channels = table.format_for(path), holes.shape[3]
    if kind in (table.NPY, table.MAT):
        picture = Picture(holes, "array", None)
    else:
        tag = Metadata(text={"Comment": PER_CHANNEL_TAG} if channels > 1 and "text" in kind.holds else {})
        if channels > 1 and not tag.text:
            note(f"{kind.name} cannot hold the per-channel tag: pass --per-channel along with this mask.")
        picture = Picture(holes * np.uint8(255), _MODELS.get(channels, "array"), 255, tag)
    write_picture(path, picture, note)


def check_mask_name(path: Path, source: Source, channels: int, varies: bool) -> None:
    """Raise unless its format can hold such holes."""
    with naming(path):
        if (suffix := path.suffix.lower()) in VIDEO_SUFFIXES:
            if suffix not in (".mkv", ".avi") or channels not in (1, 3):
                raise SrtdError("a mask video must be lossless and grey or RGB. Write .mkv, .npy or a folder.")
        elif not (source.moving and is_folder_name(path)):
            kind = table.format_for(path)
            if kind.lossy:
                raise SrtdError(f"{kind.name} would blur the mask. Write .png.")
            if _MODELS.get(channels, "array") not in kind.models and channels > 1:
                raise SrtdError(f"{kind.name} cannot hold a mask for each of {channels} channels. Write .npy.")
            if varies and source.is_video and "array" not in kind.models:
                raise SrtdError("these holes change from frame to frame. Write .mkv, .npy or a folder.")


@contextmanager
def mask_writer(
    path: Path, source: Source, channels: int, varies: bool, note: Notify, may_merge: bool = False
) -> Iterator[WriteMask]:
    """A writer of masks for `source`: to a video, to a folder, or to one picture or array.

    With `may_merge`, one picture gets the holes of all the frames.
    """
    check_mask_name(path, source, channels, varies and not may_merge)
    if path.suffix.lower() in VIDEO_SUFFIXES:
        from .video.writing.from_pictures import writing_losslessly

        with writing_losslessly(path, source, channels, PER_CHANNEL_TAG if channels > 1 else "") as write:
            yield lambda holes: write(holes * np.uint8(255))
    elif source.moving and is_folder_name(path):
        with whole_folder(path) as draft:
            names = (draft / f"{number:06}{'.png' if channels in (1, 3) else '.npy'}" for number in count(1))
            yield lambda holes: _write_masks(next(names), holes[None], note)
    else:
        with naming(path):
            merges = varies and may_merge and "array" not in table.format_for(path).models
            varies &= not merges
            check_size(source.count if varies else 1, source.height, source.width, channels, 1)
        masks: list[np.ndarray] = []

        def write_one(holes: np.ndarray) -> None:
            if varies or not masks:
                masks.append(holes)
            elif merges:
                masks[0] = masks[0] | holes

        yield write_one
        if merges:
            note("this one mask has the holes of all the frames. For a mask of each, write .mkv, .npy or a folder.")
        _write_masks(path, np.stack(masks), note)
