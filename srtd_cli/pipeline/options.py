"""What a command asks of the pipeline. These are light to import, and travel to other processes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from ..solver.records import Parameters

if TYPE_CHECKING:
    import numpy as np

    from ..frames import Frame
    from ..masks.marking import Marked


class Completed(NamedTuple):
    marked: "Marked"
    frame: "Frame"
    truth: "Frame | None" = None
    bounds: "np.ndarray | None" = None  # (row, column, channel): the error map


@dataclass(frozen=True)
class SolveOptions:
    method: str | None = None
    parameters: Parameters = field(default_factory=Parameters)
    threads: int | None = None
    seed: int = 0
    fill_alpha: bool = False


class Listener:
    """Hears of a job's course. This one ignores it."""

    def note(self, text: str) -> None:
        """Something that the user should know now."""

    def progress(self, done: float, total: int) -> None:
        """In frames, of which a still has one; or in tasks, when there are many."""


def notes_about(name: object, listener: Listener) -> Callable[[str], None]:
    """A `Note` that puts this name first, and says each thing only once."""
    said: set[str] = set()

    def note(text: str) -> None:
        if text not in said:
            said.add(text)
            listener.note(f"{name}: {text}")

    return note
