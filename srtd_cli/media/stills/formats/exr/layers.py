"""An EXR's layers of colour, and mending them after the main one."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from .....imaging.morphology import dilate_square
from .....imaging.pyramids import bridged
from .....imaging.regions import find_regions, grown

REACH = 24  # pixels around the holes, in which a layer is compared with the picture
_LETTERS = {"red": "R", "green": "G", "blue": "B", "alpha": "A"}


def colour_layers(names: Iterable[str]) -> list[tuple[str, ...]]:
    """Return the channels of each layer that has RGB or brightness, with any alpha last. The main layer comes first."""
    layers: dict[str, dict[str, str]] = defaultdict(dict)
    for name in names:
        layer, _, letter = name.rpartition(".")
        layers[layer][_LETTERS.get(letter.lower(), letter.upper())] = name
    found = []
    for layer in sorted(
        layers, key=lambda each: (each != "", "combined" not in each.lower() and "rgba" not in each.lower())
    ):
        own = layers[layer]
        letters = "RGB" if own.keys() >= set("RGB") else "Y" if "Y" in own and "X" not in own else ""
        if letters and "crypto" not in layer.lower():  # Cryptomatte stores numbers of objects as colours
            found.append(tuple(own[each] for each in f"{letters}A" if each in own))
    return sorted(found, key=lambda each: len(each) < 3)


def mend_after(layer: np.ndarray, picture: np.ndarray, holes: np.ndarray) -> None:
    """Fill a (row, column, channel) layer in place, as a linear function of the mended picture plus a smooth rest.

    Both are linear in the layer, so passes that add up to the picture still do.
    """
    for region in find_regions(holes[None, ..., None], gap=2 * REACH):
        area = grown(region[1:], (REACH, REACH), holes.shape)
        own, guide = (np.nan_to_num(each[area].astype(np.float32), posinf=0, neginf=0) for each in (layer, picture))
        ring = dilate_square(gaps := holes[area], REACH) & ~gaps
        if not ring.any():
            layer[area][gaps] = 0
            continue
        given = guide[ring].astype(float) - guide[ring].mean(axis=0)
        covariance = given.T @ given
        ridge = (1e-4 * covariance.trace() + 1e-9) * np.eye(len(covariance))
        follows = guide @ np.linalg.solve(covariance + ridge, given.T @ own[ring])
        values = follows + bridged(own - follows, gaps)
        layer[area][gaps] = values[gaps].clip(min(0, own[ring].min()), max(1, own[ring].max(), guide[gaps].max()))
