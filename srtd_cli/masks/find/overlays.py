"""Words and emblems in one picture, as the network sees them at several sizes."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...imaging.components import Components, bounds, widened
from ...imaging.regions import Box, grown, intersection, moved, overlaps, rescaled, sides, within
from ...imaging.resampling import resized, resized_mask
from ...imaging.threads import Team
from .network import OVERLAYS, STEPS, evidence, level
from .tools import rising

SURROUNDINGS = 24  # pixels beyond an area that help to judge what is inside
EDGE, CORE = 0.45, 0.75  # chances: of a pixel that is a hole, and of one that vouches for its piece
CERTAIN = 0.97  # and of one whose neighbours are holes too
CLEAR = 1.5  # the odds below which an overlay's outline is too patchy, and the lettering's is taken too
GAP = 5, 11  # rows and columns that a sighting bridges, at the size at which it is seen
LEAST_PIXELS = 24
BESIDE = 0.5  # the odds of more of a line that was taken
WIDEST_GAP = 4  # heights, between the words of a line
UPRIGHT_DEGREES = 2.0
ALREADY_SEEN = 0.8  # the share of a coarser sighting that finer ones must have, for it to add nothing


@dataclass(frozen=True)
class Overlay:
    box: Box
    holes: np.ndarray  # over the box
    overlay: float  # the log of the odds that it was laid over the picture
    lettering: float  # and that it is text, overlaid or not
    length: float  # in multiples of its thickness
    is_upright: bool  # whether it runs exactly along the rows or the columns
    zoom: float
    strokes: np.ndarray | None = None  # over the box: its lettering too, where it does not look overlaid

    def leaning(self, lean: float) -> "Overlay":
        return replace(self, overlay=self.overlay + lean)

    @property
    def pixels(self) -> int:
        return int(np.count_nonzero(self.holes))


def zooms_for(size: tuple[int, ...]) -> list[float]:
    """The network knows letters of 8 to 64 pixels. Overlays are from a hundredth to a sixth of a picture's height."""
    side = min(size[:2])
    zooms = [zoom for zoom in 0.5 ** np.arange(9) if 200 <= side * zoom <= 1600]
    return [float(zoom) for zoom in zooms] or [1.0]


