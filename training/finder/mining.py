"""Looking through the clean photographs for what fools the network, so that it is shown more of that."""

from collections.abc import Callable

import cv2
import numpy as np

from . import scanning, scenes
from .chance import Chance

SIDE = 320
PATCH = 64
FOOLED = 8  # pixels of damage seen in a patch
MOST_IN_A_CROP = 3


def note_hard_places(
    chance: Chance, photographs: scenes.Photographs, crops: int, alarms_in: Callable[[np.ndarray], np.ndarray]
) -> float:
    """`alarms_in` gives where the network sees damage in a picture. Returns their share of all the pixels."""
    total = 0.0
    for _ in range(crops):
        place = photographs.inside(photographs.place(chance, "face" if chance.happens(0.15) else "photograph"), SIDE)
        picture = scenes.regraded(chance, photographs.cut(place, SIDE))
        if chance.happens(0.4):
            picture = scanning.toning(chance)(scanning.printed(chance, picture))
        alarms = alarms_in(scanning.recording(chance, SIDE)(picture)).astype(np.float32)
        counts = cv2.resize(alarms, (SIDE // PATCH,) * 2, interpolation=cv2.INTER_AREA).ravel() * PATCH**2
        for patch in np.argsort(-counts)[:MOST_IN_A_CROP]:
            if counts[patch] > FOOLED:
                offset = (np.array(divmod(patch, SIDE // PATCH)[::-1]) + 0.5) * PATCH - SIDE / 2
                photographs.hard.append(place._replace(centre=place.centre + offset / place.zoom))
        total += alarms.mean()
    return total / crops
