"""Outputs appear whole or not at all, and never in place of an input."""

import filecmp
import os
import shutil
import uuid
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import NoReturn

from ..errors import SrtdError, naming
from .folders import is_own_output, media_files

# Each is told of every draft, so that another process can remove it if this one is killed.
draft_watchers: list[Callable[[Path], None]] = []


_reserved: set[str] = set()


def reserve(path: Path, is_reserved: bool = True) -> None:
    """The next output of this name may not replace a file that appears there meanwhile."""
    (_reserved.add if is_reserved else _reserved.discard)(os.path.realpath(path))


def identity(path: Path) -> object:
    """Equal for two names of one file, whether it exists or not."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino or os.path.realpath(path)


class Guard:
    """Checks a command's outputs against its inputs and each other, before any work."""

    def __init__(self, inputs: Iterable[Path | None], overwrite: bool) -> None:
        self._overwrite = overwrite
        self._inputs: set[object] = set()
        self._outputs: set[object] = set()
        for path in dict.fromkeys(filter(None, inputs)):
            self._inputs.add(identity(path))
            if path.is_dir():
                self._inputs.update(identity(file) for file in media_files(path) if not is_own_output(file))

    def claim(self, path: Path, *, folder: bool = False, overwrite: bool = False) -> None:
        """Raise unless `path` may be written."""
        with naming(path):
            key = identity(path)
            if key in self._inputs:
                raise SrtdError("this output is also an input, mask or truth, or a link to one. Choose another name.")
            if key in self._outputs:
                raise SrtdError("two outputs would have this name. Give each its own.")
            if path.exists() and not (path.is_dir() if folder else path.is_file()):
                raise SrtdError(
                    f"this exists and is not {'a folder' if folder else 'an ordinary file'}. Choose another name."
                )
            if path.exists() and not (overwrite or self._overwrite) and not (folder and not any(path.iterdir())):
                raise SrtdError("this output exists. Pass --overwrite to replace it, or choose another name.")
            parent = next(above for above in Path(os.path.realpath(path)).parents if above.exists())
            if not parent.is_dir() or not os.access(parent, os.W_OK | os.X_OK):
                raise SrtdError(f"cannot write into {parent}. Choose another folder.")
            self._outputs.add(key)
            reserve(path, not (self._overwrite or path.exists()))


def remove_draft(path: Path) -> None:
    with suppress(OSError):
        shutil.rmtree(path) if path.is_dir() else path.unlink()


def _sweep(folder: Path, prefix: str) -> None:
    """Remove what a killed run left of the same output."""
    for leftover in folder.glob(f"{prefix}*.part"):
        import psutil

        owner = leftover.name.removeprefix(prefix).partition("-")[0]
        if owner.isdigit() and not psutil.pid_exists(int(owner)):
            remove_draft(leftover)


@contextmanager
def _draft(target: Path) -> Iterator[Path]:
    target.parent.mkdir(parents=True, exist_ok=True)
    prefix = f".srtd-{zlib.crc32(os.fsencode(target.name)):08x}-"
    _sweep(target.parent, prefix)
    draft = target.with_name(f"{prefix}{os.getpid()}-{uuid.uuid4().hex[:8]}.part")
    for tell in draft_watchers:
        tell(draft)
    try:
        yield draft
    finally:
        remove_draft(draft)


def _set_aside(draft: Path, target: Path) -> NoReturn:
    names = (target.with_name(f"{target.stem}.{number}{target.suffix}") for number in count(2))
    draft.rename(spare := next(name for name in names if not os.path.lexists(name)))
    with naming(target):
        raise SrtdError(f"another file of this name appeared meanwhile, and stays. The result is in {spare.name}.")


def _put_new(draft: Path, target: Path) -> None:
    try:
        os.link(draft, target)  # unlike a rename, it fails if the name is taken
    except OSError:
        if not target.exists():  # this file system has no links
            draft.replace(target)
        elif not filecmp.cmp(draft, target, shallow=False):  # a worker that is run again finds its own
            _set_aside(draft, target)


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A hidden file to write, which takes the place of `path` if the block ends well."""
    target = Path(os.path.realpath(path))  # write through a link rather than over it
    with naming(path, only=OSError), _draft(target) as draft:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())  # a full disk may only show now
        if str(target) in _reserved:
            _put_new(draft, target)
        else:
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        reserve(target, False)


@contextmanager
def whole_folder(path: Path) -> Iterator[Path]:
    """A hidden folder to fill. Its files then go to `path`; any others that are there stay."""
    target = Path(os.path.realpath(path))
    with naming(path, only=OSError), _draft(target) as draft:
        draft.mkdir()
        yield draft
        if not target.exists():
            draft.rename(target)
        elif str(target) in _reserved and any((target / entry.name).exists() for entry in draft.iterdir()):
            _set_aside(draft, target)
        else:
            for entry in draft.iterdir():
                entry.replace(target / entry.name)
        reserve(target, False)


@contextmanager
def scratch_folder(path: Path) -> Iterator[Path]:
    """A hidden folder beside an output, for files as large as it is."""
    with _draft(Path(os.path.realpath(path))) as folder:
        folder.mkdir()
        yield folder


def write_text(path: Path, text: str) -> None:
    with whole_file(path) as draft:
        draft.write_bytes(text.encode("utf-8", "backslashreplace"))
