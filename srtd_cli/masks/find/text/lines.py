"""Which of the things that the network saw in one picture are overlaid text."""

import numpy as np

from ....solver.regions import Box, grown
from ..overlays import Sighting, odds_by_place, without_repeats
from ..tools import overlaps

SURE = 4.0  # the odds of text that nobody pointed at
POINTED_AT = 1.0
BESIDE = -1.0  # of more of a line that was taken
WIDEST_GAP = 4  # heights, between the words of a line


def odds_of_text(sighting: Sighting) -> float:
    """That it is overlaid text, by its looks."""
    size = np.log2(min(sighting.pixels * sighting.zoom**2, 600) / 600)
    return float(min(sighting.overlay, sighting.lettering + 1) + size + np.log2(min(sighting.length, 3) / 3))


def _continues(line: Box, box: Box) -> bool:
    """Whether the box lies in the line's row, or its column if it runs downward."""
    across = int(line[0].stop - line[0].start > 2 * (line[1].stop - line[1].start))
    height = line[across].stop - line[across].start
    margins = (height // 3, WIDEST_GAP * height)[:: -1 if across else 1]
    band = grown(line, margins, (2**31,) * 2)
    return overlaps(box, band) and band[across].start <= box[across].start and box[across].stop <= band[across].stop


def with_the_rest_of_their_lines(taken: list[Sighting], seen: list[Sighting]) -> list[Sighting]:
    """Short words, lone digits and punctuation are doubtful on their own."""
    taken = list(taken)
    waiting = [each for each in seen if each.overlay > BESIDE and not any(each is other for other in taken)]
    for line in taken:
        is_next = [each.zoom == line.zoom and _continues(line.box, each.box) for each in waiting]
        taken += [each for each, follows in zip(waiting, is_next, strict=True) if follows]
        waiting = [each for each, follows in zip(waiting, is_next, strict=True) if not follows]
    return without_repeats(taken)


def is_overlaid(sighting: Sighting, size: tuple[int, ...], is_pointed_at: bool) -> bool:
    odds = odds_of_text(sighting)
    return odds > POINTED_AT if is_pointed_at else odds + odds_by_place(sighting, size) > SURE


def is_writing(sighting: Sighting) -> bool:
    return sighting.lettering > 2 and sighting.length > 2


def overlaid_text(seen: list[Sighting], size: tuple[int, ...], is_pointed_at: bool) -> list[Sighting]:
    """Where someone points and there is no overlay, they mean whatever is written there."""
    taken = [each for each in seen if is_overlaid(each, size, is_pointed_at)]
    if is_pointed_at and not taken:
        taken = list(filter(is_writing, seen))
    return with_the_rest_of_their_lines(taken, seen)
