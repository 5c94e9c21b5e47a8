"""Runs the page's slow requests one at a time, with progress and a way to stop."""

import threading
from collections.abc import Callable
from typing import Any

from ..errors import SrtdError, UsageError, unexpected
from ..progress import Listener

Outcome = dict[str, Any]


class _Cancelled(BaseException):
    """Unwinds a job from inside its progress callback, which removes any unfinished file."""


class Run(Listener):
    def __init__(self, title: str, work: Callable[[Listener], Outcome]) -> None:
        self._title, self._share, self._cancelled = title, 0.0, threading.Event()
        self._notes: list[str] = []
        self._ending: Outcome = {}
        self.thread = threading.Thread(target=self._run, args=(work,), name="srtd-draw", daemon=True)

    def _run(self, work: Callable[[Listener], Outcome]) -> None:
        try:
            self._ending = {"outcome": work(self)}
        except _Cancelled:
            self._ending = {"cancelled": True}
        except SrtdError as error:
            self._ending = {"error": str(error)}
        except Exception as error:
            self._ending = {"error": unexpected(error)}

    def note(self, text: str) -> None:
        self._notes.append(text)

    def progress(self, done: float, total: int) -> None:
        if self._cancelled.is_set():
            raise _Cancelled
        self._share = float(done / total)

    def cancel(self) -> None:
        self._cancelled.set()

    def status(self) -> Outcome:
        ending = self._ending
        return {"title": self._title, "running": not ending, "share": self._share, "notes": list(self._notes), **ending}


class Worker:
    def __init__(self) -> None:
        self._lock, self._is_closed = threading.Lock(), False
        self.run: Run | None = None

    def start(self, title: str, work: Callable[[Listener], Outcome]) -> Outcome:
        with self._lock:
            if self._is_closed or (self.run and self.run.status()["running"]):
                raise UsageError("something is still running. Wait for it, or cancel it.")
            self.run = Run(title, work)
            self.run.thread.start()
            return self.run.status()

    def close(self) -> None:
        """Stop what is running, and wait until it has cleaned up."""
        with self._lock:
            self._is_closed = True
        if self.run:
            self.run.cancel()
            self.run.thread.join()
