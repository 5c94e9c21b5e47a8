import numpy as np
import pytest
from PIL import Image

from tests.helpers import HOLE, RECT, assert_only_hole_changed, panning
from tests.media.stills.making import shown


@pytest.mark.parametrize("suffix", ["gif", "png", "webp"])
def test_animations_keep_their_frames_and_timing(srtd, suffix):
    # The frames differ only under the hole, so they come out equal, and a writer might merge them.
    frames = np.zeros((4, 32, 40, 3), np.uint8) + np.uint8([10, 20, 30])
    frames[(slice(None), *HOLE)] = np.arange(4)[:, None, None, None] * 50
    for name, clip in (("equal", frames), ("moving", panning(4, 32, 40))):
        first, *rest = map(Image.fromarray, clip)
        first.save(
            f"{name}.{suffix}", save_all=True, append_images=rest, duration=[40, 100, 70, 500], loop=3, lossless=True
        )
        srtd(f"complete {name}.{suffix} --rect {RECT}")
        (before, *timing), (after, *new_timing) = shown(f"{name}.{suffix}"), shown(f"{name}.completed.{suffix}")
        assert new_timing == timing == [[40, 100, 70, 500], 3]
        assert_only_hole_changed(np.moveaxis(before, 0, 2), np.moveaxis(after, 0, 2))
