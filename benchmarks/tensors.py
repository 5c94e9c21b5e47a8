"""The default on real tensors, beside the picture method and a plain LRTC-TNN. Usage: tensors.py TENSOR.npy..."""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from measuring import SRTD, run, workshop
from scipy.ndimage import zoom

from srtd_cli import complete, complete_video


def plain_lrtc_tnn(data: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """120 steps in float64, with θ = 0.1."""
    estimate, duals, threshold = data, np.zeros((data.ndim, *data.shape)), 0.7 * np.linalg.norm(data) / data.ndim
    for _ in range(120):
        parts = np.empty_like(duals)
        for axis, length in enumerate(data.shape):
            turned = np.moveaxis(estimate - duals[axis], axis, 0)
            squares, vectors = np.linalg.eigh((matrix := turned.reshape(length, -1)) @ matrix.T)
            gains = np.maximum(0, 1 - threshold / np.sqrt(np.maximum(squares, 1e-20)))
            spared = -(-length // 10)
            gains[-spared:] = gains[-spared:] > 0
            parts[axis] = np.moveaxis((vectors * gains @ vectors.T @ matrix).reshape(turned.shape), 0, axis)
        estimate = np.where(holes, (parts + duals).mean(axis=0), data)
        duals, threshold = (duals + parts - estimate) / 1.05, threshold / 1.05
    return estimate


def scored(fill: Callable[..., np.ndarray], truth: np.ndarray, hidden: np.ndarray) -> tuple[float, float]:
    holes, started = hidden | np.isnan(truth), time.perf_counter()
    errors = (fill(np.where(holes, 0, truth), holes) - truth)[hidden]
    return float(np.sqrt(np.nanmean(errors**2))), time.perf_counter() - started


def growth(cube: np.ndarray) -> None:
    """Whole commands, on enlarged, slightly noisy copies of a cube."""
    for side in (1, 3.2, 10):
        large = zoom(cube.astype(np.float32), (side, side, 1), order=1)
        large += 0.02 * cube.std() * np.random.default_rng(1).standard_normal(large.shape, np.float32)
        np.save("in.npy", np.where(np.random.default_rng(0).random(large.shape) < 0.7, np.nan, large))
        print(f"{large.size / 1e6:.1f} million entries: {run(SRTD, 'complete', 'in.npy', '--overwrite', '-q')}")


if __name__ == "__main__":
    tensors = {Path(name).stem: np.load(name).astype(float) for name in sys.argv[1:]}
    complete(np.random.default_rng(0).random((20, 20, 20)), np.eye(20, dtype=bool))  # loads the kernels
    for name, truth in tensors.items():
        local = complete_video if truth.ndim == 4 else complete
        for kind, drawn, share in (("entries", truth.shape, 0.7), ("fibres", (*truth.shape[:-1], 1), 0.3)):
            hidden = np.broadcast_to(np.random.default_rng(0).random(drawn) < share, truth.shape)
            ours, seconds = scored(lambda *given: complete(*given).data, truth, hidden)
            smooth, _ = scored(lambda *given, local=local: local(*given, "local-dct").data, truth, hidden)
            peer, peer_seconds = scored(plain_lrtc_tnn, truth, hidden)
            print(
                f"{name} {kind}: auto {ours:.4g}, local-dct {smooth:.4g}, LRTC-TNN {peer:.4g}; "
                f"{seconds / peer_seconds:.1f} times its time"
            )
    with workshop():
        growth(next(each for each in tensors.values() if each.ndim == 3))
