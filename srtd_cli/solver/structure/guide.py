"""Holding the patch synthesis to a sketch."""

import math
from dataclasses import replace

import cv2
import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import softmax

from ...imaging.components import distance_in, square
from ...imaging.pyramids import halve
from ...imaging.regions import grown, within
from ..texture.field import Field
from ..texture.pyramid import COLOURS, GRAIN
from ..texture.recipe import RECIPE, TextureRecipe
from ..texture.synthesis import Guide, Steering, finish, pull_towards
from .fusion import Ingredients, bands, blurred, fused, ingredients, local_product

# Patches keep most of their own colour, so that a haze becomes one thing or the other.
SKETCHED = replace(
    RECIPE,
    colour_shift=0.2,
    colour_forgiveness=0.2,
    texture_shift=0,
    last_pull=0,
    draws=4,
    rounds=2,
    steers_last_vote=True,
)
FINER = replace(SKETCHED, colour_shift=1, colour_forgiveness=0.5, rounds=1)  # where the colours are settled
LINE_GAIN = 1.3  # the network's edges are weaker than true ones, since it hedges
COARSE_PULL, FINE_PULL = 0.2, 0.9  # on colour: to the sketch; and, on levels finer than that, to the level above
FAINT = 3.0  # the energy of a band that is no line
BUSY_PULL = 1.6  # on the texture features, where they fall short; it overshoots, since votes pull them back
HAZY = 4.0, 9.0  # the deviation, in levels, over which that pull sets in
REACHES, COLOUR_REACH, RIM_SAMPLES = (0.15, 1.5), 20, 500  # depths down and across; levels
CELLS_AT_ONCE = 2048
MOST_ZOOM, MOST_FINISHED_ZOOM = 1.7, 1.2  # of the sketch, on the level at which it is fused


def expected_busyness(field: Field) -> np.ndarray:
    """The texture features over the field's area, from known pixels at about the same height and of the same colour.

    The sketch is a haze just where the scene is busy. Matched on colour alone, a haze gets the plainest patches there
    are, such as the road's.
    """
    picture, depth, (height, width) = field.level.picture, float(field.depths.max()), field.depths.shape
    around = grown(field.area, (round(depth),) * 2, picture.shape)
    picture, is_known = picture[around], field.level.share[around] == 0
    colours = blurred(np.ascontiguousarray(picture[..., :COLOURS]), depth / 6) / COLOUR_REACH
    places = np.dstack(tuple(np.indices(is_known.shape, np.float32))) / np.float32(depth * np.array(REACHES))
    rim = np.argwhere(is_known & (distance_in(is_known) < depth + 1))
    if not len(rim):
        return field.smooth[..., COLOURS:]
    sources, step = tuple(rim[:: 1 + len(rim) // RIM_SAMPLES].T), max(1, round(depth / 10))
    size = -(-width // step), -(-height // step)
    cells = [
        cv2.resize(each[within(field.area, around)], size).reshape(-1, each.shape[2]) for each in (colours, places)
    ]
    expected = cv2.resize(np.ascontiguousarray(field.smooth[..., COLOURS:]), size).reshape(len(cells[0]), -1)
    wanted = np.flatnonzero(cv2.resize(cv2.dilate(field.depths, square(2 * step)), size) > 0)
    for some in np.array_split(wanted, 1 + len(wanted) // CELLS_AT_ONCE):
        distances = sum(cdist(own[some], each[sources]) for own, each in zip(cells, (colours, places), strict=True))
        expected[some] = np.einsum("ps,sf->pf", softmax(-distances, axis=1), picture[sources][:, COLOURS:])
    return cv2.resize(expected.astype(np.float32).reshape(*size[::-1], -1), (width, height))


class SketchGuide(Guide):
    """`deviation` is among the sketch's views. A sketch without one is finished, and only lacks the finer levels."""

    def __init__(self, zoom: float, deviation: np.ndarray | None) -> None:
        super().__init__(SKETCHED if deviation is not None else FINER)
        most = MOST_ZOOM if deviation is not None else MOST_FINISHED_ZOOM
        self._level, self._deviation = max(0, math.ceil(math.log2(zoom / most))), deviation

    def recipe_for(self, from_bottom: int) -> TextureRecipe:
        return FINER if from_bottom < self._level else self.recipe

    def _deviation_over(self, field: Field, from_bottom: int) -> np.ndarray:
        deviation = self._deviation
        assert deviation is not None
        for _ in range(from_bottom):
            deviation = halve(deviation)
        return deviation[field.area]

    def steering(self, field: Field, from_top: int, from_bottom: int) -> Steering:
        self._level = min(self._level, from_bottom + from_top)  # a pyramid may be lower than that
        if from_bottom < self._level:
            return pull_towards(field.estimate.copy(), FINE_PULL)
        count = max(1, 3 - (from_bottom - self._level))
        *drawn, coarse = bands(np.ascontiguousarray(field.smooth[..., :COLOURS]), count)
        deviations = [2.5 * (1 + number) ** 0.7 for number in range(count)]
        energies = [local_product(band, band, each) + FAINT for band, each in zip(drawn, deviations, strict=True)]
        busyness, haze = expected_busyness(field), np.zeros_like(field.share)
        if self._deviation is not None:
            deviation = blurred(self._deviation_over(field, from_bottom), float(field.depths.max()) / 4)
            haze[..., 0] = np.interp(deviation, HAZY, (0, 1))
        field.estimate[..., COLOURS:] += field.share * haze * (busyness - field.estimate[..., COLOURS:])

        def steer(votes: np.ndarray) -> np.ndarray:
            """Adds as much of each of the sketch's bands as the votes lack. Their own detail stays."""
            *copied, own_coarse = bands(np.ascontiguousarray(votes[..., :COLOURS]), count)
            for band, own, energy, deviation in zip(drawn, copied, energies, deviations, strict=True):
                present = local_product(band, own, deviation) / energy
                votes[..., :COLOURS] += (LINE_GAIN - present).clip(0, LINE_GAIN)[..., None] * band
            votes[..., :COLOURS] += COARSE_PULL * (coarse - own_coarse)
            votes[..., COLOURS:] += BUSY_PULL * haze * (busyness - votes[..., COLOURS:]).clip(0)
            return votes

        return steer

    def settled(self, field: Field, channels: int, from_bottom: int) -> np.ndarray | None:
        if from_bottom != self._level:
            return super().settled(field, channels, from_bottom)
        sketch = np.ascontiguousarray(field.smooth[..., :channels])
        if self._deviation is None:
            return np.moveaxis(sketch, 2, 0)
        patches = np.where(field.share > 0, np.moveaxis(finish(field, channels, self.recipe), 0, 2), sketch)
        grain = np.square(field.smooth[..., GRAIN] / self.recipe.grain_gain).sum(axis=2)
        strengths = [blurred(self._deviation_over(field, from_bottom), 3) ** 2, field.depths, grain**2]
        return np.moveaxis(self.fuse(ingredients(sketch, np.ascontiguousarray(patches), strengths), field), 2, 0)

    def fuse(self, given: Ingredients, _field: Field) -> np.ndarray:
        return fused(given)
