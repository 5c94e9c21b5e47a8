"""A window of a frame, as the network sees it."""

from dataclasses import dataclass

import cv2
import numpy as np

from ....imaging.regions import Box, sides
from ....imaging.resampling import resized
from ....models.dinov2 import PATCH, Dinov2

LEAST_PATCH = 4.0  # pixels; enlarging a window any further shows nothing new


@dataclass(frozen=True)
class FeatureMap:
    window: Box
    grid: tuple[int, int]  # rows and columns of patches
    features: np.ndarray  # (patch, feature), each of length 1

    @property
    def patch(self) -> float:
        """A patch's side, in the frame's pixels."""
        return float(np.sqrt(np.prod(sides(self.window)) / len(self.features)))

    def shares(self, marked: np.ndarray) -> np.ndarray:
        """How much of each patch a mask of the frame covers."""
        return cv2.resize(marked[self.window].astype(np.float32), self.grid[::-1], interpolation=cv2.INTER_AREA).ravel()

    def by_pixel(self, by_patch: np.ndarray) -> np.ndarray:
        """Over the window."""
        plane = by_patch.reshape(self.grid).astype(np.float32)
        return cv2.resize(plane, sides(self.window)[::-1], interpolation=cv2.INTER_CUBIC)


@dataclass(frozen=True)
class Embedder:
    network: Dinov2
    pixel_aspect: float = 1.0

    def view(self, rgb: np.ndarray, window: Box, patches: int) -> FeatureMap:
        height, width = sides(window)
        shown = height, width * self.pixel_aspect
        patch = max(LEAST_PATCH, np.sqrt(shown[0] * shown[1] / patches))
        rows, columns = (int(np.clip(round(side / patch), 3, patches // 3)) for side in shown)
        features = self.network.embed(resized(rgb[window], (rows * PATCH, columns * PATCH)))
        features = features.reshape(rows * columns, -1)
        return FeatureMap(window, (rows, columns), features / np.linalg.norm(features, axis=1, keepdims=True))
