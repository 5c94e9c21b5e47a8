import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import binary_dilation, gaussian_filter

from srtd_cli import complete, find_holes, make_mask
from srtd_cli.masks.find.text.plates import plate_under
from srtd_cli.masks.options import HoleOptions
from tests.helpers import SAMPLES, lettered, photo

COFFEE = np.array(Image.open(SAMPLES / "coffee.png").resize((600, 400), Image.LANCZOS))


def laid(picture, cover, colour=255):
    return (picture + (colour - picture.astype(float)) * cover[..., None]).round().astype(np.uint8)


def drawn(size, draw):
    draw(ImageDraw.Draw(sheet := Image.new("L", size[1::-1])))
    return np.array(sheet) / 255


def assert_found(holes, mark, share=0.9, stray=0.005):
    assert holes[mark].mean() > share
    assert (holes & ~binary_dilation(mark, np.ones((1,) * (mark.ndim - 2) + (3, 3)), 8)).mean() < stray


def test_people_s_words_lead_to_the_finders(srtd, picture):
    assert HoleOptions(find=("watermark", "date", "scratches", "subtitles")).find == ("logo", "text", "dust")
    assert "no dust" in srtd("mask in.png --find Scratch -o holes.png").err


@pytest.mark.parametrize(("colour", "opacity"), [(0, 0.5), (255, 0.6)])
def test_a_subtitle_s_plate_goes_with_it(colour, opacity):
    plate = np.zeros((150, 300), bool)
    plate[104:136, 52:214] = True
    scenes = (laid(photo(150, 300, 120, 4 * number), plate * opacity, colour) for number in range(8))
    clip = np.stack(
        [lettered(each, "Hello there, you.", (62, 109), 18, "black" if colour else "white")[0] for each in scenes]
    )
    assert_found(find_holes(clip, "subtitles"), np.broadcast_to(plate, clip.shape[:3]), 0.99)
    assert_found(find_holes(clip[0], "text", "0,60%,100%,40%"), plate, 0.99)


def test_a_sign_s_board_is_no_plate():
    board = np.zeros((150, 300), bool)
    board[84:146, 32:234] = True
    picture, cover = lettered(laid(photo(150, 300, 120, 0), board * 1.0, 70), "Hello there, you.", (62, 105), 18)
    assert plate_under(np.s_[0:150, 0:300], cover > 0.5, picture) is None
    assert find_holes(picture, "text", "0,50%,100%,50%")[cover > 0.5].all()


def test_a_scene_s_own_edges_make_no_plate():
    corners = np.random.default_rng(0).integers(0, (380, 500), (300, 2))
    lines = (np.s_[top : top + 18, left : left + 90] for top, left in corners)
    assert sum(plate_under(line, np.ones((18, 90), bool), COFFEE) is not None for line in lines) <= 1


def test_a_name_that_glides_is_found_and_one_that_goes_with_the_scene_is_not():
    frames = [
        lettered(COFFEE[100:300, 3 * n : 3 * n + 400], "@rivertown", (20 + 4 * n, 20 + 2 * n), 22, strength=0.8)
        for n in range(40)
    ]
    clip, covers = map(np.stack, zip(*frames, strict=True))
    holes = find_holes(clip, "text")
    assert min(own[cover > 0.5].mean() for own, cover in zip(holes, covers, strict=True)) > 0.9
    scene = lettered(COFFEE, "@rivertown", (200, 180), 22)[0]
    assert not find_holes(np.stack([scene[100:300, 3 * n : 3 * n + 400] for n in range(24)]), "text").any()


def test_one_large_slanted_word_is_found():
    word = drawn(
        COFFEE.shape, lambda pen: pen.text((300, 200), "PROOF", 255, ImageFont.load_default(110), "mm", stroke_width=2)
    )
    cover = np.array(Image.fromarray(word.astype("f4")).rotate(25, Image.BILINEAR))
    assert_found(find_holes(laid(COFFEE, 0.55 * cover), "text", "0,0,100%,100%"), cover > 0.5, 0.85, 0.01)


