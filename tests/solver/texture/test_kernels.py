import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

from srtd_cli.solver.texture.kernels.patches import FEATURES, Search, Sources, Targets, cast_votes, improve_matches
from srtd_cli.solver.texture.pyramid import any_in_patch, depths_in

SIDE = 8


@pytest.fixture
def scene():
    generator = np.random.default_rng(0)
    picture = generator.uniform(0, 50, (30, 32, FEATURES)).astype(np.float32)
    rows, columns = np.array([2, 5]), np.array([3, 4, 9])
    weights = generator.uniform(0.5, 1, (11, 14, 1)).astype(np.float32).repeat(FEATURES, axis=2)
    return picture, Targets(rows, columns, np.ones((2, 3), bool), weights, SIDE)


def patch(array, top, left):
    return array[top : top + SIDE, left : left + SIDE]


def test_matching_finds_the_nearest_allowed_patch(scene):
    picture, targets = scene
    allowed = np.zeros((23, 25), bool)
    allowed[15:19, 15:20] = True
    sources = Sources(allowed, np.argwhere(allowed), np.ones((6, 7), np.float32))
    search = Search(np.full(2 * FEATURES, 0.5, np.float32), 0.0, 0.0, 1.0, 0, 400, 1, 0)
    offsets, distances = np.zeros((2, 3, 2), np.int64), np.zeros((2, 3), np.float32)
    improve_matches(offsets, distances, offsets.copy(), picture, targets, sources, search, (0, 2))
    for i, j in np.ndindex(2, 3):
        corner = np.array([targets.rows[i], targets.columns[j]])
        weights = patch(targets.weights, *(corner - (2, 3)))
        plain = []
        for source in sources.corners:
            apart = patch(picture, *corner) - patch(picture, *source)
            squares, mean = (np.average(each, (0, 1), weights) for each in (apart**2, apart))
            plain.append((squares - 0.5 * mean**2).sum() + 1)
        assert_array_equal(corner + offsets[i, j], sources.corners[np.argmin(plain)])
        assert distances[i, j] == pytest.approx(min(plain), rel=1e-4)


def test_votes_are_shifted_sources_whatever_the_bands(scene):
    picture, targets = scene
    generator = np.random.default_rng(1)
    offsets, says = generator.integers(5, 12, (2, 3, 2)), generator.random((2, 3), np.float32)
    window = generator.random((SIDE, SIDE, FEATURES), np.float32)
    sums, counts, plain_sums, plain_counts = np.zeros((4, 11, 14, FEATURES), np.float32)
    for band in ((0, 4), (4, 11)):
        cast_votes(sums, counts, picture, targets, offsets, says, np.full(16, 0.7, np.float32), window.ravel(), band)
    for i, j in np.ndindex(2, 3):
        corner = np.array([targets.rows[i], targets.columns[j]])
        source, place = patch(picture, *(corner + offsets[i, j])), corner - (2, 3)
        shift = np.average(patch(picture, *corner) - source, (0, 1), patch(targets.weights, *place))
        patch(plain_sums, *place)[:] += (source + 0.7 * shift) * window * says[i, j]
        patch(plain_counts, *place)[:] += window * says[i, j]
    assert_allclose(sums, plain_sums, rtol=1e-4, atol=1e-3)
    assert_allclose(counts, plain_counts, rtol=1e-5)


@given(seed=st.integers(0, 999), side=st.integers(1, 9))
def test_depths_and_patches_match_plain_references(seed, side):
    holes = np.random.default_rng(seed).random((20, 23)) < 0.97
    holes[3, 4] = False
    exact = ndimage.distance_transform_edt(holes)
    assert (exact - 1e-4 <= depths_in(holes)).all() and (depths_in(holes) <= 1.09 * exact).all()
    assert_array_equal(any_in_patch(~holes, side), sliding_window_view(~holes, (side, side)).any(axis=(2, 3)))
