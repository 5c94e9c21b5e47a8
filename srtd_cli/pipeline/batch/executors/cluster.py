"""A Dask cluster whose workers have srtd and see the same files under the same names."""

import logging
import time
from asyncio import CancelledError
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from pkgutil import resolve_name
from typing import Any

from ....errors import SrtdError, UsageError, missing_extra
from ....media.limits import CLIENTS_LIMITS, in_force
from ....progress import Listener, Note
from .base import Failure, Task, attempt

CONNECT_SECONDS = 5
WORKERLESS_SECONDS = 30  # how long to wait for a worker to join
POLL_SECONDS = 0.02
LOST = "lost its scheduler. Start that"


class _Unwanted(BaseException):
    """Unwinds a task from inside its progress callback, which removes any unfinished file."""


class _RemoteListener(Listener):
    """Dask cannot stop a running task, but marks it once no client wants it."""

    def __init__(self) -> None:
        from distributed import get_worker

        self._worker, self.notes = get_worker(), list[Note | str]()
        self._key = self._worker.get_current_task()

    def note(self, told: Note | str) -> None:
        self.notes.append(told)

    def progress(self, done: float, total: int) -> None:
        task = self._worker.state.tasks.get(self._key)
        if task is None or task.state == "cancelled" or self._worker.status.name in ("closing", "closed"):
            raise _Unwanted


def _run_remotely(task: Task, limits: dict[str, str]) -> tuple[Any, list[Note | str]]:
    listener, token = _RemoteListener(), CLIENTS_LIMITS.set(limits)
    try:
        return attempt(task, listener), listener.notes
    except _Unwanted:
        return Failure("it was cancelled. Run it again."), []
    finally:
        CLIENTS_LIMITS.reset(token)


def _check_installed(client: Any, address: str) -> None:
    asks = {"its scheduler": client.run_on_scheduler, "a worker": client.run}
    for machine, ask in asks.items():
        try:
            ask(resolve_name, "srtd_cli:__version__")
        except ImportError:
            raise SrtdError(f"in the cluster at {address}, {machine} has no srtd. Install it there too.") from None
        except Exception:  # any other trouble shows with the first task
            return


def _trouble(client: Any) -> str | None:
    try:
        return None if client.nthreads() else "has no workers. Start some"
    except Exception:  # what a lost connection raises depends on the moment
        return LOST


def _results(client: Any, address: str, tasks: Sequence[Task], listener: Listener) -> Iterator[tuple[int, Any]]:
    pending: dict[int, Any]
    trouble = None
    try:
        pending = {
            number: client.submit(_run_remotely, task, in_force(), pure=False) for number, task in enumerate(tasks)
        }
    except Exception:
        pending, trouble = dict.fromkeys(range(len(tasks))), LOST
    last_sign = time.monotonic()
    while pending and not trouble:
        time.sleep(POLL_SECONDS + len(pending) * 1e-5)
        for number in [number for number, future in pending.items() if future.done()]:
            last_sign = time.monotonic()
            try:
                result, notes = pending[number].result(CONNECT_SECONDS)
            except (Exception, CancelledError) as error:
                if client.status != "running" or _trouble(client) == LOST:
                    trouble = LOST
                    break
                if isinstance(error, TimeoutError) and not pending[number].done():
                    continue  # its worker died with the result, so it is being made again
                result, notes = Failure(f"the cluster lost it ({type(error).__name__}). Run it again."), []
            del pending[number]
            for text in notes:
                listener.note(text)
            yield number, result
        if not trouble and time.monotonic() - last_sign > WORKERLESS_SECONDS:
            trouble, last_sign = _trouble(client), time.monotonic()
    yield from ((number, Failure(f"the cluster at {address} {trouble}, and run it again.")) for number in pending)


def run_on_cluster(address: str, tasks: Sequence[Task], listener: Listener) -> Generator[tuple[int, Any], None, None]:
    try:
        import distributed
    except ImportError as error:
        raise UsageError(missing_extra("--scheduler", "cluster")) from error
    for library in ("distributed", "distributed.client", "tornado", "asyncio"):  # what matters comes back as an error
        logging.getLogger(library).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise SrtdError(
            f"no Dask scheduler answers at {address}. Check the address, and that it is running."
        ) from error
    try:
        _check_installed(client, address)
        yield from _results(client, address, tasks, listener)
    finally:
        with suppress(Exception, CancelledError):
            client.close(CONNECT_SECONDS)  # the scheduler then cancels whatever is left
