"""The folder of finished parts. Only what this very job made, and is still whole, is ever taken from it."""

import hashlib
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from filelock import FileLock, Timeout

from ... import __version__
from ...drafts import remove_draft, whole_file, write_text
from ...errors import SrtdError, naming
from ...media.folders import PARTS_SUFFIX, media_files
from ..options import JobOptions

_OWN = re.compile(r"([0-9a-f]{16})-[\w-]+\.(part|sum)|\.srtd-.*\.part")


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def _program() -> list[str]:
    """Two checkouts may have one version number."""
    files = sorted(Path(__file__).parents[2].rglob("*"))
    return [__version__, *(_digest(file) for file in files if file.suffix in (".py", ".json", ".onnx", ".safetensors"))]


def key_of(job: JobOptions) -> str:
    """It changes with anything that could change the output, and with nothing else."""
    sources = [job.input, *job.holes.mask, *filter(None, [job.fill.model])]
    contents = [[_digest(file) for file in (media_files(path) if path.is_dir() else [path])] for path in sources]
    options: tuple = replace(job.holes, mask=()), replace(job.fill, threads=None, model=None), job.fps
    options += job.lossless, job.crf, job.codec, job.bitrate
    return hashlib.sha256(json.dumps([_program(), contents, repr(options)]).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class PartStore:
    folder: Path
    key: str

    @classmethod
    def beside(cls, job: JobOptions) -> "PartStore":
        return cls(job.output.with_name(job.output.name + PARTS_SUFFIX), key_of(job))

    @contextmanager
    def locked(self) -> Iterator[None]:
        """For one run at a time. The lock ends with its process, however that ends."""
        lock = FileLock(path := self.folder / ".lock", timeout=0)
        with naming(self.folder):
            if self.folder.exists() and not self.folder.is_dir():
                raise SrtdError("the parts need a folder of this name. Move this file away.")
            self.folder.mkdir(parents=True, exist_ok=True)
            try:
                with suppress(NotImplementedError):  # some network file systems have no locks
                    lock.acquire()
            except Timeout:
                raise SrtdError("another run is already making this output. Wait for it, or stop it.") from None
        try:
            yield
        finally:
            lock.release()
            remove_draft(path)
            self.remove([])

    def path(self, name: str) -> Path:
        return self.folder / f"{self.key}-{name}.part"

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        """A file to write, which counts once the block has ended well."""
        with whole_file(self.path(name)) as draft:
            yield draft
            digest = _digest(draft)
        write_text(self.path(name).with_suffix(".sum"), f"{name} {digest}")

    def has(self, name: str) -> bool:
        try:
            return self.path(name).with_suffix(".sum").read_bytes() == f"{name} {_digest(self.path(name))}".encode()
        except OSError:
            return False

    def remove(self, names: list[str]) -> None:
        """And the folder, if that leaves it empty."""
        for name in names:
            remove_draft(self.path(name))
            remove_draft(self.path(name).with_suffix(".sum"))
        with suppress(OSError):
            self.folder.rmdir()

    def clear(self, *, keep_own: bool = False, keep_others: bool = False) -> bool:
        """Remove what srtd has put here. Returns whether another job's parts were among it."""
        had_others = False
        for entry in self._entries():
            found = _OWN.fullmatch(entry.name)
            if found and not (found[1] and (keep_own if found[1] == self.key else keep_others)):
                had_others |= found[1] not in (None, self.key)
                remove_draft(entry)
        self.remove([])
        return had_others

    def _entries(self) -> Iterator[Path]:
        """Listed twice, for what a worker adds in between."""
        for _ in range(2):
            with suppress(FileNotFoundError, NotADirectoryError):
                yield from list(self.folder.iterdir())
