"""Whether cost follows the holes, and grows linearly.

Usage: python benchmarks/large_pictures.py
"""

import json
import sys
from pathlib import Path

import imageio.v3 as iio
from measuring import SRTD, in_turns, mosaic, run, workshop

with workshop():
    iio.imwrite("big.png", mosaic(3000, 4000))
    stamp, copy = in_turns(
        (SRTD, "complete", "big.png", "--rect", "3700,2900,200,30", "--overwrite"),
        (sys.executable, "-c", "from PIL import Image; Image.open('big.png').save('copy.png')"),
        rounds=3,
    )
    sizes = Path("big.completed.png").stat().st_size / Path("copy.png").stat().st_size
    print(f"a 200×30 stamp on 12 megapixels: {stamp}; Pillow reading and writing it: {copy}")
    print(f"  time ratio {stamp.seconds / copy.seconds:.2f}, file size ratio {sizes:.2f}")

    costs = []
    for height, width in ((600, 800), (1897, 2530)):
        iio.imwrite("in.png", mosaic(height, width))
        run(SRTD, "mask", "in.png", "--keep", "50%", "-o", "mask.png", "--overwrite")
        line = "complete in.png -m mask.png --method local-dct --overwrite --report report.json"
        (whole,) = in_turns((SRTD, *line.split()), rounds=3)
        costs.append((whole.seconds, json.loads(Path("report.json").read_text())["seconds"]))
        print(
            f"local-dct, half of {height * width / 1e6:.2f} megapixels missing: {whole}; solving {costs[-1][1]:.2f} s"
        )
    print(f"  time ratio {costs[1][0] / costs[0][0]:.1f}, or {costs[1][1] / costs[0][1]:.1f} for solving alone")
