"""The metrics of papers on tensor completion, summed frame by frame in float64. docs/tensors.md defines them."""

import math
from collections.abc import Sequence

import numpy as np

from ..metrics import decibels


class FieldMetrics:
    """Entries whose truth is NaN or infinite are left out. A clip's bands are its channels, or if grey its frames."""

    def __init__(self, names: Sequence[str], peak: float, is_clip: bool) -> None:
        self._names, self._peak, self._is_clip = names, peak, is_clip
        self._in_holes = np.zeros(4)  # squared errors and their count; relative errors and theirs
        self._slices: list[np.ndarray] = []  # for each frame, (squared errors, truths, their squares, count) by channel
        self._angles: list[tuple[float, int]] = []  # a sum and its count
        self._products: np.ndarray | float = 0.0  # of a grey clip's pixels, over the frames

    def add(self, truths: list[np.ndarray], results: list[np.ndarray], holes: list[np.ndarray], gain: float) -> None:
        """Count one frame's (row, column, channel) planes."""
        if not self._names:
            return
        sums = []
        for true_plane, plane, gaps in zip(truths, results, holes, strict=True):
            valid = np.isfinite(true_plane)
            truth, result = (np.where(valid, each, 0).astype(np.float64) / self._peak for each in (true_plane, plane))
            result *= gain
            errors, wanted = (result - truth)[gaps & valid], truth[gaps & valid]
            relative = np.abs(errors[wanted != 0] / wanted[wanted != 0])
            self._in_holes += (errors**2).sum(), errors.size, relative.sum(), relative.size
            sums.append([each.sum(axis=(0, 1)) for each in ((result - truth) ** 2, truth, truth**2, valid)])
            if "sam" in self._names and len(truths) == 1:
                products = np.array(
                    [np.einsum("ijk,ijk->ij", *pair) for pair in ((truth, result), (truth, truth), (result, result))]
                )
                if truth.shape[2] > 1:
                    self._angles.append(_summed_angles(products))
                elif self._is_clip:
                    self._products = self._products + products
        self._slices.append(np.hstack(sums))

    def scores(self) -> dict[str, float | None]:
        """Return those that were asked for; None for one that has nothing to count."""
        if not self._names:
            return {}
        slices, (squares, count, relative, nonzero) = np.array(self._slices), self._in_holes
        by_frame, by_channel = slices.sum(axis=2).T, slices.sum(axis=0)
        errors, truths, _, counts = by_frame if self._is_clip and slices.shape[2] == 1 else by_channel
        has_mean = truths != 0
        angles = [_summed_angles(self._products)] if isinstance(self._products, np.ndarray) else self._angles
        pictures = by_frame if self._is_clip else by_channel
        psnrs = [decibels(error, size) for error, _, _, size in pictures.T if error]  # one without holes has no PSNR
        figures = {
            "rmse": _ratio(squares, count) ** 0.5 * self._peak,
            "mape": 100 * _ratio(relative, nonzero),
            "rse": _ratio(errors.sum(), by_channel[2].sum()) ** 0.5,
            "mpsnr": sum(psnrs) / len(psnrs) if psnrs else math.inf,
            "sam": math.degrees(_ratio(sum(total for total, _ in angles), sum(size for _, size in angles))),
            "ergas": 100 * _ratio(((errors * counts)[has_mean] / truths[has_mean] ** 2).sum(), has_mean.sum()) ** 0.5,
        }
        return {name: None if math.isnan(figures[name]) else float(figures[name]) for name in self._names}


def _ratio(total: float, count: float) -> float:
    return float(total / count) if count else math.nan


def _summed_angles(products: np.ndarray) -> tuple[float, int]:
    """From each pixel's three inner products. A spectrum of zeros has no direction, and is left out."""
    between, lengths = products[0], np.sqrt(products[1] * products[2])
    cosines = between[lengths > 0] / lengths[lengths > 0]
    return float(np.arccos(cosines.clip(-1, 1)).sum()), cosines.size
