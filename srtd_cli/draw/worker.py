"""Runs the page's slow requests one at a time and in order, with progress and a way to stop."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import replace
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
    note = Note.of(told)
    text = replace(note, fact=note.without_places or note.fact).worded(_control).removesuffix(".")
    return f"{text[0].upper()}{text[1:]}."


Work = Callable[[Listener], str]
"""It returns the sentences that say what to do next, and how it ended."""


class Cancelled(BaseException):
    """Unwinds a job from inside its progress callback, which removes any unfinished file."""


class Run(Listener):
    def __init__(self, number: int, title: str, work: Work) -> None:
        self.number, self._title, self._work = number, title, work
        self._share, self.is_cancelled = 0.0, False
        self._notes: list[str] = []
        self.ending: dict[str, Any] = {}

    def outcome(self, name: str) -> dict[str, Any]:
        """Do the work. `name` is the input's, which errors need not repeat."""
        try:
            return {"outcome": self._work(self)}
        except Cancelled:
            return {"outcome": "Cancelled. Nothing was written.", "cancelled": True}
        except Exception as error:
            return {
                "error": str(error).removeprefix(f"{name}: ") if isinstance(error, SrtdError) else unexpected(error)
            }

    def note(self, told: Note | str) -> None:
        if (text := for_the_page(told)) not in self._notes:
            self._notes.append(text)

    def progress(self, done: float, total: int) -> None:
        if self.is_cancelled:
            raise Cancelled
        self._share = float(done / total)

    def status(self) -> dict[str, Any]:
        ending = self.ending
        course = {"number": self.number, "title": self._title, "running": not ending, "share": self._share}
        return course | {"notes": list(self._notes), **ending}


class Worker:
    def __init__(self, name: str, on_stop: Callable[[], None]) -> None:
        """`on_stop` hears when a cancel or a failure has dropped all that waited."""
        self._name, self._on_stop, self._lock, self._is_closed = name, on_stop, threading.RLock(), False
        self._waiting = deque[tuple[str, Work]]()
        self._thread: threading.Thread | None = None
        self.run: Run | None = None

    def start(self, title: str, work: Work) -> None:
        with self._lock:
            if self._is_closed:
                raise UsageError("srtd draw is stopping.")
            self._waiting.append((title, work))
            if not self.run or self.run.ending:
                self._thread = threading.Thread(target=self._work, args=(self._next(),), name="srtd-draw", daemon=True)
                self._thread.start()

    def _next(self) -> Run:
        self.run = Run(self.run.number + 1 if self.run else 1, *self._waiting.popleft())
        return self.run

    def _work(self, run: Run) -> None:
        while True:
            ending = run.outcome(self._name)
            with self._lock:
                if "error" in ending:  # a save that waited must not write what lacks a step
                    self._drop_all()
                if not self._waiting:
                    run.ending = ending
                    return
                run = self._next()

    def _drop_all(self) -> None:
        self._waiting.clear()
        self._on_stop()

    def cancel(self) -> None:
        with self._lock:
            self._drop_all()
            if self.run:
                self.run.is_cancelled = True

    def close(self) -> None:
        """Stop what is running, and wait until it has cleaned up."""
        with self._lock:
            self._is_closed = True
            self.cancel()
        if self._thread:
            self._thread.join()
