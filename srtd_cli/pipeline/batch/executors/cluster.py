"""A Dask cluster whose workers have srtd and see the same files under the same names."""

import logging
import time
from collections.abc import Generator, Sequence
from typing import Any

from ....errors import SrtdError, UsageError, missing_extra
from ...options import Listener
from .base import Failure, NotesOnly, Task, attempt

CONNECT_SECONDS = 5
WORKERLESS_SECONDS = 30  # how long to wait for a worker to join


def _run_remotely(task: Task) -> tuple[Any, list[str]]:
    notes: list[str] = []
    return attempt(task, NotesOnly(notes.append)), notes


def run_on_cluster(address: str, tasks: Sequence[Task], listener: Listener) -> Generator[tuple[int, Any], None, None]:
    try:
        import distributed
    except ImportError as error:
        raise UsageError(missing_extra("--scheduler", "cluster")) from error
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # what matters comes back as an error
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise SrtdError(
            f"no Dask scheduler answers at {address}. Check the address, and that it is running."
        ) from error
    with client:
        pending = {client.submit(_run_remotely, task, pure=False): number for number, task in enumerate(tasks)}
        finished = distributed.as_completed(pending, loop=client.loop)
        last_sign = time.monotonic()
        while pending:
            for future in finished.next_batch(block=False):
                last_sign = time.monotonic()
                try:
                    result, notes = future.result()
                except Exception as error:
                    result, notes = Failure(f"the cluster lost it ({type(error).__name__}). Run it again."), []
                for text in notes:
                    listener.note(text)
                yield pending.pop(future), result
            time.sleep(0.02)
            if time.monotonic() - last_sign > WORKERLESS_SECONDS:
                if client.status != "running" or not client.nthreads():
                    problem = Failure(f"the cluster at {address} has no workers. Start some, and run it again.")
                    yield from ((number, problem) for number in pending.values())
                    return
                last_sign = time.monotonic()
