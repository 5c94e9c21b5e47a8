"""Test data, and independent ways to look at files."""

import subprocess
import sys
from functools import cache, partial
from pathlib import Path

import imageio.v3 as iio
import imageio_ffmpeg
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from srtd_cli import complete, complete_video
from srtd_cli.media.arrays import lined_up

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "sample_data"
COMMAND = [sys.executable, "-m", "srtd_cli"]
PATIENCE = 300  # seconds; it only ends a test that hangs, and says nothing of speed
RECT = "8,6,5,4"
HOLE = np.s_[6:10, 8:13]


@cache
def _chelsea():
    return iio.imread(SAMPLES / "chelsea.png")


def photo(height=32, width=40, top=90, left=130):
    return _chelsea()[top : top + height, left : left + width].copy()


def panning(frames, height=48, width=64):
    """A clip that moves one pixel in each frame."""
    return np.stack([photo(height, width, 90, 100 + index) for index in range(frames)])


def hole_mask(shape=(32, 40)):
    holes = np.zeros(shape[:2], bool)
    holes[HOLE] = True
    return holes


def spoilt(truth, holes, is_clip=False):
    """A copy with the truth's extremes scattered over the holes, so that a fill which does nothing fails."""
    where = np.broadcast_to(lined_up(np.asarray(holes, bool), truth.shape, is_clip), truth.shape)
    extremes = (0, 255) if truth.dtype == np.uint8 else (truth.min(), truth.max())
    return np.where(where, np.random.default_rng(0).choice(extremes, truth.shape), truth).astype(truth.dtype)


def mend(truth, holes, *arguments, is_clip=False, **keywords):
    """`complete`, which is never shown the truth in the holes."""
    damaged = spoilt(truth, holes, is_clip)
    result = (complete_video if is_clip else complete)(damaged, holes, *arguments, **keywords)
    assert not np.array_equal(result.data, damaged) or not np.any(holes)
    return result


mend_video = partial(mend, is_clip=True)


def assert_only_hole_changed(before, after):
    assert (after.shape, after.dtype) == (before.shape, before.dtype)
    holes = hole_mask(before.shape)
    np.testing.assert_array_equal(after[~holes], before[~holes])
    assert (after[holes] != before[holes]).any()


def ffmpeg(*arguments, stdin=None, level="error"):
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-hide_banner", "-y", "-v", level, *map(str, arguments)]
    return subprocess.run(command, input=stdin or b"", capture_output=True, check=level == "error")


def make_video(path, frames, *options, rate="25", inputs=()):
    size = f"{frames.shape[2]}x{frames.shape[1]}"
    source = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", size, "-r", rate, "-i", "-"]
    ffmpeg(*source, *inputs, *options, f"file:{path}", stdin=frames.tobytes())
    return Path(path)


def raw_frames(path, pixel_format, shape, dtype=np.uint8):
    """The frames as displayed."""
    arguments = ["-i", f"file:{path}", "-fps_mode", "passthrough", "-pix_fmt", pixel_format, "-f", "rawvideo", "-"]
    return np.frombuffer(ffmpeg(*arguments).stdout, dtype).reshape(-1, *shape)


def checksums(path, stream="v", copy=False):
    """(start, length, checksum) of each decoded frame or, with `copy`, each packet; times in seconds."""
    options = ["-c", "copy"] if copy else ["-fps_mode", "passthrough", "-enc_time_base", "demux"]
    lines = ffmpeg("-copyts", "-i", f"file:{path}", "-map", f"0:{stream}", *options, "-f", "framemd5", "-").stdout
    lines = lines.decode().splitlines()
    ticks, second = map(int, next(line for line in lines if line.startswith("#tb")).split()[-1].split("/"))
    rows = [line.split(",") for line in lines if not line.startswith("#")]
    return [(int(row[2]) * ticks / second, int(row[3]) * ticks / second, row[5].strip()) for row in rows]


def describe(path):
    return ffmpeg("-i", f"file:{path}", level="info").stderr.decode()


def lettered(picture, text, place, size=16, colour="white", outline=0, strength=1.0):
    """The picture with text on it, and how much of each pixel the text covers."""
    sheet = Image.new("RGBA", picture.shape[1::-1])
    style = {"font": ImageFont.load_default(size), "stroke_width": outline, "stroke_fill": "black"}
    ImageDraw.Draw(sheet).text(place, text, colour, **style)
    rgba = np.asarray(sheet).astype(float)
    cover = rgba[..., 3] / 255 * strength
    return (picture + cover[..., None] * (rgba[..., :3] - picture)).round().astype(np.uint8), cover


def roaming(count, height=120, width=200):
    """Views of the cat from many places."""
    corners = np.random.default_rng(0).integers(0, (300 - height, 451 - width), (count, 2))
    return np.stack([photo(height, width, top, left) for top, left in corners])
