"""Words and emblems in one picture, as the network sees them at several sizes."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...imaging.components import Components, bounds, dilate_disc
from ...imaging.regions import Box, grown, intersection, moved, overlaps, rescaled, sides, within
from ...imaging.resampling import resized, resized_mask
from ...imaging.threads import Team
from .network import CELL, OVERLAYS, STEPS, evidence, quantised_logit
from .tools import rising

SURROUNDINGS = 24  # pixels beyond an area that help to judge what is inside
SECOND_LOOK_PIXELS = 320_000  # up to which it costs little beside the command's start
SHIFT = 7
EDGE_PROBABILITY = 0.45  # of a pixel that is a hole
CORE_PROBABILITY = 0.75  # of one that vouches for its piece
CERTAIN_PROBABILITY = 0.97  # of one whose neighbours are holes too
OVERCONFIDENCE = 0.4  # the logit by which the network is too sure of scenes unlike those that it learnt from
CLEAR_LOGIT = 1.5  # below which an overlay's outline is too patchy, and the lettering's is taken too
GAP = 5, 11  # rows and columns that one overlay bridges, at the size at which it is seen
LEAST_PIXELS = 24
BESIDE_LOGIT = 0.5  # from which more of a line that was taken counts
WIDEST_GAP = 4  # heights, between the words of a line
PLATED_SHARES = 0.05, 0.6  # of an overlay, that its letters take if they stand on a plate
COMPACT = 1.4  # the length of an emblem, which runs no way
UPRIGHT_DEGREES = 2.0
ALREADY_SEEN = 0.8  # the share of a coarser overlay that finer ones must have, for it to add nothing


@dataclass(frozen=True)
class Overlay:
    box: Box
    holes: np.ndarray  # over the box
    overlay: float  # the logit that it was laid over the picture
    lettering: float  # and that it is text, overlaid or not
    length: float  # in multiples of its thickness
    is_upright: bool  # whether it runs exactly along the rows or the columns
    zoom: float
    strokes: np.ndarray | None = None  # over the box: its lettering too, where it does not look overlaid

    def biased(self, bias: float) -> "Overlay":
        return replace(self, overlay=self.overlay + bias)

    @property
    def pixels(self) -> int:
        return int(np.count_nonzero(self.holes))


def zooms_for(size: tuple[int, ...]) -> list[float]:
    """The network knows letters of 8 to 64 pixels. Overlays are from a hundredth to a sixth of a picture's height."""
    side = min(size[:2])
    zooms = [zoom for zoom in 0.5 ** np.arange(9) if 200 <= side * zoom <= 1600]
    return [float(zoom) for zoom in zooms] or [1.0]


