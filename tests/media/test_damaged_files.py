"""Cut and flipped bytes end in a result or a clear error."""

import os
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from PIL import Image

from tests.helpers import make_video, panning
from tests.media.video.making import with_positions

TRIALS = int(os.environ.get("FUZZ_TRIALS", 30))
STILLS = ["png", "jpg", "tif", "webp", "bmp", "ppm", "avif", "heic", "jxl", "gif", "npy", "mat", "jp2", "dpx", "exr"]
ANIMATIONS = ["many.png", "many.gif", "many.webp", "many.tif"]
VIDEOS = ["mp4", "mkv", "avi", "y4m", "webm"]


def make(srtd, kind):
    path, clip = Path(f"whole.{kind}"), panning(3, 16, 16)
    first, *rest = map(Image.fromarray, clip)
    if kind in VIDEOS:
        make_video(path, clip, "-pix_fmt", "yuv420p")
        if kind == "mp4":
            with_positions(path)
    elif kind in ANIMATIONS:
        first.save(path, save_all=True, append_images=rest, compression="tiff_lzw")
    elif kind == "mat":
        scipy.io.savemat(path, {"x": clip[0], "name": "text"})
    else:
        exif = Image.Exif()
        exif[0x0112] = 1
        exif.get_ifd(0x8769)[0x9003] = "2020:01:02 03:04:05"
        first.save("seed.png", exif=exif, dpi=(72, 72))
        srtd("complete seed.png --rect 0,0,1,1 -o", path)
    return path


@pytest.mark.parametrize("kind", [*STILLS, *ANIMATIONS, *VIDEOS])
def test_damage(srtd, kind, monkeypatch):
    monkeypatch.setenv("SRTD_MAX_PIXELS", "4000000")
    whole = np.frombuffer(make(srtd, kind).read_bytes(), np.uint8)
    generator = np.random.default_rng(0)
    path, output, statuses = Path(f"in.{kind}"), Path(f"out.{kind}"), set()
    for trial in range(TRIALS // 5 if kind in VIDEOS else TRIALS):
        data = whole[: generator.integers(len(whole))] if trial % 3 == 0 else whole.copy()
        if trial % 3:  # half of these hit the header
            data[generator.integers(0, len(whole) if trial % 2 else 200, 3)] ^= generator.integers(1, 256, 3, np.uint8)
        path.write_bytes(data.tobytes())
        run = srtd(f"complete {path} --rect 1,1,2,2 --method local-dct -q -o {output}", status=None)
        statuses.add(run.status)
        assert output.exists() == (run.status == 0)
        if run.status:  # OpenEXR prints remarks of its own
            (error,) = run.err.splitlines()[-(kind == "exr") :]
            assert error.startswith(("Error: in.", "Error: out.")), run.err
        output.unlink(missing_ok=True)
    assert 1 in statuses and statuses <= {0, 1}
    assert not list(Path().glob(".*"))
