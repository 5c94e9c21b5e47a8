import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import nnls

from srtd_cli.solver.records import Context
from srtd_cli.solver.structure.ghosts import nearest_mixture, without_ghosts
from srtd_cli.solver.structure.guide import SketchGuide
from srtd_cli.solver.texture.synthesis import synthesise

Y, X = np.indices((200, 260))
HOLES = np.hypot((Y - 100) / 70, (X - 130) / 45) < 1


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 1000), st.integers(1, 25))
def test_the_nearest_mixture_is_that_of_least_squares(seed, count):
    random = np.random.default_rng(seed)
    wanted, candidates = random.uniform(0, 255, 3), random.uniform(80, 170, (count, 3))
    shares = nnls(np.vstack([candidates.T, np.full(count, 1e5)]), np.append(wanted, 1e5))[0]
    (found,) = nearest_mixture(wanted[None], candidates[None])
    assert abs(np.linalg.norm(found - wanted) - np.linalg.norm(shares @ candidates - wanted)) < 3


def test_a_tinted_blur_goes_and_a_beam_stays():
    wall, beam = np.full((200, 260, 3), 150, np.float32), abs(Y - 60 - 0.3 * (X - 130)) < 8
    scene = np.where(beam[..., None], np.float32(40), wall)
    ghost = np.exp(-((Y - 125) ** 2 + (X - 130) ** 2) / 400)[..., None] * (25, -30, -35)
    smooth = np.where(HOLES[..., None], np.float32(135), scene)
    result = without_ghosts(np.float32(scene + ghost * HOLES[..., None]), smooth, HOLES, HOLES)
    assert np.ptp(result[115:135, 120:140], axis=2).max() < np.ptp(ghost, axis=2).max() / 4
    assert result[HOLES & (abs(Y - 60 - 0.3 * (X - 130)) < 4)].mean() < 55
    np.testing.assert_array_equal(result[~HOLES], scene[~HOLES])


def test_a_doubtful_haze_gets_the_texture_beside_it_and_not_the_plainest():
    random = np.random.default_rng(0)
    hedge, holes = abs(Y - 70) < 40, (abs(Y - 90) < 50) & (abs(X - 130) < 70)
    leaves = random.normal(0, 35, (50, 65)).repeat(4, 0).repeat(4, 1)
    start = np.float32([120 + np.where(holes, 0, leaves * hedge + random.normal(0, 1, Y.shape))] * 3)
    sure, doubtful = (
        synthesise(start, holes, holes, Context(), SketchGuide(1, np.full(Y.shape, doubt, np.float32)))[0]
        for doubt in (0, 15)
    )
    assert doubtful[55:90, 90:170].std() > max(10, 1.5 * sure[55:90, 90:170].std())
    assert doubtful[128:140, 90:170].std() < 5
