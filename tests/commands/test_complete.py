import json
import subprocess
import sys
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import srtd_cli
from tests.helpers import COMMAND, hole_mask


def test_the_report_and_the_preview(srtd, picture):
    line = "complete in.png -m mask.png --method SRTD --rank 4 --lambda 0.1 --truth in.png --json --report r.json"
    (row,) = srtd(f"{line} --preview p.png").rows
    expected = srtd_cli.complete(picture, hole_mask(), "srtd", rank=4, sparsity=0.1)
    assert_array_equal(iio.imread("in.completed.png"), expected.data)
    (scores,) = srtd("psnr in.png in.completed.png -m mask.png --json").rows
    assert scores["psnr_missing"] == pytest.approx(srtd_cli.psnr(picture, expected.data, hole_mask()))
    assert row == json.loads(Path("r.json").read_text())
    assert row.pop("seconds") > 0
    assert row == {
        "input": "in.png",
        "output": "in.completed.png",
        "method": "srtd",
        "shape": [32, 40, 3],
        "missing_fraction": 20 / 1280,
        "iterations": expected.iterations,
        "converged": True,
        **{"rank": 4, "lambda": 0.1, "max_iter": 200, "tol": 0.002, "exact": False},
        **scores,
    }
    panels = [iio.imread("p.png")[:, left : left + 40] for left in (0, 48, 96)]
    assert_array_equal(panels, [picture * ~hole_mask()[..., None], expected.data, picture])


def test_an_infinite_psnr_is_a_string(srtd, picture):
    assert srtd("psnr in.png in.png --json").rows == [{"psnr_whole": "inf", "ssim": pytest.approx(1)}]


def test_quiet_and_notes(srtd, picture, monkeypatch):
    monkeypatch.setattr("srtd_cli.pipeline.filling.filler.LONG_WAIT", 0)
    line = "complete in.png -m mask.png --method ttnn --max-iter 1 --overwrite"
    assert all(words in srtd(line).err for words in ("ran out of steps", "--method local-dct"))
    run = srtd(f"{line} -q")
    assert run.out + run.err == ""


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("complete in.png", 2, "--mask"),
        ("complete .", 2, "--mask"),
        ("complete absent.png -m mask.png", 1, "absent.png: No such file"),
        ("complete in.png -m absent.png", 1, "absent.png: No such file"),
        ("complete text.png -m mask.png", 1, "text.png: this is no picture"),
        ("complete in.png -m small.png", 1, "5×4 but in.png is 40×32"),
        ("complete in.png -m mask.png --truth small.png", 1, "(4, 5)"),
        ("complete in.png --rect 0,0,99,99", 1, "everything is a hole"),
        ("complete in.png --rect 50,0,5,5", 1, "outside"),
        ("complete in.png --rect 1,2,3", 2, "X,Y,W,H"),
        ("complete in.png --rect 1,2,3,4@1-2", 1, "has times"),
        ("complete in.png --mask-color reddish", 2, "255,0,0"),
        ("complete in.png -m mask.png --method local_dtc", 2, "Did you mean local-dct"),
        ("complete in.png -m mask.png --rank 3", 2, "mtnn, ttnn, ttnns, srtd"),
        ("complete in.png -m mask.png --method ttnn --lambda 0.1", 2, "mtnn, ttnns, srtd"),
        ("complete in.png -m mask.png --method srtd --lambda -1", 2, "from 0 up"),
        ("complete in.png -m mask.png --method srtd --tol nan", 2, "not a number"),
        ("complete in.png -m mask.png --method srtd --rank best", 2, "srtd compare"),
        ("complete in.png -m mask.png -o out.xyz", 1, ".png"),
        ("complete in.png -m mask.png --report r.txt", 2, ".json or .csv"),
        ("complete in.png -m mask.png -o same.png --preview same.png", 1, "two outputs"),
        ("complete in.png small.png -m mask.png -o out.png", 2, "need a folder"),
        ("mask in.png --keep 30 -o m.png", 2, "Type 30% or 0.3"),
        ("mask in.png --keep 0.3 -o m.jpg", 1, "Write .png"),
        ("mask in.png --keep 0.3 -o m.png --damaged d.jpg", 1, "Write .png"),
        ("mask in.png -o m.png", 2, "--keep"),
        ("psnr in.png small.png", 1, "(32, 40, 3)"),
        ("compare in.png --methods local-dct --rank 3", 2, "srtd"),
    ],
)
def test_mistakes_get_a_short_message_and_write_nothing(srtd, picture, line, status, words):
    iio.imwrite("small.png", np.zeros((4, 5), np.uint8))
    Path("text.png").write_text("hello")
    before = set(Path().iterdir())
    run = srtd(line, status=status)
    assert words in run.err and run.err.count("\n") <= 2 and not run.out
    assert set(Path().iterdir()) == before


@pytest.mark.parametrize(
    ("module", "line", "extra"),
    [
        ("cv2", "compare in.png --methods fsr", "peers"),
        ("pillow_heif", "complete in.png -m mask.png -o out.heic", "heif"),
        ("distributed", "complete in.png -m mask.png --scheduler unused", "cluster"),
    ],
)
def test_a_missing_extra_is_named(picture, module, line, extra):
    script = f"import sys; sys.modules[{module!r}] = None; from srtd_cli.commands.main import run; run()"
    run = subprocess.run([sys.executable, "-c", script, *line.split()], capture_output=True, text=True)
    assert run.returncode and f"'.[{extra}]'" in run.stderr


@pytest.mark.parametrize(
    ("line", "unwanted"),
    [
        ("--help", {"numpy", "rich"}),
        ("mask in.png --keep 0.5 -o m.png", {"numba", "matplotlib", "scipy"}),
        ("psnr in.png in.png -m mask.png", {"numba", "matplotlib", "scipy"}),
        ("complete in.png -m mask.png", {"matplotlib", "cv2", "huggingface_hub", "safetensors", "onnx", "onnxruntime"}),
    ],
)
def test_commands_load_only_what_they_need(picture, line, unwanted):
    run = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], *line.split()], capture_output=True, text=True, check=True
    )
    loaded = {row.rpartition("|")[2].strip() for row in run.stderr.splitlines()}
    assert "click" in loaded and not loaded & unwanted


def test_an_ascii_terminal(picture, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp437")
    Path("in.png").rename("图.png")
    run = subprocess.run(
        [*COMMAND, "compare", "图.png", "--methods", "srtd", "--lambda", "0,1"], capture_output=True, check=True
    )
    assert b"\\u56fe.png" in run.stdout


def test_compiling_is_announced_once_and_cached(picture, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("kernels").absolute()))
    line = [*COMMAND, "complete", "in.png", "-m", "mask.png", "--method", "local-dct", "--overwrite"]
    notes = [subprocess.run(line, capture_output=True, text=True, check=True).stderr for _ in range(2)]
    assert [text.count("compiling") for text in notes] == [1, 0]
