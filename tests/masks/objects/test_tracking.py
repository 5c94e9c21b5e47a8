import re

import imageio.v3 as iio
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from srtd_cli import SrtdError, find_object, psnr
from srtd_cli.masks.objects import footage
from tests.helpers import ffmpeg, make_video, photo, raw_frames
from tests.masks.objects.scenes import SIZE, assert_covers, box_at, crossing, lawn, with_cup

pytestmark = pytest.mark.usefixtures("model")


def mask_of(srtd, line, size=SIZE):
    notes = srtd(f"mask {line} -o m.mkv --overwrite").err
    return raw_frames("m.mkv", "gray", size) > 127, notes


def test_a_picture_loses_the_object_and_nothing_far_from_it(srtd):
    ground = lawn()[:, :224]
    picture, cup, _ = with_cup(ground, 100)
    iio.imwrite("in.png", picture)
    srtd("complete in.png --object 62,25,76,70 -o out.png --save-mask m.png --preview p.png")
    holes, result = iio.imread("m.png") > 127, iio.imread("out.png")
    assert_covers(holes, cup, 2.2)
    assert_array_equal(result[untouched := iio.imread("m.png") == 0], picture[untouched])
    assert psnr(ground, result, cup) > psnr(ground, picture, cup) + 6
    assert_array_equal(find_object(picture, (62.0, 25.0, 76.0, 70.0)), holes)


def test_a_large_grey_picture_of_16_bits():
    picture, cup, _ = with_cup(lawn()[:, :224], 100)
    large, true = (each.repeat(9, 0).repeat(9, 1) for each in (picture[..., 0] * np.uint16(257), cup))
    assert_covers(find_object(large, "33%,28%,24%,38%"), true)


@pytest.mark.parametrize("ground", [np.full((*SIZE, 3), 140, np.uint8), lawn()[:, :224]], ids=["flat", "lawn"])
def test_a_box_with_nothing_in_it_is_taken_whole(srtd, ground):
    iio.imwrite("in.png", ground)
    assert "whole box" in srtd("mask in.png --object 80,40,50,40 -o m.png").err
    assert np.argwhere(iio.imread("m.png"))[[0, -1]].tolist() == [[40, 80], [79, 129]]


def test_it_is_followed_both_ways_until_it_leaves(srtd, monkeypatch):
    monkeypatch.setattr(footage, "BLOCK_BYTES", 0)
    frames, cup, _ = crossing(range(112, 290, 12))
    make_video("in.mp4", frames, "-crf", "12")
    holes, notes = mask_of(srtd, f"in.mp4 --object {box_at(160)}@0.16 --no-shadow")
    assert_covers(holes, cup)
    assert not holes[14:].any()
    assert re.search(r"from 0.00 s to 0.[34]\d s, where it is out of the picture", notes)


@pytest.mark.parametrize(("colour", "radius"), [((0, 0, 255), 6), ((255, 255, 255), 4)])
def test_a_tiny_ball_in_a_loose_box_is_followed_through_a_bounce(colour, radius):
    rows, columns = np.indices(SIZE)
    ball = np.stack([np.hypot(columns - 20 - 16 * at, rows - 112 + 16 * abs(at - 5)) < radius for at in range(11)])
    frames = np.where(ball[..., None], np.uint8(colour), photo(*SIZE, 20, 0))
    holes = find_object(frames, (16 - radius, 28 - radius, 2 * radius + 9, 2 * radius + 9))
    assert_covers(holes, ball, 5)


def test_it_is_found_again_behind_a_wall():
    frames, cup, _ = crossing(range(38, 190, 8))
    frames[:, :, 75:145], cup[:, :, 75:145] = photo(128, 70, 170, 0), False
    assert not cup[9].any()
    holes = find_object(frames, box_at(38), shadow=False)
    assert holes[cup].mean() > 0.98 and holes.sum() < 3 * cup.sum()


def test_a_cut_ends_it_though_its_like_is_in_the_next_scene(srtd):
    frames, cup, _ = crossing(range(60, 90, 5))
    other = with_cup(photo(*SIZE), 90)[0]
    make_video("in.mp4", np.concatenate([frames, [other] * 4]), "-crf", "12")
    holes, notes = mask_of(srtd, f"in.mp4 --object {box_at(60)}")
    assert_covers(holes[:6], cup)
    assert not holes[6:].any() and "0.20 s, where the scene cuts" in notes


def test_boxes_on_one_object_are_joined_and_on_two_are_not(srtd):
    frames, cup, _ = crossing(range(40, 70, 5))
    frames[:, 70:110, 160:200] = photo(40, 40, 95, 150)
    make_video("in.mp4", frames, "-crf", "12")
    holes, notes = mask_of(srtd, f"in.mp4 --object {box_at(40)} --object 156,66,48,48 --object {box_at(60)}@0.16")
    assert notes.count("followed") == 2 and f"{box_at(40)} and {box_at(60)}@0.16" in notes
    assert holes[cup].mean() > 0.99 and holes[:, 72:108, 162:198].mean() > 0.95


def test_the_shadow_goes_with_it_unless_it_is_to_stay():
    frames, cup, shadow = crossing(range(40, 160, 8), light=0.6)
    with_it, without = (find_object(frames, box_at(40), shadow=wanted) for wanted in (True, False))
    assert with_it[shadow].mean() > 0.9 and without[shadow].mean() < 0.5
    assert_covers(with_it, cup | shadow, 2.2)


@pytest.mark.parametrize(
    "options",
    ["-pix_fmt yuv420p10le", "-vf setsar=4/3", "-vf setfield=tff -flags +ildct+ilme", "rotated"],
    ids=["deep", "anamorphic", "interlaced", "rotated"],
)
def test_every_kind_of_clip(srtd, options):
    frames, cup, _ = crossing(range(60, 80, 5))
    if options == "rotated":
        make_video("side.mp4", np.rot90(frames, -1, (1, 2)), "-crf", "12")
        ffmpeg("-display_rotation", "90", "-i", "side.mp4", "-c", "copy", "in.mp4")
    else:
        make_video("in.mp4", frames, "-crf", "12", *options.split())
    assert_covers(mask_of(srtd, f"in.mp4 --object {box_at(70)}@0.08 --no-shadow")[0], cup, 2.8)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("in.mp4 --object 300,10,20,20", 1, "outside the 224×128"),
        ("in.mp4 --object 10,10,0,20", 2, "is empty"),
        ("in.mp4 --object 10,10,20,20@0.12", 1, "past the clip's end, which is at 0.12 s"),
        ("in.mp4 --object 10,10,20,20@1-2", 2, "the one time"),
        ("in.png --object 10,10,20,20@1", 1, "this input has none"),
        ("in.png --rect 10,10,20,20 --no-shadow", 2, "no effect without --object"),
    ],
)
def test_a_wrong_box_is_explained(srtd, tmp_path, line, status, message):
    frames = crossing(range(3))[0]
    make_video("in.mp4", frames), iio.imwrite("in.png", frames[0])
    assert message in srtd(f"complete {line}", status=status).err
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("frame", [-1, 3, 0.5])
def test_a_frame_that_the_array_lacks(frame):
    with pytest.raises(SrtdError, match="frame"):
        find_object(crossing(range(3))[0], (9, 9, 20, 20), frame)


@pytest.mark.parametrize("box", ["0,0,100%,100%", "0,0,1,1", "223,0,9,128", "-9,-9,20,20"])
def test_a_box_of_any_shape_gives_holes_in_its_frame(box):
    assert find_object(crossing(range(100, 104, 2))[0], box)[0].any()
