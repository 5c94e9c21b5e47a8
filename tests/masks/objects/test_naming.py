"""Points, kinds, protection, look-alikes and shadows."""

import re

import cv2
import imageio.v3 as iio
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from srtd_cli import find_holes, find_object, make_mask
from srtd_cli.masks.kinds import COCO, kind_named
from srtd_cli.masks.objects.detection import Detection, meant_by
from srtd_cli.masks.objects.views import View
from tests.helpers import SAMPLES, make_video, raw_frames
from tests.masks.objects.scenes import SIZE, assert_covers, box_at, crossing, lawn, with_cup

FACES = np.s_[45:65, 104:120], np.s_[45:65, 392:408]


def couple():
    astronaut = cv2.resize(iio.imread(SAMPLES / "astronaut.png"), (256, 256), interpolation=cv2.INTER_AREA)
    return np.hstack([astronaut, astronaut[:, ::-1]])


def twins(places):
    """The first cup passes in front of the second."""
    ground, scenes = lawn()[:, :224], []
    for own, other in places:
        picture, behind, _ = with_cup(ground, other, 72)
        picture, cup, _ = with_cup(picture, own, 56)
        scenes.append((picture, cup, behind & ~cup))
    return tuple(map(np.stack, zip(*scenes, strict=True)))


def test_the_kinds_have_the_detectors_numbers():
    assert [COCO.index(name) for name in ("person", "dog", "tie", "dining table", "toothbrush")] == [1, 18, 32, 67, 90]
    assert list(map(kind_named, ["People", "buses", "teddy-bear", "skis"])) == ["person", "bus", "teddy bear", "skis"]


def test_a_click_on_the_suit_takes_the_person_and_not_her_twin(model):
    holes = find_object(couple(), point=(100, 150))
    assert holes[FACES[0]].all() and holes[:, 256:].mean() < 0.01


def test_a_box_takes_one_of_two_or_both(model):
    picture, cup, other = (each[0] for each in twins([(90, 128)]))
    one, both = (find_object(picture, box, shadow=False) for box in (box_at(90, 56), "62,30,94,68"))
    assert one[cup].mean() > 0.98 and one[other].mean() < 0.1
    assert both[cup | other].mean() > 0.97


def detected(kind, x, y, width, height):
    return Detection(np.s_[y : y + height, x : x + width], np.eye(len(COCO))[COCO.index(kind)])


def test_a_box_means_the_fewest_things_that_explain_it():
    left, middle, right = (detected("person", x, 10, 40, 120) for x in (10, 40, 70))
    far_off = detected("person", 55, 20, 8, 20)

    def meant(columns):
        return sorted(each.box[1].start for each in meant_by((slice(5, 135), columns), [left, middle, right, far_off]))

    assert meant(slice(37, 83)) == [40]
    assert meant(slice(6, 114)) == [10, 40, 70]
    assert meant(slice(0, 400)) == []


def test_a_group_has_its_small_members_and_not_its_table():
    adults = [detected("person", x, 10, 40, 120) for x in (10, 120)]
    dog, far_off, table = (
        detected("dog", 60, 100, 40, 30),
        detected("person", 70, 20, 8, 20),
        detected("dining table", 0, 5, 300, 130),
    )
    members = meant_by(np.s_[5:135, 5:165], [table, *adults, dog, far_off])
    assert sorted(each.box[1].start for each in members) == [10, 60, 120]
    balls = [detected("sports ball", x, y, 12, 12) for x, y in ((10, 10), (90, 50), (150, 110))]
    assert len(meant_by(np.s_[5:135, 5:165], balls)) == 3


def test_a_click_that_takes_much_of_the_picture_says_so(model):
    assert "% of the picture" in " ".join(make_mask(couple()[:, :256], point=(100, 150), shadow=False).notes)


def test_a_box_around_one_who_reaches_the_pictures_edges_takes_her_and_not_her_twin(model):
    holes = find_object(couple(), "0,0,215,256", shadow=False)
    assert holes[FACES[0]].all() and holes[130:200, 60:130].mean() > 0.98
    assert holes[:, 256:].mean() < 0.01 and holes[:40, 170:215].mean() < 0.1


def test_a_box_that_is_a_little_short_takes_the_whole(model):
    picture, cup, _ = with_cup(lawn()[:, :224], 100)
    assert_covers(find_object(picture, "76,38,48,36", shadow=False), cup)


