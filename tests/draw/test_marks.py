import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from srtd_cli.draw.marks import Drawing, Mark
from srtd_cli.draw.wording import for_the_page

points = st.tuples(st.floats(-20, 60), st.floats(-20, 50))


@given(points, points, st.floats(2, 30))
def test_a_stroke_is_as_wide_as_the_brush(start, end, size):
    holes = Drawing((30, 40), 1, (Mark("brush", (start, end), size),)).holes(0)[..., 0]
    path = np.linspace(start, end, 2000)
    y, x = np.indices((30, 40)) + 0.5
    distances = np.hypot(x[..., None] - path[:, 0], y[..., None] - path[:, 1]).min(axis=2)
    assert holes[distances < size / 2 - 0.1].all() and not holes[distances > size / 2 + 0.1].any()


def test_notes_name_the_controls():
    assert for_the_page("a.png: found text: --within 1,2,30,4 --within 5,6,7,8", "a.png") == "found text."
    assert for_the_page("this output exists. Pass --overwrite to replace it.") == "this output exists."
    assert "Only inside" in for_the_page("left text. To remove it, say where it is with --within.")
