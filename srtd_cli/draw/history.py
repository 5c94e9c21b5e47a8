"""The marks in the order in which they were made, with undo and redo."""

from collections.abc import Callable
from dataclasses import replace

from .marks import Drawing, Mark


class History:
    def __init__(self, size: tuple[int, int], count: int) -> None:
        self.marks: tuple[Mark, ...] = ()
        self.undone: list[Mark] = []
        self.drawing = Drawing(size, count)  # of the marks that the first fill takes
        self.revision = 0  # of the drawing
        self._drawn: tuple[Mark, ...] = ()

    def _set(self, *marks: Mark) -> None:
        self.marks = marks
        if (drawn := tuple(each for each in marks if not each.touches_up)) != self._drawn:
            self._drawn, self.drawing, self.revision = drawn, self.drawing.with_marks(*drawn), self.revision + 1

    @property
    def touch_ups(self) -> tuple[Mark, ...]:
        return tuple(each for each in self.marks if each.touches_up and each.tool != "waiting")

    def add(self, mark: Mark) -> None:
        self._set(*self.marks, mark)
        self.undone.clear()

    def swap(self, old: Mark, new: Mark | None) -> None:
        self._set(*filter(None, (new if each is old else each for each in self.marks)))

    def before(self, mark: Mark) -> Drawing:
        return self.drawing.with_marks(*(each for each in self.marks[: self.marks.index(mark)] if not each.touches_up))

    def take_back(self, is_meant: Callable[[Mark], bool]) -> None:
        self.undone += reversed(list(filter(is_meant, self.marks)))
        self._set(*(each for each in self.marks if not is_meant(each)))

    def redo(self) -> Mark | None:
        if not self.undone:
            return None
        self._set(*self.marks, self.undone.pop())
        return self.marks[-1]

    def flattened(self) -> Drawing:
        """Return a drawing of all that has changed in the result."""
        return self.drawing.with_marks(*self._drawn, *(replace(each, touches_up=None) for each in self.touch_ups))
