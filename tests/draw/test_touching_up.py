"""Finishing a result on the page, and marks that are made while something slow runs."""

import threading
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from playwright.sync_api import expect

from srtd_cli.draw.files import Files
from srtd_cli.draw.marks import Layer, Mark
from srtd_cli.draw.session import Session
from srtd_cli.draw.worker import Worker
from srtd_cli.masks.mask import Mask
from srtd_cli.masks.options import HoleOptions
from srtd_cli.masks.rectangle import Rectangle
from srtd_cli.pipeline.touch_ups import clone
from srtd_cli.progress import Listener
from srtd_cli.solver.records import FillOptions
from tests.draw.using import click, drag, go_to, hears, in_both_browsers, press, run_shown_command
from tests.helpers import PATIENCE, make_video, panning, photo, raw_frames

SIZE = (200, 150)


def stroke(page, start, end, size=SIZE):
    page.locator("#message").evaluate("element => element.textContent = ''")
    drag(page, size, start, end)
    hears(page, "Touched up")
    expect(page.locator("#after")).to_be_visible()


def saved(page):
    press(page, "Save result", "Saved")
    return iio.imread("in.completed.png")


def changed(before, after):
    return (before != after).any(axis=-1)


@in_both_browsers
def test_each_touch_up_is_local_and_can_be_undone(draw, page):
    iio.imwrite("in.png", original := photo(150, 200))
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(draw("in.png", "--rect", "30,40,50,50", "--overwrite").address)
    press(page, "Fill", "Filled by")
    first = saved(page)
    stroke(page, (50, 60), (60, 60))
    press(page, "Fill", "Touched up")
    dabbed = changed(first, second := saved(page))
    assert dabbed[58:62, 50:60].mean() > 0.9 and dabbed.sum() == dabbed[54:66, 44:66].sum()
    press(page, "Another draw", "Touched up")
    assert not (changed(second, saved(page)) & ~dabbed)[:54].any()
    press(page, "Earlier draw", "Touched up")
    expect(page.locator("#no-command")).to_contain_text("No command gives this result")

    press(page, "Restore")
    stroke(page, (35, 80), (75, 80))
    press(page, "Clone")
    click(page, SIZE, (150, 30), "Now brush")
    stroke(page, (150, 110), (170, 110))
    page.reload()
    last = saved(page)
    assert_array_equal(last[78:82, 35:75], original[78:82, 35:75])
    assert (
        np.corrcoef(np.diff(last[110, 150:170, 1].astype(int)), np.diff(original[30, 150:170, 1].astype(int)))[0, 1]
        > 0.9
    )
    for wanted in (None, second, first):
        press(page, "Undo", "touch it up")
        assert wanted is None or (saved(page) == wanted).all()
    press(page, "Redo", "Touched up")
    assert_array_equal(saved(page), second)


def test_touching_up_a_span_of_a_clip(draw, page):
    frames = panning(12)
    frames[3:7, 30:40, 40:50] = (0, 255, 0)
    make_video("in.mkv", frames, "-c:v", "ffv1", "-pix_fmt", "gbrp")
    page.goto(draw("in.mkv", "--rect", "10,10,20,20", "--overwrite").address)
    press(page, "Save result", "Saved")
    first = raw_frames("in.completed.mkv", "rgb24", (48, 64, 3))
    for frame, button in ((3, "From here"), (6, "To here")):
        go_to(page, frame)
        press(page, button)
    press(page, "Restore")
    stroke(page, (12, 20), (28, 20), (64, 48))
    press(page, "Rectangle")
    stroke(page, (40, 30), (50, 40), (64, 48))
    press(page, "Clone")
    click(page, (64, 48), (20, 42), "Now brush")
    stroke(page, (45, 8), (55, 8), (64, 48))
    press(page, "Save result", "Saved")
    last = raw_frames("in.completed.mkv", "rgb24", (48, 64, 3))
    assert np.flatnonzero(changed(first, last).any(axis=(1, 2))).tolist() == [3, 4, 5, 6]
    assert_array_equal(last[3:7, 20, 13:27], frames[3:7, 20, 13:27])
    assert changed(first, last)[3:7, 30:40, 40:50].mean() > 0.8 and changed(first, last)[3:7, 8, 45:55].mean() > 0.8


