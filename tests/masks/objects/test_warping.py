import cv2
import numpy as np

from srtd_cli.masks.objects.warping import within_scene
from tests.helpers import photo


def cuts_in(frames):
    later = within_scene(cv2.cvtColor(frames[0], cv2.COLOR_RGB2GRAY), iter(frames[1:]))
    return [number for number, rgb in enumerate(later, 1) if rgb is None]


def blotchy(seed):
    return cv2.resize(np.random.default_rng(seed).integers(0, 256, (6, 8, 3), np.uint8), (160, 120))


def test_a_cut_is_a_change_that_the_frames_beside_it_lack():
    pan = [photo(120, 160, 50, 4 * index) for index in range(6)]
    assert cuts_in(pan) == []
    assert cuts_in([*pan, blotchy(0), blotchy(0)]) == [6]
    assert cuts_in([*pan, *map(blotchy, range(4)), *pan]) == []  # something rushes past the lens
