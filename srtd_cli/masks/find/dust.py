"""Specks, hairs, scratches and hot pixels: small, sharp, and paler or darker than all around."""

from collections.abc import Iterator

import cv2
import numpy as np

from ...solver.regions import grown
from ..ways import Marking, Task, Way
from .blotches import with_blotches
from .specks import LEAST_HAIR, NEIGHBOURHOOD, likeness_to_dust
from .tools import Pieces, as_options, bounds, reduced, restored, rising, square, widened

RADIUS = 5  # of a square that no speck holds
SMALL_PICTURE = 1200  # pixels along the longer side; a larger one is also searched at half the size, and so on
LEAST_RISE = 24
_NEIGHBOURS = np.pad(np.zeros((1, 1), np.uint8), 1, constant_values=1)
_RING = np.pad(np.zeros((7, 7), np.uint8), 1, constant_values=1)
SURE, SURE_ALONE = 2.0, 2.5  # likenesses to dust: to count towards a dusty picture; to be taken in a clean one
HOT = 50  # by which a hot pixel's jump exceeds the range of its neighbours
FEW, MANY = 6, 24  # sure specks in a clean picture, and in a dusty one


def _rise(plane: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far each pixel stands above the ground around it, and that ground."""
    ground = np.maximum(cv2.morphologyEx(plane, cv2.MORPH_OPEN, square(RADIUS)), cv2.medianBlur(plane, 2 * RADIUS + 3))
    return cv2.subtract(plane, ground), ground


def _is_starry(rise: np.ndarray, ground: np.ndarray) -> np.ndarray:
    """Where a dark sky has far more faint points than bright ones, as stars have and dust has not."""
    dark = ground < 70
    peaks = (rise == cv2.dilate(rise, square(2))) & dark & (cv2.dilate(rise, _RING) < 8)
    faint, bright = (np.count_nonzero(peaks & (rise > low) & (rise <= high)) for low, high in ((20, 100), (100, 255)))
    is_sky = np.count_nonzero(dark & (cv2.medianBlur(rise, 7) < 5)) > 0.4 * dark.size
    return dark & bool(is_sky and faint > 12 and faint > 0.8 * bright)


def _like_the_sure_ones(likeness: np.ndarray, shade: np.ndarray) -> np.ndarray:
    """One picture's dust tends to have one shade. This is the log of how much commoner each one's is among dust."""

    def density(among: np.ndarray) -> np.ndarray:
        counts = np.bincount(shade[among].astype(int), minlength=256).astype(np.float32)
        return cv2.GaussianBlur(counts[None], (0, 0), 6)[0] / max(1, counts.sum()) + 1e-3

    sure = likeness > 1
    return np.log(density(sure) / density(~sure & (likeness > -4)))[shade.astype(int)].clip(-1.5, 2)


def _pale_specks(plane: np.ndarray, tint: np.ndarray, has_stars: bool) -> np.ndarray:
    rise, ground = _rise(plane)
    peak = cv2.dilate(rise, square(2))
    pieces = Pieces.of((rise > peak // 2) & (rise > LEAST_RISE))
    likeness, shade = likeness_to_dust(pieces, plane, tint, rise, ground)
    if has_stars:
        in_sky = pieces.total(_is_starry(rise, ground) & (pieces.labels > 0)) > 0
        # A hot pixel has dark neighbours, where even the smallest star is spread by the lens.
        is_hot = pieces.total((cv2.dilate(rise, _NEIGHBOURS) < rise // 6) & (pieces.labels > 0)) > 0
        likeness[in_sky & ~is_hot & (np.maximum(pieces.width, pieces.height) < LEAST_HAIR)] = -np.inf
    # The more sure specks there are, the likelier the doubtful ones are to be dust as well.
    dustiness = rising(np.log1p(np.count_nonzero(likeness > SURE)), np.log(FEW), np.log(MANY))
    specks = pieces.mask(likeness + dustiness * _like_the_sure_ones(likeness, shade) > SURE_ALONE * (1 - dustiness))
    return specks | (widened(specks, 1.5) & (rise > 0.25 * peak))


def _specks(rgb: np.ndarray) -> np.ndarray:
    red, green, blue = cv2.split(rgb)
    tint = cv2.max(cv2.max(red, green), blue) - cv2.min(cv2.min(red, green), blue)
    luma = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)
    return _pale_specks(luma, tint, has_stars=True) | _pale_specks(255 - luma, tint, has_stars=False)


def _hot_pixels(rgb: np.ndarray) -> np.ndarray:
    """Single pixels far above all their neighbours in some channel, whatever their colour."""
    brightest, darkest = cv2.dilate(rgb, _NEIGHBOURS), cv2.erode(rgb, _NEIGHBOURS)
    return cv2.subtract(cv2.subtract(rgb, brightest), cv2.subtract(brightest, darkest)).max(axis=2) > HOT


def find_dust(rgb: np.ndarray) -> np.ndarray:
    holes = widened(_specks(rgb), 1.5) | _hot_pixels(rgb)
    factor = 2
    while max(rgb.shape) > SMALL_PICTURE * factor // 2:
        holes |= restored(widened(_specks(reduced(rgb, factor)), 1), factor, rgb.shape)
        factor *= 2
    return holes


def finder(task: Task) -> Way:
    def in_a_still(markings: Iterator[Marking]) -> Iterator[tuple[Marking, np.ndarray]]:
        for marking in markings:
            holes = np.zeros(task.size, bool)
            for area in task.areas():
                around = grown(area, (NEIGHBOURHOOD,) * 2, task.size)
                holes[around] |= find_dust(np.ascontiguousarray(marking.rgb[around]))
            yield marking, holes

    def stage(markings: Iterator[Marking]) -> Iterator[Marking]:
        anywhere, count = np.zeros(task.size, bool), 0
        for marking, found in (with_blotches if task.source.moving else in_a_still)(markings):
            holes = task.limited(found[..., None], marking.frame.seconds)
            pieces = Pieces.of(holes[..., 0])
            marking.parts.append(holes)
            marking.found += [pieces.box(number) for number in range(1, len(pieces.area))]
            anywhere, count = anywhere | holes[..., 0], count + len(pieces.area) - 1
            yield marking
        marks = f"{count} specks or scratches" if count > 1 else "1 speck or scratch"
        task.note(f"found {marks}: {as_options([bounds(anywhere)])}" if count else "found no dust.")

    return Way(stage, varies=True)
