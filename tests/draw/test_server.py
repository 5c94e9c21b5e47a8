"""Every request here goes to the server that the test itself started."""

import http.client
import json
import signal
import socket
import time
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from tests.helpers import PATIENCE, make_video, panning


def request(process, method, path, body=None, **headers):
    address = urlsplit(process.address)
    connection = http.client.HTTPConnection(address.hostname, address.port, timeout=PATIENCE)
    path = path if path.startswith("/") else address.path + path
    connection.request(
        method, path, body if body is None else json.dumps(body), {"Content-Type": "application/json", **headers}
    )
    with connection.getresponse() as response:
        return response.status, response.read()


def test_only_the_page_itself_is_answered(draw, picture):
    process = draw("in.png")
    assert process.address.startswith("http://127.0.0.1:")
    assert request(process, "GET", "frame/0")[0] == 200
    for path in ("/", "/frame/0", "/wrong/frame/0", "/static/page.js"):
        assert request(process, "GET", path)[0] == 403
    assert request(process, "GET", "frame/0", Host="example.test")[0] == 403
    assert request(process, "POST", "done", {}, Origin="http://example.test")[0] == 403
    assert request(process, "GET", "static/../server.py")[0] == 404
    assert request(process, "POST", "marks", **{"Content-Length": str(2**30)})[0] == 413
    assert [request(process, "POST", f"shots?name={name}", "junk")[0] for name in ("../x.png", "x.png")] == [400, 400]
    for mark in ({"tool": "layer", "layer": 3}, {"tool": "brush", "points": [[1e30, 0]]}, {"tool": "rectangle"}, 7):
        assert request(process, "POST", "marks", {"mark": mark})[0] == 400
    for name in ("../x.png", "/x.png", "a\\b.png", ".hidden.png", "", "in.png", "x.foo"):
        assert request(process, "POST", "name/result", {"name": name})[0] == 400
    for settings in ({"span": [0, 5]}, {"scope": "some"}, {"span": ["a", 0]}, {"method": "none"}):
        assert request(process, "POST", "settings", settings)[0] == 400
    assert request(process, "POST", "object", {"point": [40, 0]})[0] == 400


def test_the_input_is_never_an_output(srtd, picture):
    assert "also an input" in srtd("draw in.png -o in.png --no-open --overwrite", status=1).err
    assert "also an input" in srtd("draw in.png --save-mask in.png --no-open", status=1).err


@pytest.mark.parametrize(
    ("line", "words"),
    [("-o x.foo", ".foo"), ("--save-mask m.jpg", "blur"), ("--rect 1,1,5,5@0.05-1 --save-mask m.png", "change from")],
)
def test_a_name_that_cannot_work_is_refused_at_the_start(srtd, line, words):
    make_video("in.mkv", panning(4), "-c:v", "ffv1")
    assert words in srtd(f"draw in.mkv --no-open {line}", status=1).err
    assert [path.name for path in Path().iterdir()] == ["in.mkv"]


def test_a_port_in_use_is_a_clear_error(srtd, picture):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is in use" in srtd(f"draw in.png --no-open --port {taken.getsockname()[1]}", status=1).err


@pytest.mark.parametrize("way", ["cancel", "interrupt"])
def test_stopping_a_save_leaves_no_file(draw, way):
    make_video("in.mkv", panning(280), "-c:v", "ffv1")
    process = draw("in.mkv", "--rect", "20,10,20,20")
    request(process, "POST", "save/result", {})
    while not list(Path().glob(".*.part")):
        time.sleep(0.02)
    if way == "cancel":
        request(process, "POST", "cancel", {})
        while (status := json.loads(request(process, "GET", "state")[1])["run"])["running"]:
            time.sleep(0.02)
        assert status["cancelled"]
    else:
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == 130
    assert [path.name for path in Path().iterdir()] == ["in.mkv"]
