"""Which mask or truth in a folder goes with which input, and the names of what a batch writes beside its outputs."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

from ...errors import SrtdError
from ...media.folders import is_labels, is_media, media_files, stem_of
from ...media.guard import identity
from ...media.stills.table import BY_SUFFIX

_MASK_ENDING = re.compile(r"(.+)(?:_mask.*|\.mask)", re.IGNORECASE)


def masked_stem(path: Path) -> str | None:
    """The x of `x_mask*` or `x.mask`; or the x.jpg of `x.jpg.png`, as photogrammetry names masks."""
    found = _MASK_ENDING.fullmatch(stem := stem_of(path))
    return found[1] if found else stem if is_media(Path(stem)) and not path.is_dir() else None


class Pairing:
    """The entries of a folder of masks or truths, by the stem of their input. A folder within it is a clip's frames."""

    def __init__(self, folder: Path, role: str) -> None:
        self._folder, self._role = folder, role
        self._entries: dict[str, list[Path]] = defaultdict(list)
        self._suffixed: dict[str, list[Path]] = defaultdict(list)
        entries = [*media_files(folder), *(entry for entry in folder.iterdir() if entry.is_dir())]
        self._labels = {entry.stem: entry for entry in folder.iterdir() if role == "mask" and is_labels(entry)}
        for entry in entries:
            self._entries[stem_of(entry)].append(entry)
            if role == "mask" and (stem := masked_stem(entry)):
                self._suffixed[stem].append(entry)

    def _candidates(self, path: Path) -> list[Path]:
        entries = self._entries.get(stem_of(path), [])
        if self._role == "mask":  # a picture can be its own truth, but never its own mask
            entries = [entry for entry in entries if identity(entry) != identity(path)]
        if identity(self._folder) == identity(path.parent) and stem_of(path) in self._suffixed:
            entries = []
        labels = [self._labels[name] for name in (path.name, stem_of(path)) if name in self._labels][:1]
        by_name = self._suffixed.get(path.name) or self._entries.get(path.name) if path.name != stem_of(path) else []
        by_name = by_name or [entry for entry in entries if entry.name == path.name]
        return by_name or entries or self._suffixed.get(stem_of(path)) or labels

    def partners(self, path: Path) -> list[Path]:
        """One file, or all the masks that are named like `x_mask1` and `x_mask2`, which add up."""
        entries, stem = self._candidates(path), stem_of(path)
        if len({stem_of(entry) for entry in entries}) != len(entries) or not entries:
            found = f"several: {', '.join(entry.name for entry in entries)}" if entries else "none"
            names = f"{stem} or {stem}_mask" if self._role == "mask" else stem
            raise SrtdError(f"it needs one {self._role} called {names} in {self._folder}, which has {found}.")
        return entries

    def has(self, path: Path) -> bool:
        return any(
            name in own for name in (stem_of(path), path.name) for own in (self._entries, self._suffixed, self._labels)
        )

    def unused(self, inputs: Sequence[Path]) -> list[str]:
        stems = {name for path in inputs for name in (stem_of(path), path.name)}
        entries = (entry for entries in self._entries.values() for entry in entries)
        return [str(entry) for entry in entries if stem_of(entry) not in stems and masked_stem(entry) not in stems]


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
