"""Runs the page's slow requests one at a time, with progress and a way to stop."""

import threading
from collections.abc import Callable
from typing import Any

from ..errors import SrtdError, UsageError, unexpected
from ..progress import Advice, Listener, Note

CONTROLS = {
    "method": "the method {}",
    "seed": "Another draw",
    "rect": "a rectangle",
    "within": "a rectangle and Only inside the last box drawn",
    "protect": "a click",
    "object": "Object",
}


def _control(advice: Advice) -> str | None:
    if not advice.sentence or advice.option not in CONTROLS:  # the page shows places as marks
        return None
    words = CONTROLS[advice.option].format(advice.value)
    return words[0].upper() + words[1:] if advice.sentence.startswith("{}") else words


def for_the_page(told: Note | str) -> str:
    """Word a note by the page's own controls, without the advice that it has no control for."""
    return Note.of(told).worded(_control).removesuffix(".") + "."


Work = Callable[[Listener], str]
"""It returns the sentence that says how it ended."""


class _Cancelled(BaseException):
    """Unwinds a job from inside its progress callback, which removes any unfinished file."""


class Run(Listener):
    def __init__(self, number: int, title: str, work: Work, name: str) -> None:
        """`name` is the input's, which errors need not repeat."""
        self.number, self._title, self._name = number, title, name
        self._share, self._cancelled = 0.0, threading.Event()
        self._notes: list[str] = []
        self._ending: dict[str, Any] = {}
        self.thread = threading.Thread(target=self._run, args=(work,), name="srtd-draw", daemon=True)

    @property
    def is_running(self) -> bool:
        return not self._ending

    def _run(self, work: Work) -> None:
        try:
            self._ending = {"outcome": work(self)}
        except _Cancelled:
            self._ending = {"outcome": "Cancelled. Nothing was written.", "cancelled": True}
        except Exception as error:
            cause = str(error).removeprefix(f"{self._name}: ")
            self._ending = {"error": cause if isinstance(error, SrtdError) else unexpected(error)}

    def note(self, told: Note | str) -> None:
        if (text := for_the_page(told)) not in self._notes:
            self._notes.append(text)

    def progress(self, done: float, total: int) -> None:
        if self._cancelled.is_set():
            raise _Cancelled
        self._share = float(done / total)

    def cancel(self) -> None:
        self._cancelled.set()

    def status(self) -> dict[str, Any]:
        ending = self._ending
        course = {"number": self.number, "title": self._title, "running": not ending, "share": self._share}
        return course | {"notes": list(self._notes), **ending}


class Worker:
    def __init__(self, name: str) -> None:
        self._name, self._lock, self._is_closed = name, threading.Lock(), False
        self.run: Run | None = None

    def start(self, title: str, work: Work) -> None:
        with self._lock:
            if self._is_closed or (self.run and self.run.is_running):
                raise UsageError("something is still running. Wait for it, or cancel it.")
            self.run = Run(self.run.number + 1 if self.run else 1, title, work, self._name)
            self.run.thread.start()

    def close(self) -> None:
        """Stop what is running, and wait until it has cleaned up."""
        with self._lock:
            self._is_closed = True
        if self.run:
            self.run.cancel()
            self.run.thread.join()
