"""A cup that crosses a lawn, with its true outline and shadow."""

from functools import cache

import cv2
import imageio.v3 as iio
import numpy as np

from tests.helpers import SAMPLES

SIZE = 128, 224


@cache
def lawn():
    grey = iio.imread(SAMPLES / "camera.png")[380:, 400:]
    tiled = np.hstack([grey, grey[:, ::-1]] * 2)[: SIZE[0]]
    return (tiled[..., None] * np.array([0.7, 1.0, 0.5])).astype(np.uint8)


@cache
def _cup():
    return cv2.resize(iio.imread(SAMPLES / "coffee.png")[10:290, 60:360], (45, 42), interpolation=cv2.INTER_AREA)


def with_cup(ground, x, y=60, light=1.0):
    """The picture, the cup whose middle is at (x, y), and its shadow."""
    rows, columns = np.indices(ground.shape[:2])
    cup = np.hypot((columns - x) / 22, (rows - y) / 20) < 1
    shadow = (np.hypot((columns - x - 30) / 30, (rows - y - 26) / 10) < 1) & ~cup & (light < 1)
    colours = cv2.warpAffine(_cup(), np.array([[1.0, 0, x - 22], [0, 1, y - 21]]), ground.shape[1::-1])
    shaded = ground * (1 - (1 - light) * cv2.GaussianBlur(shadow * 1.0, (0, 0), 1))[..., None]
    return np.where(cup[..., None], colours, shaded).astype(np.uint8), cup, shadow


def crossing(places, light=1.0):
    scenes = [with_cup(lawn()[:, at : at + SIZE[1]], x, light=light) for at, x in enumerate(places)]
    return tuple(map(np.stack, zip(*scenes, strict=True)))


def box_at(x, y=60):
    return f"{x - 26},{y - 24},52,48"


def assert_covers(holes, true, most=2.6):
    assert holes[true].mean() > 0.99 and holes.sum() < most * true.sum()
