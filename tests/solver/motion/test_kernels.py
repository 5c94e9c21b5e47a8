import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from srtd_cli.imaging.resampling import Sheet, centres
from srtd_cli.solver.motion.fields import fit_shifts, placing, spread
from srtd_cli.solver.motion.kernels.fetching import advance
from srtd_cli.solver.motion.moments import LocalView
from srtd_cli.solver.motion.recipe import RECIPE
from srtd_cli.solver.motion.sightings import Sighting, estimate
from srtd_cli.solver.motion.target import Target
from tests.helpers import photo

SIZES = st.tuples(st.integers(1, 70), st.integers(1, 70))


@given(SIZES, st.integers(0, 99))
def test_one_known_value_spreads_everywhere(size, seed):
    weights = np.zeros(size, np.float32)
    weights[tuple(np.random.default_rng(seed).integers(size))] = 1
    assert_allclose(spread(7 * weights[None], weights, 4), 7, rtol=1e-4)


@given(SIZES)
def test_edges_of_many_directions_give_the_whole_shift(size):
    angles = np.random.default_rng(0).uniform(0, np.pi, (size[0] + 2, size[1] + 2))
    x, y = np.cos(angles), np.sin(angles)
    across = 1.5 * x - 0.5 * y
    shifts = fit_shifts(np.array([x * x, x * y, y * y, x * across, y * across], np.float32), 0.001, 2.0)
    assert_allclose(shifts.transpose(1, 2, 0) - (1.5, -0.5), 0, atol=0.02)


def test_cells_follow_the_flow_as_opencv_samples_it():
    random, box, cells = np.random.default_rng(0), np.s_[8:40, 4:60], np.s_[0:48, 16:72]
    flow = Sheet(random.normal(0, 1, (3, 16, 28)).astype(np.float32), box, 2)
    course = random.normal(0, 3, (3, 12, 14)).astype(np.float32)
    expected = course + flow.at(centres(cells, 4) + course[:2])
    advance(course, placing(cells, 4), flow.values, placing(box, 2))
    assert_allclose(course, expected, atol=0.1)  # some of its versions round places to a 32nd


def test_a_course_that_is_not_a_number_reads_inside_the_flow():
    course, whole = np.full((3, 2, 2), np.nan, np.float32), placing(np.s_[0:2, 0:2])
    course[2], course[0, 0] = 0, np.inf
    advance(course, whole, np.ones((3, 2, 2), np.float32), whole)
    assert (course[2] == 1).all()


@pytest.mark.parametrize("side", [30, 140])
def test_a_moved_and_brighter_frame_is_aligned_and_fetched(side):
    truth, box = cv2.GaussianBlur(photo(200, 220, 40, 100), (0, 0), 1).astype(np.float32), np.s_[0:200, 0:220]
    later = cv2.warpAffine(truth, np.array([[1, 0, 2.5], [0, 1, -1.0]]), (220, 200), flags=cv2.INTER_LANCZOS4)
    holes, hole = np.zeros((200, 220), bool), np.s_[30 : 30 + side, 40 : 40 + side]
    holes[hole] = True

    def view(picture, gaps):
        guessed = np.where(gaps[..., None], cv2.GaussianBlur(picture, (0, 0), 4), picture)
        return LocalView.of(np.ascontiguousarray(guessed.transpose(2, 0, 1)), gaps, box, 1, False)

    target = Target(view(truth, holes), hole, RECIPE)
    course = np.float32([2.0, -0.6, 0])[:, None, None] * np.ones(target.hole_cells.shape, np.float32)
    for _ in range(25):  # it is stiff, and this fur is soft
        course[:2] = target.aligned(view(later, holes & False), course[:2])
    assert_allclose(course[:2, target.hole_cells].mean(axis=1), (2.5, -1), atol=0.08)
    found = estimate(target, iter([Sighting(view(later + 3, holes & False), course, 1)]), RECIPE)
    errors = np.abs(found.picture.transpose(1, 2, 0) - truth[target.box])[target.depths > 8]
    assert found.seen[target.holes].all() and np.median(errors) < 1
