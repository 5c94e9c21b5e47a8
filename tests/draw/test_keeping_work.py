"""The page loses nothing, and says nothing untrue."""

import re
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from srtd_cli.models.table import DINOV2
from tests.draw.using import click, drag, go_to, hears, in_both_browsers, press, run_shown_command
from tests.helpers import PATIENCE, SAMPLES, make_video, panning, photo, raw_frames

STILL, CLIP = (40, 32), (64, 48)


def accept_dialogs(page):
    page.on("dialog", lambda dialog: dialog.accept())


def moving_mask():
    make_video("in.mkv", panning(10), "-c:v", "ffv1")
    holes = np.zeros((10, 48, 64), bool)
    for frame in range(2, 7):
        holes[frame, 10:30, 10 + frame : 30 + frame] = True
    np.save("given.npy", holes)
    return holes


@in_both_browsers
def test_two_tabs_show_the_same_marks(draw, page, picture):
    address, other = draw("in.png").address, page.context.new_page()
    other.goto(address)
    page.goto(address)
    page.bring_to_front()
    press(page, "Rectangle")
    drag(page, STILL, (8, 6), (13, 10))
    other.bring_to_front()
    expect(other.get_by_role("button", name="Undo")).to_be_enabled()
    press(other, "Save mask", "Saved")
    assert (iio.imread("in.mask.png") > 0).sum() == 20


def test_on_marks_that_move_a_stroke_changes_one_frame(draw, page):
    holes = moving_mask()
    accept_dialogs(page)
    page.goto(draw("in.mkv", "-m", "given.npy").address)
    expect(page.locator("#spans div")).to_have_attribute("style", "left: 20%; width: 50%;")
    expect(page.get_by_label("New marks cover")).to_have_value("frame")
    go_to(page, 4)
    press(page, "Eraser")
    drag(page, CLIP, (18, 20), (26, 20))
    press(page, "Save mask", "Saved")
    changed = (raw_frames("in.mask.mkv", "gray", (48, 64)) > 0) != holes
    assert np.flatnonzero(changed.any(axis=(1, 2))).tolist() == [4]
    page.get_by_label("New marks cover").select_option("all")
    press(page, "Zoom in")
    press(page, "Save mask", "Saved")
    page.get_by_label("Size").fill("77")
    zoom = page.locator("#fit").inner_text()
    page.reload()
    expect(page.get_by_label("New marks cover")).to_have_value("all")
    expect(page.get_by_label("Size")).to_have_value("77")
    expect(page.locator("#fit")).to_have_text(zoom)


def test_the_box_for_find_is_no_hole_and_nothing_marked_is_no_success(draw, page, picture):
    page.goto(draw("in.png").address)
    press(page, "Rectangle")
    drag(page, STILL, (4, 4), (30, 28))
    page.get_by_label("Only inside").check()
    press(page, "Find", "Nothing was marked")
    assert "--" not in page.locator("#message").inner_text()
    press(page, "Save mask", "Error: nothing is marked")
    drag(page, STILL, (8, 8), (9, 9))
    press(page, "Eraser")
    drag(page, STILL, (7, 8.5), (11, 8.5))
    press(page, "Fill", "Error: nothing is marked")


def test_names_draws_and_the_command(draw, page, srtd):
    iio.imwrite("in.png", photo(120, 160))
    process, questions = draw("in.png", "--rect", "50,40,40,40"), []
    page.on("dialog", lambda dialog: (questions.append(dialog.message), dialog.dismiss()))
    page.goto(process.address)
    press(page, "Fill", "Filled by")
    message = page.locator("#message").inner_text()
    assert "--" not in message and "Another draw" in message
    press(page, "Done")
    press(page, "Another draw", "Filled by")
    press(page, "Earlier draw", "Filled by")
    assert questions == ["The fill will not be saved. Stop anyway?"]
    page.get_by_label("Result").fill("x.foo")
    page.keyboard.press("Enter")
    hears(page, "Error")
    page.get_by_label("Result").fill("mine.png")
    press(page, "Save result", "Saved mine.png")
    assert page.locator("#message").inner_text().count("plausible") == 1
    press(page, "Save mask", "Saved")
    saved = iio.imread("mine.png")
    run_shown_command(page, srtd)
    assert "--seed" not in page.locator("#command").inner_text() and (iio.imread("mine.png") == saved).all()
    drag(page, (160, 120), (10, 10), (20, 10))
    expect(page.locator("#command")).to_be_hidden()
    assert page.locator("#method").evaluate("select => select.clientWidth") > 200


