import csv
import json
import os
import signal
import socket
import subprocess
import time
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest

from srtd_cli.pipeline.batch.executors import Failure
from srtd_cli.pipeline.batch.executors.pool import run_on_pool
from srtd_cli.progress import Listener
from tests.helpers import COMMAND, PATIENCE, RECT, hole_mask, make_video, panning, photo


def make_folder(name, count, size=(32, 40)):
    Path(name).mkdir()
    for index in range(count):
        iio.imwrite(f"{name}/{index}.png", photo(*size, top=index, left=3 * index))


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_jobs_make_no_difference(srtd):
    make_folder("in", 4)
    for jobs in (1, 3):
        assert "4 completed" in srtd(f"complete in --rect {RECT} -o out{jobs} --jobs {jobs}").err
    srtd(f"complete in/2.png --rect {RECT} -o alone/")
    assert contents("out1") == contents("out3")
    assert contents("alone").items() < contents("out1").items()


def test_bad_files_do_not_stop_the_rest_and_a_run_resumes(srtd):
    make_folder("in", 3)
    Path("in/1.png").write_bytes(Path("in/1.png").read_bytes()[:300])
    Path("in/notes.txt").write_text("not a picture")
    run = srtd(f"complete in --rect {RECT} --report r.csv", status=1)
    assert "2 completed, 0 skipped, 1 failed" in run.err
    rows = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    assert [(Path(row["input"]).name, bool(row["error"])) for row in rows] == [
        ("0.png", False),
        ("1.png", True),
        ("2.png", False),
    ]
    iio.imwrite("in/1.png", photo())
    assert "1 completed, 2 skipped, 0 failed" in srtd(f"complete in --rect {RECT} --skip-existing --report r.json").err
    assert [row.get("skipped") for row in json.loads(Path("r.json").read_text())] == [True, None, True]


def test_pairing_and_shared_names_are_reported_first(srtd):
    make_folder("in", 4)
    iio.imwrite("in/3.jpg", photo())
    Path("masks").mkdir()
    for stem, grown in (("0", 0), ("1", 1), ("3", 0), ("spare", 0)):
        holes = hole_mask()
        holes[:grown] = True
        iio.imwrite(f"masks/{stem}.bmp", holes * np.uint8(255))
    run = srtd("complete in -m masks --truth in -o out --json", status=1)
    assert ["error" in row for row in run.rows] == [True, True, True, False, False]
    assert sorted(row["missing_fraction"] * 1280 for row in run.rows[3:]) == pytest.approx([20, 60])
    assert all(words in run.err for words in ("spare.bmp", "one mask called 2", "would share the output"))
    assert sorted(contents("out")) == ["0.completed.png", "1.completed.png"]


def test_a_worker_that_dies_costs_only_its_task():
    tasks = [type, Dying(), type, type]
    results = dict(run_on_pool(2, tasks, Listener()))
    assert [isinstance(results[number], Failure) for number in range(4)] == [False, True, False, False]


class Dying:
    """Ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (3,)


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
def test_ctrl_c_keeps_what_is_finished(srtd):
    make_folder("in", 40, (150, 200))
    line = [*COMMAND, "complete", "in", "--rect", "0,0,199,20", "-o", "out", "--report", "r.json"]
    job = subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True)
    job.stdout.readline()
    os.killpg(job.pid, signal.SIGINT)
    errors = job.communicate(timeout=PATIENCE)[1]
    assert job.returncode == 130 and "Traceback" not in errors
    assert 1 <= len(json.loads(Path("r.json").read_text())) <= len(contents("out")) < 40
    assert all(iio.imread(path).shape == (150, 200, 3) for path in Path("out").iterdir())


def test_a_closed_pipe_is_quiet(srtd):
    make_folder("in", 3)
    job = subprocess.Popen(
        [*COMMAND, "complete", "in", "--rect", RECT, "--json"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    job.stdout.close()
    assert job.stderr.read() == b""
    job.wait()


def test_a_cluster_that_loses_a_worker(srtd, cluster):
    address, (_, *workers) = cluster
    make_folder("in", 12, (100, 120))
    line = "complete in --rect 0,0,119,20 -o"
    job = subprocess.Popen([*COMMAND, *line.split(), "far", "--scheduler", address], stdout=subprocess.PIPE, text=True)
    assert job.stdout.readline().startswith("far")
    workers[0].kill()
    assert len(list(Path("far").glob("*.png"))) < 12
    job.communicate(timeout=PATIENCE)
    assert job.returncode == 0
    srtd(f"{line} near")
    assert contents("far") == contents("near")

    line = "compare in/0.png --keep 0.5 --methods srtd,local-dct --format json"
    far, near = (
        [row | {"seconds": 0} for row in srtd(f"{line} {flag}").rows] for flag in (f"--scheduler {address}", "")
    )
    assert far == near


def long_job(address):
    """A command whose task is running on the cluster, and would for minutes."""
    make_video("in.mkv", np.tile(panning(50), (60, 1, 1, 1)), "-c:v", "ffv1")
    line = [*COMMAND, "complete", "in.mkv", "--rect", "8,8,40,30", "--method", "srtd-patch", "--scheduler", address]
    line += ["--lossless", "--codec", "same"]
    job = subprocess.Popen(line, stderr=subprocess.PIPE, text=True)
    wait_until(lambda: any(Path().glob("*.parts/*seam*")))
    return job


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
def test_ctrl_c_stops_the_tasks_on_a_cluster(srtd, cluster):
    job = long_job(cluster[0])
    job.send_signal(signal.SIGINT)
    assert "Traceback" not in job.communicate(timeout=PATIENCE)[1] and job.returncode == 130
    wait_until(lambda: [path.name for path in Path().iterdir()] == ["in.mkv"])


def test_a_scheduler_that_dies(srtd, cluster):
    address, (scheduler, *_) = cluster
    job = long_job(address)
    scheduler.kill()
    errors = job.communicate(timeout=PATIENCE)[1]
    assert job.returncode == 1 and errors.startswith("Error: in.mkv") and "lost its scheduler" in errors
    assert "Traceback" not in errors


def test_an_unreachable_scheduler(srtd, picture):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        assert address in srtd(f"complete in.png -m mask.png --scheduler {address}", status=1).err
