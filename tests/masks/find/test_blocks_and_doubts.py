"""Blocks of text, --sensitivity, and the page on which a batch is checked."""

import re
from pathlib import Path

import cv2
import imageio.v3 as iio
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from srtd_cli import find_holes, text_mask
from tests.helpers import SAMPLES, photo


def test_every_line_of_the_sample_is_found_and_a_larger_area_finds_no_less():
    damaged, strokes = iio.imread(SAMPLES / "damaged.png"), iio.imread(SAMPLES / "text.png", mode="L") > 127
    alone, whole, half = (find_holes(damaged, "text", area) for area in (None, "0,0,100%,100%", "0,50%,100%,50%"))
    assert min(alone[strokes].mean(), whole[strokes].mean()) > 0.98 and alone.sum() < 1.1 * strokes.sum()
    assert whole[half & strokes].mean() > 0.995


@pytest.mark.parametrize("colour", [(255, 255, 255), (240, 220, 0)])
def test_so_is_a_block_of_another_colour(colour):
    picture = iio.imread(SAMPLES / "coffee.png")
    picture[strokes := text_mask(picture.shape, "Proof only, not for print. ", font_size=18)] = colour
    assert find_holes(picture, "text")[strokes].mean() > 0.95


def specked(seed):
    picture, random = photo(200, 300).astype(float), np.random.default_rng(seed)
    for strength, (row, column) in zip(np.linspace(0.1, 1, 30), random.integers(5, 190, (30, 2)), strict=True):
        picture[row : row + 3, column : column + 3] += strength * (255 - picture[row, column])
    return picture.clip(0, 255).astype(np.uint8)


def test_a_higher_sensitivity_takes_more_and_the_note_says_so(srtd):
    low, normal, high = (find_holes(specked(0), "dust", sensitivity=each) for each in ("low", "normal", "high"))
    assert (low <= normal).all() and (normal <= high).all() and low.sum() < high.sum()
    iio.imwrite("in.png", specked(0))
    assert "--sensitivity high would take" in srtd("mask in.png --find dust --sensitivity low -o m.png").err
    assert "without --find" in srtd("mask in.png --rect 1,1,2,2 --sensitivity low -o n.png", status=2).err


def test_the_page_has_the_doubtful_first_and_names_as_text(srtd):
    Path("in").mkdir()
    iio.imwrite("in/a.png", np.full((60, 80, 3), 128, np.uint8))
    iio.imwrite("in/b&amp;.png", specked(1))
    rows = srtd("complete in --find dust -o out --preview check.html --json --report r.csv").rows
    page = Path("check.html").read_text("utf-8")
    assert re.findall(r"<h2>in.(\S+)", page) == ["b&amp;amp;.png", "a.png"] and page.count("<img") == 6
    assert "card" not in rows[0] and "card" not in Path("r.csv").read_text()
    assert ".html" in srtd("complete in --find dust -o other --preview p.png", status=2).err


def test_soft_edges_of_a_block_are_taken_with_its_ink():
    picture = iio.imread(SAMPLES / "coffee.png")
    strokes = text_mask(picture.shape, "Proof only, not for print. ", font_size=18)
    cover = np.maximum(strokes, cv2.GaussianBlur(np.float32(strokes), (3, 3), 0))[..., None]
    holes = find_holes((picture + cover * (255 - picture)).round().astype(np.uint8), "text")
    assert holes[cover[..., 0] > 0.1].mean() > 0.95


@pytest.mark.parametrize("colour", ["#2040ff", "black", "yellow"])
def test_a_centred_block_whose_lines_nearly_touch_is_found(colour):
    picture = Image.fromarray(iio.imread(SAMPLES / "coffee.png"))
    words, letters = "Proof\ncopyright 2019, jpg gallery\nnot for any print\ngo", Image.new("L", picture.size)
    style = {"font": ImageFont.load_default(26), "anchor": "mm", "align": "center", "spacing": 0}
    ImageDraw.Draw(letters).multiline_text((300, 130), words, 255, **style)
    picture.paste(colour, mask=letters)
    holes, strokes = find_holes(np.array(picture), "text"), np.array(letters) > 80
    assert holes[strokes].mean() > 0.95 and holes.sum() < 5 * strokes.sum()
