"""Marks that are told without the network: dust in a film scan's infrared channel, and hot pixels."""

import cv2
import numpy as np

from ....imaging.components import Components, dilate_disc, square
from ....imaging.regions import grown, within
from ....imaging.resampling import reduced, resized
from ..network import tiles

SAMPLES = 60_000
MAX_LEAK = 0.3  # the spread of the picture's own trace, in logs; silver blocks infrared as it blocks light
CORE_DEVIATIONS = 5.0  # of the noise, by which the core of a speck is darker
EDGE_DEVIATIONS = 2.5
MIN_DEPTH = 0.03  # the log by which dust darkens
EDGE_SHARE = 0.15  # of its own depth, where it ends
BLOCK = 1024  # pixels
BLOCK_MARGIN = 128
_NEIGHBOURS = np.pad(np.zeros((1, 1), np.uint8), 1, constant_values=1)
PLAIN_JUMP = 50  # of 255, by which a pixel's jump exceeds the range of its neighbours
# A measurement's noise may be tiny beside its range, so there a jump is measured in neighbours' ranges and in noise.
MEASURED_JUMP = 4


def _logs(values: np.ndarray, white: float) -> np.ndarray:
    return np.log(values.astype(np.float32) / np.float32(white) + np.float32(0.01))


def _terms(colours: np.ndarray, white: float) -> np.ndarray:
    """The scan may be linear or not, a negative or turned positive."""
    plain = colours.astype(np.float32) / np.float32(white)
    return np.concatenate([_logs(colours, white), plain, plain * plain, np.ones_like(plain[..., :1])], axis=-1)


def _spread(values: np.ndarray) -> float:
    return 1.48 * float(np.median(np.abs(values - np.median(values))))


def _leak(colours: np.ndarray, infrared: np.ndarray, white: float, infrared_white: float) -> np.ndarray | None:
    """Return the weights by which the dyes show in the infrared, or None if dust does not stand out of it."""
    step = max(1, int(np.sqrt(infrared.size / SAMPLES)))
    terms = _terms(colours[::step, ::step], white).reshape(-1, 3 * colours.shape[2] + 1).astype(float)
    seen = _logs(infrared[::step, ::step], infrared_white).ravel()
    if _spread(seen) > MAX_LEAK or np.median(seen) < np.log(0.1):
        return None
    kept = seen > np.median(seen) - 4 * _spread(seen) - MIN_DEPTH
    for _ in range(4):  # dust is dark in both, and would pass for dye
        weights = np.linalg.solve(terms[kept].T @ terms[kept] + 1e-3 * np.eye(terms.shape[1]), seen[kept] @ terms[kept])
        rest = seen - terms @ weights
        kept &= np.abs(rest - np.median(rest)) <= 3 * _spread(rest) + 1e-3
    return weights.astype(np.float32)


def _darkening(rest: np.ndarray) -> np.ndarray:
    """Return how much darker each pixel is than the lamp's slow unevenness explains."""
    cells = cv2.medianBlur(reduced(rest, 16), 5)
    return resized(cv2.blur(cv2.medianBlur(cells, 5), (3, 3)), rest.shape) - rest


def dust_by_infrared(colours: np.ndarray, infrared: np.ndarray, white: float) -> np.ndarray | None:
    """Return (row, column) holes, or None if the infrared cannot tell."""
    infrared_white = float(np.iinfo(infrared.dtype).max)
    if (weights := _leak(colours, infrared, white, infrared_white)) is None:
        return None
    holes = np.zeros(infrared.shape, bool)
    for block in tiles(infrared.shape, BLOCK):
        around = grown(block, (BLOCK_MARGIN, BLOCK_MARGIN), infrared.shape)
        seen = _logs(infrared[around], infrared_white)
        # Outside the colours that it was fitted on, as under dust, the fit must not explain more than dye can.
        dye = _terms(colours[around], white) @ weights
        dye = dye.clip(*np.percentile(dye[::4, ::4], (0.2, 99.9)).tolist())
        depth = cv2.GaussianBlur(_darkening(seen - dye), (3, 3), 0.5)
        noise = _spread(depth[::3, ::3])
        edge = np.maximum(max(EDGE_DEVIATIONS * noise, MIN_DEPTH / 2), EDGE_SHARE * cv2.dilate(depth, square(2)))
        components = Components.of(depth > edge)
        found = components.mask(components.total(depth > max(CORE_DEVIATIONS * noise, MIN_DEPTH)) > 0)
        holes[block] = dilate_disc(found, 1)[within(block, around)]
    return holes


def plainly_hot(rgb: np.ndarray) -> np.ndarray:
    """Return the single hot pixels. A lens spreads even the smallest star over its neighbours."""
    brightest, darkest = cv2.dilate(rgb, _NEIGHBOURS), cv2.erode(rgb, _NEIGHBOURS)
    excess = cv2.subtract(cv2.subtract(rgb, brightest), cv2.subtract(brightest, darkest))
    return ~cv2.inRange(excess, (0, 0, 0), (PLAIN_JUMP,) * 3).astype(bool)


def hot_or_dead(samples: np.ndarray) -> np.ndarray:
    """Return the hot and dead pixels of (row, column, channel) measurements of any type."""
    holes = np.zeros(samples.shape[:2], bool)
    for channel in np.moveaxis(samples, 2, 0):
        plane = np.where(np.isfinite(channel), channel, np.nan).astype(np.float32)
        steps = np.abs(np.diff(plane[:: 1 + len(plane) // 256]))
        if (steps > 0).any():
            noise = np.median(steps[steps > 0])  # about one deviation, or one level of quantised data
            highest, lowest = cv2.dilate(plane, _NEIGHBOURS), cv2.erode(plane, _NEIGHBOURS)
            holes |= np.maximum(plane - highest, lowest - plane) > MEASURED_JUMP * (highest - lowest + noise)
    return holes
