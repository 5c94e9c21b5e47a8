"""The half-transparent plate on which a line of text stands."""

from typing import NamedTuple

import cv2
import numpy as np

from ....imaging.components import bounds
from ....imaging.regions import Box, grown, moved, sides, within

REACHES = 2.9, 2.5  # heights of the line: above and below it, where there may be a second; and beside it
LEAST_STEP = 5.0  # levels
LEAST_AGREEMENT = 0.8  # of an edge's length, along which the step goes the same way
LEAST_SHOWING = 0.5  # the correlation of the scene just outside the plate with what lies just inside
PLAIN = 5.0  # levels; a scene that varies less cannot show that it goes on
TIGHT = 1.2  # heights, from the text to the edge of a plate on such a scene
MARGIN = 2  # pixels, for its soft edge


class Plate(NamedTuple):
    box: Box
    holes: np.ndarray


def _edge(outward: np.ndarray, sign: int) -> tuple[int, np.ndarray] | None:
    """Return how many of these rows, from the text on, are the plate's; and a row on each side of its edge."""
    if len(outward) < 4:
        return None
    steps = sign * (outward[3:] - outward[:-3])
    is_edge = ((steps > LEAST_STEP / 2).mean(axis=1) > LEAST_AGREEMENT) & (np.median(steps, axis=1) > LEAST_STEP)
    if not is_edge.any():
        return None
    first = int(is_edge.argmax())
    fine = np.median(sign * np.diff(outward[first : first + 5], axis=0), axis=1)
    end = first + int(fine.argmax()) + 1
    return end, outward[[max(0, end - 2), min(len(outward) - 1, end + 1)]]


def _plate(grey: np.ndarray, line: Box, sign: int) -> Box | None:
    """The search starts well within the line's box, since that may hold much of the plate already."""
    height = sides(line)[0]
    rows, columns = grown(line, (-(height // 4), -(height // 3)), grey.shape)
    above, beside = (round(reach * height) for reach in REACHES)
    top, bottom = (
        _edge(each[:above], sign) for each in (grey[rows.start + 1 :: -1, columns], grey[rows.stop - 2 :, columns])
    )
    if not (found := [each for each in (top, bottom) if each]):
        return None
    inside, outside = np.hstack([pair for _, pair in found])
    margin = min(end for end, _ in found)
    if outside.std() > PLAIN:
        shows_through = inside.std() > 0.08 * outside.std() and np.corrcoef(inside, outside)[0, 1] > LEAST_SHOWING
    else:
        shows_through = margin < TIGHT * height and 12 < inside.mean() < 235 and bool(top and bottom)
    if not shows_through:
        return None
    up, down = (each[0] if each else margin for each in (top, bottom))
    span = slice(max(0, rows.start + 2 - min(up, margin)), rows.stop - 2 + min(down, margin))
    whole = slice(max(0, rows.start + 2 - up), rows.stop - 2 + down)
    ends = []
    for way, start in ((-1, columns.start), (1, columns.stop - 1)):
        outward = grey[span, start::way].T
        end = _edge(outward[:beside], sign) or (_edge(outward, sign) if top and bottom else None)
        if end is None and not (top and bottom):
            return None
        ends.append(end[0] if end else _band_length(grey, whole, start, way, sign, margin))
    return whole, slice(max(0, columns.start + 1 - ends[0]), columns.stop - 1 + ends[1])


def _band_length(grey: np.ndarray, rows: slice, start: int, way: int, sign: int, margin: int) -> int:
    """Without a side to be seen, a plate ends where its top edge does, which may be at the picture's."""
    steps = sign * (grey[max(0, rows.start - 2), start::way] - grey[rows.start + 1, start::way])
    return max(margin, int(np.cumsum(np.where(steps > LEAST_STEP, 1, -1)).argmax()) + 1)


def plate_under(box: Box, holes: np.ndarray, rgb: np.ndarray) -> Plate | None:
    """Return it if the scene shows through it. An opaque one may be a sign, and hides nothing that is worth a fill."""
    height, width = sides(line := moved(bounds(holes), box))
    if width < 1.5 * height or height < 6:
        return None
    band = grown(line, (3 * height, rgb.shape[1]), rgb.shape)
    grey, inner = cv2.cvtColor(rgb[band], cv2.COLOR_RGB2GRAY).astype(np.float32), within(line, band)
    if found := _plate(grey, inner, 1) or _plate(grey, inner, -1):
        return Plate(box := grown(moved(found, band), (MARGIN, MARGIN), rgb.shape), np.ones(sides(box), bool))
    return None
