import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import COMMAND, make_video, panning

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links, modes and limits")


def test_an_existing_output_needs_overwrite(srtd, picture):
    Path("out.png").write_text("older")
    assert "--overwrite" in srtd("complete in.png -m mask.png -o out.png", status=1).err
    assert Path("out.png").read_text() == "older"
    srtd("complete in.png -m mask.png -o out.png --overwrite")
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


@posix
@pytest.mark.parametrize("name", ["in.png", "mask.png", "soft.png", "hard.png", "folder/in.png"])
@pytest.mark.parametrize(
    "command", ["complete in.png -o", "complete in.png --preview", "mask in.png -o m.png --damaged"]
)
def test_an_input_is_never_an_output(srtd, picture, command, name):
    Path("soft.png").symlink_to("in.png")
    Path("hard.png").hardlink_to("in.png")
    Path("folder").symlink_to(".")
    before = {path: path.read_bytes() for path in Path().glob("*.png")}
    assert "also an input" in srtd(f"{command} {name} -m mask.png --overwrite", status=1).err
    assert {path: path.read_bytes() for path in Path().glob("*.png")} == before


@posix
def test_new_files_get_ordinary_permissions(srtd, picture):
    srtd("complete in.png -m mask.png -o new/out.png")
    assert Path("new/out.png").stat().st_mode == Path("in.png").stat().st_mode


@posix
@pytest.mark.parametrize("suffix", ["png", "mkv"])
def test_a_full_disk_leaves_the_older_file(srtd, picture, suffix):
    import resource

    make_video("in.mkv", panning(30, 32, 40), "-c:v", "ffv1")
    Path(f"out.{suffix}").write_text("older")
    most = 1000 if suffix == "png" else 20_000
    run = subprocess.run(
        [*COMMAND, "complete", f"in.{suffix}", "-m", "mask.png", "-o", f"out.{suffix}", "--overwrite", "--lossless"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most, most)),
        capture_output=True,
        text=True,
    )
    assert run.returncode == 1 and f"out.{suffix}" in run.stderr and "Free some space" in run.stderr
    assert Path(f"out.{suffix}").read_text() == "older" and not list(Path().glob(".*"))


def test_a_kill_leaves_the_older_file_and_the_next_run_tidies_up(srtd, picture):
    Path("out.png").write_text("older")
    script = """
import os, pathlib
from srtd_cli.drafts import whole_file
with whole_file(pathlib.Path("out.png")) as draft:
    draft.write_text("half")
    os._exit(9)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 9
    assert Path("out.png").read_text() == "older" and len(list(Path().glob(".*"))) == 1
    srtd("complete in.png -m mask.png -o out.png --overwrite")
    assert not list(Path().glob(".*"))
