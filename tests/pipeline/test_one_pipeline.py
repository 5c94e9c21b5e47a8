"""The same frames and holes give the same pixels, whichever way they come in."""

import imageio.v3 as iio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from srtd_cli import complete_video, psnr
from srtd_cli.draw.files import Files
from srtd_cli.draw.marks import Mark
from srtd_cli.draw.session import Session
from srtd_cli.masks.options import HoleOptions
from srtd_cli.media.video.file import VideoFile
from srtd_cli.progress import Listener
from srtd_cli.solver.records import FillOptions
from tests.helpers import make_video, mend, panning, photo, raw_frames

SIZE = 40, 48
BOXES = st.tuples(st.integers(0, 30), st.integers(0, 20), st.integers(1, 22), st.integers(1, 22))
METHODS = st.sampled_from([None, "local-dct", "srtd-patch", "texture", "motion", "srtd"])


def lossless(name, frames):
    return make_video(name, frames, "-c:v", "ffv1", "-pix_fmt", "gbrp")


def drawn(path, box, span, options):
    session = Session(Files(path, path.with_stem("drawn"), None, overwrite=True), HoleOptions(), options, Listener())
    session.add(Mark("rectangle", (box[:2], (box[0] + box[2], box[1] + box[3])), span=span))
    session.save_result(Listener())
    return session.path_of("result")


@settings(max_examples=12)
@given(box=BOXES, method=METHODS, seed=st.integers(0, 3))
def test_a_still(srtd, tmp_path, box, method, seed):
    picture, holes = photo(*SIZE), np.zeros(SIZE, bool)
    holes[box[1] :, box[0] :][: box[3], : box[2]] = True
    for name in ("a.png", "b.png"):
        iio.imwrite(name, picture)
    np.save("mask.npy", holes)
    wanted = mend(picture, holes, method, seed=seed, error_map=True)
    line = f"-m mask.npy --seed {seed} --overwrite" + (f" --method {method}" if method else "")
    srtd(f"complete a.png -o one.png --error-map map.npy {line}")
    assert_array_equal(np.load("map.npy"), wanted.error_map)
    for path in ("one.png", drawn(tmp_path / "a.png", box, None, FillOptions(method, seed=seed))):
        assert_array_equal(iio.imread(path), wanted.data)


@settings(max_examples=12)
@given(box=BOXES, method=METHODS, count=st.sampled_from([3, 9, 66]), first=st.integers(0, 2), logo=st.booleans())
def test_a_clip(srtd, box, method, count, first, logo):
    frames, holes = panning(count, *SIZE), np.zeros((count, *SIZE), bool)
    holes[first : count - 1, box[1] :, box[0] :][:, : box[3], : box[2]] = True
    if logo:
        frames[:, box[1] + 2 : box[1] + box[3] - 2, box[0] + 2 : box[0] + box[2] - 2] = (0, 255, 255)
    lossless("in.mkv", frames)
    np.save("mask.npy", holes)
    srtd("complete in.mkv -m mask.npy --lossless --overwrite -o out.mkv" + (f" --method {method}" if method else ""))
    assert_array_equal(result := raw_frames("out.mkv", "rgb24", (*SIZE, 3)), complete_video(frames, holes, method).data)
    assert (result != frames).any() or not logo or min(box[2:]) < 5


def test_a_batch(srtd):
    holes = np.zeros(SIZE, bool)
    holes[8:30, 9:33] = True
    for top in (0, 90):
        iio.imwrite(f"{top}.png", photo(*SIZE, top))
    srtd("complete 0.png 90.png --rect 9,8,24,22 --seed 2 --jobs 2 -o out/")
    for top in (0, 90):
        assert_array_equal(iio.imread(f"out/{top}.completed.png"), mend(photo(*SIZE, top), holes, seed=2).data)


def test_python_does_not_put_back_a_logo_that_is_marked_for_part_of_a_clip():
    truth, holes = panning(16, 64, 80), np.zeros((16, 64, 80), bool)
    frames, holes[:8, 16:44, 20:56] = truth.copy(), True
    frames[:, 20:40, 24:52] = (0, 255, 255)
    assert psnr(truth, complete_video(frames, holes).data, holes) > 18


@pytest.mark.parametrize("lost", [np.s_[:60], np.s_[20:90], np.s_[45:]])
def test_a_long_outage_is_bridged(lost):
    frames, holes = panning(110, 24, 24), np.zeros((110, 24, 24), bool)
    holes[lost] = True
    result = complete_video(np.where(holes[..., None], 0, frames), holes, "local-dct").data
    assert result[lost].mean(axis=(1, 2, 3)).min() > 30


def test_a_method_can_see_a_clip_in_rgb(srtd):
    source = VideoFile(make_video("in.mkv", panning(2), "-c:v", "ffv1", "-pix_fmt", "yuv444p10le"), print)
    samples = np.moveaxis(next(source.frames()).planes[0], 2, 0) * np.float32(255 / 1023)
    assert np.abs(np.moveaxis(source.material.rgb(samples), 0, 2) - panning(1)[0]).max() < 2
