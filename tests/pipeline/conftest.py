import subprocess
import sys

import pytest

from tests.helpers import PATIENCE


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two workers on loopback, in another working folder."""
    home = tmp_path_factory.mktemp("cluster")
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", "address.json"]

    def start(*words):
        command = [sys.executable, "-m", "dask", *words, *shared, "--dashboard-address", "127.0.0.1:0"]
        return subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL)

    processes = [
        start("scheduler", "--port", "0"),
        *(start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)),
    ]
    try:
        import distributed

        with distributed.Client(scheduler_file=str(home / "address.json"), timeout=PATIENCE) as client:
            client.wait_for_workers(2, timeout=PATIENCE)
            address = client.scheduler.address
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()
