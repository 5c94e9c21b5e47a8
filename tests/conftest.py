import json
import os
import shlex
import signal
from dataclasses import dataclass

import imageio.v3 as iio
import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from srtd_cli import SrtdError, complete, complete_video, random_mask
from srtd_cli.commands.main import main
from srtd_cli.models.fetching import model_file
from srtd_cli.models.table import DETR, DINOV2, MAE, SAM
from tests.helpers import hole_mask, panning, photo

settings.register_profile(
    "quick", max_examples=25, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")
# A shell's background job ignores SIGINT, and so would every process that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def losses(self):
        """The notes, except those that say what the default codec did."""
        return [line for line in self.err.splitlines() if "--codec same" not in line and "--bitrate same" not in line]

    @property
    def rows(self):
        return [json.loads(line, parse_constant=pytest.fail) for line in self.out.splitlines()]


WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
WORKERS = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1))
if hasattr(os, "sched_setaffinity"):  # or each worker would start a thread for every core, and all would spin
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, cores[WORKER % len(cores) :: WORKERS])


@pytest.fixture(scope="session", autouse=True)
def compiled_kernels():
    """So that no test hears the note about compiling. Workers start at opposite ends, and share what they compile."""
    holes = hole_mask((64, 64))
    holes[30:55, 30:55] = True
    jobs = [
        (complete, photo(64, 64), random_mask((64, 64), 0.3)),
        (complete, photo(64, 64), holes),
        *((complete_video, panning(4, 64, 64) * scale, holes) for scale in (np.uint8(1), np.uint16(257))),
    ]
    for function, *arguments in jobs[:: -1 if WORKER % 2 else 1]:
        function(*arguments)


@pytest.fixture(scope="session")
def model():
    """The file of DINOv2, once the other models that naming things takes are here too."""
    file_of(SAM), file_of(DETR)
    return file_of(DINOV2)


@pytest.fixture(scope="session")
def mae():
    return file_of(MAE)


def file_of(model):
    """Without it a test skips, except in CI."""
    try:
        return model_file(model)
    except SrtdError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))


@pytest.fixture
def srtd(tmp_path, monkeypatch, capfd):
    """Runs a command line in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SRTD_DEBUG", "1")
    monkeypatch.setenv("COLUMNS", "80")

    def run(line, *more, status=0):
        capfd.readouterr()
        result = Run(main([*shlex.split(line), *map(str, more)]), *capfd.readouterr())
        assert status is None or result.status == status, result.err
        assert "unexpected" not in result.err
        return result

    return run


@pytest.fixture
def picture(srtd):
    """in.png and mask.png in the working folder."""
    iio.imwrite("in.png", photo())
    iio.imwrite("mask.png", hole_mask() * np.uint8(255))
    return photo()
