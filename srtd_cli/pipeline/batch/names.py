"""The names of what a batch writes beside its outputs."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path

from ...media.folders import stem_of
from ...media.stills.table import BY_SUFFIX


def mask_suffix(path: Path) -> str:
    return ".png" if path.suffix.lower() in BY_SUFFIX else "" if path.is_dir() else ".mkv"


def error_map_suffix(path: Path) -> str:
    """A video's floats would be many times its size."""
    return ".npy" if path.suffix.lower() in BY_SUFFIX or path.is_dir() else ".mkv"


def side_names(places: dict[Path, Path], ending: str, suffix_of: Callable[[Path], str]) -> dict[Path, Path]:
    """NAME.mask.png and the like, each in its input's place. Inputs that share a stem keep their suffix in it."""
    stems = Counter((place, stem_of(path).casefold()) for path, place in places.items())
    return {
        path: place
        / f"{path.name if stems[place, stem_of(path).casefold()] > 1 else stem_of(path)}{ending}{suffix_of(path)}"
        for path, place in places.items()
    }
