import sys
from pathlib import Path

import imageio_ffmpeg
import pytest

from srtd_cli.media.video import ffmpeg
from tests.helpers import make_video
from tests.media.video.making import CLIP, QUICK, codecs_of

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="stands a shell script in for ffmpeg")


@pytest.fixture
def hang_on(srtd, monkeypatch):
    make_video("in.mkv", CLIP, "-pix_fmt", "yuv420p")

    def install(word, seconds):
        script = Path("ffmpeg").absolute()
        real = imageio_ffmpeg.get_ffmpeg_exe()
        script.write_text(f'#!/bin/sh\ncase "$*" in *{word}*) sleep 600;; esac\nexec "{real}" "$@"\n')
        script.chmod(0o755)
        monkeypatch.setattr(ffmpeg, "_program", lambda: str(script))
        monkeypatch.setattr(ffmpeg, "TRIAL_SECONDS", seconds)

    return install


def test_an_encoder_that_hangs_is_passed_over(srtd, hang_on):
    hang_on("libx264", 8)
    assert "libx264 did not finish a trial" in srtd(f"complete in.mkv {QUICK} -o out.mkv").err
    assert codecs_of("out.mkv") == ["hevc"]


def test_an_ffmpeg_that_always_hangs_is_named(srtd, hang_on):
    hang_on("", 0.2)
    assert "IMAGEIO_FFMPEG_EXE" in srtd(f"complete in.mkv {QUICK} -o out.mkv", status=1).err
    assert not Path("out.mkv").exists()
