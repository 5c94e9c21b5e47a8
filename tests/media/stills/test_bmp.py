import numpy as np
import pytest
from PIL import Image

from tests.helpers import RECT, assert_only_hole_changed, photo
from tests.media.stills.making import ICC


@pytest.mark.parametrize("mode", ["L", "RGB", "RGBA"])
def test_a_profile_survives_the_way_there_and_back(srtd, mode):
    image = Image.fromarray(photo()).convert(mode)
    image.save("in.png", icc_profile=ICC)
    for source, target in (("in.png", "a.bmp"), ("a.bmp", "b.bmp"), ("b.bmp", "out.png")):
        srtd(f"complete {source} --rect {RECT} -o {target}")
    with Image.open("out.png") as result:
        assert result.info["icc_profile"] == ICC
        assert_only_hole_changed(np.asarray(image), np.asarray(result))
