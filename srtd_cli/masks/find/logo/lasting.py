"""A logo: edges that stay where they are, the same way round, while the scene around them changes.

After Dekel, Rubinstein, Liu and Freeman (2017).
"""

import cv2
import numpy as np

from ....imaging.components import Components, dilate_disc, distance_from, square
from ....imaging.pyramids import bridged
from ....imaging.regions import Box, grown, painted
from .records import CLEAR, Evidence

AGREEMENT = 0.8  # the share of the frames by which one way round must outnumber the other at a sure edge
LOOSE_AGREEMENT = 0.6  # at an edge that joins a sure one
CHANGE = 5.0  # a pixel whose values spread less than this stands still
LEAST_CHANGING = 0.5  # of the surroundings of a logo
MOST_CLUTTER = 0.06  # the share of those surroundings that may have lasting edges too
BUSY_SCENE = 0.04  # with more of the picture on lasting edges, both level and upright, the camera hardly moves
STEADY = 0.75  # the steadiness at a sure edge, in a scene that drifts
LOOSELY_STEADY = 0.5  # at an edge that joins a sure one
ABOVE_USUAL = 2.5  # times the scene's steadiness
BLURRED = 0.3  # times a logo's steadiness; an edge with less is the scene's
DRIFTING = 0.1  # with less of the scene's detail steady, it drifts
LEAST_EDGE = 16  # pixels
RINGING = 0.15  # of a logo's contrast; what is fainter is the ringing of compression
PART_OF_IT = 0.35  # and what is stronger is part of the logo
LARGEST = 0.25  # of the picture
FEW = 6  # pictures; with fewer, edges agree by chance


