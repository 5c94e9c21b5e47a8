"""The half-transparent plate on which a line of text stands.

It takes the same share of the light everywhere. So in logs each of its edges is a sharp step, and all are equally high.
"""

from typing import NamedTuple, TypeVar

import cv2
import numpy as np

from ....imaging.components import bounds, square
from ....imaging.regions import Box, grown, intersection, moved, overlaps, sides, within
from ..overlays import Overlay
from ..presence import Pattern

REACH = 2.9  # heights of the line, above and below it, where there may be a second
BLACK_OFFSET = 10  # of 255, so that noise in the dark does not count
LEAST_STEP = 0.16  # in logs, along three quarters of an edge
LEAST_SHARPNESS = 0.72  # the share of a step that is made within two pixels
LEAST_LIKENESS = 0.65  # of the edges' heights
LEAST_SHOWING = 0.4  # the correlation of the scene just outside the plate with what lies just inside
PLAIN = 5.0  # levels; a scene that varies less cannot show that it goes on
TIGHT = 1.2  # heights, from the text to the edge of a plate on such a scene
MARKED_SHARE = 0.6  # of the holes, that are solid if the network has seen the plate too
HELD_SHARE = 0.85
MARGIN = 2  # pixels, for its soft edge

Line = TypeVar("Line", Overlay, Pattern)


class Plate(NamedTuple):
    box: Box
    holes: np.ndarray


class _Edge(NamedTuple):
    distance: int  # rows that are the plate's
    step: float
    beside: np.ndarray  # a row inside it, and one outside


def _edge(outward: np.ndarray, step: float | None = None) -> _Edge | None:
    """Return the highest edge among these rows, which run from the text on; or the first of the height `step`."""
    if len(outward) < 4:
        return None
    logs = np.log(np.pad(outward, ((2, 2), (0, 0)), "edge") + BLACK_OFFSET)
    low, usual = np.percentile(logs[4:-2] - logs[2:-4], (25, 50), axis=1)
    is_edge = (low > LEAST_STEP) & (usual > LEAST_SHARPNESS * np.median(logs[6:] - logs[:-6], axis=1))
    if step is not None:
        is_edge &= (LEAST_LIKENESS * step < usual) & (LEAST_LIKENESS * usual < step)
    if not is_edge.any():
        return None
    row = int((is_edge * low if step is None else is_edge).argmax())
    return _Edge(row + 2, float(usual[row]), outward[[row, min(len(outward) - 1, row + 3)]])


def _shows_through(edges: list[_Edge], is_tight: bool) -> bool:
    inside, outside = np.hstack([each.beside for each in edges])
    if outside.std() > PLAIN:
        return bool(inside.std() > 0.08 * outside.std() and np.corrcoef(inside, outside)[0, 1] > LEAST_SHOWING)
    return is_tight and inside.mean() > 12


def _band_length(rim: np.ndarray) -> int:
    """Without a side to be seen, a plate ends where its top edge does, which may be at the picture's."""
    outside, inside = np.log(rim + BLACK_OFFSET)
    return int(np.cumsum(np.where(outside - inside > LEAST_STEP, 1, -1)).argmax()) + 1


def _dark_plate(grey: np.ndarray, line: Box) -> Box | None:
    """The search starts well within the line's box, since that may hold much of the plate already."""
    height = sides(line)[0]
    rows, columns = grown(line, (-(height // 4), -(height // 3)), grey.shape)
    above, below = (each[: round(REACH * height), columns] for each in (grey[rows.start :: -1], grey[rows.stop - 1 :]))
    if not (level := [each for each in map(_edge, (above, below)) if each]):
        return None
    step = min(level, key=lambda each: each.distance).step
    top, bottom = _edge(above, step), _edge(below, step)
    margin = min(each.distance for each in (top, bottom) if each)
    up, down = (each.distance if each else margin for each in (top, bottom))
    span = slice(max(0, rows.start + 1 - margin), rows.stop - 1 + margin)
    whole = slice(max(0, rows.start + 1 - up), rows.stop - 1 + down)
    ways = np.s_[columns.start :: -1], np.s_[columns.stop - 1 :]
    ends = [_edge(grey[span, way].T[: None if top and bottom else round(REACH * height)], step) for way in ways]
    edges = [each for each in (top, bottom, *ends) if each]
    if not ((top and bottom) or all(ends)) or not _shows_through(edges, len(edges) == 4 and margin < TIGHT * height):
        return None
    rim = grey[[max(0, whole.start - 2), whole.start + 1]]
    left, right = (
        end.distance if end else max(margin, _band_length(rim[:, way])) for end, way in zip(ends, ways, strict=True)
    )
    return whole, slice(max(0, columns.start + 1 - left), columns.stop - 1 + right)


def plate_under(box: Box, holes: np.ndarray, rgb: np.ndarray) -> Plate | None:
    """Return it if the scene shows through it. An opaque one may be a sign, and hides nothing that is worth a fill."""
    body = cv2.morphologyEx(holes.view(np.uint8), cv2.MORPH_OPEN, square(max(4, len(holes) // 5))).view(bool)
    is_marked = np.count_nonzero(body) > MARKED_SHARE * np.count_nonzero(holes)  # then scraps may cling to it
    height, width = sides(line := moved(bounds(body if is_marked else holes), box))
    if width < 1.5 * height or height < 6:
        return None
    band = grown(line, (3 * height, rgb.shape[1]), rgb.shape)
    grey, inner = cv2.cvtColor(rgb[band], cv2.COLOR_RGB2GRAY).astype(np.float32), within(line, band)
    if found := _dark_plate(grey, inner) or _dark_plate(255 - grey, inner):
        return Plate(box := grown(moved(found, band), (MARGIN, MARGIN), rgb.shape), np.ones(sides(box), bool))
    return None


def with_plate(line: Line, plate: Plate | None) -> list[Line | Plate]:
    """A plate that holds nearly all of a line stands for it. The rest is scenery."""
    if plate is None or not overlaps(line.box, plate.box):
        return [line]
    held = line.holes[within(intersection(line.box, plate.box), line.box)]
    return [plate] if np.count_nonzero(held) > HELD_SHARE * np.count_nonzero(line.holes) else [line, plate]
