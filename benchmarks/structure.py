"""`structure` beside `texture`: behind a passer-by in pictures of built things, and in a large photograph.

Usage: python benchmarks/structure.py PHOTOS

PHOTOS has the pictures that built.txt names. No fill was fitted on those.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import imageio.v3 as iio
import numpy as np
from measuring import SRTD, in_turns, mosaic, workshop
from perception import distances
from straight_lines import clutter, edges_into, kept_length

from srtd_cli import complete, psnr
from srtd_cli.imaging.regions import around

METHODS = "texture", "structure"
PLACES = (0.55, 0.33), (0.45, 0.66), (0.6, 0.05)  # of the height and the width; the last is at the edge
RADII = np.array([95, 40]) / 627  # of the root of the picture's area


def passers_by(size: tuple[int, ...]) -> Iterator[np.ndarray]:
    for number, place in enumerate(PLACES):
        y, x = ((np.indices(size).T - np.multiply(place, size)) / (RADII * np.sqrt(np.prod(size)))).T
        yield np.hypot(x, y) < 1 + 0.14 * np.sin(3 * np.arctan2(y, x) + 2 * number)


def figures(truth: np.ndarray, holes: np.ndarray, method: str) -> tuple[float, ...]:
    result, near = complete(truth * ~holes[..., None], holes, method).data, around([holes[..., None]], 64)
    kept, seen = kept_length(edges_into(truth, holes), result), distances(truth[near], result[near], holes[near])
    return *kept, np.log(clutter(truth, result, holes)), *seen, psnr(truth, result, holes)


def main(folder: Path) -> None:
    names = Path(__file__).with_name("built.txt").read_text().split()
    pictures = [iio.imread(next(folder.glob(f"{name}.*")), mode="RGB") for name in names]
    for method in METHODS:
        rows = [figures(truth, holes, method) for truth in pictures for holes in passers_by(truth.shape[:2])]
        kept, length, scraps, features, texture, decibels = np.mean(rows, axis=0)
        print(f"{method}: lines {kept / length:.1%}, clutter {np.exp(scraps):.2f},", end=" ")
        print(f"features {features:.3f}, texture {texture:.3f}, {decibels:.1f} dB")


def large() -> None:
    with workshop():
        iio.imwrite("big.png", mosaic(3000, 4000))
        iio.imwrite("mask.png", next(passers_by((3000, 4000))) * np.uint8(255))
        lines = (
            (SRTD, "complete", "big.png", "-m", "mask.png", "--overwrite", "-q", "--method", each) for each in METHODS
        )
        plain, sketched = in_turns(*lines, rounds=3)
        print(
            f"a passer-by in 12 megapixels: {sketched}; texture: {plain}; ratio {sketched.seconds / plain.seconds:.2f}"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
    large()