def test_a_clone_takes_the_light_of_its_rim():
    ground, holes = np.tile(photo(40, 30) // 2, (1, 2, 1)), np.zeros((40, 60), bool)
    ground[:, 30:] += 60
    holes[12:28, 40:52], plane = True, ground.copy()
    plane[14:26, 42:50] = 0
    clone(plane, holes, np.array([-30, 0]), 255)
    assert_array_equal(plane[14:26, 42:50], ground[14:26, 42:50])


@pytest.mark.parametrize("folder", [".", "elsewhere"])
def test_the_page_adds_a_shot(draw, page, srtd, folder):
    Path(folder).mkdir(exist_ok=True)
    iio.imwrite("in.png", (truth := photo(150, 200)) * (np.arange(200) // 40 != 2)[:, None].astype(np.uint8))
    iio.imwrite(f"{folder}/other.png", photo(170, 220, 80, 122))
    page.goto(draw("in.png", "--rect", "80,0,40,150").address)
    page.locator("#shot-files").set_input_files(f"{folder}/other.png")
    expect(page.locator("#shot-names")).to_have_text("other.png")
    result = saved(page)
    assert abs(result.astype(int) - truth)[:, 80:120].mean() < 3
    press(page, "Save mask", "Saved")
    if folder == ".":
        run_shown_command(page, srtd, "again.png")
        assert_array_equal(iio.imread("again.png"), result)
    else:
        expect(page.locator("#no-command")).to_contain_text("another folder")


@pytest.fixture
def slow(picture, monkeypatch):
    """A session whose followings each wait for `go`, and then mark their box."""
    session, go = (
        Session(Files(Path("in.png"), None, None), HoleOptions(), FillOptions(), Listener()),
        threading.Event(),
    )
    session.started = []

    def mark_with(holes, listener, erases=False):
        session.started.append(holes)
        while not go.wait(0.01):
            listener.progress(0, 1)
        marked = np.zeros((1, 32, 40, 1), bool)
        marked[0, *holes.object[0].rectangle.area(32, 40)] = True
        return Mark("layer", layer=Layer(Mask.of(marked), holes))

    monkeypatch.setattr(session._marking, "mark_with", mark_with)
    worker = Worker("in.png", session.drop_waiting)
    for box in ("0,0,10,10", "20,0,10,10"):
        worker.start("Following", session.follow(Rectangle.parse(box), 0, False, False))
    yield session, worker, go
    worker.close()
    session.close()


def until_idle(worker):
    worker._thread.join(PATIENCE)


def test_marks_apply_in_the_order_in_which_they_were_made(slow):
    session, worker, go = slow
    session.draw({"tool": "eraser", "points": [[5, 5]], "size": 4}, 0, False)
    session.draw({"tool": "rectangle", "points": [[0, 20], [4, 24]]}, 0, False)
    assert session.status()["waiting"] == [((0, 0), (10, 10)), ((20, 0), (30, 10))]
    go.set()
    until_idle(worker)
    holes = session.drawing.holes(0)[..., 0]
    assert holes[1, 1] and holes[5, 25] and holes[21, 1] and not holes[5, 5] and not session.status()["waiting"]


def test_cancel_starts_nothing_else_and_loses_nothing(slow):
    session, worker, go = slow
    session.draw({"tool": "rectangle", "points": [[0, 20], [4, 24]]}, 0, False)
    worker.cancel()
    until_idle(worker)
    assert len(session.started) <= 1 and session.drawing.holes(0).sum() == 16
    go.set()
    session.redo(0)(Listener())
    assert session.drawing.holes(0).sum() == 116


def test_undo_takes_back_a_following_that_has_not_ended(slow):
    session, worker, go = slow
    session.undo()
    go.set()
    until_idle(worker)
    assert session.drawing.holes(0).sum() == 100 and len(session.started) == 1
