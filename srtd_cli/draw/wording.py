"""Notes as the page words them: by its own controls, and without the advice that it has no control for."""

from ..progress import Advice, Note

CONTROLS = {
    "method": "the method {}",
    "seed": "Another draw",
    "rect": "a rectangle",
    "within": "a rectangle and Only inside the last box drawn",
    "protect": "a click",
}


def _control(advice: Advice) -> str | None:
    if not advice.sentence or advice.option not in CONTROLS:  # the page shows places as marks
        return None
    words = CONTROLS[advice.option].format(advice.value)
    return words[0].upper() + words[1:] if advice.sentence.startswith("{}") else words


def for_the_page(told: Note | str) -> str:
    return Note.of(told).worded(_control).removesuffix(".") + "."
