from itertools import pairwise

import imageio.v3 as iio
import numpy as np

from srtd_cli import complete, psnr, random_mask, text_mask
from srtd_cli.solver.local import damage, recipes, sampled
from tests.helpers import SAMPLES


def test_the_recipe_for_samples_has_no_jumps():
    by_share = [sampled.recipe_for(percent / 100) for percent in range(8, 96)]
    for one, other in pairwise(by_share):
        assert abs(one.block_schedule.first / other.block_schedule.first - 1) < 0.08
        for first, second in zip(one.rounds, other.rounds, strict=True):
            assert abs(first.schedule.steps - second.schedule.steps) <= 3 and abs(first.share - second.share) < 0.03
            assert abs(first.schedule.first / second.schedule.first - 1) < 0.15


def recipes_for(holes):
    return [stage.recipe for stage in damage.plan_stages(holes[None, None], False)]


def specks(size=(300, 451)):
    rows, columns = np.indices(size)
    places = np.random.default_rng(0).integers((0, 0, 1), (*size, 5), (rows.size // 1500, 3))
    return np.any([np.hypot(rows - y, columns - x) <= radius for y, x, radius in places], axis=0)


def test_holes_are_sorted_by_their_kind():
    assert recipes_for(specks()) == [recipes.SPECKS]
    assert recipes_for(text_mask((300, 451), "Some words", font_size=16)) == [recipes.THIN]
    assert recipes_for(random_mask((300, 451), 0.7, 0)) == [sampled.recipe_for(0.7)]


def test_specks_lose_nothing_by_their_quicker_recipe(monkeypatch):
    pictures = [iio.imread(SAMPLES / f"{name}.png") for name in ("astronaut", "chelsea", "coffee")]

    def decibels():
        return np.mean(
            [psnr(each, complete(each, holes).data, holes) for each in pictures for holes in [specks(each.shape[:2])]]
        )

    quick = decibels()
    monkeypatch.setattr(damage, "LEAST_SPECKS", 10**6)
    assert quick > decibels() - 0.1
