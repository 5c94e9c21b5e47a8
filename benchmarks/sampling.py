"""`srtd-patch` on random samples of whole pixels, in colour and in grey.

Usage: python benchmarks/sampling.py PICTURE...
"""

import sys

import imageio.v3 as iio
import numpy as np

from srtd_cli import complete, psnr, random_mask

names = sys.argv[1:] or sys.exit(__doc__)
for mode in ("RGB", "L"):
    for keep in (0.7, 0.45, 0.3, 0.18, 0.08, 0.05):
        decibels = []
        for seed, name in enumerate(names):
            truth = iio.imread(name, mode=mode)
            holes = random_mask(truth.shape, keep, seed)
            decibels.append(psnr(truth, complete(truth, holes, "srtd-patch").data, holes))
        print(f"{mode}, {keep:.0%} kept: {np.mean(decibels):.2f} dB", flush=True)