def bars_in(evidence: Evidence) -> np.ndarray:
    """Return the letterbox bars, and their edges."""
    bars = np.zeros(evidence.spread.shape, bool)
    still, grey = evidence.spread < CHANGE, evidence.mean.mean(axis=2)
    for turned, is_still, shade in ((bars, still, grey), (bars.T, still.T, grey.T)):
        for lines in (np.s_[:], np.s_[::-1]):
            plain = is_still[lines] & (abs(shade[lines] - np.median(shade[lines][0])) < CLEAR)
            # A subtitle may cover most of a bar's length, but leaves its ends.
            end = max(1, plain.shape[1] // 16)
            flat = (plain.mean(axis=1) > 0.6) | (plain[:, :end].all(axis=1) & plain[:, -end:].all(axis=1))
            turned[lines][: np.argmin(flat)] = True
    return bars


def _stands_out(evidence: Evidence, zoom: int) -> np.ndarray:
    """Return what holds far stiller than its surroundings, as a solid logo does."""
    around = cv2.morphologyEx(evidence.spread, cv2.MORPH_CLOSE, square(60 * zoom))
    still = (evidence.spread < CHANGE) & (around > 4 * CHANGE)
    sharp = cv2.dilate(evidence.spread, square(2)) > 0.5 * around
    components = Components.of(still)
    rim = still & dilate_disc(~still, 1)
    return components.mask(
        (components.total(rim & sharp) > 0.8 * components.total(rim)) & (components.area > 4 * LEAST_EDGE)
    )


def _body(edges: np.ndarray, mean: np.ndarray, spread: np.ndarray, zoom: int) -> np.ndarray:
    """Return the edges with what they enclose of the overlay, but not the scene that shows through a letter O."""
    rim = dilate_disc(edges, 1)
    hull = ~dilate_disc(~dilate_disc(edges, 6 * zoom), 6 * zoom) | rim
    outside = Components.of(np.pad(~hull, 1, constant_values=True), 4)
    hull = dilate_disc(outside.labels[1:-1, 1:-1] != outside.labels[0, 0], 1.5)
    if hull.all():
        return hull
    both = np.dstack([mean, spread])
    behind = bridged(both, hull)
    offset = np.abs(mean - behind[..., :3]).max(axis=2)
    roughness = np.abs(mean - cv2.blur(mean, (9, 9))).max(axis=2)[~dilate_disc(hull, 4)]
    contrast = cv2.dilate(offset, square(12 * zoom))
    # Where the scene changes, a logo damps that. Colour alone then counts only if it is much of the logo's contrast.
    least = np.where(behind[..., 3] > 2 * CHANGE, PART_OF_IT * contrast, 0)
    differs = offset > np.maximum(least, 6 + 4 * (np.median(roughness) if roughness.size else 0))
    differs |= spread < 0.7 * behind[..., 3]
    components = Components.of(hull & ~rim, 4)
    inside = components.mask(components.total(differs) > 0.6 * components.area)
    body = (
        rim
        | dilate_disc(inside, 1)
        | dilate_disc(differs & hull & dilate_disc(edges, 2) & (spread < 0.5 * behind[..., 3]), 1)
    )
    # Compression rings around a strong logo, and those rings last too.
    strong = offset > RINGING * contrast
    return body & dilate_disc((strong & (offset > CLEAR / 2)) | (spread < 0.75 * behind[..., 3] - 1), 1)


def _share(marked: np.ndarray, among: np.ndarray) -> float:
    return np.count_nonzero(marked & among) / max(1, int(np.count_nonzero(among)))


def _runs_two_ways(mean: np.ndarray, edges: Components, lasting: np.ndarray) -> np.ndarray:
    """The scene's own lines last too when it moves along them, but they run one way only."""
    across, down = (cv2.Sobel(mean, cv2.CV_32F, x, 1 - x) for x in (1, 0))
    xx, xy, yy = edges.means(
        lasting, *(np.einsum("...c,...c", *pair) for pair in ((across, across), (across, down), (down, down)))
    )
    return np.hypot(xx - yy, 2 * xy) < 0.85 * (xx + yy)


def lasting_overlays(evidence: Evidence, areas: list[Box]) -> tuple[np.ndarray, bool]:
    """Return the holes, and whether a still scene left it unsure."""
    shape = evidence.spread.shape
    zoom, bars = max(1, round(min(shape) / 360)), bars_in(evidence)
    looked_at = painted((shape[0], shape[1]), areas)[..., 0] & ~(dilate_disc(bars, 3) & dilate_disc(~bars, 3))
    needed = AGREEMENT if evidence.count >= 2 * FEW else 0.99
    sure, loose = (evidence.agreement >= least for least in (needed, needed - AGREEMENT + LOOSE_AGREEMENT))
    solid = _stands_out(evidence, zoom) & ~bars & looked_at
    lasting = sure.any(axis=0) & looked_at
    edges = Components.of(loose.any(axis=0) & looked_at)
    two_ways = _runs_two_ways(evidence.mean, edges, lasting) & (
        edges.total(lasting) > (4 if evidence.count >= FEW else 16)
    )
    small = (edges.total(lasting) > 0) & (np.maximum(edges.width, edges.height) < 60 * zoom)
    seeds = edges.mask(two_ways) | solid
    marked, clutter = seeds | (edges.mask(small) & dilate_disc(seeds, 12 * zoom)), loose.any(axis=0) & looked_at
    often = evidence.agreement > 0.33 + 1.2 / np.sqrt(evidence.count)  # more than by chance
    is_unsure = min(_share(way, ~dilate_disc(bars, 3)) for way in often) > BUSY_SCENE
    steady = evidence.steadiness > STEADY
    drifts = is_unsure and _share(steady, evidence.has_detail & ~dilate_disc(bars, 3)) < DRIFTING
    if drifts:  # the scene's edges last, but not its finest detail
        lasting = clutter = steady & looked_at
        edges = Components.of((evidence.steadiness > LOOSELY_STEADY) & looked_at)
        marked = edges.mask(_runs_two_ways(evidence.mean, edges, lasting) & (edges.total(lasting) > LEAST_EDGE))
        marked |= lasting & dilate_disc(marked, 12 * zoom)
        is_unsure = not marked.any()
    elif is_unsure:  # the scene's edges last too, so only what is strong and does not change at all counts
        strong = cv2.morphologyEx(evidence.mean, cv2.MORPH_GRADIENT, square(1)).max(axis=2) > 50
        marked = lasting = clutter = strong & (evidence.spread < 0.8 * CHANGE) & looked_at
        marked = marked | solid

    holes, changing = np.zeros(shape, bool), evidence.spread > CHANGE
    groups = Components.of(cv2.dilate(marked.view(np.uint8), square(5 * zoom)).view(bool))
    # Among few different scenes, edges also agree by chance. Then the scene's detail is fairly steady everywhere.
    usual = np.percentile(evidence.steadiness[evidence.has_detail], 80) if evidence.has_detail.any() else 0
    lasting = lasting & (is_unsure | (evidence.steadiness > min(STEADY, ABOVE_USUAL * usual)))
    least = LEAST_EDGE * zoom * (4 if is_unsure or drifts else 1)
    for number in (np.flatnonzero(groups.total(lasting | solid)[1:] >= least) + 1).tolist():
        box = grown(groups.box(number), (14 * zoom,) * 2, shape)
        own = marked[box] & (groups.labels[box] == number)
        away = distance_from(own)
        around = (away > 3 * zoom) & (away < 14 * zoom)
        # In a bar the surroundings never change, and what counts is that the picture does.
        alive = _share(changing[box], around & ~bars[box]) if _share(bars[box], own) < 0.5 else _share(changing, ~bars)
        is_apart = _share(clutter[box], around) < MOST_CLUTTER and groups.area[number] < LARGEST * holes.size
        if is_apart and (drifts or alive > (0.85 if is_unsure else LEAST_CHANGING)):
            # A horizon beside the logo lasts too, but its finest detail does not.
            steadiness = evidence.steadiness[box]
            own &= solid[box] | (steadiness >= BLURRED * np.percentile(steadiness[own], 90))
            holes[box] |= _body(own, evidence.mean[box], evidence.spread[box], zoom)
        else:
            is_unsure |= alive < LEAST_CHANGING
    return holes & painted((shape[0], shape[1]), areas)[..., 0], is_unsure or _share(changing, ~bars) < 0.1
