"""The command, Python and the page give the same pixels, with all that a mask carries besides its holes."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import cv2
import imagecodecs
import imageio.v3 as iio
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from srtd_cli import SrtdError, complete, complete_file, complete_video, find_holes, make_mask, psnr
from srtd_cli.draw.files import Files
from srtd_cli.draw.marks import Mark
from srtd_cli.draw.session import Session
from srtd_cli.pipeline.keywords import parse_keywords
from srtd_cli.pipeline.options import JobOptions
from srtd_cli.progress import Listener
from tests.helpers import lettered, make_video, photo, raw_frames, roaming
from tests.masks.objects.scenes import box_at, lawn, with_cup

WIDE = "14,10,30,26"


def read(path):
    return raw_frames(path, "rgb24", (120, 200, 3)) if path.suffix == ".mkv" else imagecodecs.imread(path)


def page_for(path, **keywords):
    job = JobOptions.of(parse_keywords(keywords, keywords))
    return Session(Files(path, path.with_stem("page"), None), job.holes, job.fill, Listener())


def assert_the_shown_command_gives_the_result(srtd, page):
    page.save_mask(Listener())
    page.save_result(Listener())
    saved = read(result := page.path_of("result"))
    srtd("", *shlex.split(page.status()["commands"][0])[1:])
    assert_array_equal(read(result), saved)
    return saved


def through_each_door(srtd, data, **keywords):
    """Return the one result."""
    imagecodecs.imwrite(path := Path("in.png"), data)
    flags = [word for name, value in keywords.items() for word in (f"--{name.replace('_', '-')}", value)]
    srtd("complete in.png -o command.png", *(word for word in flags if word is not True))
    wanted = read(Path("command.png"))
    assert (wanted != data).any()
    assert_array_equal(read(Path(complete_file(path, **keywords)["output"])), wanted)
    assert_array_equal(complete(data, make_mask(data, **keywords)).data, wanted)
    (page := page_for(path, **keywords)).save_result(Listener())
    assert_array_equal(read(page.path_of("result")), wanted)
    return wanted


def with_alpha(rgb):
    alpha = np.full((*rgb.shape[:2], 1), np.iinfo(rgb.dtype).max, rgb.dtype)
    alpha[20:30, 46:60] = 0
    return np.dstack([rgb, alpha])


@pytest.mark.parametrize("has_alpha", [False, True])
@pytest.mark.parametrize("unit", [np.uint8(1), np.uint16(257)])
def test_a_photograph_of_any_depth(srtd, unit, has_alpha):
    picture = with_alpha(photo(64, 80) * unit) if has_alpha else photo(64, 80) * unit
    wanted, holes = through_each_door(srtd, picture, rect=WIDE), make_mask(picture, rect=WIDE).holes
    assert_array_equal(complete(picture, holes, photograph=True).data, wanted)
    first = complete(np.moveaxis(picture, 2, 0), holes, photograph=True, channel_axis=0).data
    assert_array_equal(np.moveaxis(first, 0, 2), wanted)


def test_transparent_holes_come_out_opaque(srtd):
    assert through_each_door(srtd, with_alpha(photo(64, 80)), mask_alpha=True)[..., 3].min() == 255


def test_a_photograph_in_floats_gets_texture_when_it_is_called_one():
    picture = photo(64, 80)
    holes = make_mask(picture, rect=WIDE).holes
    plain, told = complete(picture / 255, holes), complete(picture / 255, holes, photograph=True)
    assert plain.method == "auto" and "photograph=True" in " ".join(plain.notes)
    assert told.method == "texture" and "photograph" not in " ".join(told.notes)
    assert psnr(complete(picture, holes).data, told.data * 255, holes) > 28


def test_what_is_protected(srtd, model):
    picture, cup, _ = with_cup(lawn()[:, :224], 100)
    keywords = {"rect": "110,35,45,50", "protect": box_at(100)}
    inner = cv2.erode(np.uint8(cup), np.ones((3, 3))) > 0
    assert_array_equal(through_each_door(srtd, picture, **keywords)[inner], picture[inner])
    Path("page.png").unlink()
    (page := page_for(Path("in.png"), **keywords)).add(Mark("rectangle", ((60, 40), (100, 70))))
    assert_array_equal(assert_the_shown_command_gives_the_result(srtd, page)[inner], picture[inner])


def test_a_logos_blend(srtd):
    truth = roaming(16)
    frames = np.stack([lettered(each, "TV 9", (120, 8), 30, strength=0.5)[0] for each in truth])
    path, mask = make_video("in.mkv", frames, "-c:v", "ffv1", "-pix_fmt", "gbrp"), make_mask(frames, find="logo")
    wanted = complete_video(frames, mask, "local-dct").data
    assert psnr(truth, wanted) > psnr(truth, complete_video(frames, mask.holes, "local-dct").data) + 0.3
    srtd("complete in.mkv --find logo --method local-dct --lossless -o command.mkv")
    complete_file(path, "file.mkv", find="logo", method="local-dct", lossless=True)
    for name in ("command.mkv", "file.mkv"):
        assert_array_equal(read(Path(name)), wanted)
    (page := page_for(path, method="local-dct")).find("logo", False)(Listener())
    assert_the_shown_command_gives_the_result(srtd, page)
    assert "--find logo" in page.status()["commands"][0]


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"find": "dust", "sensitivity": "extreme"}, "sensitivity"),
        ({"rectangle": WIDE}, "Did you mean rect"),
        ({"rect": (1, 2, 3)}, "rect"),
        ({"rect": WIDE, "dilate": -1}, "dilate"),
        ({"rect": WIDE, "enclosed": "no"}, "neither True nor False"),
        ({}, "no holes"),
    ],
)
def test_a_bad_argument_is_named(picture, keywords, words):
    for call in (lambda: make_mask(picture, **keywords), lambda: complete_file("in.png", **keywords)):
        with pytest.raises(SrtdError, match=words):
            call()
    assert not Path("in.completed.png").exists()


def test_an_unknown_sensitivity_is_refused_by_find_holes():
    with pytest.raises(SrtdError, match="low"):
        find_holes(photo(), "dust", sensitivity="hihg")


def test_the_runtime_leaves_no_telemetry(tmp_path):
    iio.imwrite(tmp_path / "in.png", photo())
    (home := tmp_path / "home").mkdir()
    others = {key: value for key, value in os.environ.items() if not key.startswith(("ORT_", "XDG_", "CI"))}
    code = "import srtd_cli, imageio.v3 as iio; srtd_cli.make_mask(iio.imread('in.png'), find='text')"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=others | {"HOME": str(home)}, check=True)
    assert not [path for path in home.rglob("*") if "onnx" in path.name.lower()]
