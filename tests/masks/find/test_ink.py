import numpy as np

from srtd_cli.masks.find.overlays import Overlay
from srtd_cli.masks.find.text.ink import with_all_its_ink

LINE, COMMA = np.s_[40:56, 30:120], np.s_[53:56, 123:126]


def holes_after(rgb):
    strokes = np.zeros((16, 90), bool)
    strokes[:, ::6] = strokes[:, 1::6] = True
    rgb[LINE][strokes] = rgb[COMMA] = 250, 240, 40
    found, holes = with_all_its_ink(Overlay(LINE, strokes, 5, 5, 5, True, 1), rgb), np.zeros(rgb.shape[:2], bool)
    holes[found.box] = found.holes
    assert holes[LINE][strokes].all()
    return holes


def test_a_comma_of_the_lines_colour_is_taken_but_not_a_pole():
    rgb = np.full((100, 200, 3), 90, np.uint8)
    rgb[:, 20:22] = 250, 240, 40
    holes = holes_after(rgb)
    assert holes[COMMA].all() and not holes[:, :28].any()


def test_a_colour_that_the_scene_is_full_of_tells_nothing():
    rgb = np.full((100, 200, 3), 90, np.uint8)
    rgb[::2, ::2] = 250, 240, 40
    assert not holes_after(rgb)[COMMA].any()
