"""Each compiled kernel against plain NumPy."""

import os
import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from srtd_cli.imaging.pyramids import two_thirds
from srtd_cli.solver.kernels.target import LANES
from srtd_cli.solver.local import block_prior, patch_prior
from srtd_cli.solver.local.block_prior import Block, BlockPrior, sine_window
from srtd_cli.solver.local.canvas import Canvas
from srtd_cli.solver.local.kernels.blocks import BlockGrid, find_blocks
from srtd_cli.solver.local.kernels.groups import ROUNDING_GUARD
from srtd_cli.solver.local.patch_prior import PatchPrior
from srtd_cli.solver.records import Context
from tests.helpers import ROOT, photo


def make_canvas(channels=3, frames=1, height=20, width=27, border=32, reduces=False):
    generator = np.random.default_rng(0)
    holes = generator.random((1, frames, height, width)) < 0.5
    return Canvas(
        generator.normal(100, 20, (channels, frames, height, width)).astype("f4"),
        holes,
        holes[0],
        border,
        Context(),
        reduces=reduces,
    )


def removed_from_block(block, threshold, prior):
    """Shrinking by an FFT whose frequencies are shifted by half a step."""
    _, depth, side, _ = block.shape
    axes = (1, 2, 3) if depth > 1 else (2, 3)
    window = np.einsum("t,y,x->tyx", sine_window(depth), sine_window(side), sine_window(side))
    t, y, x = np.indices(window.shape)
    shift = np.exp(-1j * np.pi * (t / depth + y / side + x / side))

    def without_mean(values):
        return values - window * (values * window).mean(axis=(1, 2, 3), keepdims=True)

    waves = np.fft.fftn(without_mean(block * window) * shift, axes=axes, norm="ortho")
    energy = abs(waves) ** 2
    energy = (1 - prior.coupling) * energy + prior.coupling * energy.sum(axis=0)
    frequency = np.hypot(*(np.minimum(index + 0.5, side - index - 0.5) / side for index in (y, x)))
    gains = np.array([1, prior.chroma_threshold, prior.chroma_threshold])[: len(block), None, None, None]
    noise = (threshold * gains * (frequency / block_prior.MIDDLE_FREQUENCY) ** prior.tilt) ** 2
    share = noise / (energy + noise)
    trust = 1 / (1 + prior.sparse_bonus * (1 - share[0]).mean())
    removed = without_mean((np.fft.ifftn(waves * share, axes=axes, norm="ortho") / shift).real)
    return np.concatenate([removed * window, window[None] ** 2]) * trust


@pytest.mark.parametrize(
    ("channels", "depth", "side"),
    [(3, 1, 8), (1, 1, 16), (3, 1, 32), (2, 1, 48), (1, 1, 64), (1, 4, 8), (3, 8, 16), (1, 16, 8)],
)
def test_shrinking_blocks(channels, depth, side):
    frames = 1 if depth == 1 else 6
    border = max(32, side)
    canvas = make_canvas(channels, frames, border=border)
    prior = BlockPrior(
        blocks=(Block(depth=depth, side=side, grids=1),), chroma_threshold=0.7, coupling=0.3, sparse_bonus=2, tilt=0.5
    )
    block_prior.propose(canvas, prior, 15.0, step=3)

    expected = np.zeros(canvas.sums.shape)
    first, top, left = -(block_prior.grid_shift(3) * (depth, side, side)).astype(int)
    mirrored = np.pad(np.arange(frames), 16, "symmetric")
    holes = np.pad(
        canvas.holes[0, :, border : border + 20, border : border + 27], ((0, 0), (border,) * 2, (border,) * 2)
    )
    for t, y, x in product(
        range(first, frames, depth), range(border + top, border + 20, side), range(border + left, border + 27, side)
    ):
        times = mirrored[16 + t : 16 + t + depth]
        if holes[max(t, 0) : t + depth, y : y + side, x : x + side].any():
            area = np.s_[:, times, y : y + side, x : x + side]
            np.add.at(expected, area, removed_from_block(canvas.ahead[area].astype(float), 15.0, prior))
    assert_allclose(canvas.sums[:, :, :-1], expected[:, :, :-1], atol=5e-3)


def test_finding_blocks():
    holes = np.zeros((3, 32, 32), bool)
    holes[0, 7, 8] = holes[2, 30, 1] = True
    sums = np.pad(holes.cumsum(axis=1).cumsum(axis=2), ((0, 0), (1, 0), (1, 0))).astype(np.int32)
    corners = np.empty((40, 3), np.int64)
    count = find_blocks(corners, sums, 2, 8, BlockGrid(first=-1, top=0, left=0, frames=3, bottom=32, right=32))
    assert corners[:count].tolist() == [[-1, 0, 8], [1, 24, 0]]


