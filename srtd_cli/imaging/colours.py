"""From RGB to a picture's own channels, whatever those are."""

import numpy as np


def channels_from_rgb(values: np.ndarray, rgb: np.ndarray) -> np.ndarray:
    """Return how each channel changes with R, G and B, by regression over (channel, pixel) samples."""
    values, rgb = (each.astype(float) - each.mean(axis=1, keepdims=True) for each in (values, rgb))
    covariance = np.einsum("ap,bp->ab", rgb, rgb) + 1e-2 * rgb.shape[1] * np.eye(3)
    return np.linalg.solve(covariance, np.einsum("ap,cp->ac", rgb, values)).T.astype(np.float32)
