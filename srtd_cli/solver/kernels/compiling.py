"""How kernels are compiled."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numba
from numba.core import event

from .cache import KernelCache

# Kernels allocate nothing, so reference counting (`_nrt`) would only slow the calls between them.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first call; cache beside the source or, if that is read-only, in the user's cache folder."""
    compiled: Any = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # no writable folder at all: compile in every run
        compiled._cache = KernelCache(function)
    return compiled


def helper(function: Callable[..., Any]) -> Any:
    """A function that only kernels call. It is cached as part of them."""
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
    return numba.njit(**options)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A helper that is too small to be worth a call."""
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": True, "fastmath": {"contract"}}
    return numba.njit(**options)(function)


class Compilation(event.Listener):
    """The time that kernels have taken to load or compile. Each does when it is first called, so only if needed."""

    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce: Callable[[], None] | None = announce
        self._lock, self._depth, self._since = threading.Lock(), 0, 0.0
        self.seconds = 0.0

    def on_start(self, happening: event.Event) -> None:
        with self._lock:
            self._since = self._since if self._depth else time.perf_counter()
            self._depth += 1
            announce = self._announce if happening.kind == "numba:compile" else None
            self._announce = None if announce else self._announce
        if announce:
            announce()

    def on_end(self, _happening: event.Event) -> None:
        with self._lock:
            self.seconds += time.perf_counter() - self._since if self._depth == 1 else 0
            self._depth = max(0, self._depth - 1)


@contextmanager
def announcing(announce: Callable[[], None]) -> Iterator[Compilation]:
    """Call `announce` once if a kernel is not in the cache, before compiling it."""
    compilation = Compilation(announce)
    with (
        event.install_listener("numba:compile", compilation),
        event.install_listener("numba:compiler_lock", compilation),
    ):
        yield compilation
