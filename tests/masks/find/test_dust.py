import imageio.v3 as iio
import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage

from srtd_cli import complete, find_holes, psnr
from srtd_cli.masks.find.tools import quantile
from tests.helpers import SAMPLES, lettered, photo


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


@pytest.mark.parametrize(
    ("name", "most"), [("astronaut", 0.001), ("coffee", 0.001), ("camera", 0.003), ("chelsea", 0.007)]
)
def test_a_clean_photograph_is_nearly_left_alone(name, most):
    """Some of the cat's whiskers pass for hairs."""
    assert find_holes(iio.imread(SAMPLES / f"{name}.png"), "dust").mean() < most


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


def creased(zoom, width):
    """A sepia print with a ragged crease across it, and where that is."""
    grey = ndimage.zoom(iio.imread(SAMPLES / "astronaut.png")[:300, :400].mean(axis=2), zoom, order=1)
    generator, (y, x) = np.random.default_rng(0), np.indices(grey.shape)
    middle = 0.3 * len(grey) + 0.35 * x + np.cumsum(generator.normal(0, 0.5 * zoom**0.5, grey.shape[1]))
    ragged = ndimage.gaussian_filter(generator.normal(0, width**2 / 4, grey.shape), width / 3)
    crease = np.abs(y - middle) < width / 2 + ragged
    scan = ndimage.gaussian_filter(np.where(crease, 240, 25 + 0.65 * grey), 0.6) + generator.normal(0, 2, grey.shape)
    return (scan[..., None] * (1, 0.92, 0.78)).clip(0, 255).astype(np.uint8), crease


@pytest.mark.parametrize(("zoom", "width"), [(1, 2), (1, 6), (4, 24)])
def test_a_crease_is_found_and_the_face_is_not(zoom, width):
    scan, crease = creased(zoom, width)
    holes = find_holes(scan, "dust")
    assert (
        holes[crease].mean() > 0.85 and (holes & (ndimage.distance_transform_edt(~crease) > 3 * width)).mean() < 0.005
    )


@pytest.mark.parametrize("is_grey", [False, True])
def test_sixteen_bits_are_searched_as_eight_are(srtd, is_grey):
    scan, crease = creased(1, 3)
    iio.imwrite("in.tif", (scan[..., 0] if is_grey else scan) * np.uint16(257))
    srtd("mask in.tif --find dust -o holes.png")
    assert iio.imread("holes.png")[crease].mean() > 0.85 * 255


@pytest.mark.parametrize("size", [12, 22, 90])
def test_print_and_its_punctuation_stay(size):
    paper = np.full((6 * size, 16 * size, 3), 238, np.uint8)
    page, cover = lettered(
        paper, "It is due; it is final.\nPrice: 12.50, or 3.75!\n'Sum' - i.e. 71.15", (9, 9), size, "#222"
    )
    assert not find_holes(page, "dust")[cover > 0.3].any()


@pytest.mark.parametrize("radius", [4, 9, 22])
def test_sensor_spots_in_a_sky(radius):
    y, x = np.mgrid[:600, :900]
    sky = np.dstack([120 + y / 12, 160 + y / 16, 215 + 0 * y]) + np.random.default_rng(0).normal(0, 1.5, (600, 900, 3))
    away = np.minimum(np.hypot(x - 200, y - 150), np.hypot(x - 640, y - 410))
    holes = find_holes((sky * (1 - 0.16 * np.exp(-((away / radius) ** 4)))[..., None]).astype(np.uint8), "dust")
    assert holes[away < radius].all() and not holes[away > 2 * radius + 4].any()


def test_a_measurement_loses_only_its_hot_and_dead_pixels():
    y, x = np.mgrid[:80, :80]
    field = np.random.default_rng(0).normal(1000, 3, (80, 80)) + 40_000 * np.exp(-((y - 40) ** 2 + (x - 40) ** 2) / 3)
    field[10, 5:70] += 9000  # a satellite's trail, which in a photograph would be a scratch
    field[60, 12], field[70, 30], field[25, 66], field[3, 3] = 1200, 30_000, 0, np.nan
    found = find_holes(field, "dust")
    assert np.argwhere(found).tolist() == [[3, 3], [25, 66], [60, 12], [70, 30]]


@pytest.mark.parametrize("count", [1, 2, 7, 30])
@pytest.mark.parametrize("share", [0, 0.5, 0.8, 1])
def test_the_quick_quantile_is_numpys(count, share):
    values = np.random.default_rng(count).integers(0, 256, (count, 3), np.uint8)
    assert quantile(values, share) == pytest.approx(np.quantile(values, share, axis=0))