def test_a_sparkle_in_a_corner_is_a_logo():
    y, x = np.mgrid[:400, :600]
    cover = gaussian_filter(1.0 * ((abs(x - 555) / 22) ** 0.65 + (abs(y - 355) / 22) ** 0.65 < 1), 0.5)
    assert_found(find_holes(laid(COFFEE, 0.5 * cover), "watermark"), cover > 0.4)


@pytest.mark.parametrize("is_upright", [False, True])
def test_a_straight_scratch_is_found_and_a_ledge_is_not(is_upright):
    y, x = np.mgrid[:400, :600]
    line = np.exp(-((y - 130 - 0.01 * x) ** 2))
    scratched, ledge = laid(COFFEE, 0.3 * line), laid(laid(COFFEE, 0.6 * (y - 0.01 * x > 130), 0), 0.3 * line)
    turned = (lambda each: each.swapaxes(0, 1)) if is_upright else np.asarray
    assert find_holes(turned(scratched), "scratches")[turned(line) > 0.5].mean() > 0.95
    assert find_holes(turned(ledge), "scratches")[turned(line) > 0.5].mean() < 0.5


def test_a_scratch_that_sways_down_a_film_is_found():
    lines = np.exp(-((np.arange(300) - 110 - 2 * np.sin(np.arange(6))[:, None, None]) ** 2)).repeat(200, axis=1)
    clip = laid(np.stack([photo(200, 300, 50, 2 * number) for number in range(6)]), 0.6 * lines, 0)
    assert_found(find_holes(clip, "dust"), lines > 0.5)


@pytest.mark.parametrize(("level", "blur"), [(12, 0.9), (35, 1.5)])
def test_stars_stay(level, blur):
    random, points = np.random.default_rng(5), np.zeros((300, 400))
    points[random.integers(0, 300, 150), random.integers(0, 400, 150)] = (random.pareto(1.2, 150) + 1) * 180 * blur**2
    sky = (level + gaussian_filter(points, blur) + random.normal(0, 2.5, points.shape)).clip(0, 255)
    assert find_holes(np.dstack([sky] * 3).astype(np.uint8), "dust")[points > 0].mean() < 0.02


def test_a_bubble_keeps_its_shading_and_the_outline_that_cuts_the_box():
    y, x = np.mgrid[:200, :240]
    reach = np.hypot((x - 120) / 100, (y - 100) / 80)
    bubble = np.where(reach < 0.96, 120 + 0.4 * x, np.where(reach < 1.02, 10, 250 - 200 * ((x // 3 + y // 3) % 2)))
    box = (abs(x - 120) < 71) & (abs(y - 100) < 57)
    assert 10 < (reach[box] > 0.96).sum() < 100
    off = abs(complete(np.dstack([bubble * ~box] * 3).round().astype(np.uint8), box).data[..., 0] - bubble)
    assert (off > 4).sum() <= 4


def test_a_mouse_pointer_is_followed_over_print(model):
    page = lettered(
        np.full((160, 320, 3), 255, np.uint8), "Orders shipped to the depot today\n" * 7, (6, 4), 15, "black"
    )[0]
    arrow, clip, marks = np.array([(0, 0), (0, 17), (4, 13), (7, 19), (10, 18), (7, 12), (12, 12)]), [], []
    for step in (0, 0, 0, 1, 2, 5, 5, 12, 3):
        corners = (arrow + np.array([40 + 19 * step, 30 + 7 * step])).ravel().tolist()
        ImageDraw.Draw(frame := Image.fromarray(page.copy()).copy()).polygon(corners, "white", "black")
        clip.append(np.array(frame))
        marks.append(drawn(page.shape, lambda pen, corners=corners: pen.polygon(corners, 255, 255)) > 0.5)
    for named in ({"object": (35, 25, 24, 30)}, {"point": (43, 40)}):
        assert_found(make_mask(np.stack(clip), **named).holes, np.stack(marks), 0.99)
