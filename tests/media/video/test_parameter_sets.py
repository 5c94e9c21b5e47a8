import av
import pytest
from hypothesis import given
from hypothesis import strategies as st

from srtd_cli.media.video.reading.parameter_sets import ParameterSets, number_of
from tests.helpers import make_video, panning


@pytest.mark.parametrize("number", [0, 1, 6, 31])
def test_the_number_that_x264_was_told(tmp_path, number):
    path = make_video(tmp_path / "in.mp4", panning(1), "-c:v", "libx264", "-x264-params", f"sps-id={number}")
    with av.open(path) as file:
        sets = ParameterSets("h264", file.streams[0].codec_context.extradata)
    assert [number_of(sets.bitstream, unit) for unit in sets.current] == [number, number]
    assert sets.spare_number == (30 if number == 31 else 31)


def test_a_later_set_replaces_only_the_one_of_its_number():
    first, other, later = b"\x68\x80\x01", b"\x68\x40\x01", b"\x68\x80\x02"  # numbered 0, 1 and 0
    sets = ParameterSets("h264", b"\0\0\1" + first)
    sets.see(b"\0\0\1" + other, is_key=True)
    assert not sets.were_replaced
    sets.see(b"\0\0\1" + later + b"\0\0\1\x65\x88", is_key=True)
    assert sets.were_replaced and sets.current == [later, other]


_SCRAPS = st.lists(st.sampled_from([b"\0\0\1", b"\1", b"\0\0\0\3", b"\x67", b"\x42\1"]) | st.binary(max_size=30))


@given(st.sampled_from(["h264", "hevc"]), _SCRAPS.map(b"".join), _SCRAPS.map(b"".join))
def test_any_bytes_give_only_sets_that_are_in_them(codec, header, packet):
    sets = ParameterSets(codec, header)
    sets.see(packet, is_key=True)
    assert all(unit in header or unit in packet for unit in sets.current)
