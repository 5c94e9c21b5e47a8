"""The files that the names on a command line stand for, and an account of what their folders held besides."""

from collections import Counter, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import SrtdError, naming
from ...media.folders import PARTS_SUFFIX, WRITABLE_VIDEO_SUFFIXES, is_media, is_own_output, media_files, stem_of
from ...media.guard import identity
from ...media.stills.unreadable import SUFFIXES as UNREADABLE
from .pairing import masked_stem

# What is passed over: its name, for one and for several.
_SUBFOLDER = "subfolder (--recursive takes it)", "subfolders (--recursive takes them)"
_SEEN = "link to a folder that is taken already", "links to folders that are taken already"
_HIDDEN = "hidden picture or folder", "hidden pictures or folders"
_OURS = "earlier output or mask", "earlier outputs or masks"
_OTHER = "other file", "other files"


@dataclass
class Gathered:
    places: dict[Path, Path] = field(default_factory=dict)  # each input, and the subfolder that mirrors its own
    unopened: dict[Path, SrtdError] = field(default_factory=dict)  # subfolders
    notes: list[str] = field(default_factory=list)


def _kind_passed_over(file: Path) -> tuple[str, str]:
    if file.suffix.lower() in UNREADABLE:
        name = UNREADABLE[file.suffix.lower()].name
        return f"picture that srtd cannot read ({name})", f"pictures that srtd cannot read ({name})"
    return _OTHER if not is_media(file) else _HIDDEN if file.name.startswith(".") else _OURS


def _holds_parts(folder: Path) -> bool:
    return folder.suffix == PARTS_SUFFIX and Path(folder.stem).suffix.lower() in WRITABLE_VIDEO_SUFFIXES


def _is_error_map(file: Path) -> bool:
    return file.name.endswith((".error.npy", ".error.mkv"))


class _Walk:
    def __init__(self, recursive: bool, masks: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
        self._recursive, self._masks = recursive, {identity(path) for path in masks if path}
        self._ours = self._masks | {identity(path) for path in outputs if path}
        self._seen: set[object] = set()
        self.result = Gathered()

    def _files(self, folder: Path) -> list[Path]:
        files = [file for file in media_files(folder) if not is_own_output(file) and identity(file) not in self._masks]
        if identity(folder) in self._masks or self._holds_masks:
            files = [file for file in files if not masked_stem(file)]
        return [file for file in files if not stem_of(file).endswith(".mask") and not _is_error_map(file)]

    def _reason_to_pass(self, folder: Path) -> tuple[str, str] | None:
        if identity(folder) in self._ours or is_own_output(folder) or _holds_parts(folder):
            return _OURS
        if folder.name.startswith("."):
            return _HIDDEN
        return _SUBFOLDER if not self._recursive else None

    def take(self, root: Path, place: Path) -> None:
        passed: Counter[tuple[str, str]] = Counter()
        self._holds_masks, before = identity(root) in self._masks, len(self.result.places)
        waiting = deque([root])
        while waiting:
            folder = waiting.popleft()
            if folder != root and identity(folder) in self._seen:
                passed[_SEEN] += 1
                continue
            self._seen.add(identity(folder))
            try:
                with naming(folder):
                    files, entries = self._files(folder), sorted(folder.iterdir(), reverse=True)
            except SrtdError as error:
                if folder == root:
                    raise
                self.result.unopened[folder] = error
                continue
            self.result.places |= dict.fromkeys(files, place / folder.relative_to(root))
            for entry in (entry for entry in entries if entry not in self.result.places):
                if not entry.is_dir():
                    passed[_kind_passed_over(entry)] += 1
                elif reason := self._reason_to_pass(entry):
                    passed[reason] += 1
                else:  # links come last, so that a folder is mirrored under its own name
                    (waiting.append if entry.is_symlink() else waiting.appendleft)(entry)
        listed = "; ".join(f"{count} {names[count > 1]}" for names, count in sorted(passed.items()))
        if len(self.result.places) == before and not any(root in path.parents for path in self.result.places):
            with naming(root):
                raise SrtdError(
                    "this folder has no pictures, arrays or videos in it" + (f", only {listed}." if listed else ".")
                )
        if passed.keys() - {_OURS}:
            self.result.notes.append(f"{root}: passed over {listed}.")


def gather(
    inputs: Sequence[Path],
    *,
    frames: bool = False,
    recursive: bool = False,
    masks: Iterable[Path | None] = (),
    outputs: Iterable[Path | None] = (),
) -> Gathered:
    """Each folder is replaced by its files, except earlier outputs and masks. Each input comes once."""
    walk, folders = _Walk(recursive, masks, outputs), [] if frames else [path for path in inputs if path.is_dir()]
    for path in inputs:
        if path in folders:  # several trees are mirrored side by side
            walk.take(path, Path(stem_of(path)) if recursive and len(folders) > 1 else Path())
        else:
            walk.result.places[path] = Path()
    once = {path.absolute(): path for path in walk.result.places}.values()
    walk.result.places = {path: walk.result.places[path] for path in once}
    return walk.result
