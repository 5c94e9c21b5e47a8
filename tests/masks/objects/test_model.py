import hashlib
import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest

from srtd_cli.masks.objects import weights
from srtd_cli.masks.objects.features import Network
from srtd_cli.solver.threads import Team
from tests.helpers import photo

CONTENT = bytes(range(256)) * 4000
# The command, with a small file standing in for the model.
FETCH = f"""
import sys
from srtd_cli.masks.objects import weights
weights.BYTES, weights.SHA256 = {len(CONTENT)}, {hashlib.sha256(CONTENT).hexdigest()!r}
try:
    weights.model_file(print, lambda done, _: print("progress", done))
except ValueError as error:
    sys.exit(str(error))
"""


def test_the_network_gives_what_the_reference_gives(model):
    """The values are those of transformers 5.27.1."""
    network = Network(model, blocks=12)
    output = network.output(photo(84, 126), Team())
    known = [[0.961, 0.859, 1.27, 4.348], [2.625, 4.269, 2.557, 1.642], [1.189, 2.998, 0.432, -3.423]]
    np.testing.assert_allclose(output[[0, 2, 5], [0, 5, 8]][:, [0, 1, 200, 383]], known, atol=0.03)
    with Team(2) as team:
        np.testing.assert_array_equal(network.output(photo(84, 126), team), output)


@pytest.mark.parametrize("content", [None, b"", b"<html>"])
def test_a_folder_without_the_model_stops_the_command_at_once(srtd, picture, monkeypatch, content):
    Path("models").mkdir()
    monkeypatch.setenv("SRTD_MODELS", "models")
    if content is not None:
        Path("models/model.safetensors").write_bytes(content)
    error = srtd("complete in.png --object 8,6,20,20 -o out/a.png", status=1).err
    assert f"{weights.REVISION}/model.safetensors" in error and str(Path("models/dinov2-small")) in error
    assert ("checksum" in error) == (content is not None) and not Path("out/a.png").exists()


def test_the_folder_is_used_where_the_error_said(model, tmp_path, monkeypatch):
    (tmp_path / "dinov2-small").mkdir()
    (own := tmp_path / "dinov2-small/model.safetensors").symlink_to(model)
    monkeypatch.setenv("SRTD_MODELS", str(tmp_path))
    assert weights.model_file(pytest.fail, pytest.fail) == own


@pytest.fixture
def hub(tmp_path):
    """A stand-in for the hub, which sends its `body`. `fetch` starts a process that asks it for the model."""

    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            self.send_response(server.status)
            for name, value in {
                "X-Repo-Commit": weights.REVISION,
                "ETag": '"a"',
                "Content-Length": len(server.body),
            }.items():
                self.send_header(name, value)
            self.end_headers()

        def do_GET(self):
            server.downloads += self.path.endswith(weights.FILE)
            self.do_HEAD()
            self.wfile.write(server.body)

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.status, server.body, server.downloads = 200, CONTENT, 0
    others = {name: value for name, value in os.environ.items() if not name.startswith(("HF_", "SRTD_"))}
    own = {"HF_ENDPOINT": f"http://127.0.0.1:{server.server_port}", "HF_HOME": str(tmp_path), "no_proxy": "*"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    server.fetch = lambda **more: subprocess.Popen([sys.executable, "-c", FETCH], env=others | own | more, **pipes)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def test_parallel_jobs_fetch_it_once_and_later_ones_need_no_network(hub):
    said = "".join(job.communicate()[0] for job in [hub.fetch(), hub.fetch()])
    assert hub.downloads == 1 and "88 MB" in said and "progress 1.024" in said and "needs" not in said
    assert hub.fetch(HF_HUB_OFFLINE="1").communicate()[0] == ""


def test_a_wrong_download_is_refused_and_fetched_again(hub):
    hub.body = CONTENT[:-9]
    assert "wrong checksum" in hub.fetch().communicate()[0]
    hub.body = CONTENT
    assert "needs" not in hub.fetch().communicate()[0] and hub.downloads == 2


def test_without_a_network_the_error_says_what_to_fetch(hub):
    said = hub.fetch(HF_HUB_OFFLINE="1").communicate()[0]
    assert "could not be fetched" in said and "set SRTD_MODELS" in said and len(said.splitlines()) == 2
