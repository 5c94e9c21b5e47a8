"""Fusing the sketch with the patches, band by band. Pictures are (row, column, channel).

The sketch has the lines, but is a haze where the network is unsure. The patches have detail, but wobble and leave
scraps. A perceptron weighs the two at each pixel, from how strong, straight and alike they are there.
"""

import json
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import cv2
import numpy as np

BANDS = 4  # differences of Gaussians, from a deviation of 1 pixel
COMBED_BANDS, COMB_STEPS = 2, (-9, -6, -3, 3, 6, 9)  # pixels along the sketch's lines
MOST_GAIN = 2.0


def blurred(picture: np.ndarray, deviation: float) -> np.ndarray:
    return cv2.GaussianBlur(picture, (0, 0), deviation).reshape(picture.shape)


def bands(picture: np.ndarray, count: int) -> list[np.ndarray]:
    """From the finest, and then all that is coarser. They add up to the picture."""
    blurs = [picture, *(blurred(picture, 2.0**number) for number in range(count))]
    return [*(blurs[number] - blurs[number + 1] for number in range(count)), blurs[-1]]


def local_product(first: np.ndarray, second: np.ndarray, deviation: float) -> np.ndarray:
    return blurred(np.einsum("ijc,ijc->ij", first, second), deviation)


def _orientation(picture: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The structure tensor's doubled angle, as a vector that is 1 long on a clean straight edge."""
    x, y = (cv2.Scharr(picture, cv2.CV_32F, *axis, scale=1 / 32).reshape(picture.shape) for axis in ((1, 0), (0, 1)))
    xx, yy, xy = local_product(x, x, 4), local_product(y, y, 4), local_product(x, y, 4)
    return (xx - yy) / (xx + yy + 0.2), 2 * xy / (xx + yy + 0.2)


def _combed(picture: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """Averaged along the lines, which straightens an edge and leaves it sharp."""
    (y, x), across, down = np.indices(angles.shape, np.float32), -np.sin(angles), np.cos(angles)
    shifted = (
        cv2.remap(picture, x + step * across, y + step * down, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
        for step in COMB_STEPS
    )
    return sum((each.reshape(picture.shape) for each in shifted), picture) / (1 + len(COMB_STEPS))


class Ingredients(NamedTuple):
    base: np.ndarray  # the patches' coarse part
    layers: np.ndarray  # (layer, row, column, channel), each of which gets a gain
    features: np.ndarray  # (row, column, feature)


def ingredients(sketch: np.ndarray, patches: np.ndarray, strengths: list[np.ndarray]) -> Ingredients:
    """`strengths` are further planes to judge by, none below 0."""
    (*drawn, drawn_base), (*copied, base) = bands(sketch, BANDS), bands(patches, BANDS)
    own, others = _orientation(sketch), _orientation(patches)
    combed = bands(_combed(patches, np.arctan2(own[1], own[0]) / 2), COMBED_BANDS)[:-1]
    shares = [np.hypot(*own), np.hypot(*others), own[0] * others[0] + own[1] * others[1]]
    strengths = [
        *strengths,
        local_product(drawn_base - base, drawn_base - base, 4),
        local_product(combed[0], combed[0], 3),
    ]
    for number, (first, second) in enumerate(zip(drawn, copied, strict=True)):
        pairs = (first, first), (second, second), (first, second)
        ours, theirs, both = (local_product(*pair, 2 + 2**number) for pair in pairs)
        strengths += [ours, theirs]
        shares.append(both / np.sqrt((ours + 0.3) * (theirs + 0.3)))
    strengths.append(blurred(np.sqrt(local_product(copied[0], copied[0], 1.5)), 10))
    features = np.dstack([*(2 * each - 1 for each in shares), *(np.log(each + 0.3) / 2 - 1 for each in strengths)])
    return Ingredients(base, np.array([*drawn, *copied, *combed, (drawn_base - base) / MOST_GAIN]), features)


@cache
def _weights() -> list[np.ndarray]:
    """Written by training/fit_fusion.py. Each layer's last row is its bias."""
    return [np.array(each, np.float32) for each in json.loads(files(__package__).joinpath("fusion.json").read_text())]


def fused(given: Ingredients) -> np.ndarray:
    values = given.features.reshape(-1, given.features.shape[2])
    for layer in _weights():
        values = np.tanh(np.einsum("pa,ab->pb", values, layer[:-1]) + layer[-1])  # not BLAS, whose threads change bits
    gains = (values.reshape(*given.features.shape[:2], -1) + 1) * np.float32(MOST_GAIN / 2)
    return given.base + np.einsum("ijl,lijc->ijc", gains, given.layers)
