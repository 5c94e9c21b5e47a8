"""Inputs whose cost once grew out of hand, failures that are no bugs, and text that must stay text."""

import csv
import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from srtd_cli import SrtdError, complete, drafts, psnr, shell, text_mask
from srtd_cli.errors import naming, unexpected
from srtd_cli.models import runtime
from srtd_cli.report.rows import csv_text, printable
from tests.helpers import spoilt


@pytest.mark.parametrize("shape", [(1, 40_000), (3000, 1), (2, 3000)])
def test_a_signal_is_filled_better_than_by_straight_lines(shape):
    places = np.arange(max(shape))
    signal, gaps = np.sin(places / 9) + np.sin(places / 31), places % 100 > 90
    truth, holes = (np.resize(each, shape) for each in (signal, gaps))
    straight = np.interp(places, places[~gaps], signal[~gaps])
    result = complete(spoilt(truth, holes), holes, "srtd-patch").data
    assert psnr(truth, result, holes) > psnr(signal[None], straight[None], gaps[None]) + 1.5


def test_a_long_text_gives_what_fits_of_it():
    assert np.array_equal(text_mask((300, 400), "Lorem ipsum. " * 100_000), text_mask((300, 400), "Lorem ipsum. " * 30))


def test_the_lowest_float_as_a_whole_number(srtd):
    np.save("in.npy", np.where(np.eye(8), np.finfo("f4").min, 1).astype("f4"))
    srtd(f"complete in.npy --mask-value {int(np.finfo('f4').min)} -o out.npy")
    assert (np.load("out.npy") == 1).all()


def test_many_outputs_list_their_folder_once(srtd, monkeypatch):
    listed, glob = [], Path.glob
    monkeypatch.setattr(Path, "glob", lambda folder, pattern: (listed.append(folder), glob(folder, pattern))[1])
    monkeypatch.setattr(drafts.time, "monotonic", lambda: 0)
    drafts.forget_listings()
    for number in range(6):
        drafts.write_text(Path(f"done/{number}.txt"), "text")
    assert len(listed) == 1


def test_a_librarys_lack_of_memory_is_called_that():
    error = RuntimeError("[ONNXRuntimeError] : 6 : RUNTIME_EXCEPTION : Exception during initialization: std::bad_alloc")
    with pytest.raises(SrtdError, match="ran out of memory"), naming("a.png"):
        raise error
    assert "bug" not in unexpected(error) and "bug" in unexpected(RuntimeError("other"))


def test_a_runtime_that_does_not_load(monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    monkeypatch.setattr("cv2.__version__", "5.1.0")
    assert not runtime.has_onnxruntime.__wrapped__()
    monkeypatch.setattr("cv2.__version__", "4.10.0")
    with pytest.raises(SrtdError, match="reinstall onnxruntime"):
        runtime.has_onnxruntime.__wrapped__()


def test_a_name_stays_in_its_cell_and_keeps_its_letters():
    assert list(csv.reader(io.StringIO(csv_text([{"a": "x\r=1+1", "b": 2}]), newline=""))) == [
        ["a", "b"],
        ["x\r=1+1", "2"],
    ]
    assert printable(name := "9.41\u202fAM \U0001f468\u200d\U0001f467 \u3000") == name
    assert printable("a\x1b[2J\u202e") == "a\\x1b[2J\\u202e"


@pytest.mark.skipif(os.name != "posix", reason="it needs bash")
def test_a_shown_command_gives_its_words_back():
    words = ["two\nlines", "it's\ta \\ \r", "\x1b$HOME"]
    shown = shell.joined(["printf", "%s|", *words])
    assert printable(shown.replace("\n", "")) == shown.replace("\n", "")
    assert subprocess.run(["bash", "-c", shown], capture_output=True).stdout.decode() == "|".join(words) + "|"
