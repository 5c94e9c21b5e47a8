"""OpenEXR, DPX and MATLAB 7.3; masks by number; labels; and PSNR as papers give it."""

import json
from pathlib import Path

import av
import h5py
import imageio.v3 as iio
import numpy as np
import OpenEXR
import pytest
import scipy.io
from numpy.testing import assert_array_equal

from srtd_cli.errors import SrtdError
from srtd_cli.media.opening import open_source
from srtd_cli.media.stills.table import ReadOptions
from srtd_cli.media.video import ffmpeg
from tests.helpers import make_video, panning, photo, raw_frames

HOLE, RECT = np.s_[10:34, 12:36], "--rect 12,10,24,24"


def write_exr(name, kind="f2", compression=OpenEXR.PIZ_COMPRESSION, top=0):
    light = (photo(48, 64, top) / 255) ** 2.2
    light[40:44, 50:54], light[HOLE] = 900, 30
    channels = {each: np.ascontiguousarray(light[..., at], kind) for at, each in enumerate("RGB")}
    channels["Z"] = np.arange(48 * 64, dtype="f4").reshape(48, 64)
    OpenEXR.File({"compression": compression, "type": OpenEXR.scanlineimage, "owner": "a studio"}, channels).write(name)


def write_dpx(name, layout="gbrp10be"):
    iio.imwrite("plain.png", photo(48, 64))
    assert not ffmpeg.run(["-i", "plain.png", "-pix_fmt", layout, "-y", name])
    data = bytearray(Path(name).read_bytes())
    data[260:267] = b"project"
    Path(name).write_bytes(data)


def write_mat(name):
    cube = photo(48, 64)[..., [0, 1, 2, 0, 1]] / 255
    with h5py.File(name, "w", userblock_size=512) as file:
        for key, array, kind in (("X", cube, "double"), ("lost", np.uint8(cube > 0.7), "logical")):
            file.create_dataset(key, data=array.T, compression="gzip").attrs["MATLAB_class"] = np.bytes_(kind)
    with Path(name).open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return cube


def assert_only_the_hole_changed(before, after):
    changed = (before != after).reshape(48, 64, -1).any(axis=2)
    assert before.dtype == after.dtype and changed[HOLE].mean() > 0.5 and changed.sum() == changed[HOLE].sum()


@pytest.mark.parametrize(("kind", "compression"), [("f2", OpenEXR.PIZ_COMPRESSION), ("f4", OpenEXR.DWAA_COMPRESSION)])
def test_exr_is_a_photograph_in_linear_light(srtd, kind, compression):
    write_exr("in.exr", kind, compression)
    assert srtd(f"complete in.exr {RECT} -o out.exr --json").rows[0]["method"] == "texture"
    before, after = (OpenEXR.File(name, separate_channels=True) for name in ("in.exr", "out.exr"))
    assert_only_the_hole_changed(before.channels()["G"].pixels, green := after.channels()["G"].pixels)
    assert green[HOLE].min() > -0.01 and np.quantile(green[HOLE], 0.9) < 1.1 and after.header()["owner"] == "a studio"
    assert_array_equal(before.channels()["Z"].pixels, after.channels()["Z"].pixels)
    srtd(f"complete in.exr {RECT} -o out.png")
    assert np.abs(iio.imread("out.png")[:8].astype(int) - photo(48, 64, 0)[:8]).max() < 12


def test_a_sequence_of_exr(srtd):
    Path("shot").mkdir()
    for number in range(3):
        write_exr(f"shot/a.{1001 + number}.exr", top=number)
    srtd(f"complete shot --frames {RECT} -o out")
    before, after = (OpenEXR.File(f"{each}/a.1002.exr").channels()["RGB"].pixels for each in ("shot", "out"))
    assert_only_the_hole_changed(before, after)


@pytest.mark.parametrize("layout", ["gbrp10be", "gbrp10le", "gbrp12be", "rgb48le", "rgb24", "gray16be"])
def test_dpx_keeps_its_header_and_depth(srtd, layout):
    write_dpx("in.dpx", layout)
    srtd(f"complete in.dpx {RECT} -o out.dpx")
    assert Path("in.dpx").read_bytes()[:1664] == Path("out.dpx").read_bytes()[:1664]
    with av.open("in.dpx") as before, av.open("out.dpx") as after:
        assert_only_the_hole_changed(*(next(each.decode()).to_ndarray() for each in (before, after)))


def test_mat_of_version_7_3_with_its_own_mask(srtd):
    cube = write_mat("in.mat")
    srtd("complete in.mat --variable X -m in.mat --mask-variable lost -o out.mat")
    with h5py.File("out.mat") as file:
        assert_array_equal(cube != file["X"][...].T, cube > 0.7)
        assert_array_equal(file["lost"][...].T, cube > 0.7)
    assert Path("out.mat").read_bytes().startswith(b"MATLAB 7.3")


