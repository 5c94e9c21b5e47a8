"""The two trained networks that see damage. They have one shape, and `training/finder/` makes their weights."""

import itertools
from functools import cache
from pathlib import Path

import cv2
import numpy as np

from ...imaging.regions import Box, grown, within
from ...imaging.threads import Team
from ...models.runtime import Network

OVERLAYS = "overlays.onnx"
DUST = "dust.onnx"
# Of each network's outputs, these are used: its own kind of mark; any lettering, be it printed or on a sign; and
# for dust, the finery and the stars that look like it.
MAPS = {OVERLAYS: (0, 2), DUST: (0, 2, 1)}
CELL = 16  # pixels; the network's coarsest level sees squares of this size
TILE = 640
MARGIN = 24  # around a tile, for its edge to be judged in its surroundings
STEPS = 12  # of a byte of evidence, for each unit of the logit


@cache
def _network(name: str) -> Network:
    return Network(Path(__file__).with_name(name))


def quantised_logit(probability: float) -> int:
    """Return the logit of this probability, in `STEPS`."""
    return round(STEPS * float(np.log(probability / (1 - probability))))


def _look(rgb: np.ndarray, name: str) -> np.ndarray:
    height, width = rgb.shape[:2]
    padded = cv2.copyMakeBorder(rgb, 0, -height % CELL, 0, -width % CELL, cv2.BORDER_REFLECT)
    padded = cv2.copyMakeBorder(padded, 1, 1, 1, 1, cv2.BORDER_REPLICATE)
    # Each map comes at half the size, with the 2×2 pixels as four channels.
    (halves,) = _network(name)(pictures=cv2.dnn.blobFromImage(padded, 1 / 127.5, mean=(127.5,) * 3))[0]
    whole = np.empty((len(MAPS[name]), 2 * halves.shape[1], 2 * halves.shape[2]), np.int8)
    for own, which in zip(whole, MAPS[name], strict=True):
        for row, column in itertools.product((0, 1), repeat=2):
            own[row::2, column::2] = (halves[4 * which + 2 * row + column] * STEPS).round().clip(-127, 127)
    return whole[:, :height, :width]


def tiles(size: tuple[int, ...], side: int = TILE) -> list[Box]:
    """Return boxes of nearly one size that cover a picture."""
    edges = (np.linspace(0, length, -(-length // side) + 1).astype(int).tolist() for length in size[:2])
    return list(itertools.product(*([slice(*ends) for ends in itertools.pairwise(each)] for each in edges)))


def evidence(rgb: np.ndarray, name: str, team: Team, side: int = TILE) -> np.ndarray:
    """Return, for each of a network's `MAPS` and each pixel of an 8-bit picture, the logit in `STEPS`, as bytes."""
    seen = np.empty((len(MAPS[name]), *rgb.shape[:2]), np.int8)

    def look_at(tile: Box) -> None:
        around = grown(tile, (MARGIN, MARGIN), rgb.shape)
        seen[:, *tile] = _look(rgb[around], name)[:, *within(tile, around)]

    team.map(look_at, tiles(rgb.shape, side))
    return seen
