import imageio.v3 as iio
import numpy as np
import pytest
from PIL import Image, ImageDraw

from srtd_cli import complete, find_holes, psnr
from tests.helpers import SAMPLES, photo


def dusty(picture, seed, count):
    image, generator = Image.fromarray(picture), np.random.default_rng(seed)
    pen = ImageDraw.Draw(image)
    for number in range(count):
        x, y = generator.integers(0, image.size)
        colour = (250,) * 3 if number % 3 else (8,) * 3
        if number % 10 == 9:
            pen.line((x, y, x + 25, y + 33), colour)
        else:
            pen.ellipse((x, y, x + 1 + number % 4, y + 1 + number % 4), colour)
    return np.array(image)


def test_a_dusty_scan_is_cleaned():
    truth = photo(300, 451, 0, 0)
    scan = dusty(truth, 0, 90)
    assert psnr(truth, complete(scan, find_holes(scan, "dust")).data) > psnr(truth, scan) + 11


@pytest.mark.parametrize("name", ["astronaut", "chelsea", "coffee", "camera"])
def test_a_clean_photograph_is_nearly_left_alone(name):
    assert find_holes(iio.imread(SAMPLES / f"{name}.png"), "dust").mean() < 0.003


def test_stars_and_grain_stay_but_a_hot_pixel_goes():
    generator, (y, x) = np.random.default_rng(0), np.mgrid[:200, :200]
    sky = generator.normal(15, 2, (200, 200))
    for row, column, size in zip(*generator.uniform(10, 200, (2, 80)), generator.pareto(1.2, 80), strict=True):
        sky += 30 * (1 + size) * np.exp(-((y - row) ** 2 + (x - column) ** 2) / 2)
    sky[3, 3] = 255
    holes = find_holes(sky.clip(0, 255).astype(np.uint8), "dust")
    assert holes[3, 3] and not holes[7:].any()


def test_blotches_last_one_frame():
    truth = np.stack([photo(120, 160, 90, 100 + 2 * index) for index in range(6)])
    clip = truth.copy()
    clip[0], clip[3] = dusty(clip[0], 1, 8), dusty(clip[3], 2, 8)
    holes, damage = find_holes(clip, "dust"), np.abs(clip.astype(int) - truth).max(axis=3) > 60
    assert holes[damage].mean() > 0.95 and not holes[[1, 2, 4, 5]].any()
