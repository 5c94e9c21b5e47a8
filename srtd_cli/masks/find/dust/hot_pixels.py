"""Single pixels that a sensor got wrong. A lens spreads even the smallest star over its neighbours."""

import cv2
import numpy as np

_NEIGHBOURS = np.pad(np.zeros((1, 1), np.uint8), 1, constant_values=1)
PLAIN_JUMP = 50  # of 255, by which a pixel's jump exceeds the range of its neighbours
# A measurement's noise may be tiny beside its range, so there a jump is measured in neighbours' ranges and in noise.
RANGES, DEVIATIONS = 4, 4


def plainly_hot(rgb: np.ndarray) -> np.ndarray:
    brightest, darkest = cv2.dilate(rgb, _NEIGHBOURS), cv2.erode(rgb, _NEIGHBOURS)
    excess = cv2.subtract(cv2.subtract(rgb, brightest), cv2.subtract(brightest, darkest))
    return ~cv2.inRange(excess, (0, 0, 0), (PLAIN_JUMP,) * 3).astype(bool)


def hot_or_dead(samples: np.ndarray) -> np.ndarray:
    """In (row, column, channel) measurements of any type."""
    holes = np.zeros(samples.shape[:2], bool)
    for channel in np.moveaxis(samples, 2, 0):
        plane = np.where(np.isfinite(channel), channel, np.nan).astype(np.float32)
        steps = np.abs(np.diff(plane[:: 1 + len(plane) // 256]))
        if (steps > 0).any():
            noise = np.median(steps[steps > 0])  # about one deviation, or one level of quantised data
            highest, lowest = cv2.dilate(plane, _NEIGHBOURS), cv2.erode(plane, _NEIGHBOURS)
            holes |= np.maximum(plane - highest, lowest - plane) > RANGES * (highest - lowest) + DEVIATIONS * noise
    return holes
