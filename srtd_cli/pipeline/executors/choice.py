"""Which executor, and how many threads for each task."""

from functools import partial

from ...media.limits import free_memory
from ...solver.threads import available_cores
from .base import Executor, run_here

WORKER_BYTES = 2**30  # what one job is taken to need: enough for 50 megapixels or 1080p video


def choose_executor(
    tasks: int, jobs: int | None, threads: int | None, scheduler: str | None, *, isolate: bool
) -> tuple[Executor, int]:
    """With `isolate`, even one job at a time runs in another process, so that a crash costs only that job."""
    if scheduler:
        from .cluster import run_on_cluster

        return partial(run_on_cluster, scheduler), threads or 1  # a Dask worker runs one task on each core
    cores = available_cores()
    jobs = max(1, min(tasks, jobs or min(cores // (threads or 1), free_memory() // WORKER_BYTES)))
    threads = threads or max(1, cores // jobs)
    if jobs == 1 and not (isolate and tasks > 1):
        return run_here, threads
    from .pool import run_on_pool

    return partial(run_on_pool, jobs), threads
