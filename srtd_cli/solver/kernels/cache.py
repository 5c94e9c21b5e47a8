"""Keeping compiled kernels on disk. Whatever goes wrong here costs a compilation and nothing else."""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

from ...drafts import whole_file
from ...errors import SrtdError

CHECKSUM_BYTES = 32


@cache
def source_digest(folder: Path) -> str:
    """Changes with any file that a kernel in `folder` may use: its neighbours, and those that all kernels share."""
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    for path in (*sorted(folder.glob("*.py")), *sorted(Path(__file__).parent.glob("*.py"))):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


class KernelStore:
    """One file for each version of a kernel, named after all that it depends on, and with a checksum.

    numba's own store has an index that can outlive or outrun its data, and trusts whatever it reads.
    """

    def __init__(self, folder: Path, name: str, digest: str) -> None:
        self._folder, self._name, self._digest = folder, name, digest

    def _path(self, key: object) -> Path:
        variant = hashlib.sha256(repr(key).encode()).hexdigest()[:16]
        return self._folder / f"{self._name}-{self._digest}-{variant}.nbc"

    def load(self, key: object) -> Any:
        try:
            content = self._path(key).read_bytes()
        except OSError:
            return None
        checksum, pickled = content[:CHECKSUM_BYTES], content[CHECKSUM_BYTES:]
        return pickle.loads(pickled) if hashlib.sha256(pickled).digest() == checksum else None

    def save(self, key: object, compiled: Any) -> None:
        pickled = serialize.dumps(compiled)
        with whole_file(self._path(key)) as draft:
            draft.write_bytes(hashlib.sha256(pickled).digest() + pickled)
        for other in self._folder.glob(f"{self._name}-*.nb[ci]"):
            if self._digest not in other.name:
                other.unlink(missing_ok=True)


class KernelCache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        source = Path(function.__code__.co_filename)
        name = f"{source.stem}.{function.__name__}"
        self._cache_file = KernelStore(Path(self.cache_path), name, source_digest(source.parent))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Loads without first setting up numba's compiler, which takes longer than filling a small picture.

        That set-up also provides numba's runtime library, which these kernels never call.
        """
        with suppress(Exception):
            return self._load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError, SrtdError):
            super().save_overload(sig, data)