def _upper_half(seen: np.ndarray) -> float:
    """Return the mean of the surer half, since any outline is in doubt."""
    return float(np.sort(seen)[len(seen) // 2 :].mean()) / STEPS


def _shape(marked: np.ndarray) -> tuple[float, bool]:
    _, lengths, _ = cv2.minAreaRect(cv2.findNonZero(marked.view(np.uint8)))
    thickness, length = (side + 1 for side in sorted(lengths))
    # An upright line is as thin in its upright box as in any other.
    slack = 1.5 + 0.25 * thickness + length * np.tan(np.radians(UPRIGHT_DEGREES)) / 4
    return length / thickness, length < COMPACT * thickness or bool(min(sides(bounds(marked))) < thickness + slack)


def _outline(marked: np.ndarray, overlay: np.ndarray) -> np.ndarray:
    """Return the marked pixels without the scraps of scenery beside an overlay, which have no sure pixel."""
    components = Components.of(marked)
    kept = components.mask(components.total(overlay > quantised_logit(CORE_PROBABILITY)) > 0)
    return (kept & (overlay > quantised_logit(EDGE_PROBABILITY))) | dilate_disc(
        kept & (overlay > quantised_logit(CERTAIN_PROBABILITY)), 1
    )


def _evidence(rgb: np.ndarray, team: Team, is_thorough: bool) -> np.ndarray:
    """The verdict on a faint mark depends on where it falls in the network's grid, so a second look is shifted."""
    if not is_thorough or rgb[..., 0].size > SECOND_LOOK_PIXELS or min(rgb.shape[:2]) <= SHIFT + CELL:
        return evidence(rgb, OVERLAYS, team)
    seen, shifted = team.map(lambda each: evidence(each, OVERLAYS, Team()), (rgb, rgb[SHIFT:, SHIFT:]))
    inner = seen[:, SHIFT + CELL :, SHIFT + CELL :]  # the shift cuts through what lies along the edge
    inner[:] = (shifted[:, CELL:, CELL:] + inner.astype(np.int16)) // 2
    return seen


def _at_one_size(rgb: np.ndarray, area: Box, zoom: float, team: Team, is_thorough: bool) -> list[Overlay]:
    around = grown(area, (round(SURROUNDINGS / zoom),) * 2, rgb.shape)
    part = rgb[around]
    size = tuple(max(1, round(side * zoom)) for side in part.shape[:2])
    overlay, lettering = _evidence(resized(part, size), team, is_thorough)
    marked = (overlay > quantised_logit(EDGE_PROBABILITY)) | (lettering > 0)
    groups = Components.of(cv2.dilate(marked.view(np.uint8), np.ones(GAP, np.uint8)).view(bool))
    overlays = []
    for number in np.flatnonzero(groups.total(marked) >= LEAST_PIXELS).tolist():
        small = groups.box(number)
        own = marked[small] & (groups.labels[small] == number)
        box = moved(rescaled(small, size, part.shape), around)
        if overlaps(box, area):
            letters = own & (lettering[small] > 0)  # a plate around them does not make them less so
            is_plated = own.sum() * PLATED_SHARES[0] < letters.sum() < own.sum() * PLATED_SHARES[1]
            logit = _upper_half(overlay[small][own]), _upper_half(lettering[small][letters if is_plated else own])
            outline = _outline(own, overlay[small]) if logit[0] > CLEAR_LOGIT else dilate_disc(own, 1)
            holes, strokes = (resized_mask(each, sides(box)) for each in (outline, dilate_disc(own, 1)))
            overlays.append(Overlay(box, holes, logit[0] - OVERCONFIDENCE, logit[1], *_shape(own), zoom, strokes))
    return overlays


def cut_to(found: Overlay, area: Box) -> Overlay:
    box = intersection(found.box, area)
    part = within(box, found.box)
    strokes = None if found.strokes is None else found.strokes[part]
    return replace(found, box=box, holes=found.holes[part], strokes=strokes)


def detect_overlays(
    rgb: np.ndarray, area: Box, zooms: list[float], team: Team, bias: float = 0, is_thorough: bool = False
) -> list[Overlay]:
    """Return all that may be text or a logo in an area of an 8-bit picture. One thing may be seen at several zooms."""
    found = (each for zoom in zooms for each in _at_one_size(rgb, area, zoom, team, is_thorough))
    seen = (cut_to(each.biased(bias), area) for each in found)
    return [each for each in seen if each.holes.any()]


def without_repeats(overlays: list[Overlay]) -> list[Overlay]:
    """Apply NMS across zooms. The finest traces strokes best, so a coarser one counts only for what that missed."""
    kept: list[Overlay] = []
    for found in sorted(overlays, key=lambda each: (each.zoom > 1, -each.zoom)):  # an enlarged view displaces none
        known = np.zeros_like(found.holes)
        for finer in kept:
            if finer.zoom > found.zoom and overlaps(finer.box, found.box):
                part = cut_to(finer, found.box)
                known[within(part.box, found.box)] |= part.holes
        missed = found.holes & ~dilate_disc(known, 2 / found.zoom) if known.any() else found.holes
        if np.count_nonzero(missed) > (1 - ALREADY_SEEN) * found.pixels:
            kept.append(found)
    return kept


def outwardness(box: Box, size: tuple[int, ...]) -> float:
    """Return 0 for a box in the picture's middle, and 0.5 on its edge."""
    return max(abs((part.start + part.stop) / 2 / side - 0.5) for part, side in zip(box, size, strict=False))


def logit_by_place(found: Overlay, size: tuple[int, ...]) -> float:
    """Most overlays are upright and near an edge, and few signs are both."""
    return 2 * rising(outwardness(found.box, size), 0.2, 0.38) - 1 - 2 * (not found.is_upright)


def _continues(line: Box, box: Box) -> bool:
    """Return whether the box lies in the line's row, or its column if it runs downward."""
    across = int(line[0].stop - line[0].start > 2 * (line[1].stop - line[1].start))
    height = line[across].stop - line[across].start
    margins = (height // 3, WIDEST_GAP * height)[:: -1 if across else 1]
    band = grown(line, margins, (2**31,) * 2)
    return overlaps(box, band) and band[across].start <= box[across].start and box[across].stop <= band[across].stop


def _adjoins(line: Box, box: Box) -> bool:
    """Return whether the box lies just above or below a level line, as the next one of a paragraph does."""
    height, width = (part.stop - part.start for part in line)
    is_no_taller = box[0].stop - box[0].start < 2.5 * height  # two lines may be seen as one
    return width > 2 * height and is_no_taller and overlaps(box, grown(line, (height, 0), (2**31,) * 2))


def with_the_rest_of_their_lines(taken: list[Overlay], seen: list[Overlay]) -> list[Overlay]:
    """Short words, lone digits and punctuation are doubtful on their own."""
    taken = list(taken)
    waiting = [
        each
        for each in seen
        if min(each.overlay, each.lettering + 1) > BESIDE_LOGIT and not any(each is other for other in taken)
    ]
    for line in taken:
        is_next = [
            each.zoom == line.zoom
            and (line.is_upright or overlaps(each.box, line.box))  # a slanting word's box spans much else
            and (_continues(line.box, each.box) or (each.lettering > CLEAR_LOGIT and _adjoins(line.box, each.box)))
            for each in waiting
        ]
        taken += [each for each, follows in zip(waiting, is_next, strict=True) if follows]
        waiting = [each for each, follows in zip(waiting, is_next, strict=True) if not follows]
    return without_repeats(taken)
