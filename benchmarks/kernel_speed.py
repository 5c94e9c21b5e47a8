"""The local methods against FSR, at each share of the pixels kept and under text.

Usage: python benchmarks/kernel_speed.py TEXT_MASK PICTURE...

For AVX2 on a newer processor, set NUMBA_CPU_NAME=haswell and NUMBA_CPU_FEATURES=+avx2,+fma.
"""

import sys
import time

import imageio.v3 as iio
import numpy as np

from srtd_cli import complete, random_mask

METHODS = {"fsr": 1, "local-dct": 3, "srtd-patch": 3}  # and how many runs give the median


def seconds(picture: np.ndarray, holes: np.ndarray, method: str) -> float:
    started = time.perf_counter()
    complete(picture, holes, method)
    return time.perf_counter() - started


if len(sys.argv) < 3:
    sys.exit(__doc__)
text, *pictures = (iio.imread(name, mode="RGB") for name in sys.argv[1:])
masks = {f"{keep:.0%} kept": random_mask(text.shape, keep, 0) for keep in (0.08, 0.18, 0.33, 0.45, 0.7)}
for name, holes in (masks | {"text": text > 127}).items():
    complete(pictures[0][:64, :64], holes[:64, :64])
    peer, *own = (
        np.mean([np.median([seconds(picture, holes, method) for _ in range(runs)]) for picture in pictures])
        for method, runs in METHODS.items()
    )
    ratios = (
        f"{method} {each:.2f} s, {peer / each:.1f} times as fast"
        for method, each in zip(list(METHODS)[1:], own, strict=True)
    )
    print(f"{name}: fsr {peer:.2f} s; {'; '.join(ratios)}", flush=True)
