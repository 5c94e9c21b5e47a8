"""What tells of a filled entry's error: how busy the picture is around it, and how far it lies from what is known."""

import cv2
import numpy as np

FLOOR = 0.1  # a mean square on the scale of 0 to 255, below which all is equally calm
DEEPEST = 64.0  # pixels; further into a hole, nothing more is lost
HALF_DEEP = 4.0  # the depth at which an entry counts half as one of a thin hole, and half as one of a wide hole
COUNT = 28


def _blurred(plane: np.ndarray, sigma: float) -> np.ndarray:
    """A wide blur is done on a smaller copy."""
    factor = int(sigma // 2)
    if factor < 2 or min(plane.shape) < 2 * factor:
        return cv2.GaussianBlur(plane, (0, 0), sigma)
    small = cv2.resize(plane, (plane.shape[1] // factor, plane.shape[0] // factor), interpolation=cv2.INTER_AREA)
    return cv2.resize(cv2.GaussianBlur(small, (0, 0), sigma / factor), plane.shape[::-1])


def _among_known(plane: np.ndarray, known: np.ndarray, sigma: float) -> np.ndarray:
    """Where nothing is known nearby, the fill has to do."""
    weights = known + np.float32(1e-3)
    return _blurred(plane * weights, sigma) / _blurred(weights, sigma)


def _slope_energy(plane: np.ndarray) -> np.ndarray:
    across, down = (cv2.Sobel(plane, cv2.CV_32F, *order, ksize=1, scale=0.5) for order in ((1, 0), (0, 1)))
    return across * across + down * down


def _contrast(plane: np.ndarray, sigma: float) -> np.ndarray:
    return _blurred(np.square(plane - _blurred(plane, sigma)), sigma)


def features(values: np.ndarray, holes: np.ndarray, pixels: np.ndarray) -> list[np.ndarray]:
    """`COUNT` arrays (1 or channel, pixel), for the `pixels` that these flat indices name.

    `values` is a completed (channel, row, column) frame on the scale of 0 to 255, and `holes` has one channel or all.
    """

    def at(*planes: np.ndarray) -> np.ndarray:
        return np.stack([plane.ravel()[pixels] for plane in planes])

    known = (~holes).astype(np.float32)
    any_known, grey = known.mean(axis=0), values.mean(axis=0)
    details = np.stack([plane - _blurred(plane, 1) for plane in values])
    slopes = np.stack([_blurred(_slope_energy(plane), 0.7) for plane in values])
    own_detail, slope = np.square(details), slopes.mean(axis=0)
    detail = own_detail.mean(axis=0)
    energies = [
        at(*slopes),
        at(*(_among_known(plane, known[number % len(known)], 3) for number, plane in enumerate(own_detail))),
        at(slope),
        at(_blurred(slope, 2.5)),
        at(_blurred(detail, 1.2)),
        *(at(_among_known(detail, any_known, sigma)) for sigma in (2, 5, 20)),
        at(_contrast(grey, 6)),
        at(_contrast(grey, 20)),
    ]
    # Where a pixel's other channels are known, only the detail in which the channels differ is in doubt.
    others = at(any_known) * np.float32(len(known) / max(1, len(known) - 1))
    tints = at(*(_blurred(np.square(plane), 2) for plane in details - details.mean(axis=0))) if others.any() else others
    logs = [np.log(each + np.float32(FLOOR)) / 2 for each in energies]
    logs.append(others * (np.log(tints + np.float32(FLOOR)) / 2 - logs[4]))
    depth = at(*(cv2.distanceTransform(plane.view(np.uint8), cv2.DIST_L2, 3) for plane in holes)).clip(1, DEEPEST)
    wide = (depth - 1) / (depth + np.float32(HALF_DEEP - 2))
    densities = [at(_blurred(any_known, sigma)) for sigma in (1, 3)]
    return [*logs, *(wide * each for each in logs), np.log(depth), *densities, others, wide, np.ones_like(wide[:1])]


def as_rows(columns: list[np.ndarray], chosen: np.ndarray) -> np.ndarray:
    """(entry, feature), for the entries that are `chosen` (channel, pixel)."""
    return np.stack([np.broadcast_to(each, chosen.shape)[chosen] for each in columns], axis=1)
