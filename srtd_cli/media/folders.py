"""Which files of a folder count, and in what order."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..drafts import whole_folder
from ..progress import Notify
from .stills.table import BY_SUFFIX

WRITABLE_VIDEO_SUFFIXES = (".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".y4m", ".ts")
_RECORDINGS = (".mts", ".m2ts", ".m2t", ".mpg", ".mpeg", ".vob", ".mod", ".tod", ".dv", ".mxf", ".wtv")
_RAW_STREAMS = (".h264", ".264", ".h265", ".265", ".hevc", ".m2v")
VIDEO_SUFFIXES = (*WRITABLE_VIDEO_SUFFIXES, *_RECORDINGS, *_RAW_STREAMS, ".flv", ".ogv", ".wmv", ".3gp", ".nut")
PARTS_SUFFIX = ".parts"  # of the folder beside an output, in which finished parts wait


def _by_number(path: Path) -> tuple[list[str | int], str]:
    """A key that puts 2 before 10."""
    parts = re.split(r"([0-9]+)", path.name.lower())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name


def number_in(name: str) -> int | None:
    """The last one before the suffix."""
    numbers = re.findall(r"[0-9]{1,15}", Path(name).stem)
    return int(numbers[-1]) if numbers else None


def is_media(path: Path) -> bool:
    return path.suffix.lower() in BY_SUFFIX or path.suffix.lower() in VIDEO_SUFFIXES


def is_labels(path: Path) -> bool:
    """Whether a mask of this name is a labelling tool's file."""
    return path.suffix.lower() == ".json"


def media_files(folder: Path) -> list[Path]:
    """The pictures, arrays and videos directly in `folder`, without hidden ones."""
    entries = (entry for entry in folder.iterdir() if is_media(entry) and not entry.name.startswith("."))
    return sorted((entry for entry in entries if not entry.is_dir()), key=_by_number)


def is_own_output(path: Path) -> bool:
    return ".completed." in f"{path.name}.".lower()


def stem_of(path: Path) -> str:
    """The name without its suffix, which for OME-TIFF has two parts."""
    return path.resolve().name if path.is_dir() else re.sub(r"\.ome$", "", path.stem, flags=re.IGNORECASE)


def _series(frame: Path) -> str:
    """Return what the frames of one run have in common."""
    return re.sub(r"[0-9]+(?=[^0-9]*$)", "#", frame.stem) + frame.suffix.lower()


@contextmanager
def folder_of_frames(path: Path, note: Notify) -> Iterator[Path]:
    """Like `whole_folder`. The frames of an earlier, longer run are then removed, or they would play on."""
    with whole_folder(path) as draft:
        yield draft
        written = {file.name: _series(file) for file in media_files(draft)}
    series, others = set(written.values()), []
    for file in (file for file in media_files(path) if file.name not in written):
        if _series(file) in series or re.fullmatch(r"[0-9]{6}\.png", file.name):  # as a video's frames are named
            file.unlink()
        elif file.suffix.lower() in BY_SUFFIX:
            others.append(file.name)
    if others:
        note(f"it also holds other pictures, such as {others[0]}, which stay. Move them before you play it.")
