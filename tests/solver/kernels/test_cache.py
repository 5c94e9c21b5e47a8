"""Each run is a process of its own, since a kernel is loaded only once in each."""

import os
import subprocess
import sys

import pytest

from tests.helpers import ROOT

KERNEL = """
import numpy as np
from constants import GAIN
from srtd_cli.solver.kernels.compiling import announcing, kernel

@kernel
def scaled(values):
    return GAIN * values[0]

with announcing(lambda: print("compiled", end=" ")):
    print(scaled(np.array([7])))
"""
FULL_DISK = "import resource, signal; signal.signal(signal.SIGXFSZ, signal.SIG_IGN); resource.setrlimit(1, (99, 99))\n"


@pytest.fixture
def run(tmp_path):
    (tmp_path / "constants.py").write_text("GAIN = 2")
    (tmp_path / "job.py").write_text(KERNEL)
    settings = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": "1"}

    def run(before=""):
        command = [sys.executable, "-c", f"{before}import job"]
        return subprocess.check_output(command, cwd=tmp_path, env=os.environ | settings, text=True).strip()

    return run


@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_cut_file_costs_one_compilation(run, tmp_path, kept):
    assert run() == "compiled 14"
    (path,) = (tmp_path / "cache").rglob("*.nbc")
    os.truncate(path, int(kept * path.stat().st_size))
    assert [run(), run()] == ["compiled 14", "14"]


@pytest.mark.skipif(sys.platform != "linux", reason="limits the size of files the Linux way")
def test_no_room_for_the_cache_costs_only_compiling(run, tmp_path):
    assert [run(FULL_DISK), run()] == ["compiled 14", "compiled 14"]
    assert not list((tmp_path / "cache").rglob("*.tmp"))


def test_a_change_in_another_file_is_noticed(run, tmp_path):
    assert run() == "compiled 14"
    (tmp_path / "constants.py").write_text("GAIN = 3")
    assert run() == "compiled 21"
    assert len(list((tmp_path / "cache").rglob("*.nbc"))) == 1
