"""How a job tells of its course: notes, and progress. A callback may raise to stop the job."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple


class Advice(NamedTuple):
    """A sentence with {} in the place of an option, which the command, Python and the page each name in their way."""

    sentence: str
    option: str  # as a keyword
    value: str | int | tuple[str, ...] | None = None  # True for a switch, and None for the option's name alone


def as_flag(advice: Advice) -> str:
    flag, value = f"--{advice.option.replace('_', '-')}", advice.value
    values = value if isinstance(value, tuple) else () if value is None or value is True else (value,)
    return " ".join(f"{flag} {each}" for each in values) or flag


@dataclass(frozen=True)
class Note:
    """Something that the user would act on. It stays data until it is shown; `str` words it for the command."""

    fact: str
    advice: tuple[Advice, ...] = ()
    places: tuple[str, ...] = ()  # rectangles that `within` takes
    subject: str = ""  # the file that it is about
    without_places: str = ""  # the fact for a page, which shows where things are

    @classmethod
    def of(cls, told: "Note | str", *advice: Advice) -> "Note":
        return told if isinstance(told, Note) else cls(told, advice)

    def worded(self, name: Callable[[Advice], str | None]) -> str:
        """Return its sentences without the subject. Advice for which `name` has no words is left out."""
        text = " ".join([self.fact, *(each.sentence.format(words) for each in self.advice if (words := name(each)))])
        places = self.places and name(Advice("", "within", self.places))
        return f"{text.removesuffix('.')}: {places}" if places else text

    def __str__(self) -> str:
        return f"{self.subject}: " * bool(self.subject) + self.worded(as_flag)


Notify = Callable[[Note | str], None]
"""Tells the user something, such as what could not be kept. A note without advice may be plain text."""
FrameProgress = Callable[[float, int], None]
"""Hears how many are done, and of how many."""
Progress = Callable[[float], None]
"""Called with the share of the work that is done, from 0 to 1, possibly from another thread."""


def ignore(*_report: object) -> None:
    """The callback for those who do not listen."""


class Listener:
    """Hears of a job's course, and passes it to these callbacks."""

    def __init__(self, note: Notify = ignore, progress: FrameProgress = ignore) -> None:
        self._note, self._progress = note, progress

    def note(self, told: Note | str) -> None:
        """Hear something that the user should know now."""
        self._note(told)

    def progress(self, done: float, total: int) -> None:
        """Hear how many frames are done, of which a still has one; or how many tasks, when there are many."""
        self._progress(done, total)


def notes_about(name: object, listener: Listener) -> Notify:
    """Return a callback that gives each note this subject, and passes it on only once."""
    said: set[Note] = set()

    def notify(told: Note | str) -> None:
        if (note := replace(Note.of(told), subject=str(name))) not in said:
            said.add(note)
            listener.note(note)

    return notify
