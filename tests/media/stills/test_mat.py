import struct
from pathlib import Path

import numpy as np
import scipy.io

from tests.helpers import RECT, assert_only_hole_changed, photo
from tests.media.stills.making import assert_mended, blanked, ramp


def test_mat_files_keep_their_other_variables(srtd):
    scipy.io.savemat("in.mat", {"note": "text", "X": photo() / 255, "Y": np.eye(3), "s": {"a": 1}})
    assert "X, Y" in srtd(f"complete in.mat --rect {RECT}", status=1).err
    srtd(f"complete in.mat --rect {RECT} --variable X -o out.mat")
    result = scipy.io.loadmat("out.mat", simplify_cells=True)
    assert_only_hole_changed(photo() / 255, result["X"])
    assert (result["note"], result["s"], result["Y"].trace()) == ("text", {"a": 1}, 3)


def element(kind, *parts):
    content = b"".join(parts)
    return struct.pack("<II", kind, len(content)) + content.ljust(-(-len(content) // 8) * 8, b"\0")


def test_objects_stay_and_the_header_finds_their_data(srtd):
    text = element(
        14, element(6, struct.pack("<II", 17, 0)), *(element(1, word) for word in (b"s", b"MCOS", b"string"))
    )
    store = element(
        14, element(6, struct.pack("<II", 9, 0)), element(5, struct.pack("<2i", 1, 8)), element(1), element(2, bytes(8))
    )
    scipy.io.savemat("in.mat", {"x": blanked(ramp())})
    plain = Path("in.mat").read_bytes() + text
    Path("in.mat").write_bytes(plain[:116] + struct.pack("<Q", len(plain)) + plain[124:] + store)
    srtd(f"complete in.mat --rect {RECT} -o out.mat")
    written = Path("out.mat").read_bytes()
    assert written[int.from_bytes(written[116:124], "little") - len(text) :] == text + store
    assert_mended(scipy.io.loadmat("out.mat", variable_names=["x"])["x"], ramp())
