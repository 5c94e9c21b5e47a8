from pathlib import Path

import imageio.v3 as iio
import pytest

from tests.helpers import RECT
from tests.media.stills.making import assert_mended, blanked, ramp


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le"])
@pytest.mark.parametrize("line_end", ["\n", "\r", "\r\n"])
def test_a_plain_file_however_an_editor_saved_it(srtd, encoding, line_end):
    truth = ramp(dtype="u1", base=9)
    lines = ["P2", "# café", "40 32", "255", *(" ".join(map(str, row)) for row in blanked(truth))]
    Path("in.pgm").write_bytes(line_end.join(lines).encode(encoding))
    srtd(f"complete in.pgm --rect {RECT}")
    assert_mended(iio.imread("in.completed.pgm"), truth)
