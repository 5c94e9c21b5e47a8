"""The interface of an executor, and the simplest one."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from ....errors import SrtdError, unexpected
from ....progress import Listener

Task = Callable[[Listener], Any]
"""Must be picklable, and safe to run again after a worker has died in the middle of it."""


@dataclass(frozen=True)
class Failure:
    message: str
    names_file: bool = False

    def about(self, name: object) -> str:
        return self.message if self.names_file else f"{name}: {self.message}"


class Executor(Protocol):
    def __call__(self, tasks: Sequence[Task], listener: Listener) -> Generator[tuple[int, Any], None, None]:
        """Each task's number and its result or `Failure`, as they finish. Closing it stops the rest."""


def attempt(task: Task, listener: Listener) -> Any:
    try:
        return task(listener)
    except SrtdError as error:
        return Failure(str(error), error.names_file)
    except BrokenPipeError:
        raise
    except Exception as error:  # one task's bug must not cost the others
        return Failure(unexpected(error))


def run_here(tasks: Sequence[Task], listener: Listener) -> Generator[tuple[int, Any], None, None]:
    for number, task in enumerate(tasks):
        yield number, attempt(task, Listener(listener.note))
