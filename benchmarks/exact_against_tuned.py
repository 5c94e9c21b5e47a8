"""Tuned `srtd` against the published loop, at 50% of entries kept.

Usage: python benchmarks/exact_against_tuned.py FOLDER_OF_PICTURES
"""

import sys
import time
from pathlib import Path

import imageio.v3 as iio
import numpy as np

from srtd_cli import complete, psnr, random_mask
from srtd_cli.media.folders import media_files


def measure(truth: np.ndarray, exact: bool) -> tuple[float, float]:
    holes = random_mask(truth.shape, 0.5, per_channel=True)
    started = time.perf_counter()
    result = complete(truth, holes, "srtd", exact=exact)
    return time.perf_counter() - started, psnr(truth, result.data, holes)


def show(name: str, figures: np.ndarray) -> None:
    (tuned_seconds, tuned), (exact_seconds, exact) = figures
    times = f"{tuned_seconds:.2f} s against {exact_seconds:.2f} s ({exact_seconds / tuned_seconds:.1f} times faster)"
    print(f"{name}: {times}, {tuned:.2f} dB against {exact:.2f} dB", flush=True)


if __name__ == "__main__":
    paths = media_files(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
    measure(iio.imread(paths[0])[:32, :32], exact=False)  # imports
    every = []
    for path in paths:
        every.append(np.array([measure(iio.imread(path), exact) for exact in (False, True)]))
        show(path.name, every[-1])
    show("mean", np.mean(every, axis=0))
