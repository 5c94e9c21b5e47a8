"""Threads for the solvers. Work is always split so that the result does not depend on their number."""

import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Self, TypeVar

from ..system import core_limit

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def available_cores() -> int:
    """The cores that this process may use, within a container's limit too."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, core_limit()))


class _BlasLimit:
    """The limit holds for the whole process, so it stays until the last of several callers is done.

    Setting it walks the loaded libraries, which can deadlock with an import on another thread: start none ahead.
    """

    def __init__(self) -> None:
        self._lock, self._users, self._limit = threading.Lock(), 0, ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        from threadpoolctl import threadpool_limits

        with self._lock:
            self._limit.enter_context(threadpool_limits(1, user_api="blas"))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limit.close()


# BLAS's own threads would fight ours, and their number would change the last bits of a result.
single_threaded_blas = _BlasLimit()


class Team:
    """`size` threads, the caller's among them."""

    def __init__(self, size: int = 1) -> None:
        self.size = size
        self._pool = ThreadPoolExecutor(size - 1, thread_name_prefix="srtd") if size > 1 else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def map(self, function: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
        """`[function(item) for item in items]`, each thread taking the next item as it comes free."""
        if self._pool is None or len(items) < 2:
            return [function(item) for item in items]
        waiting = list(reversed(range(len(items))))
        outcomes: dict[int, Outcome] = {}

        def drain() -> None:
            try:
                while True:
                    try:
                        index = waiting.pop()
                    except IndexError:
                        return
                    outcomes[index] = function(items[index])
            finally:
                waiting.clear()  # after an error or Ctrl-C, the others stop too

        helpers = [self._pool.submit(drain) for _ in range(min(self.size, len(items)) - 1)]
        drain()
        for running in helpers:
            running.result()
        return [outcomes[index] for index in range(len(items))]
