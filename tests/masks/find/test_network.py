from importlib.resources import files

import imageio.v3 as iio
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from srtd_cli import find_holes
from srtd_cli.imaging.threads import Team
from srtd_cli.masks.find.network import DUST, OVERLAYS, evidence, tiles
from tests.helpers import SAMPLES, lettered


def test_the_weights_are_small():
    assert all(len(files("srtd_cli.masks.find").joinpath(name).read_bytes()) < 3_000_000 for name in (OVERLAYS, DUST))


@given(st.integers(1, 3000), st.integers(1, 3000))
def test_tiles_cover_each_pixel_once(height, width):
    counts = np.zeros((height, width), np.uint8)
    for tile in tiles((height, width)):
        counts[tile] += 1
    assert (counts == 1).all()


def test_tiles_and_threads_leave_no_trace():
    picture, _ = lettered(iio.imread(SAMPLES / "coffee.png"), "Across the seam", (200, 185), 26, outline=2)
    whole = evidence(picture, OVERLAYS, Team())
    with Team(3) as team:
        tiled = evidence(picture, OVERLAYS, team, 300)
    assert_array_equal(tiled, evidence(picture, OVERLAYS, Team(), 300))
    once, in_parts = whole[0] > 0, tiled[0] > 0
    assert (once & in_parts).sum() > 0.9 * (once | in_parts).sum() > 2000


@given(st.integers(1, 40), st.integers(5, 40), st.sampled_from(["dust", "text", "logo"]), st.sampled_from([(), (4,)]))
def test_a_blank_of_any_size_has_no_damage(height, width, kind, frames):
    holes = find_holes(np.full((*frames, height, width, 3), 90, np.uint8), kind)
    assert holes.shape == (*frames, height, width) and not holes.any()
