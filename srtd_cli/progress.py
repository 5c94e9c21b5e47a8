"""How a job tells of its course: notes, and progress. A callback may raise to stop the job."""

from collections.abc import Callable

Note = Callable[[str], None]
"""Tells the user something, such as what could not be kept."""
FrameProgress = Callable[[float, int], None]
"""Hears how many are done, and of how many."""
Progress = Callable[[float], None]
"""Called with the share of the work that is done, from 0 to 1, possibly from another thread."""


def ignore(*_report: object) -> None:
    """The callback for those who do not listen."""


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


class Relay(Listener):
    """Passes what it hears to these callbacks."""

    def __init__(self, note: Note = ignore, progress: FrameProgress = ignore) -> None:
        self._note, self._progress = note, progress

    def note(self, text: str) -> None:
        self._note(text)

    def progress(self, done: float, total: int) -> None:
        self._progress(done, total)
