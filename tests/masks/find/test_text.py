import imageio.v3 as iio
import numpy as np
import pytest
from scipy import ndimage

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


@pytest.mark.parametrize("degrees", [25, -40, 90])
def test_slanted_and_vertical_lines(degrees):
    truth = photo(240, 240, 40, 100)
    cover = lettered(truth, "SAMPLE 2024", (45, 105), 24)[1]
    cover = ndimage.rotate(cover, degrees, reshape=False, order=1)
    picture = (truth + cover[..., None] * (255 - truth)).astype(np.uint8)
    assert covered(find_holes(picture, "text", "0,0,100%,100%"), cover) > 0.98


def test_a_clock_that_is_black_on_light_and_white_on_dark():
    truth = iio.imread(SAMPLES / "camera.png")[140:300, :, None].repeat(3, 2)
    white, cover = lettered(truth, "03-14-2021 Sun 18:13:25 Camera 01", (20, 14), 22)
    black = lettered(truth, "03-14-2021 Sun 18:13:25 Camera 01", (20, 14), 22, "black")[0]
    is_light = ndimage.uniform_filter1d(truth[14:40].mean(axis=(0, 2)), 13) > 128
    assert covered(find_holes(np.where(is_light[:, None], black, white), "text", "0,0,100%,40%"), cover) > 0.97


def test_the_ghost_that_jpeg_leaves_goes_with_a_stamp(srtd):
    truth = np.full((96, 240, 3), (40, 60, 70), np.uint8)
    iio.imwrite("in.jpg", lettered(truth, "2004/07/14", (100, 62), 20, "#ff7020")[0], quality=60)
    srtd("complete in.jpg --find text")
    assert np.abs(iio.imread("in.completed.png").astype(int) - truth).max() < 20


@pytest.mark.parametrize("name", ["chelsea", "coffee"])
def test_a_generous_area_does_not_flood(name):
    picture, cover = lettered(iio.imread(SAMPLES / f"{name}.png"), "1998 07 14", (300, 260), 18, "#ffd020")
    holes = find_holes(picture, "text", "0,0,100%,100%")
    assert covered(holes, cover) > 0.98 and holes.sum() < 5 * (cover > 0).sum()


def test_a_large_stamp_in_a_large_picture():
    truth = ndimage.zoom(photo(300, 451, 0, 0), (5, 5, 1), order=1)
    picture, cover = lettered(truth, "2011-05-23", (1400, 1300), 130, "orange")
    assert covered(find_holes(picture, "text"), cover) > 0.99


def assert_each_frame_is_covered(clip, within=None):
    holes = find_holes(np.stack([picture for picture, _ in clip]), "text", within)
    for own, (_, cover) in zip(holes, clip, strict=True):
        assert covered(own, cover) > 0.97 if cover.any() else not own.any()


@pytest.mark.parametrize("frames", [3, 7])
def test_one_word_at_a_time_with_pauses(frames):
    words = ["EVERY", "WORD", "", "IS", "ALONE", "", "", "HERE"]
    scenes = pan(frames * len(words))
    assert_each_frame_is_covered(
        [lettered(each, words[n // frames], (80, 80), 24, "yellow", 2) for n, each in enumerate(scenes)], "0,60,240,60"
    )


@pytest.mark.parametrize("sung", ["#2878ff", "red"])
def test_karaoke(sung):
    clip = []
    for number, frame in enumerate(pan(30)):
        (after, cover), (before, _) = (lettered(frame, "Sing every word", (40, 88), 20, c, 2) for c in (sung, "white"))
        clip.append((np.where(np.arange(240)[:, None] < 30 + 6 * number, after, before), cover))
    assert_each_frame_is_covered(clip)


def test_a_mark_beside_a_subtitle_has_no_holes_in_the_pauses():
    scene = lettered(photo(120, 300, 150, 100), "x", (245, 92), 16)[0]
    spoken = lettered(scene, "Hello there, you.", (50, 92), 18, outline=1)[0]
    shows = [8 <= number < 20 for number in range(30)]
    holes = find_holes(np.stack([spoken if each else scene for each in shows]), "text", "0,55%,100%,45%")
    assert holes.any(axis=(1, 2)).tolist() == shows


def test_a_line_of_two_frames_in_a_scene_that_creeps():
    """Such a scene asks for a look in every frame, which is more than there is time for."""
    scene = np.pad(iio.imread(SAMPLES / "coffee.png"), ((0, 0), (0, 20), (0, 0)), "reflect")
    frames = (ndimage.shift(scene, (0, -0.3 * number, 0), order=1)[:, :440] for number in range(24))
    assert_each_frame_is_covered(
        [
            lettered(each, "Not now, please." * (n in (17, 18)), (120, 235), 24, outline=2)
            for n, each in enumerate(frames)
        ]
    )


def test_faint_text_does_not_move_with_the_scene_under_it():
    clip = [
        lettered(frame, "Hello there, you.", (40, 88), 20, strength=0.4 * (6 <= number < 26))
        for number, frame in enumerate(photo(120, 240, 150, left) for left in range(32))
    ]
    pictures, covers = map(np.stack, zip(*clip, strict=True))
    assert covered(find_holes(pictures, "text"), covers) > 0.95
