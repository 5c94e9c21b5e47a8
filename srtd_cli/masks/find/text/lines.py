"""Which of the things that the network saw in one picture are overlaid text."""

import numpy as np

from ..overlays import Overlay, logit_by_place, with_the_rest_of_their_lines

MIN_LOGIT = 4.2  # of text that nobody pointed at
MIN_LOGIT_WITHIN = 1.0
CLEAR_LETTERING = 2.6  # of writing that is pointed at, however little it looks overlaid


def logit_of_text(found: Overlay) -> float:
    """Return the logit that it is overlaid text, by its looks."""
    size = np.log2(min(found.pixels * found.zoom**2, 600) / 600)
    return float(min(found.overlay, found.lettering) + size + np.log2(min(found.length, 3) / 3))


def is_overlaid(found: Overlay, size: tuple[int, ...], is_pointed_at: bool) -> bool:
    logit = logit_of_text(found)
    return logit > MIN_LOGIT_WITHIN if is_pointed_at else logit + logit_by_place(found, size) > MIN_LOGIT


def is_writing(found: Overlay) -> bool:
    return found.lettering > 2 and found.length > 2


def overlaid_text(seen: list[Overlay], size: tuple[int, ...], is_pointed_at: bool) -> list[Overlay]:
    """Where someone points, they mean whatever is written there. So a larger area never gives less."""
    taken = [
        each
        for each in seen
        if is_overlaid(each, size, is_pointed_at)
        or (is_pointed_at and is_writing(each) and each.lettering > CLEAR_LETTERING)
    ]
    return with_the_rest_of_their_lines(taken, seen)
