"""Opening the files that name an input's holes."""

from pathlib import Path

from ..errors import naming
from ..frames import FrameProgress, Note, Source
from ..masks.marking import Marker
from ..masks.options import HoleOptions
from ..media.frame_folder import FrameFolder
from ..media.opening import open_source
from ..media.stills.formats import ReadOptions
from ..solver.records import ignore


def _open_mask(path: Path) -> Source:
    with naming(path):
        return FrameFolder(path, ReadOptions(), alike=False) if path.is_dir() else open_source(path, ReadOptions())


def marker_for(
    source: Source,
    options: HoleOptions,
    note: Note,
    *,
    optional: bool = False,
    threads: int | None = None,
    progress: FrameProgress = ignore,
) -> Marker:
    masks = [_open_mask(path) for path in options.masks]
    return Marker(source, options, masks, note, optional=optional, threads=threads, progress=progress)
