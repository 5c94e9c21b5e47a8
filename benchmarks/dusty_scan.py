"""Finding and filling the dust of a 12-megapixel scan, against Pillow reading and writing it as PNG.

Usage: python benchmarks/dusty_scan.py
"""

import sys

import imageio.v3 as iio
import numpy as np
import overlays
from measuring import SRTD, in_turns, mosaic, workshop

SIZE, TILES = (750, 1000), (4, 4)

with workshop():
    colours, opacity = overlays.dust(SIZE, 0, 330)
    dust = np.tile(colours, (*TILES, 1)), np.tile(opacity, TILES)
    iio.imwrite("in.png", overlays.laid_over(mosaic(3000, 4000), dust), compress_level=1)
    iio.imwrite("mask.png", (holes := dust[1] > 0.02) * np.uint8(255))
    copy, finding, filling = in_turns(
        (sys.executable, "-c", "from PIL import Image; Image.open('in.png').save('copy.png')"),
        (SRTD, "mask", "in.png", "--find", "dust", "-o", "found.png", "--overwrite", "-q"),
        (SRTD, "complete", "in.png", "-m", "mask.png", "--overwrite", "-q"),
        rounds=3,
    )
    print(f"Pillow: {copy}")
    print(f"srtd mask --find dust: {finding}: {finding.seconds / copy.seconds:.2f} times as long")
    print(f"filling {holes.mean():.1%} holes: {filling}: {filling.seconds / copy.seconds:.2f} times as long")
