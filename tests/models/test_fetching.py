import hashlib
import json
import os
import socket
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from srtd_cli.models import fetching
from srtd_cli.models.table import DINOV2, FILE, MODELS, Model
from tests.helpers import PATIENCE

CONTENT = bytes(range(256)) * 4000
SMALL = Model("some/small", "a" * 40, hashlib.sha256(CONTENT).hexdigest(), len(CONTENT), "a test")
# The command, with a small file standing in for the models.
COMMAND = f"""
from srtd_cli.models.table import MODELS, Model
MODELS.clear()
MODELS["small"] = {SMALL!r}
from srtd_cli.commands.main import run
run()
"""


@pytest.fixture
def hub(tmp_path):
    """A stand-in for the hub, which sends its `body`. `start` runs `srtd models` against it."""

    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            is_allowed = server.token in (None, self.headers.get("Authorization"))
            self.send_response(server.status if is_allowed else 401)
            self.send_header("X-Repo-Commit", SMALL.revision)
            self.send_header("ETag", '"a"')
            self.send_header("Content-Length", len(server.body))
            self.end_headers()

        def do_GET(self):
            server.downloads += self.path.endswith(FILE)
            self.do_HEAD()
            server.asked.set()
            server.may_send.wait(PATIENCE)
            self.wfile.write(server.body)

        def log_message(self, *_):
            pass

    def start(line="--fetch all", script=COMMAND, **more):
        others = {
            key: value
            for key, value in os.environ.items()
            if not key.startswith(("HF_", "SRTD_")) and "proxy" not in key.lower()
        }
        own = {"HF_ENDPOINT": f"http://127.0.0.1:{server.server_port}", "HF_HOME": str(tmp_path / "home")}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        command = [sys.executable, "-c", script, "models", *line.split()]
        return subprocess.Popen(command, env=others | own | more, cwd=tmp_path, **pipes)

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.status, server.body, server.downloads, server.token = 200, CONTENT, 0, None
    server.asked, server.may_send, server.start = threading.Event(), threading.Event(), start
    server.run = lambda *line, **more: start(*line, **more).communicate(timeout=PATIENCE)[0]
    server.handle_error = lambda *_: None
    server.may_send.set()
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield server
    server.may_send.set()
    server.shutdown()
    server.server_close()


def test_parallel_jobs_fetch_it_once_and_later_ones_need_no_network(hub):
    assert not json.loads(hub.run("--json"))["present"] and hub.downloads == 0
    said = "".join(job.communicate()[0] for job in [hub.start(), hub.start()])
    assert hub.downloads == 1 and "1 MB" in said and "Apache" in said and "Error" not in said
    assert "fetching" not in hub.run(HF_HUB_OFFLINE="1") and "1 MB, here" in hub.run("")


def test_a_folder_serves_another_machine(hub, tmp_path):
    hub.run("--fetch some/small -o carried")
    row = json.loads(hub.run("--json", SRTD_MODELS="carried", HF_HOME=str(tmp_path / "other"), HF_HUB_OFFLINE="1"))
    assert (tmp_path / row["path"]).read_bytes() == CONTENT and row["path"].startswith("carried")


def test_a_wrong_download_does_not_stick(hub, tmp_path):
    hub.body = CONTENT[::-1]
    assert "wrong checksum" in hub.run()
    assert not [path for path in tmp_path.rglob("*") if path.is_file() and path.read_bytes() == hub.body]
    hub.body = CONTENT
    assert "Error" not in hub.run() and hub.downloads == 2


def test_a_failure_names_its_cause(hub):
    assert "offline mode" in (said := hub.run(HF_HUB_OFFLINE="1")) and "set SRTD_MODELS" in said
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        assert "proxy in ALL_PROXY" in hub.run(ALL_PROXY=f"socks5://127.0.0.1:{closed.getsockname()[1]}")
    hub.token = "Bearer right"
    assert "want a token" in hub.run() and "refused the token" in hub.run(HF_TOKEN="wrong")
    assert "Error" not in hub.run(HF_TOKEN="right")


def test_a_download_that_hangs_can_be_stopped(hub):
    """By a listener that raises, as the page's Cancel does. The next try must not wait for a lock."""
    hub.may_send.clear()
    script = f"""
import sys, threading
from srtd_cli.models.fetching import model_file
from srtd_cli.models.table import Model
from srtd_cli.progress import Listener
(waiting := threading.Thread(target=input)).start()
model_file({SMALL!r}, Listener(progress=lambda *_: waiting.is_alive() or sys.exit("cancelled")))
"""
    job = hub.start(script=script)
    assert hub.asked.wait(PATIENCE)
    assert job.communicate("\n", timeout=PATIENCE)[0] == "cancelled\n"
    hub.may_send.set()
    assert "Error" not in hub.run()


def test_a_file_is_checked_again_only_when_it_changes(tmp_path, monkeypatch):
    monkeypatch.setattr("huggingface_hub.constants.HF_ASSETS_CACHE", str(tmp_path / "assets"))
    (path := tmp_path / FILE).write_bytes(CONTENT)
    assert fetching.is_sound(path, SMALL)
    with monkeypatch.context() as patch:
        patch.setattr(hashlib, "file_digest", pytest.fail)
        assert fetching.is_sound(path, SMALL)
    path.write_bytes(CONTENT[::-1])
    os.utime(path, (0, 0))
    assert not fetching.is_sound(path, SMALL)


@pytest.mark.parametrize("content", [None, b"", b"<html>"])
def test_a_folder_without_the_model_stops_the_command_at_once(srtd, picture, monkeypatch, content):
    Path("models", DINOV2.name).mkdir(parents=True)
    monkeypatch.setenv("SRTD_MODELS", "models")
    if content is not None:
        Path("models", DINOV2.name, FILE).write_bytes(content)
    error = srtd("complete in.png --object 8,6,20,20 -o out/a.png", status=1).err
    assert DINOV2.address in error and str(Path("models", DINOV2.name)) in error
    assert ("checksum" in error) == (content is not None) and not Path("out/a.png").exists()


def test_the_list_and_its_errors(srtd):
    assert [row["name"] for row in srtd("models --json").rows] == list(MODELS)
    assert "Did you mean dinov2-small" in srtd("models --fetch dinov2", status=2).err
    assert "--fetch" in srtd("models -o folder", status=2).err
