import multiprocessing
from functools import partial
from multiprocessing.connection import wait

import pytest

from srtd_cli.pipeline.batch.executors import pool
from srtd_cli.progress import Listener
from tests.pipeline.tasks import write_for_ever


class Interrupting(Listener):
    def note(self, text):
        raise KeyboardInterrupt


@pytest.mark.parametrize("is_stuck", [False, True])
def test_a_stopped_worker_leaves_no_draft(tmp_path, monkeypatch, is_stuck):
    # On Windows, `terminate` gives a process no chance to clean up.
    monkeypatch.setattr(multiprocessing.process.BaseProcess, "terminate", multiprocessing.process.BaseProcess.kill)
    monkeypatch.setattr(pool, "GRACE", 0.3 if is_stuck else 30)
    with pytest.raises(KeyboardInterrupt):
        list(pool.run_on_pool(1, [partial(write_for_ever, tmp_path, is_stuck)], Interrupting()))
    assert [path.name for path in tmp_path.iterdir()] == ([] if is_stuck else ["unwound"])


def test_more_workers_than_one_wait_can_take(monkeypatch):
    def wait_as_on_windows(lines, timeout=None):
        assert len(lines) < 64
        return wait(lines, timeout)

    monkeypatch.setattr(pool, "wait", wait_as_on_windows)
    pipes = [multiprocessing.Pipe() for _ in range(130)]
    for number in (3, 129):
        pipes[number][1].send("done")
    assert pool._ready([near for near, _ in pipes]) == [pipes[3][0], pipes[129][0]]
