"""Opening the files that name an input's holes."""

from pathlib import Path

from ..errors import naming
from ..frames import Source
from ..masks.masker import Masker
from ..masks.options import HoleOptions
from ..media.folders import is_labels
from ..media.frame_folder import FrameFolder, frames_for
from ..media.opening import open_source
from ..media.stills.table import ReadOptions
from ..progress import FrameProgress, Note, ignore


def _open_mask(path: Path, target: Source, options: HoleOptions, note: Note) -> Source:
    with naming(path):
        if path.is_dir():
            masks = FrameFolder(path, ReadOptions(variable=options.mask_variable), alike=False)
            if target.moving and masks.moving and (numbers := masks.numbers_in_names):
                masks.numbers = frames_for(numbers, target, note)
            return masks
        if is_labels(path):
            from ..media.labels.opening import open_labels

            return open_labels(path, target, options.labels, note)
        if options.labels:
            note(f"--label has no effect on {path.name}, which is no .json file.")
        return open_source(path, ReadOptions(variable=options.mask_variable, mask_of=(target.height, target.width)))


def masker_for(
    source: Source,
    options: HoleOptions,
    note: Note,
    *,
    optional: bool = False,
    threads: int | None = None,
    progress: FrameProgress = ignore,
) -> Masker:
    masks = [_open_mask(path, source, options, note) for path in options.masks]
    return Masker(source, options, masks, note, optional=optional, threads=threads, progress=progress)
