"""With followers that are told what to find."""

from io import BytesIO

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from srtd_cli.errors import SrtdError
from srtd_cli.imaging.mask_store import MaskStore
from srtd_cli.masks.objects.footage import Footage
from srtd_cli.masks.objects.outlines import Outline, Step
from srtd_cli.masks.objects.tracks import Keyframe, tracks
from srtd_cli.masks.rectangle import ObjectBox
from srtd_cli.media.stills.file import array_source

COUNT = 12


def spot(column):
    return Outline(*[np.arange(40)[None] // 2 == column // 2] * 2)


class Scripted:
    ending = None

    def __init__(self, column_in):
        self._column_in = column_in

    def track(self, frames):
        return (Step(spot(self._column_in(int(frame[0, 0, 0])))) for frame in frames)


def columns_of(*scripts):
    """For each course, the column of its holes in each frame. A script is a frame, and the column for any frame."""
    numbered = np.arange(COUNT, dtype=np.uint8).reshape(-1, 1, 1, 1) + np.zeros((1, 1, 40, 3), np.uint8)
    footage, store = Footage(array_source(numbered, "rgb", 255), [np.s_[0:1, 0:2]]), MaskStore(BytesIO(), (2, 1, 40))
    keyframes = [
        Keyframe("", frame, store.put(np.array(spot(own(frame)))), lambda own=own: Scripted(own))
        for frame, own in scripts
    ]
    found = tracks(keyframes, footage, store, lambda: None)
    return [[int(store.get(track.observations[number].outline).argmax()) for number in range(COUNT)] for track in found]


def test_a_later_box_takes_back_what_a_stray_follower_took():
    strays, holds = (0, lambda frame: 2 * frame if frame < 3 else 38), (9, lambda frame: 2 * frame)
    assert columns_of(strays, holds) == [list(range(0, 2 * COUNT, 2))]


def test_so_does_an_earlier_one():
    holds, strays = (1, lambda frame: 2 * frame), (10, lambda frame: 2 * frame if frame > 8 else 38)
    assert columns_of(strays, holds) == [list(range(0, 2 * COUNT, 2))]


def test_two_objects_keep_their_own_courses():
    assert columns_of((2, lambda _: 4), (7, lambda _: 20)) == [[4] * COUNT, [20] * COUNT]


@given(st.lists(st.integers(0, COUNT - 1), min_size=1, max_size=4, unique=True))
def test_any_boxes_on_one_object_make_one_course(frames):
    assert columns_of(*((frame, lambda at: 2 * at) for frame in frames)) == [list(range(0, 2 * COUNT, 2))]


@given(st.text("0123456789,@:.%-x+ ", max_size=20) | st.from_regex(r"\d\d,\d,[1-9],[1-9]%@\d:\d\d\.\d", fullmatch=True))
def test_a_box_is_refused_or_can_be_typed_again(text):
    try:
        box = ObjectBox.parse(text)
    except SrtdError as error:
        assert "box" in str(error) or "empty" in str(error)
    else:
        assert str(ObjectBox.parse(str(box))) == str(box)


@given(st.text("0123456789,@:.%- ", max_size=14) | st.from_regex(r"[0-9]{2},[0-9]%@[0-9]:[0-9]{2}", fullmatch=True))
def test_so_is_a_point(text):
    try:
        point = ObjectBox.parse_either(text)
    except SrtdError as error:
        assert "Type X,Y" in str(error) or "empty" in str(error)
    else:
        assert str(ObjectBox.parse_either(str(point))) == str(point)
