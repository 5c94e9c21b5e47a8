"""How much each pale piece of a plane looks like dust. The weights were fitted on specks laid over photographs."""

import cv2
import numpy as np

from ...solver.regions import grown
from .tools import Pieces, square, widened

NEIGHBOURHOOD = 25  # pixels around a piece that it is compared with
LONG_SCRATCH = 0.6  # of the picture's side; film gets such scratches along its length
EDGE_REACH = 12  # pixels
LEAST_HAIR = 12  # pixels; a shorter piece is a speck


def _surroundings(pieces: Pieces) -> tuple[Pieces, np.ndarray]:
    """The pieces with every pixel given to the nearest, and each pixel's distance from it."""
    marked = pieces.labels > 0
    away, nearest = cv2.distanceTransformWithLabels((~marked).view(np.uint8), cv2.DIST_L2, 3)
    nearest = np.asarray(nearest, np.int32)
    owner = np.zeros(nearest.max() + 1, np.int32)
    owner[nearest[marked]] = pieces.labels[marked]
    return pieces._replace(labels=owner[nearest]), away


def _shape(pieces: Pieces) -> tuple[np.ndarray, np.ndarray]:
    """How well each piece fills its ellipse, and whether it is exactly level or upright."""
    y, x = np.nonzero(pieces.labels)
    labels, area = pieces.labels[y, x], pieces.area.clip(1)
    mean_x, mean_y, xx, yy, xy = (np.bincount(labels, each, len(area)) / area for each in (x, y, x * x, y * y, x * y))
    wide, tall, slant = xx - mean_x**2 + 1 / 12, yy - mean_y**2 + 1 / 12, xy - mean_x * mean_y
    ellipse = 4 * np.pi * np.sqrt((wide * tall - slant**2).clip(1e-4))
    return np.minimum(area / ellipse, 1), np.maximum(wide, tall) > 0.99 * (wide + tall)


def _directions(plane: np.ndarray, blur: float) -> np.ndarray:
    """(row, column, 3): the squared slope as a vector at twice its angle, so that opposites agree, and its size."""
    across, down = (cv2.Sobel(plane, cv2.CV_32F, x, 1 - x, scale=1 / 8) for x in (1, 0))
    products = cv2.merge([across * across - down * down, 2 * across * down, across * across + down * down])
    return cv2.GaussianBlur(products, (0, 0), blur)


def _along_an_edge(
    pieces: Pieces, among: np.ndarray, tint: np.ndarray, rise: np.ndarray, ground: np.ndarray
) -> np.ndarray:
    """How closely each of these pieces runs beside an edge of the scene, up to 1."""
    along = np.zeros(len(among))
    for number in np.flatnonzero(among).tolist():
        box = grown(pieces.box(number), (EDGE_REACH,) * 2, rise.shape)
        own = pieces.labels[box] == number
        line = _directions(rise[box], 1)[own]
        scene = (_directions(ground[box], 3) + _directions(cv2.medianBlur(tint[box], 11), 3))[own]
        along[number] = np.mean((line[:, :2] * scene[:, :2]).sum(axis=1) / (line[:, 2] + 1) / (scene[:, 2] + 2))
    return along


def likeness_to_dust(
    pieces: Pieces, plane: np.ndarray, tint: np.ndarray, rise: np.ndarray, ground: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The log of the odds for each piece, and its shade. `tint` is how far each pixel is from grey."""
    marked, (around, away) = pieces.labels > 0, _surroundings(pieces)
    core, rim = marked & (rise >= 0.8 * cv2.dilate(rise, square(2))), marked & widened(~marked, 1)
    outside, length = away > 1.2, np.hypot(pieces.width, pieces.height).clip(1)
    height, shade, colour, step = pieces.means(core, rise, plane, tint, plane - cv2.erode(plane, square(2)))
    height += 1
    (edge,) = pieces.means(rim, cv2.morphologyEx(plane, cv2.MORPH_GRADIENT, square(1)))
    rival, palest, colour_around = around.means(
        outside & (away < 3.5), cv2.dilate(rise * outside, square(4)), cv2.dilate(plane * outside, square(3)), tint
    )
    energy, crest = np.square(rise, dtype=np.float32), cv2.dilate(plane, square(1)).astype(np.float32)
    detail = cv2.medianBlur(cv2.dilate(cv2.absdiff(plane, ground), square(1)), NEIGHBOURHOOD)
    own, nearby, busy, crest_mean, crest_square = pieces.means(
        marked, energy, cv2.blur(energy, (NEIGHBOURHOOD,) * 2), detail, crest, crest**2
    )
    own *= pieces.area * np.minimum(1, NEIGHBOURHOOD / np.maximum(pieces.width, pieces.height).clip(1))
    roundness, is_level = _shape(pieces)

    greyness = 7.5 * ((colour_around - colour) / 255).clip(-0.3, 0.3) - 6.3 * np.minimum(colour, 80) / 255
    paleness = shade / 255 - 0.31 * np.maximum(shade - 200, 0) / 55
    crowding = np.log(np.maximum(nearby * NEIGHBOURHOOD**2 / (own + 1), 1))
    rivalry, busyness = np.minimum(rival / height, 1.2), np.log((busy + 2) / height)
    # A speck is round, of one shade, and paler than anything beside it; a highlight fades outwards.
    speck = 14.8 * paleness - 0.74 * crowding - 1.45 * rivalry - 0.82 * busyness - 17.7
    speck += 6.1 * roundness + 3.1 * ((shade - palest) / height).clip(-1, 1)
    speck -= 15.8 * np.sqrt((crest_square - crest_mean**2).clip(0)) / height
    # A hair is thin and sharp, and seldom as level or upright as a pole.
    hair = 12.6 * paleness - 1.8 * crowding - 3.6 * rivalry - 0.47 * busyness - 5.1
    hair += 4.6 * np.minimum(edge / height, 1.3) - 3.4 * step / height - 2.4 * pieces.area / length
    hair -= 2.1 * (is_level & (length < LONG_SCRATCH * min(plane.shape)))
    likeness = greyness + np.where(length > LEAST_HAIR, hair, speck)
    likeness[0] = -np.inf
    # A highlight on a rim is as thin and pale as a hair, but follows the rim.
    likeness -= 20 * (_along_an_edge(pieces, (length > LEAST_HAIR) & (likeness > -2), tint, rise, ground) - 0.3).clip(0)
    return likeness, shade
