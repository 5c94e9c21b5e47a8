from pathlib import Path

import numpy as np
import pytest

from tests.helpers import RECT
from tests.media.stills.making import assert_mended, blanked, ramp


@pytest.mark.parametrize(("order", "scale"), [("<", b"-1.0"), (">", b"2.5")])
def test_rows_run_upwards_and_the_scale_stays(srtd, order, scale):
    header = b"Pf\n40 32\n%s\n" % scale
    Path("in.pfm").write_bytes(header + blanked(ramp())[::-1].astype(f"{order}f4").tobytes())
    srtd(f"complete in.pfm --rect {RECT}")
    written = Path("in.completed.pfm").read_bytes().removeprefix(header)
    assert_mended(np.frombuffer(written, f"{order}f4").reshape(32, 40)[::-1], ramp())
