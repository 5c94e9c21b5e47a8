import numpy as np

from srtd_cli.solver.records import Context
from srtd_cli.solver.structure.guide import SketchGuide
from srtd_cli.solver.texture.synthesis import synthesise

Y, X = np.indices((200, 260))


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