def test_a_place_from_the_note_protects_that_person(srtd, model):
    iio.imwrite("in.png", picture := couple())
    places = re.findall(r"person (\d+,\d+)", srtd("mask in.png --find people -o all.png").err)
    assert len(places) == 2 and all(iio.imread("all.png")[face].all() for face in FACES)
    srtd(f"complete in.png --find person --protect {places[1]} --rect 380,30,40,50 --dilate 3 -o out.png")
    result = iio.imread("out.png")
    assert_array_equal(result[FACES[1]], picture[FACES[1]])
    assert np.abs(result[FACES[0]].astype(int) - picture[FACES[0]]).mean() > 10
    assert not find_holes(picture, "person", (0, 0, 256, 256))[:, 270:].any()
    assert "found no dog" in srtd("mask in.png --find dog -o none.png").err


@pytest.mark.parametrize(
    "line", ["in.png -o out.png", "in.mkv --lossless -o out.mkv", "in.mkv --lossless --resume -o out.mkv"]
)
def test_what_is_protected_stays_and_is_not_smeared(srtd, model, line):
    frames, cup, _ = crossing([100, 102, 104, 106])
    iio.imwrite("in.png", frames[0]), make_video("in.mkv", frames, "-c:v", "ffv1")
    srtd(f"complete {line} --rect 110,35,45,50 --protect {box_at(100)}")
    result = raw_frames(line.split()[-1], "rgb24", (*SIZE, 3)).astype(int)[0]
    inner = cv2.erode(np.uint8(cup[0]), np.ones((3, 3))) > 0
    assert_array_equal(result[inner], frames[0][inner])
    beside = result[40:80, 127:150]
    assert (beside != frames[0][40:80, 127:150]).any() and (beside[..., 1] > beside[..., 0]).all()


def test_those_who_enter_later_are_found(srtd, model):
    wide = np.hstack([np.tile(lawn()[:, :224], (2, 2, 1))[:, :320], couple()[:, :256]])
    make_video("in.mp4", np.stack([wide[:, left : left + 320] for left in range(0, 257, 16)]), "-crf", "12")
    assert "found 1: person" in srtd("mask in.mp4 --find person -o m.npy").err
    holes = np.load("m.npy").reshape(17, 256, 320)
    assert not holes[0].any() and all(
        holes[frame, 50:60, 426 - 16 * frame : 436 - 16 * frame].all() for frame in range(9, 17)
    )


def test_a_look_alike_that_crosses_stays(model):
    frames, cup, other = twins([(40 + 8 * at, 184 - 8 * at) for at in range(19)])
    holes = find_object(frames, point=(40, 56), shadow=False)
    assert holes[cup].mean() > 0.98 and holes[other].mean() < 0.1 and not holes[-3:][other[-3:]].any()


def test_a_thing_that_passes_behind_its_twin_is_taken_on_the_far_side(model):
    frames, front, behind = twins([(40 + 8 * at, 184 - 8 * at) for at in range(19)])
    holes = find_object(frames, point=(184, 72), shadow=False)
    assert holes[-3:][behind[-3:]].mean() > 0.98 and holes[front].mean() < 0.1 and not holes[-3:][front[-3:]].any()


def test_a_bodys_colours_are_its_own_and_not_its_twins():
    rgb, left = np.zeros((20, 40, 3), np.uint8), np.indices((20, 40))[1] < 20
    rgb[left], rgb[~left] = (200, 30, 30), (30, 30, 200)
    view = View(np.s_[0:20, 0:40], None, rgb)
    own, other, both = (view.histogram(each) for each in (left, ~left, left | ~left))
    assert [np.sqrt(own * each).sum() for each in (own, other, both)] == pytest.approx([1, 0, 0.5**0.5])


def test_what_leaves_and_comes_back_is_taken_again(model):
    frames, cup, _ = crossing([170 + 12 * min(at, 20 - at) for at in range(21)])
    assert not cup[10].any()
    assert find_object(frames, box_at(170), shadow=False)[cup].mean() > 0.97


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("--point 300,10", 1, "--point 300,10 lies outside"),
        ("--point 10,10@9", 1, "past the clip's end"),
        ("--find person --protect 10,999", 1, "--protect 10,999 lies outside"),
        ("--point 10", 2, "not a point"),
        ("--find persn", 2, "Did you mean person"),
    ],
)
def test_a_wrong_place_is_an_error_before_any_model_is_needed(srtd, monkeypatch, line, status, message):
    monkeypatch.setenv("SRTD_MODELS", "nowhere")
    make_video("in.mp4", crossing(range(3))[0])
    assert message in srtd(f"complete in.mp4 {line}", status=status).err
