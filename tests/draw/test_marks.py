import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from srtd_cli.draw.marks import Drawing, Mark
from srtd_cli.draw.worker import for_the_page
from srtd_cli.pipeline.keywords import as_keyword
from srtd_cli.progress import Advice, Note

points = st.tuples(st.floats(-20, 60), st.floats(-20, 50))


@given(points, points, st.floats(2, 30))
def test_a_stroke_is_as_wide_as_the_brush(start, end, size):
    holes = Drawing((30, 40), 1, (Mark("brush", (start, end), size),)).holes(0)[..., 0]
    path = np.linspace(start, end, 2000)
    y, x = np.indices((30, 40)) + 0.5
    distances = np.hypot(x[..., None] - path[:, 0], y[..., None] - path[:, 1]).min(axis=2)
    assert holes[distances < size / 2 - 0.1].all() and not holes[distances > size / 2 + 0.1].any()


def test_one_note_is_worded_for_each_door():
    found = Note("found text.", places=("1,2,30,4", "5,6,7,8"), subject="a.png")
    assert str(found) == "a.png: found text: --within 1,2,30,4 --within 5,6,7,8"
    assert for_the_page(found) == "Found text."
    soft = Note.of("it is soft.", Advice("Add {}.", "dilate", 1), Advice("Or try {}.", "method", "texture"))
    assert str(soft) == "it is soft. Add --dilate 1. Or try --method texture."
    assert soft.worded(as_keyword) == "it is soft. Add dilate=1. Or try method='texture'."
    assert for_the_page(soft) == "It is soft. Or try the method texture."
