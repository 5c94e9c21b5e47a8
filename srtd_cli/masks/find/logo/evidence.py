"""What lasts from picture to picture. It is kept as sums, so that memory does not grow with their number."""

from collections.abc import Iterator

import cv2
import numpy as np

FAINT, CLEAR = 2, 7  # differences across two pixels, of 255
DETAIL_NOISE = 15.0  # squared, over three channels


def _fine_detail(rgb: np.ndarray) -> np.ndarray:
    return cv2.subtract(rgb, cv2.boxFilter(rgb, cv2.CV_32F, (3, 3)), dtype=cv2.CV_32F)


def _nearby(energy: np.ndarray) -> np.ndarray:
    return cv2.blur(cv2.transform(energy, np.ones((1, 3))), (3, 3))


class Evidence:
    def __init__(self, pictures: Iterator[np.ndarray]) -> None:
        self.count = 0
        for rgb in pictures:
            if not self.count:
                votes, clear = np.zeros((2, 2, *rgb.shape), np.int8)
                sums, squares, details = np.zeros((3, *rgb.shape), np.float32)
            self.count += 1
            cv2.accumulate(rgb, sums)
            cv2.accumulateSquare(rgb, squares)
            cv2.accumulateSquare(_fine_detail(rgb), details)
            for axis in (0, 1):
                slope = cv2.Sobel(rgb, cv2.CV_16S, axis, 1 - axis, ksize=1)
                for tally, least in ((votes, FAINT), (clear, CLEAR)):
                    tally[axis] += (slope > least).view(np.int8) - (slope < -least).view(np.int8)
        self.mean = sums / self.count
        self.spread = np.sqrt(np.maximum(squares / self.count - self.mean**2, 0).mean(axis=2))
        lasting = np.abs(votes) * (np.abs(clear) > 0.45 * self.count)
        # (axis, row, column): by what share of the pictures one way round outnumbers the other at an edge
        self.agreement = np.maximum.reduce(np.moveaxis(lasting, 3, 0)) / np.float32(self.count)
        detail = _nearby(details / self.count)
        self.has_detail = detail > 3 * DETAIL_NOISE
        # The share of the finest detail that is in the mean too. A drift of a pixel or two wipes out the scene's.
        self.steadiness = _nearby(_fine_detail(self.mean) ** 2) / (detail + DETAIL_NOISE)
