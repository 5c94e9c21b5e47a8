"""How kernels are compiled and cached."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numba
from numba.core import caching, event

# Kernels allocate nothing, so reference counting (`_nrt`) would only slow the calls between them.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _QuickCache(caching.FunctionCache):
    """Loads a kernel without first setting up numba's compiler, which takes longer than filling a small picture.

    That set-up also provides numba's runtime library, which these kernels never call.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):  # a numba that works otherwise: take its own way
            return self._load_overload(sig, target_context)
        return super().load_overload(sig, target_context)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first call; cache beside the source or, if that is read-only, in the user's cache folder."""
    compiled: Any = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # no writable folder at all: compile in every run
        compiled._cache = _QuickCache(function)
    return compiled


def helper(function: Callable[..., Any]) -> Any:
    """A function that only kernels call. It is cached as part of them."""
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
    return numba.njit(**options)(function)


class _FirstCompile(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce: Callable[[], None] | None = announce

    def on_start(self, _event: event.Event) -> None:
        if self._announce:
            self._announce()
        self._announce = None

    def on_end(self, _event: event.Event) -> None:
        pass


@contextmanager
def announcing(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if a kernel is not in the cache, before compiling it."""
    with event.install_listener("numba:compile", _FirstCompile(announce)):
        yield
