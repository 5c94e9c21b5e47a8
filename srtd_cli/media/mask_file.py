"""Writing masks, losslessly: white is a hole."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import numpy as np

from ..errors import SrtdError, naming
from ..frames import Axes, Source
from ..masks.mask import PER_CHANNEL_TAG, RELIT_GREY, RELIT_TAG, FrameMask
from ..progress import Notify
from .folders import VIDEO_SUFFIXES, folder_of_frames
from .limits import check_size
from .stills import table
from .stills.file import write_picture
from .stills.picture import Metadata, Model, Picture

WriteMask = Callable[[FrameMask], None]

_MODELS: dict[int, Model] = {1: "grey", 3: "rgb", 4: "cmyk"}


def is_folder_name(path: Path) -> bool:
    return not path.suffix or path.is_dir()


def _tags(channels: int, relights: bool) -> dict[str, str]:
    texts = [PER_CHANNEL_TAG] * (channels > 1) + [RELIT_TAG] * relights
    return dict(zip(("Comment", "Description"), texts, strict=False))


def _write_masks(path: Path, levels: np.ndarray, relights: bool, note: Notify, axes: Axes | None = None) -> None:
    kind, channels = table.format_for(path), levels.shape[3]
    if relights and "text" not in kind.holds and (levels == RELIT_GREY).any():
        note(f"{kind.name} cannot say which ground is relit, so this mask leaves the shadow. Write .png or .mkv.")
    if kind in (table.NPY, table.MAT):
        picture = Picture(levels == 255, "array", None, axes=axes)
    else:
        if channels > 1 and "text" not in kind.holds:
            note(f"{kind.name} cannot hold the per-channel tag: pass --per-channel along with this mask.")
        tags = Metadata(text=_tags(channels, relights) if "text" in kind.holds else {})
        picture = Picture(levels, _MODELS.get(channels, "array"), 255, tags)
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
    path: Path, source: Source, channels: int, varies: bool, note: Notify, may_merge: bool, relights: bool
) -> Iterator[WriteMask]:
    """A writer of masks for `source`: to a video, to a folder, or to one picture or array.

    With `may_merge`, one picture gets the holes of all the frames.
    """
    check_mask_name(path, source, channels, varies and not may_merge)
    if path.suffix.lower() in VIDEO_SUFFIXES:
        from .video.writing.from_pictures import writing_losslessly

        with writing_losslessly(path, source, channels, _tags(channels, relights)) as write:
            yield lambda mask: write(mask.levels())
    elif source.moving and is_folder_name(path):
        with folder_of_frames(path, note) as draft:
            names = (draft / f"{number:06}{'.png' if channels in (1, 3) else '.npy'}" for number in count(1))
            yield lambda mask: _write_masks(next(names), mask.levels()[None], relights, note)
    else:
        with naming(path):
            merges = varies and may_merge and "array" not in table.format_for(path).models
            varies &= not merges
            check_size(source.count if varies else 1, source.height, source.width, channels, 1)
        masks: list[np.ndarray] = []

        def write_one(mask: FrameMask) -> None:
            if varies or not masks:
                masks.append(mask.levels())
            elif merges:
                masks[0] = np.maximum(masks[0], mask.levels())

        yield write_one
        if merges:
            note("this one mask has the holes of all the frames. For a mask of each, write .mkv, .npy or a folder.")
        _write_masks(path, np.stack(masks), relights, note, source.axes if len(source.shape) > 4 else None)
