"""`--from` and `--except`."""

import html
import re
import shlex
from pathlib import Path

import cv2
import imageio.v3 as iio
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from srtd_cli import complete, make_mask
from srtd_cli.solver.shots.place import Place, Shot
from tests.helpers import SAMPLES, make_video, panning, photo, raw_frames

SCENE = iio.imread(SAMPLES / "coffee.png")
VIEW, HOLE, RECT = np.s_[20:220, 30:330], np.s_[70:150, 120:170], "120,70,50,80"
TRUTH = SCENE[VIEW]


def shot(angle=0, shift=(0, 0), zoom=1, exposure=1, scene=SCENE):
    matrix = cv2.getRotationMatrix2D((0, 0), angle, zoom) + np.c_[np.zeros((2, 2)), shift]
    size = round(zoom * scene.shape[1]), round(zoom * scene.shape[0])
    return (cv2.warpAffine(scene, matrix, size, flags=cv2.INTER_CUBIC) * float(exposure)).clip(0, 255).astype(np.uint8)


def with_a_thing(picture, where, colour=(20, 200, 40)):
    picture = picture.copy()
    picture[where] = colour
    return picture


def error(result):
    return np.abs(result.astype(float) - TRUTH)[HOLE].mean()


@pytest.mark.parametrize(
    "other", [shot(3, (5, 12), exposure=0.8), shot(-2, (-8, 0), 1.7, 1.1)], ids=["turned", "larger"]
)
def test_a_shot_shows_what_was_hidden(srtd, other):
    iio.imwrite("a.png", before := with_a_thing(TRUTH, HOLE))
    iio.imwrite("b.png", other)
    (row,) = srtd(f"complete a.png --rect {RECT} --from b.png --json").rows
    result = iio.imread("a.completed.png")
    assert row["seen_fraction"] > 0.98 and error(result) < 4
    assert_array_equal(with_a_thing(result, HOLE), before)
    assert_array_equal(complete(before, make_mask(before, rect=RECT, from_="b.png")).data, result)


def test_a_deep_picture_takes_a_shallow_shot(srtd):
    iio.imwrite("b.png", shot(1))
    deep = with_a_thing(TRUTH, HOLE) * np.uint16(257)
    assert error(complete(deep, make_mask(deep, rect=RECT, from_="b.png")).data / 257) < 4


def test_passers_by_are_not_copied(srtd):
    Path("shots").mkdir()
    iio.imwrite("shots/a.png", with_a_thing(TRUTH, HOLE))
    iio.imwrite("shots/b.png", shot(1, scene=with_a_thing(SCENE, np.s_[60:200, 130:170], (20, 40, 220))))
    iio.imwrite("shots/c.png", shot(-1, (6, 0), scene=with_a_thing(SCENE, np.s_[110:150, 178:196], (20, 40, 220))))
    (row,) = srtd(f"complete shots/a.png --rect {RECT} --from shots/b.png -o one.png --json").rows
    assert 0.3 < row["seen_fraction"] < 0.7
    srtd(f"complete shots/a.png --rect {RECT} --from shots -o both.png")
    assert error(iio.imread("both.png")) < 5
    assert all((iio.imread(name).astype(int) @ (-1, 0, 1)).max() < 100 for name in ("one.png", "both.png"))


@pytest.mark.parametrize(
    ("other", "words"),
    [(photo(280, 400, 0, 0), "same place"), (with_a_thing(TRUTH, HOLE), "show 0%")],
    ids=["elsewhere", "the same"],
)
def test_a_shot_that_shows_nothing_new_is_not_used(srtd, other, words):
    iio.imwrite("a.png", with_a_thing(TRUTH, HOLE))
    iio.imwrite("b.png", other)
    run = srtd(f"complete a.png --rect {RECT} --from b.png --json")
    assert run.rows[0]["seen_fraction"] == 0 and words in run.err
    srtd(f"complete a.png --rect {RECT} -o plain.png")
    assert_array_equal(iio.imread("a.completed.png"), iio.imread("plain.png"))


def test_the_difference_from_a_shot_is_the_shadow():
    thing, shade, neighbour = np.zeros((3, 200, 300), bool)
    thing[HOLE], shade[135:160, 160:260], neighbour[60:110, 170:195] = True, True, True
    picture = with_a_thing(TRUTH * np.where(shade, 0.6, 1)[..., None], thing).astype(np.uint8)
    place = Place(with_a_thing(picture, neighbour, (20, 40, 220)), thing, [Shot("b", lambda: (shot(2), None))], None)
    traces = place.traces(thing)[0]
    assert traces[shade & ~thing].mean() > 0.9 and traces[neighbour].mean() < 0.2 and traces.mean() < 0.1


def test_a_few_photographs_as_frames_fill_each_other(srtd):
    Path("shots").mkdir(), Path("masks").mkdir()
    for number, (angle, shift) in enumerate([(0, (0, 0)), (1.5, (17, -9))]):
        holes = np.roll(with_a_thing(np.zeros((200, 300), np.uint8), HOLE, 255), 90 * number, axis=1)
        iio.imwrite(f"shots/{number}.png", with_a_thing(shot(angle, shift)[VIEW], holes > 0))
        iio.imwrite(f"masks/{number}.png", holes)
    srtd("complete shots --frames -m masks -o out")
    assert error(iio.imread("out/0.png")) < 4


def test_an_exception_is_never_a_hole(srtd):
    make_video("in.mkv", panning(6), "-c:v", "ffv1")
    srtd("mask in.mkv --rect 10,10,20,20 --dilate 2 --except 0,0,20,100%@0.08- -o holes.mkv")
    holes = raw_frames("holes.mkv", "gray", (48, 64)) > 0
    assert holes.sum(axis=(1, 2)).tolist() == [24 * 24] * 2 + [24 * 12] * 4
    values = np.where(np.eye(8), np.nan, 1)
    result = complete(values, make_mask(values, except_=(0, 0, 4, 4))).data
    assert np.isnan(result).sum() == 4 and (result[4:] == 1).all()


def test_the_albums_page_leads_on_and_spares_what_was_mended(srtd):
    Path("album").mkdir()
    for name, side in (("it's.png", 200), ("small.png", 40)):
        Image.fromarray(photo(side, side)).save(f"album/{name}")
    srtd("complete album --rect 5,5,20,20 --except 0,0,8,8 --method local-dct -o done --preview check.html --overwrite")

    def commands():
        page = Path("check.html").read_text("utf-8")
        return page, [shlex.split(html.unescape(each)) for each in re.findall(r"<code[^>]*>(srtd .*?)</code>", page)]

    page, (going_on, *drawing) = commands()
    assert page.index("need a look</h1>") < page.index("done/small.completed.png") < page.index("are fine")
    assert drawing[1] == shlex.split(
        "srtd draw album/it\\'s.png --rect 5,5,20,20 --except 0,0,8,8 --method local-dct -o done/it\\'s.completed.png"
    )
    Path("done/small.completed.png").write_text("mended")
    iio.imwrite("album/new.png", photo(100, 100))
    srtd("", *going_on[1:])
    page, (_, *drawing) = commands()
    assert Path("done/small.completed.png").read_text() == "mended" and Path("done/new.completed.png").exists()
    assert len(drawing) == 3 and ["srtd", "draw", "done/small.completed.png"] in drawing and "--overwrite" not in page
