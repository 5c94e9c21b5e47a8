"""Shadows, reflections and scraps, on scenes that the relighter's training does not draw."""

import cv2
import imagecodecs
import imageio.v3 as iio
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from srtd_cli import Mask, complete, complete_video
from srtd_cli.draw.marks import Drawing, Layer, Mark
from srtd_cli.masks.mask import FrameMask
from srtd_cli.masks.objects.clip_traces import along_a_clip
from srtd_cli.masks.objects.traces import with_traces
from srtd_cli.masks.options import HoleOptions
from tests.helpers import make_video, photo, raw_frames
from tests.masks.objects.scenes import box_at, with_cup

ROWS, COLUMNS = np.indices((200, 300))
BODY = (abs(ROWS - 80) < 40) & (abs(COLUMNS - 115) < 15)
HOLES = cv2.dilate(np.uint8(BODY), np.ones((5, 5))) > 0
GRAVEL = cv2.GaussianBlur(np.random.default_rng(0).normal(150, 50, ROWS.shape), (0, 0), 1.2)[..., None] * (1, 0.95, 0.9)
SOFT = 1 - 0.35 * np.exp(-(((ROWS - 120) / 14) ** 2) - ((COLUMNS - 120) / 40) ** 2)


def scene(light=1.0, ground=GRAVEL):
    return np.where(BODY[..., None], 30, ground * np.atleast_3d(light)).clip(0, 255).astype(np.uint8)


def removal(picture, kept=HOLES & False):
    return with_traces(picture, HOLES, kept, 2)


def as_mask(holes, relit, count=1):
    return Mask(lambda _: FrameMask(holes=holes[..., None], relit=relit), count, count > 1, relights=True)


def darkness(picture, where):
    return 1 - picture[where].mean() / GRAVEL[where].mean()


def test_a_hard_shadow_becomes_a_hole():
    shadow = cv2.warpAffine(np.uint8(BODY), np.array([[1, -0.9, 108], [0, -0.4, 168]]), (300, 200)) > 0
    holes = removal(scene(np.where(shadow, 0.5, 1))).holes
    assert holes[shadow].mean() > 0.95 and (holes & ~HOLES).sum() < 2.5 * shadow.sum()


def test_a_hard_shadow_goes_though_perspective_widens_it_under_a_yellow_lamp():
    shadow = (ROWS >= 119) & (abs(COLUMNS - 115 - 1.1 * (ROWS - 119)) < 10 + 0.22 * (ROWS - 119))
    holes = removal(scene(np.where(shadow, 0.15, 1), GRAVEL * (1.5, 1.1, 0.1))).holes
    assert holes[shadow & (ROWS < 185)].mean() > 0.9 and (holes & ~HOLES).sum() < 1.8 * shadow.sum()


def test_ground_without_a_shadow_stays_and_so_does_a_darker_half():
    holes, relit = removal(scene())
    assert (holes & ~HOLES).sum() < 100 and relit.sum() < 300
    assert removal(scene(np.where(COLUMNS > 128, 0.55, 1))).holes[:, 150:].sum() < 400


def test_a_soft_shadow_is_relit_and_keeps_its_detail():
    holes, relit = removal(picture := scene(SOFT))
    result, dark = complete(picture, as_mask(holes, relit)).data, (SOFT < 0.9) & ~HOLES
    assert abs(darkness(result, dark)) < 0.4 * darkness(picture, dark)
    assert relit.sum() > 500 and np.corrcoef(result[relit][:, 1], GRAVEL[relit][:, 1])[0, 1] > 0.9
    assert_array_equal(result[~holes & ~relit], picture[~holes & ~relit])
    assert not np.logical_or(*removal(picture, COLUMNS > 135))[:, 136:].any()


@pytest.mark.parametrize("kind", ["deep", "grey", "floats"])
def test_any_samples_are_relit_alike(kind):
    picture, ground = scene(SOFT), (SOFT < 0.99) & ~HOLES
    picture = picture[..., [1, 1, 1]] if kind == "grey" else picture
    wanted = complete(picture, as_mask(HOLES, ground)).data
    data, unit = {
        "deep": (picture * np.uint16(257), 257),
        "grey": (picture[..., 0], 1),
        "floats": (picture / 255, 1 / 255),
    }[kind]
    result = np.atleast_3d(complete(data, as_mask(HOLES, ground), photograph=True).data) / unit
    assert np.abs(result - wanted)[ground].max() < 1.1 < np.abs(result - picture)[ground].mean()