def test_taking_a_step():
    canvas = make_canvas()
    canvas.sums[:] = np.random.default_rng(1).random(canvas.sums.shape) + 0.5
    old = canvas.estimate.copy()
    moved = canvas.ahead - 1.5 * canvas.sums[:3] / (canvas.sums[3] + 0.01)
    new = np.where(canvas.holes, np.tensordot(canvas.axes.T, moved, 1), old)
    change = canvas.advance(1.5, 0.7, 0.01)
    used = np.s_[:, :, : canvas.rows]
    assert_allclose(canvas.estimate[used], new[used], rtol=1e-5)
    assert_array_equal(canvas.estimate[:, canvas.holes[0] == 0], old[:, canvas.holes[0] == 0])
    assert_allclose(canvas.ahead[used], np.tensordot(canvas.axes, new + 0.7 * (new - old), 1)[used], atol=1e-3)
    assert not canvas.sums[used].any()
    assert change == pytest.approx(
        np.linalg.norm((new - old)[:, :, 32:52]) / np.linalg.norm(old[..., 32:52, 32:59]), 1e-3
    )


def all_groups(cells):
    return np.concatenate([cell.members for cell in cells])


def window(taper, side=8):
    weights = np.outer(sine_window(side), sine_window(side)) ** taper
    return weights / weights.sum()


@pytest.mark.parametrize(
    ("frames", "prior"), [(1, PatchPrior()), (1, PatchPrior(reach=24)), (4, PatchPrior(reach=8, reach_frames=2))]
)
def test_matching_patches(frames, prior):
    canvas = make_canvas(frames=frames, height=40, width=45)
    patches = np.lib.stride_tricks.sliding_window_view(canvas.ahead[0], (8, 8), axis=(1, 2))
    for members in all_groups(patch_prior.find_groups(canvas, prior, 0))[::7]:
        places = np.unravel_index(members, canvas.ahead.shape[1:])
        t, y, x = (int(index[0]) for index in places)
        weights = window(prior.match_taper) * (1 - prior.doubt * canvas.holes[0, t, y : y + 8, x : x + 8])
        distances = ((patches - patches[t, y, x]) ** 2 * weights).sum(axis=(3, 4))
        searched = distances[
            max(0, t - prior.reach_frames) : t + prior.reach_frames + 1,
            max(32, y - prior.reach) : min(32 + 33, y + prior.reach),
            max(32, x - prior.reach) : min(32 + 38, x + prior.reach),
        ]
        assert_allclose(distances[places], np.sort(searched.ravel())[:32], rtol=1e-3)


