"""A pool of processes. The standard library's pools give up, or hang, when one worker dies."""

import multiprocessing
import os
import signal
import sys
from collections import Counter, deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from ...options import Listener
from .base import Failure, NotesOnly, Task, attempt

TRIES = 2  # a worker may have been killed through no fault of its task
GRACE = 2.0  # seconds for a stopped worker to remove its unfinished output


def _serve(line: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # for systems where that is not inherited
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    listener = NotesOnly(lambda text: line.send(("note", text)))
    with suppress(EOFError, OSError, SystemExit):
        while True:
            line.send(("done", attempt(line.recv(), listener)))
    os._exit(0)  # nothing is left to save, and unloading the libraries takes as long as a small job


class _Worker:
    def __init__(self) -> None:
        # Spawning works alike everywhere, and is safe beside the progress bar's thread.
        context = multiprocessing.get_context("spawn")
        self.line, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end,), daemon=True)
        # Started deaf to Ctrl-C, which reaches the whole group: the parent decides what to stop.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self.process.start()
        finally:
            signal.signal(signal.SIGINT, handler)
        far_end.close()
        self.task = -1

    def end(self) -> None:
        self.line.close()
        self.process.join(GRACE)
        self.process.kill()
        self.process.join()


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
            for line in wait(list(busy)):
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
                else:
                    idle.append(busy.pop(line))
                    yield worker.task, content
    finally:
        for worker in busy.values():
            worker.process.terminate()
        for worker in (*idle, *busy.values()):
            worker.end()
