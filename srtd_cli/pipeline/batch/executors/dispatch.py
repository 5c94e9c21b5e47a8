"""Choosing an executor, and sharing the cores among its tasks."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, is_dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from ....imaging.threads import available_cores
from ....progress import Listener
from ....system import free_memory
from .base import Executor, run_here

WORKER_BYTES = 2**30  # what one job is taken to need: enough for 50 megapixels, and nearly for 1080p video


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None
    threads: int | None = None  # for each job
    scheduler: str | None = None
    isolate: bool = False  # whether even one job at a time runs in another process, so that a crash costs only it


def _choose(workers: Workers, tasks: int) -> tuple[Executor, int]:
    """The executor, and the threads for each task."""
    if workers.scheduler:
        from .cluster import run_on_cluster

        return partial(run_on_cluster, workers.scheduler), workers.threads or 1  # Dask runs a task on each core
    cores = available_cores()
    jobs = max(1, min(tasks, workers.jobs or min(cores // (workers.threads or 1), free_memory() // WORKER_BYTES)))
    threads = workers.threads or max(1, cores // jobs)
    if jobs == 1 and not (workers.isolate and tasks > 1):
        return run_here, threads
    from .pool import run_on_pool

    return partial(run_on_pool, jobs), threads


def _anchored(value: Any) -> Any:
    """A copy of some options in which every path is absolute, for a worker that has another working folder."""
    if isinstance(value, Path):
        return value.absolute()
    if isinstance(value, tuple):
        return tuple(map(_anchored, value))
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **{name: _anchored(part) for name, part in vars(value).items()})
    return value


def run_each(
    function: Callable[[Any, Listener], Any], orders: Sequence[Any], workers: Workers, listener: Listener
) -> Generator[tuple[int, Any], None, None]:
    """Each order's number and its result or `Failure`, as they finish. An order is a dataclass with `fill` options."""
    execute, threads = _choose(workers, len(orders))
    orders = [replace(order, fill=replace(order.fill, threads=threads)) for order in orders]
    tasks = [partial(function, _anchored(order) if workers.scheduler else order) for order in orders]
    listener.progress(0, len(tasks))
    with closing(execute(tasks, listener)) as results:
        for finished, result in enumerate(results, 1):
            listener.progress(finished, len(tasks))
            yield result