@pytest.mark.parametrize(("name", "write"), [("a.exr", write_exr), ("a.dpx", write_dpx), ("a.mat", write_mat)])
def test_a_damaged_one_is_read_or_refused(srtd, name, write):
    write(name)
    whole, random, refused = Path(name).read_bytes(), np.random.default_rng(0), 0
    for trial in range(16):
        data = np.frombuffer(whole, np.uint8).copy()
        data[random.integers(4, 900, 3)] = random.integers(256, size=3)
        Path(name).write_bytes(data[: len(data) * trial // 8 + 5].tobytes())
        try:
            assert open_source(Path(name), ReadOptions(variable="X")).count == 1
        except SrtdError:
            refused += 1
    assert refused >= 7


def marked_frames(srtd, line):
    srtd(f"mask {line} -o m.npy --overwrite")
    return np.flatnonzero(np.load("m.npy").reshape(6, -1).any(axis=1)).tolist()


def test_masks_go_with_frames_by_number(srtd):
    Path("shot").mkdir(), Path("masks").mkdir()
    for number, frame in enumerate(panning(6, 24, 32), 1001):
        iio.imwrite(f"shot/v2.{number}.png", frame)
    for number in (1002, 1005):
        iio.imwrite(f"masks/{number}.png", np.pad(np.full((4, 4), 255, np.uint8), ((10, 10), (14, 14))))
    assert marked_frames(srtd, "shot --frames -m masks") == [1, 4]
    Path("masks/1005.png").rename("masks/1007.png")
    assert "frames 1001 to 1006" in srtd("mask shot --frames -m masks -o n.npy", status=1).err


def write_coco(names, **annotation):
    images = [{"id": at, "file_name": name} for at, name in enumerate(names)]
    marks = [{"image_id": at, "category_id": 1, "bbox": [8, 10, 16, 4], **annotation} for at in range(len(names))]
    Path("coco.json").write_text(json.dumps({"images": images, "annotations": marks}))


def test_coco_with_an_entry_for_some_frames_of_a_clip(srtd):
    make_video("in.mkv", panning(6, 24, 32), "-c:v", "ffv1")
    write_coco(["frame_000000.png", "frame_000003.png"], attributes={"rotation": 90})
    assert marked_frames(srtd, "in.mkv -m coco.json") == [0, 3]
    holes = np.load("m.npy").reshape(6, 24, 32)[3]
    assert holes[5, 16] and not holes[12, 9]


def test_cocos_entry_is_not_for_a_namesake(srtd):
    for year in ("2023", "2024"):
        Path(year).mkdir(), iio.imwrite(f"{year}/a.png", photo(24, 32))
    write_coco(["2023/a.png"])
    srtd("mask 2023/a.png -m coco.json -o m.png")
    assert "no entry" in srtd("mask 2024/a.png -m coco.json -o n.png", status=1).err


def test_a_background_shape_and_logits(srtd):
    iio.imwrite("in.png", photo(24, 32))
    boxes = ("ring", [[2, 2], [20, 20]]), ("_background_", [[6, 6], [12, 12]])
    shapes = [{"label": label, "shape_type": "rectangle", "points": points} for label, points in boxes]
    Path("a.json").write_text(json.dumps({"shapes": shapes}))
    srtd("mask in.png -m a.json -o ring.npy")
    ring = np.load("ring.npy")
    assert ring.sum() == 19**2 - 7**2
    np.save("scores.npy", np.where(ring, np.linspace(0.1, 12, 32), -9.0))
    srtd("mask in.png -m scores.npy -o again.npy")
    assert_array_equal(np.load("again.npy"), ring)


def test_psnr_minds_the_scale_and_gives_the_mean_of_the_bands(srtd):
    iio.imwrite("truth.png", truth := photo(24, 32).clip(0, 250))
    np.save("result.npy", (truth + np.array([1, 2, 4])) / 255)
    row = srtd("psnr truth.png result.npy --per-frame --json").rows[-1]
    assert row["psnr_mean_of_frames"] == pytest.approx(20 * np.log10(255 / 2))
    assert row["psnr_whole"] == pytest.approx(10 * np.log10(255**2 / 7))


def test_a_mask_of_what_was_observed_is_noticed(srtd):
    kept = np.random.default_rng(0).random((24, 32, 3)) < 0.3
    scipy.io.savemat("in.mat", {"X": (photo(24, 32) + 1.0) * kept, "kept": kept})
    assert "--invert-mask" in srtd("complete in.mat --variable X -m in.mat --method local-dct").err


def test_raw_video_is_not_scrambled(srtd):
    make_video("in.avi", frames := panning(3, 48, 64), "-c:v", "rawvideo", "-pix_fmt", "bgr24")
    srtd(f"complete in.avi {RECT} --codec same -o out.avi")
    assert_only_the_hole_changed(frames[1], raw_frames("out.avi", "rgb24", (48, 64, 3))[1])
