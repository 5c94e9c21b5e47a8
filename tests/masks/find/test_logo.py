import re
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage

from srtd_cli import find_holes, psnr
from tests.helpers import lettered, make_video, photo, roaming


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


def test_under_a_still_camera_it_is_told_by_its_looks(srtd):
    clip, cover = branded([photo(120, 200)] * 8, colour="cyan")
    np.save("in.npy", clip)
    assert "by its looks" in srtd("mask in.npy --find logo -o holes.npy").err
    assert np.load("holes.npy").squeeze()[cover > 0.3].all() and np.load("holes.npy").mean() < 0.07
    assert find_holes(clip[0], "logo")[cover > 0.3].all()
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


def test_a_clean_still_scene_is_left_alone(srtd):
    np.save("in.npy", [photo(120, 200)] * 8)
    assert "--within" in srtd("complete in.npy --find logo").err
    assert_array_equal(np.load("in.completed.npy"), np.load("in.npy"))


def visiting(places):
    """A logo in each of these places for twelve frames. None is a pause."""
    frames = roaming(12 * len(places))
    marked = [
        lettered(frame, "TV8", places[number // 12] or (-99, 0), 24, outline=1) for number, frame in enumerate(frames)
    ]
    return np.stack([picture for picture, _ in marked]), np.stack([cover for _, cover in marked])


def assert_follows(holes, covers):
    assert holes[covers > 0.3].mean() > 0.99
    assert not (holes & ~ndimage.binary_dilation(covers > 0, np.ones((1, 13, 13)))).any()


@pytest.mark.parametrize(
    "places", [[None, (140, 8), None], [(8, 8), (140, 50), (8, 85)], [(8, 8), (140, 85), (8, 8), (140, 85)]]
)
def test_a_logo_is_a_hole_only_where_and_when_it_shows(places):
    clip, covers = visiting(places)
    assert_follows(find_holes(clip, "logo"), covers)


def test_timed_areas_are_searched_in_their_own_frames(srtd):
    clip, covers = visiting([(8, 8), (80, 50)])
    make_video("in.mkv", clip)
    srtd("mask in.mkv --find logo --within 0,0,70,45@-0.48 --within 70,40,70,45@0.48- -o holes.npy")
    assert_follows(np.load("holes.npy").squeeze(), covers)


def test_one_picture_takes_the_holes_of_a_logo_that_comes_and_goes(srtd):
    clip, covers = visiting([None, (140, 8), None])
    make_video("in.mkv", clip)
    assert "all the frames" in srtd("mask in.mkv --find logo -o holes.png").err
    assert iio.imread("holes.png")[covers[12] > 0.3].all()


@pytest.mark.parametrize("row", [6, 96])
def test_a_subtitle_on_the_edge_of_a_bar_is_no_logo(row):
    clip = roaming(30)
    clip[:, :16] = clip[:, -16:] = 0
    for number in range(6, 24):
        clip[number] = lettered(clip[number], "We never went back there", (20, row), 14, outline=1)[0]
    assert not find_holes(clip, "logo").any()
