"""What a command asks of the pipeline. These are light to import, and travel to other processes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from ..masks.rectangle import Rectangle
from ..solver.records import Parameters


@dataclass(frozen=True)
class HoleOptions:
    """The ways to name holes. They add up."""

    masks: tuple[Path, ...] = ()
    invert: bool = False
    per_channel: bool = False
    rectangles: tuple[Rectangle, ...] = ()
    colours: tuple[tuple[int, int, int], ...] = ()
    tolerance: int | None = None
    alpha: bool = False
    dilate: int = 0
    keep: float | None = None
    seed: int = 0
    text: str | None = None
    font: Path | None = None
    font_size: int | None = None

    @property
    def names_any(self) -> bool:
        return bool(self.masks or self.rectangles or self.colours or self.alpha or self.keep or self.text is not None)


@dataclass(frozen=True)
class SolveOptions:
    method: str | None = None
    parameters: Parameters = field(default_factory=Parameters)
    threads: int | None = None
    seed: int = 0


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
