"""Files appear whole or not at all: each is written as a hidden draft, which is then renamed."""

import filecmp
import os
import re
import shutil
import time
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import NoReturn

from .errors import SrtdError, naming

# Each is told of every draft, so that another process can remove it if this one is killed.
draft_watchers: list[Callable[[Path], None]] = []


_reserved: set[str] = set()


def reserve(path: Path, is_reserved: bool = True) -> None:
    """The next output of this name may not replace a file that appears there meanwhile."""
    (_reserved.add if is_reserved else _reserved.discard)(os.path.realpath(path))


def remove_draft(path: Path) -> None:
    with suppress(OSError):
        shutil.rmtree(path) if path.is_dir() else path.unlink()


@lru_cache(64)
def _drafts_in(folder: Path, _minute: float) -> list[Path]:
    """A batch writes many files into one folder, and listing it for each would grow as their square."""
    return list(folder.glob(".srtd-*.part"))


def forget_listings() -> None:
    _drafts_in.cache_clear()


def sweep(folder: Path, prefix: str = ".srtd-") -> None:
    """Remove the drafts that killed runs left. In a folder that other machines share, give one output's `prefix`."""
    for leftover in (each for each in _drafts_in(folder, time.monotonic() // 60) if each.name.startswith(prefix)):
        import psutil

        if (owner := re.fullmatch(r"\.srtd-\w+-(\d+)-\w+\.part", leftover.name)) and not psutil.pid_exists(
            int(owner[1])
        ):
            remove_draft(leftover)


@contextmanager
def _draft(target: Path) -> Iterator[Path]:
    target.parent.mkdir(parents=True, exist_ok=True)
    prefix = f".srtd-{zlib.crc32(os.fsencode(target.name)):08x}-"
    sweep(target.parent, prefix)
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