def test_an_input_that_changes_on_disk(draw, page, picture):
    page.goto(draw("in.png", "--rect", "8,6,5,4").address)
    press(page, "Fill", "Filled by")
    iio.imwrite("in.png", 255 - picture)
    press(page, "Save result", "Error: the input has changed")
    press(page, "Read it again", "Read again")
    press(page, "Save result", "Saved")
    assert (iio.imread("in.completed.png")[20:] == 255 - picture[20:]).all()


@in_both_browsers
def test_the_whole_result_plays_in_its_own_time_and_shape(draw, page):
    timing = "setpts='(N+max(0,N-20)*4)/25/TB',setsar=2"
    make_video("in.mkv", panning(30), "-vf", timing, "-fps_mode", "passthrough", "-c:v", "ffv1")
    page.goto(draw("in.mkv", "--rect", "20,10,8,8").address)
    go_to(page, 20)
    expect(page.locator("#time")).to_contain_text("0:00.80")
    box = page.get_by_label("Picture").bounding_box()
    assert box["width"] / box["height"] == pytest.approx(128 / 48, rel=0.01)
    press(page, "Save result", "Saved")
    for frame in (0, 29):
        go_to(page, frame)
        expect(page.locator("#after")).to_have_attribute("src", re.compile(rf"filled/{frame}\?"))
        expect(page.locator("#after")).to_be_visible()
    press(page, "Play")
    expect(page.locator("#after")).to_have_attribute("src", re.compile(r"filled/2\d\?"))


def test_clicks_mark_add_take_away_and_spare(draw, page, model):
    astronaut, size = np.array(Image.open(SAMPLES / "astronaut.png").resize((256, 256))), (512, 256)
    iio.imwrite("in.png", np.hstack([astronaut, astronaut[:, ::-1]]))
    accept_dialogs(page)
    page.goto(draw("in.png").address)

    def faces():
        press(page, "Save mask", "Saved")
        return [bool(iio.imread("in.mask.png")[55, column]) for column in (112, 400)]

    press(page, "Object", "Click a thing")
    click(page, size, (100, 150), "Marked.")
    assert faces() == [True, False]
    click(page, size, (412, 150), "Marked.")
    assert faces() == [True, True]
    click(page, size, (100, 150), "Spared.", alt=True)
    assert faces() == [False, True]
    press(page, "All people", "Marked.")
    click(page, size, (412, 150), "Spared.")
    assert faces() == [True, False]
    assert re.search(r"--protect 41\d,1\d\d", page.locator("#command").inner_text())
    assert not re.search(r"\d,\d", page.locator("#message").inner_text())
    click(page, size, (412, 150), "Marked.")
    assert faces() == [True, True]


@pytest.fixture
def hub(monkeypatch, tmp_path):
    """A stand-in on loopback, which sends the start of a model and then hangs until it is told to `drop` the line."""
    drop = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            self.send_response(200)
            for name, value in {
                "ETag": DINOV2.sha256,
                "X-Repo-Commit": DINOV2.revision,
                "Content-Length": DINOV2.size,
            }.items():
                self.send_header(name, value)
            self.end_headers()

        def do_GET(self):
            if drop.is_set():
                return self.send_error(410)
            self.do_HEAD()
            with suppress(OSError):
                self.wfile.write(bytes(DINOV2.size // 3))
            return drop.wait(PATIENCE)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("HF_HUB_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        monkeypatch.delenv("SRTD_MODELS", raising=False)
        monkeypatch.delenv("HF_HUB_OFFLINE", raising=False)
        yield drop
        drop.set()
        server.shutdown()


@pytest.mark.parametrize("ending", ["cancel", "done", "broken"])
def test_the_first_download(hub, draw, page, picture, ending):
    process = draw("in.png")
    accept_dialogs(page)
    page.goto(process.address)
    press(page, "Object")
    drag(page, STILL, (8, 6), (30, 26))
    expect(page.get_by_role("progressbar")).to_have_attribute("value", re.compile(r"0\.[1-3]"))
    expect(page.locator("#message")).to_contain_text("88 MB")
    if ending == "cancel":
        press(page, "Cancel", "Cancelled")
    elif ending == "done":
        press(page, "Done")
        assert process.wait(PATIENCE) == 0
    else:
        hub.set()
        hears(page, "could not be fetched")
    assert not list(Path("cache").rglob("model.safetensors"))
