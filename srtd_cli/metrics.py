"""PSNR and SSIM, in float64; and a perceptual distance."""

import math
from dataclasses import dataclass

import numpy as np

from .errors import SrtdError
from .imaging.pyramids import blur, halve
from .imaging.regions import around

ROWS_AT_ONCE = 256  # bounds the memory for float64 copies
PERCEIVED_SCALES, FAINT_DETAIL = 3, 0.004  # octaves; of the peak
SSIM_WINDOW = 7  # a uniform window and sample variances, as scikit-image's defaults


def natural_peak(truth: np.ndarray) -> float:
    """The peak of an integer type's depth; for floats, 1 or 255 if they look to be on that scale, else their range.

    Integers of 32 bits and more are not a bit depth that pictures use, and count as floats.
    """
    if truth.dtype.kind in "ui" and truth.itemsize <= 2:
        return float(2 ** (8 * truth.itemsize) - 1)
    finite = truth[np.isfinite(truth)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    if low >= 0 and high <= 1:
        return 1.0
    return 255.0 if low >= 0 and 128 <= high <= 255 else (high - low) or abs(high)


def decibels(squared_error: float, count: int) -> float:
    """PSNR from a sum of squared errors in units of the peak."""
    return 10 * math.log10(count / squared_error) if squared_error else math.inf


def _window_means(values: np.ndarray, side: tuple[int, int]) -> np.ndarray:
    for length in side:
        positions = len(values) - length + 1
        total = values[:positions].copy()
        for shift in range(1, length):
            total += values[shift : shift + positions]
        values = total.swapaxes(0, 1)
    return values / math.prod(side)


def _similarities(truth: np.ndarray, result: np.ndarray, side: tuple[int, int]) -> np.ndarray:
    """SSIM in each window, for data in units of the peak."""
    a, b = _window_means(truth, side), _window_means(result, side)
    unbiased = math.prod(side) / max(1, math.prod(side) - 1)
    variances = unbiased * (_window_means(truth**2 + result**2, side) - a**2 - b**2)
    covariance = unbiased * (_window_means(truth * result, side) - a * b)
    return (2 * a * b + 0.01**2) * (2 * covariance + 0.03**2) / ((a**2 + b**2 + 0.01**2) * (variances + 0.03**2))


def perceptual_distance(truth: np.ndarray, result: np.ndarray, holes: np.ndarray, peak: float) -> float:
    """From 0 to 1: how unlike the truth's the detail in the holes of a (row, column, channel) plane is.

    It compares the local strength of the steps in four directions, at three scales, as DISTS compares a network's
    features. The right texture in the wrong place costs little, and a blur much.
    """
    area = around([holes], 16)
    is_valid = np.isfinite(truth[area])
    pair = np.array([(np.where(is_valid, each[area], 0) / peak).mean(axis=2) for each in (truth, result)], np.float32)
    weights, distances = (holes[area] & is_valid).mean(axis=2, dtype=np.float32), []
    for _ in range(PERCEIVED_SCALES):
        padded, cells = np.pad(pair, ((0, 0), (0, 1), (1, 1)), "edge"), halve(halve(weights))
        for other in (padded[:, :-1, 2:], padded[:, 1:, 1:-1], padded[:, 1:, 2:], padded[:, 1:, :-2]):
            true, made = blur(halve(halve(np.abs(other - pair) * weights))) / (blur(cells) + 1e-6) + FAINT_DETAIL
            distances.append((np.abs(true - made) / (true + made) * cells).sum() / (cells.sum() + 1e-9))
        pair, weights = halve(pair), halve(weights)
    return float(np.mean(distances))


@dataclass
class Tally:
    """Errors summed over any number of planes. Entries whose truth is NaN or infinite are left out."""

    peak: float
    with_ssim: bool = True
    whole_error: float = 0.0
    whole_count: int = 0
    missing_error: float = 0.0
    missing_count: int = 0
    similarity: float = 0.0
    windows: int = 0

    def add(self, truth: np.ndarray, result: np.ndarray, holes: np.ndarray | None) -> None:
        """Count one (row, column, channel) plane."""
        side = min(SSIM_WINDOW, truth.shape[0]), min(SSIM_WINDOW, truth.shape[1])
        for top in range(0, len(truth), ROWS_AT_ONCE):
            rows = slice(top, top + ROWS_AT_ONCE + side[0] - 1)
            a, b = (np.divide(part[rows], self.peak, dtype=np.float64) for part in (truth, result))
            valid = np.isfinite(a)
            if not np.isfinite(b[valid]).all():
                raise SrtdError("the result has NaN or infinite values. Complete it first.")
            a[~valid] = b[~valid] = np.nan
            errors, valid = (a - b)[:ROWS_AT_ONCE] ** 2, valid[:ROWS_AT_ONCE]
            self.whole_error += float(errors.sum(where=valid))
            self.whole_count += int(valid.sum())
            if holes is not None:
                missing = valid & holes[top : top + ROWS_AT_ONCE]
                self.missing_error += float(errors[missing].sum())
                self.missing_count += int(missing.sum())
            if self.with_ssim and len(a) >= side[0]:
                similarities = _similarities(a, b, side)
                self.similarity += float(np.nansum(similarities))
                self.windows += int(np.isfinite(similarities).sum())

    def merge(self, other: "Tally") -> None:
        for name in ("whole_error", "whole_count", "missing_error", "missing_count", "similarity", "windows"):
            setattr(self, name, getattr(self, name) + getattr(other, name))

    def scores(self) -> dict[str, float | None]:
        """The three figures; `None` for one that had nothing to count."""
        return {
            "psnr_missing": decibels(self.missing_error, self.missing_count) if self.missing_count else None,
            "psnr_whole": decibels(self.whole_error, self.whole_count) if self.whole_count else None,
            "ssim": float(self.similarity / self.windows) if self.windows else None,
        }
