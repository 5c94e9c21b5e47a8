import re
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage

from srtd_cli import find_holes, psnr
from tests.helpers import lettered, photo, roaming


def branded(frames, **style):
    marked = [lettered(frame, "TV8", (130, 10), 28, **style) for frame in frames]
    return np.stack([picture for picture, _ in marked]), marked[0][1]


@pytest.mark.parametrize("style", [{}, {"colour": "blue"}, {"strength": 0.45}])
def test_the_strokes_are_found_and_little_else(style):
    clip, cover = branded(roaming(24), **style)
    holes = find_holes(clip, "logo")
    assert holes[:, cover > 0.15].all() and holes[0].sum() < 2.6 * (cover > 0).sum()


def test_bars_and_a_clean_scene_are_no_logo():
    clip = roaming(24)
    clip[:, :14] = clip[:, -14:] = 0
    assert not find_holes(clip, "logo").any()


def test_a_still_camera_needs_to_be_told_where(srtd):
    clip, cover = branded([photo(120, 200)] * 8, colour="cyan")
    np.save("in.npy", clip)
    assert "--within" in srtd("complete in.npy --find logo").err
    assert_array_equal(np.load("in.completed.npy"), clip)
    assert find_holes(clip, "logo", (120, 5, 75, 45))[0][cover > 0.3].all()


def test_a_batch_shares_its_logo_and_a_blend_is_undone(srtd):
    truth = roaming(20)
    clip, cover = branded(truth, strength=0.4, outline=2)
    Path("in").mkdir()
    for number, picture in enumerate(clip):
        iio.imwrite(f"in/{number:02}.png", picture)
    notes = srtd("complete in --find logo -o found/ --save-mask masks/ --method local-dct --jobs 2").err
    srtd("complete in -m masks -o given/ --method local-dct --jobs 2")
    found, given = (
        np.stack([iio.imread(path) for path in sorted(Path(name).iterdir())]) for name in ("found", "given")
    )
    assert psnr(truth, found, cover > 0) > psnr(truth, given, cover > 0) + 1
    srtd(f"mask in --find logo {re.search('--within [0-9,]+', notes)[0]} -o again.png")
    assert_array_equal(iio.imread("again.png"), iio.imread("masks/00.mask.png"))


def drifting(count=24):
    """A camera that moves by a fifth of a pixel in each frame."""
    return np.stack([ndimage.shift(photo(150, 240), (step / 9, step / 5, 0), order=1)[8:, 8:] for step in range(count)])


def test_a_logo_is_told_from_a_scene_that_barely_moves():
    clean = drifting()
    marked, covers = zip(*(lettered(frame, "TV 24", (140, 12), 22, strength=0.7) for frame in clean), strict=True)
    holes = find_holes(np.stack(marked), "logo")[0]
    assert holes[covers[0] > 0.1].mean() > 0.98 and holes.mean() < 0.05
    assert not find_holes(clean, "logo").any()


def test_two_still_shots_share_no_logo():
    assert not find_holes(np.stack([photo(150, 240)] * 30 + [photo(150, 240, 0, 0)] * 10), "logo").any()