def test_matching_in_colour_with_a_margin_and_a_smaller_copy():
    prior = PatchPrior(reach=8, reduced_penalty=1.2, match_margin=2, match_chroma=3)
    canvas = make_canvas(height=60, width=66, reduces=True)
    groups = all_groups(patch_prior.find_groups(canvas, prior, 0))
    picture, width = canvas.ahead[:, 0], canvas.ahead.shape[3]
    members = next(each for each in groups if min(divmod(each[0], width)) > 56)
    y, x = divmod(members[0], width)
    weights = window(prior.match_taper, 12) * (1 - prior.doubt * canvas.holes[0, 0, y - 2 : y + 10, x - 2 : x + 10])

    def distance(top, left):
        apart = picture[:, top - 2 : top + 10, left - 2 : left + 10] - picture[:, y - 2 : y + 10, x - 2 : x + 10]
        return (apart**2 * weights).sum(axis=(1, 2)) @ [1, 3, 3] * (1.2 if top >= canvas.rows else 1)

    centres = (y, x), (canvas.rows + round((y + 4) / 1.5 - 4), round((x + 4) / 1.5 - 4))
    searched = [
        distance(top + down, left + across) for top, left in centres for down, across in product(range(-8, 8), repeat=2)
    ]
    assert_allclose([distance(*divmod(each, width)) for each in members], np.sort(searched)[:32], rtol=1e-3)
    assert (members // width >= canvas.rows).any()


def test_the_smaller_copy_keeps_a_ramp():
    ramp = np.add.outer(3 * np.arange(31), np.arange(35)).astype("f4")
    places = 1.5 * np.arange(22) + 0.25
    assert_allclose(two_thirds(ramp)[1:-1, 1:-1], np.add.outer(3 * places[:20], places)[1:-1, 1:-1], atol=1e-3)


def test_the_other_vector_width_passes_these_tests_too():
    if LANES != 16:
        pytest.skip("this CPU runs only one width")
    target = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
    tests = [__file__, ROOT / "tests/solver/texture/test_kernels.py"]
    subprocess.run([sys.executable, "-m", "pytest", "-n0", *tests], env=os.environ | target, cwd=ROOT, check=True)


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize(
    "more",
    [
        {"chroma_ridge": 2, "luma_in_chroma": 0.1},
        {"chroma_ridge": 0, "level_freedom": 0.7, "ridge_power": 0.5, "calm_weight": 0.3},
    ],
)
def test_shrinking_groups(channels, more):
    canvas = make_canvas(channels)
    prior = PatchPrior(far_weight=0.5, odd_weight=0.3, **more)
    groups = patch_prior.find_groups(canvas, prior, 0)
    patch_prior.propose(canvas, prior, groups, 10.0)

    def falling(ratio):
        values = ratio ** np.linspace(0, 1, 32)
        return values / values.mean()

    expected = np.zeros(canvas.sums.shape).reshape(channels + 1, -1)
    offsets = np.add.outer(np.arange(8) * canvas.sums.shape[3], np.arange(8)).ravel()
    cover = window(prior.average_taper).ravel() * prior.spacing**2 / 4
    for members in all_groups(groups):
        pixels = members[:, None] + offsets
        stacks = canvas.ahead.reshape(channels, -1)[:, pixels].astype(float)
        stacks -= np.average(stacks, axis=1, weights=falling(prior.far_share), keepdims=True)
        stacks -= prior.level_freedom * stacks @ window(prior.fit_taper).reshape(-1, 1)
        grams = stacks * window(prior.fit_taper).ravel() @ stacks.swapaxes(1, 2)
        luma, chroma = grams[0], grams[1:].sum(axis=0)
        busyness = 0.1 + np.diag(luma + prior.chroma_in_luma * chroma).mean() / 100
        for channel in range(channels):
            is_apart = channel and prior.chroma_ridge
            gram = chroma + prior.luma_in_chroma * luma if is_apart else luma + prior.chroma_in_luma * chroma
            size = 100 * busyness**prior.ridge_power * (prior.chroma_ridge if is_apart else 1)
            ridge = np.diag(size * falling(prior.far_ridge))
            removal = ridge @ np.linalg.inv(gram * (1 + ROUNDING_GUARD * np.eye(32)) + ridge)
            typical = np.diag(removal)
            if channel == 0:
                weights = falling(prior.far_weight) * (prior.odd_weight + typical * (1 - prior.odd_weight))
                weights /= busyness**prior.calm_weight
                np.add.at(expected[-1], pixels, np.outer(weights, cover))
            scale = weights / (typical + (1 - typical) * prior.self_reliance)
            np.add.at(expected[channel], pixels, scale[:, None] * (removal @ stacks[channel]) * cover)
    assert_allclose(canvas.sums.reshape(channels + 1, -1), expected, atol=2e-3)


def test_kept_filters_shrink_as_they_did_when_they_were_made():
    values = np.moveaxis(photo(40, 48), 2, 0)[:, None].astype(np.float32)
    holes, prior = np.ones((1, 1, 40, 48), bool), PatchPrior(chroma_ridge=0, level_freedom=0.5, odd_weight=0.3)
    first, again = (Canvas(values, holes, holes[0], 0, Context()) for _ in range(2))
    groups = patch_prior.find_groups(first, prior, 0, keeps_filters=True)
    patch_prior.propose(first, prior, groups, 10.0)
    patch_prior.propose(again, prior, groups, 99.0, refits=False)
    assert np.abs(first.sums[0]).max() > 1
    np.testing.assert_array_equal(again.sums, first.sums)


def test_a_rough_match_finds_patches_nearly_as_alike():
    values = np.moveaxis(photo(60, 66), 2, 0)[:, None].astype(np.float32)
    holes, spreads = np.random.default_rng(0).random((1, 1, 60, 66)) > 0.3, []
    canvas = Canvas(values, holes, holes[0], 0, Context())
    offsets = np.add.outer(np.arange(8) * canvas.ahead.shape[3], np.arange(8)).ravel()
    for floor in (0, 1.2):
        groups = all_groups(patch_prior.find_groups(canvas, PatchPrior(match_floor=floor, match_chroma=3), 0))
        stacks = canvas.ahead[0].ravel()[groups[..., None] + offsets]
        spreads.append(np.square(stacks - stacks[:, :1]).mean())
    assert spreads[0] != spreads[1] and spreads[1] < 1.05 * spreads[0]


def test_cells_of_one_turn_share_no_pixel():
    canvas = make_canvas(height=200, width=420)
    cells = patch_prior.find_groups(canvas, PatchPrior(reach=24, spacing=9), 0)
    offsets = np.add.outer(np.arange(8) * canvas.ahead.shape[3], np.arange(8)).ravel()
    for turn in range(4):
        pixels = [np.unique(cell.members[..., None] + offsets) for cell in cells if cell.turn == turn]
        assert len(pixels) > 1 and sum(map(len, pixels)) == len(np.unique(np.concatenate(pixels)))