def _upper_half(seen: np.ndarray) -> float:
    """The mean of the surer half, since any outline is in doubt."""
    return float(np.sort(seen)[len(seen) // 2 :].mean()) / STEPS


def _shape(marked: np.ndarray) -> tuple[float, bool]:
    _, lengths, _ = cv2.minAreaRect(cv2.findNonZero(marked.view(np.uint8)))
    thickness, length = (side + 1 for side in sorted(lengths))
    # An upright line is as thin in its upright box as in any other.
    slack = 1.5 + 0.25 * thickness + length * np.tan(np.radians(UPRIGHT_DEGREES)) / 4
    return length / thickness, bool(min(part.stop - part.start for part in bounds(marked)) < thickness + slack)


def _outline(marked: np.ndarray, overlay: np.ndarray) -> np.ndarray:
    """Without the scraps of scenery beside an overlay, which have no sure pixel."""
    components = Components.of(marked)
    kept = components.mask(components.total(overlay > level(CORE)) > 0)
    return (kept & (overlay > level(EDGE))) | widened(kept & (overlay > level(CERTAIN)), 1)


def _at_one_size(rgb: np.ndarray, area: Box, zoom: float, team: Team) -> list[Overlay]:
    around = grown(area, (round(SURROUNDINGS / zoom),) * 2, rgb.shape)
    part = rgb[around]
    size = tuple(max(1, round(side * zoom)) for side in part.shape[:2])
    overlay, lettering = evidence(resized(part, size), OVERLAYS, team)
    marked = (overlay > level(EDGE)) | (lettering > 0)
    groups = Components.of(cv2.dilate(marked.view(np.uint8), np.ones(GAP, np.uint8)).view(bool))
    sightings = []
    for number in np.flatnonzero(groups.total(marked) >= LEAST_PIXELS).tolist():
        small = groups.box(number)
        own = marked[small] & (groups.labels[small] == number)
        box = moved(rescaled(small, size, part.shape), around)
        if overlaps(box, area):
            odds = _upper_half(overlay[small][own]), _upper_half(lettering[small][own])
            outline = _outline(own, overlay[small]) if odds[0] > CLEAR else widened(own, 1)
            holes, strokes = (resized_mask(each, sides(box)) for each in (outline, widened(own, 1)))
            sightings.append(Overlay(box, holes, *odds, *_shape(own), zoom, strokes))
    return sightings


def cut_to(sighting: Overlay, area: Box) -> Overlay:
    box = intersection(sighting.box, area)
    part = within(box, sighting.box)
    strokes = None if sighting.strokes is None else sighting.strokes[part]
    return replace(sighting, box=box, holes=sighting.holes[part], strokes=strokes)


def sightings_in(rgb: np.ndarray, area: Box, zooms: list[float], team: Team, lean: float = 0) -> list[Overlay]:
    """All that may be text or a logo in an area of an 8-bit picture. One thing may be seen at several of the zooms."""
    found = (cut_to(each.leaning(lean), area) for zoom in zooms for each in _at_one_size(rgb, area, zoom, team))
    return [each for each in found if each.holes.any()]


def without_repeats(sightings: list[Overlay]) -> list[Overlay]:
    """The finest size traces strokes best, so a coarser one counts only for what that missed."""
    kept: list[Overlay] = []
    for sighting in sorted(sightings, key=lambda each: -each.zoom):
        known = np.zeros_like(sighting.holes)
        for finer in kept:
            if finer.zoom > sighting.zoom and overlaps(finer.box, sighting.box):
                part = cut_to(finer, sighting.box)
                known[within(part.box, sighting.box)] |= part.holes
        missed = sighting.holes & ~widened(known, 2 / sighting.zoom) if known.any() else sighting.holes
        if np.count_nonzero(missed) > (1 - ALREADY_SEEN) * sighting.pixels:
            kept.append(sighting)
    return kept


def outwardness(box: Box, size: tuple[int, ...]) -> float:
    """0 in the picture's middle, and 0.5 on its edge."""
    return max(abs((part.start + part.stop) / 2 / side - 0.5) for part, side in zip(box, size, strict=False))


def odds_by_place(sighting: Overlay, size: tuple[int, ...]) -> float:
    """Most overlays are upright and near an edge, and few signs are both."""
    return 2 * rising(outwardness(sighting.box, size), 0.2, 0.38) - 1 - 2 * (not sighting.is_upright)


def _continues(line: Box, box: Box) -> bool:
    """Whether the box lies in the line's row, or its column if it runs downward."""
    across = int(line[0].stop - line[0].start > 2 * (line[1].stop - line[1].start))
    height = line[across].stop - line[across].start
    margins = (height // 3, WIDEST_GAP * height)[:: -1 if across else 1]
    band = grown(line, margins, (2**31,) * 2)
    return overlaps(box, band) and band[across].start <= box[across].start and box[across].stop <= band[across].stop


def _adjoins(line: Box, box: Box) -> bool:
    """Whether the box lies just above or below a level line, as the next one of a paragraph does."""
    height, width = (part.stop - part.start for part in line)
    is_no_taller = box[0].stop - box[0].start < 2.5 * height  # two lines may be seen as one
    return width > 2 * height and is_no_taller and overlaps(box, grown(line, (height, 0), (2**31,) * 2))


def with_the_rest_of_their_lines(taken: list[Overlay], seen: list[Overlay]) -> list[Overlay]:
    """Short words, lone digits and punctuation are doubtful on their own."""
    taken = list(taken)
    waiting = [
        each
        for each in seen
        if min(each.overlay, each.lettering + 1) > BESIDE and not any(each is other for other in taken)
    ]
    for line in taken:
        is_next = [
            each.zoom == line.zoom
            and (_continues(line.box, each.box) or (each.lettering > CLEAR and _adjoins(line.box, each.box)))
            for each in waiting
        ]
        taken += [each for each, follows in zip(waiting, is_next, strict=True) if follows]
        waiting = [each for each, follows in zip(waiting, is_next, strict=True) if not follows]
    return without_repeats(taken)
