"""Frames that are missing altogether, or nearly: drawn between their neighbours, along the motion."""

import cv2
import numpy as np

from ...imaging.flow import optical_flow
from ...imaging.resampling import Sheet, centres, enlarged, shrunk

MOST_SIDE = 540  # pixels along the shorter side at which flow is found
ROUNDS = 3  # of looking for the flow that passes through each pixel
MISFIT = 50.0  # the error between the two neighbours at which a motion counts half


def between(before: np.ndarray, after: np.ndarray, shares: list[float]) -> list[np.ndarray]:
    """The (channel, row, column) pictures at these shares of the way from one to the other."""
    shape = before.shape[1:]
    box, zoom = np.s_[0 : shape[0], 0 : shape[1]], -(-min(shape) // MOST_SIDE)
    first, last = (
        shrunk(each[:1].astype(np.float32), zoom)[0].clip(0, 255).astype(np.uint8) for each in (before, after)
    )
    # Flow that is found from either end fails in other places, so each has a say where it makes the ends agree.
    motions = (optical_flow(first, last) * zoom, 0.0), (-optical_flow(last, first) * zoom, 1.0)
    cells, pixels = centres(box, zoom), centres(box, 1)
    ends = Sheet(before, box), Sheet(after, box)
    pictures = []
    for share in shares:
        sums, total = np.zeros(before.shape, np.float32), np.zeros(shape, np.float32)
        for motion, time in motions:
            through = motion
            for _ in range(ROUNDS):
                through = Sheet(motion, box, zoom).at(cells + np.float32(time - share) * through)
            through = enlarged(through, zoom, shape)
            places = pixels - np.float32(share) * through, pixels + np.float32(1 - share) * through
            early, late = (end.at(place, sharp=True) for end, place in zip(ends, places, strict=True))
            early_say, late_say = (
                np.float32(near) / (1 + 100 * end.beyond(place))
                for near, end, place in zip((1 - share, share), ends, places, strict=True)
            )
            weights = 1 / (MISFIT + cv2.blur(np.square(early - late).mean(axis=0), (7, 7))) ** 2
            sums += weights * (early * early_say + late * late_say) / (early_say + late_say)
            total += weights
        pictures.append(sums / total)
    return pictures
