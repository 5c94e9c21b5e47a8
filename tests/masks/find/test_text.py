import imageio.v3 as iio
import numpy as np
import pytest

from srtd_cli import find_holes, psnr
from tests.helpers import SAMPLES, lettered, photo


def covered(holes, cover):
    return (holes * cover).sum() / cover.sum()


def pan(frames):
    return [photo(120, 240, 150, 3 * index) for index in range(frames)]


@pytest.mark.parametrize(
    ("text", "style"),
    [
        ("Well, it isn't; no.", {}),
        ("2011-05-23 16:42", {"colour": "yellow", "outline": 1}),
        ("W I D E  A P A R T", {"strength": 0.6}),
        ("Two lines,\nand more...", {"colour": "cyan"}),
    ],
)
def test_all_of_a_caption_is_found(text, style):
    picture, cover = lettered(photo(150, 300, 150, 100), text, (40, 95), 20, **style)
    holes = find_holes(picture, "text", "0,55%,100%,45%")
    assert covered(holes, cover) > 0.98 and holes.sum() < 3.5 * (cover > 0).sum()


@pytest.mark.parametrize("name", ["astronaut", "chelsea", "coffee", "camera"])
def test_a_clean_photograph_is_left_alone(name):
    assert not find_holes(iio.imread(SAMPLES / f"{name}.png"), "text").any()


def test_holes_last_as_long_as_a_subtitle_with_its_fades():
    strengths = np.interp(range(36), (5, 9, 24, 28), (0, 1, 1, 0))
    clip = [
        lettered(frame, "Hello there, you.", (40, 92), 18, outline=1, strength=each)
        for frame, each in zip(pan(36), strengths, strict=True)
    ]
    holes = find_holes(np.stack([picture for picture, _ in clip]), "text")
    assert holes.any(axis=(1, 2)).tolist() == (strengths > 0).tolist()
    assert covered(holes, np.stack([cover for _, cover in clip])) > 0.99


def test_a_timecode_is_taken_frame_by_frame():
    clip = [lettered(frame, f"10:42:07:{number:02}", (70, 95), 18, outline=1) for number, frame in enumerate(pan(20))]
    holes = find_holes(np.stack([picture for picture, _ in clip]), "text")
    assert min(covered(own, cover) for own, (_, cover) in zip(holes, clip, strict=True)) > 0.98


def test_a_sign_that_moves_with_the_scene_stays():
    scene = lettered(photo(120, 400, 150, 0), "OPEN ALL DAY", (110, 92), 18)[0]
    assert not find_holes(np.stack([scene[:, left : left + 240] for left in range(30)]), "text").any()


def test_a_stamp_goes_with_one_command(srtd):
    truth = photo(200, 300, 100, 100)
    picture, cover = lettered(truth, "1998 07 14", (190, 172), 18, "#ffd020")
    iio.imwrite("in.jpg", picture, quality=92)
    run = srtd("complete in.jpg --find text --within right-45%,bottom-18%,45%,18% --preview seen.png")
    assert "found text: --within 18" in run.err
    assert psnr(truth, iio.imread("in.completed.png"), cover > 0) > 27
    assert (iio.imread("seen.png") == (255, 0, 200)).all(axis=2).sum() > 200


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--find txet", 2, "Did you mean text"),
        ("--find text --within 50,0,9,9", 1, "outside"),
        ("--rect 1,1,2,2 --within 0,0,9,9", 2, "no effect"),
    ],
)
def test_mistakes_are_named(srtd, picture, options, status, message):
    assert message in srtd(f"complete in.png {options}", status=status).err