def test_the_ground_of_a_thing_that_stands_still_in_a_clip_is_relit_without_flicker():
    frames = np.stack([scene(SOFT)] * 12)
    hard, relit = list(along_a_clip(((each, HOLES) for each in frames), 1))[6]
    result = complete_video(frames, as_mask(HOLES | hard, relit, 12), "local-dct").data
    dark = (SOFT < 0.9) & relit & ~hard & ~HOLES
    assert dark.sum() > 300 and abs(darkness(result[8], dark)) < 0.5 * darkness(frames[8], dark)
    assert np.abs(np.diff(result[:, dark].mean(axis=(1, 2)))).max() < 1.5


def soft_cup():
    rows, columns = np.indices((128, 224))
    light = 1 - 0.4 * np.exp(-(((rows - 80) / 12) ** 2) - ((columns - 104) / 36) ** 2)
    return with_cup(GRAVEL[:128, :224] * light[..., None], 100)[0]


def test_a_saved_mask_carries_the_relit_ground(srtd, model):
    iio.imwrite("in.png", picture := soft_cup())
    srtd(f"complete in.png --object {box_at(100)} -o first.png --save-mask m.png")
    levels, first = iio.imread("m.png"), iio.imread("first.png")
    assert np.unique(levels).tolist() == [0, 96, 255] and "srtd-mask: relit" in Image.open("m.png").text.values()
    assert_array_equal(first[levels == 0], picture[levels == 0])
    assert (first > picture)[levels == 96].sum() > 50 > 10 * (first < picture)[levels == 96].sum()
    assert not srtd("complete in.png -m m.png -o second.png --save-mask again.png --method texture").err
    assert_array_equal(iio.imread("second.png"), first)
    assert_array_equal(iio.imread("again.png"), levels)

    imagecodecs.imwrite("untagged.png", levels)
    for line in ("-m untagged.png", f"--object {box_at(100)} --no-shadow", f"--rect {box_at(100)}"):
        srtd(f"complete in.png {line} -o plain.png --save-mask plain-mask.png --overwrite")
        levels = iio.imread("plain-mask.png")
        assert_array_equal(iio.imread("plain.png")[levels < 255], picture[levels < 255])


@pytest.mark.parametrize("name", ["m.mkv", "masks"])
def test_a_clips_mask_carries_it_too(srtd, name):
    frames, ground = np.stack([scene(SOFT)] * 3), (SOFT < 0.99) & ~HOLES
    make_video("in.mkv", frames, "-c:v", "ffv1", "-pix_fmt", "yuv420p")
    levels = FrameMask(holes=HOLES[..., None], relit=ground).levels()
    make_video(
        "given.mkv", np.stack([levels.repeat(3, 2)] * 3), "-c:v", "ffv1", "-metadata", "comment=srtd-mask: relit"
    )
    srtd(f"complete in.mkv -m given.mkv --method local-dct --lossless -o first.mkv --save-mask {name}")
    srtd(f"complete in.mkv -m {name} --method local-dct --lossless -o second.mkv")
    before, first, second = (raw_frames(f"{each}.mkv", "rgb24", (200, 300, 3)) for each in ("in", "first", "second"))
    assert_array_equal(first, second)
    assert abs(darkness(first[2], SOFT * ground > 0.6)) < 0.5 * darkness(before[2], SOFT * ground > 0.6)


def test_on_the_page_an_eraser_takes_relit_ground_away():
    ground = (SOFT < 0.99) & ~HOLES
    layer = Mark("layer", layer=Layer(as_mask(HOLES, ground), HoleOptions()))
    mask = Drawing((200, 300), 1, (layer, Mark("brush", ((150, 122),), 10, erases=True))).mask(0)
    assert_array_equal(mask.holes[..., 0], HOLES)
    assert_array_equal(mask.relit, ground & (np.hypot(ROWS + 0.5 - 122, COLUMNS + 0.5 - 150) > 5))


def test_a_passer_by_in_a_clip_is_no_shadow():
    frames, passer = np.stack([scene()] * 16), np.zeros((16, 200, 300), bool)
    for number in range(16):
        frames[number, 60:125, 8 * number + 50 :][:, :24] = photo(65, 24) // 2
        passer[number, 60:125, 8 * number + 50 :][:, :24] = True
    frames[:, BODY] = 30
    holes = np.stack([each.holes for each in along_a_clip(((each, HOLES) for each in frames), 1)])
    assert holes[passer & ~HOLES].mean() < 0.1
