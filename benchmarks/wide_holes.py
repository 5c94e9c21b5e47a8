"""Wide holes beside GIMP's Resynthesizer, and one in a large photograph beside reading and writing the file.

Usage: python benchmarks/wide_holes.py FOLDER MASK
"""

import sys
import time
from pathlib import Path

import imageio.v3 as iio
import numpy as np
from measuring import SRTD, in_turns, mosaic, workshop
from perception import distances
from PIL import Image
from resynthesizer import resynthesize

from srtd_cli import complete, psnr

FILLS = {
    "resynthesizer": lambda picture, holes: np.asarray(
        resynthesize(Image.fromarray(picture), Image.fromarray(holes * np.uint8(255)))
    )[..., :3],
    "srtd-patch": lambda picture, holes: complete(picture, holes, "srtd-patch").data,
    "texture": lambda picture, holes: complete(picture, holes, "texture").data,
    "structure": lambda picture, holes: complete(picture, holes, "structure").data,
}


def sharpness(picture: np.ndarray) -> float:
    return float(np.abs(np.diff(picture.astype(np.float32), axis=1)).mean())


folder, mask = map(Path, sys.argv[1:]) if len(sys.argv) == 3 else sys.exit(__doc__)
drawn = iio.imread(mask, mode="L") > 127
figures: dict[str, list[tuple[float, ...]]] = {name: [] for name in FILLS}
for fill in FILLS.values():  # so that no time includes loading
    fill(mosaic(*drawn.shape), drawn)
for path in sorted(folder.iterdir()):
    truth = iio.imread(path)
    holes = drawn if drawn.shape == truth.shape[:2] else drawn.T
    for name, fill in FILLS.items():
        started = time.perf_counter()
        result = fill(truth * ~holes[..., None], holes)
        seconds = time.perf_counter() - started
        figures[name].append((psnr(truth, result, holes), *distances(truth, result, holes), seconds))
means = {name: np.mean(rows, axis=0) for name, rows in figures.items()}
for name, (decibels, features, texture, seconds) in means.items():
    pace = means["resynthesizer"][3] / seconds
    print(f"{name}: {decibels:.2f} dB, features {features:.3f}, texture {texture:.3f}, {seconds:.2f} s ({pace:.1f}×)")

spotted = []
for truth in map(iio.imread, sorted(folder.iterdir())):
    y, x = np.indices(truth.shape[:2])
    holes = np.hypot(x % 60 - 30, y % 60 - 30) < np.random.default_rng(0).integers(5, 10, (99, 99))[y // 60, x // 60]
    fills = (complete(truth * ~holes[..., None], holes, method).data for method in (None, "srtd-patch"))
    spotted.append([distances(truth, result, holes) for result in fills])
for name, (features, texture) in zip(("by default", "srtd-patch"), np.mean(spotted, axis=0), strict=True):
    print(f"holes of 10 to 18 pixels, {name}: features {features:.3f}, texture {texture:.3f}")

with workshop():
    iio.imwrite("big.png", big := mosaic(3000, 4000))
    filling, copying = in_turns(
        (SRTD, "complete", "big.png", "--rect", "1700,1100,500,700", "--overwrite", "-q"),
        (sys.executable, "-c", "from PIL import Image; Image.open('big.png').save('copy.png')"),
        rounds=3,
    )
    print(
        f"a 500×700 hole in 12 megapixels: {filling}; Pillow: {copying}; ratio {filling.seconds / copying.seconds:.2f}"
    )
    inside = iio.imread("big.completed.png")[1100:1800, 1700:2200]
    print(f"  detail in the fill, over that around it: {sharpness(inside) / sharpness(big[800:2100, 1400:2500]):.2f}")
