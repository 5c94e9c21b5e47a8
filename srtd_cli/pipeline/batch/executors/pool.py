"""A pool of processes. The standard library's pools give up, or hang, when one worker dies."""

import _thread
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import Counter, deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

from ....drafts import draft_watchers, remove_draft
from ....progress import Listener
from .base import Failure, Task, attempt

TRIES = 2  # a worker may have been killed through no fault of its task
GRACE = 2.0  # seconds for a stopped worker to remove its unfinished output
MOST_IN_ONE_WAIT = 60  # Windows waits on 64 things at most


def _serve(line: Connection, leash: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # for systems where that is not inherited
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    sending = threading.Lock()

    def send(kind: str, content: object) -> None:
        with sending:
            line.send((kind, content))

    def stop_when_let_go() -> None:
        """Windows has no signal that lets a process clean up. This also ends a worker whose parent was killed."""
        with suppress(EOFError, OSError):
            leash.recv()
        _thread.interrupt_main(signal.SIGTERM)

    threading.Thread(target=stop_when_let_go, daemon=True).start()
    draft_watchers.append(partial(send, "draft"))
    try:
        while (task := line.recv()) is not None:
            send("done", attempt(task, Listener(partial(send, "note"))))
    finally:
        os._exit(0)  # nothing is left to save, and unloading the libraries takes as long as a small job


class _Worker:
    def __init__(self) -> None:
        # Spawning works alike everywhere, and is safe beside the progress bar's thread.
        context = multiprocessing.get_context("spawn")
        self.line, far_end = context.Pipe()
        far_leash, self._leash = context.Pipe(duplex=False)
        self.process = context.Process(target=_serve, args=(far_end, far_leash), daemon=True)
        # Started deaf to Ctrl-C, which reaches the whole group: the parent decides what to stop.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self.process.start()
        finally:
            signal.signal(signal.SIGINT, handler)
        far_end.close()
        far_leash.close()
        self.task = -1
        self.drafts: list[Path] = []

    def ask_to_stop(self) -> None:
        with suppress(OSError):
            self.line.send(None)
        self._leash.close()

    def end(self, deadline: float = 0) -> None:
        self.process.join(max(0, deadline - time.monotonic()))
        self.process.kill()
        self.process.join()
        with self.line, self._leash, suppress(EOFError, OSError):
            while self.line.poll():
                kind, content = self.line.recv()
                self.drafts += [content] if kind == "draft" else []
        for draft in self.drafts:
            remove_draft(draft)


def _ready(lines: list[Any]) -> list[Any]:
    """Those with something to read, once there are any."""
    if len(lines) <= MOST_IN_ONE_WAIT:
        return wait(lines)
    parts = [lines[at : at + MOST_IN_ONE_WAIT] for at in range(0, len(lines), MOST_IN_ONE_WAIT)]
    while not (ready := [line for part in parts for line in wait(part, 0.01)]):
        pass
    return ready


def run_on_pool(size: int, tasks: Sequence[Task], listener: Listener) -> Generator[tuple[int, Any], None, None]:
    waiting, deaths = deque(range(len(tasks))), Counter[int]()
    idle: list[_Worker] = []
    busy: dict[Any, _Worker] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < size:
                worker = idle.pop() if idle else _Worker()
                worker.task, busy[worker.line] = waiting.popleft(), worker
                with suppress(OSError):  # its death shows below
                    worker.line.send(tasks[worker.task])
            for line in _ready(list(busy)):
                worker = busy[line]
                try:
                    kind, content = worker.line.recv()
                except (EOFError, OSError):
                    busy.pop(line).end()
                    deaths[worker.task] += 1
                    if deaths[worker.task] < TRIES:
                        waiting.appendleft(worker.task)
                    else:
                        yield worker.task, Failure("its worker died, twice. If memory ran out, lower --jobs.")
                    continue
                if kind == "note":
                    listener.note(content)
                elif kind == "draft":
                    worker.drafts.append(content)
                else:
                    worker.drafts.clear()
                    idle.append(busy.pop(line))
                    yield worker.task, content
    finally:
        workers, deadline = [*idle, *busy.values()], time.monotonic() + GRACE
        for worker in workers:
            worker.ask_to_stop()
        for worker in workers:
            worker.end(deadline)
