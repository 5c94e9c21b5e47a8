"""Which of the things that the network saw in one picture are overlaid text."""

import numpy as np

from ..overlays import Overlay, odds_by_place, with_the_rest_of_their_lines

SURE = 4.6  # the odds of text that nobody pointed at
POINTED_AT = 1.0


def odds_of_text(sighting: Overlay) -> float:
    """That it is overlaid text, by its looks."""
    size = np.log2(min(sighting.pixels * sighting.zoom**2, 600) / 600)
    return float(min(sighting.overlay, sighting.lettering + 1) + size + np.log2(min(sighting.length, 3) / 3))


def is_overlaid(sighting: Overlay, size: tuple[int, ...], is_pointed_at: bool) -> bool:
    odds = odds_of_text(sighting)
    return odds > POINTED_AT if is_pointed_at else odds + odds_by_place(sighting, size) > SURE


def is_writing(sighting: Overlay) -> bool:
    return sighting.lettering > 2 and sighting.length > 2


def overlaid_text(seen: list[Overlay], size: tuple[int, ...], is_pointed_at: bool) -> list[Overlay]:
    """Where someone points, they mean whatever is written there. So a larger area never gives less."""
    taken = [each for each in seen if is_overlaid(each, size, is_pointed_at) or (is_pointed_at and is_writing(each))]
    return with_the_rest_of_their_lines(taken, seen)
