import re
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image
from playwright.sync_api import expect

from tests.draw.using import drag, go_to, in_both_browsers, press, run_shown_command
from tests.helpers import PATIENCE, checksums, lettered, make_video, panning, photo, raw_frames
from tests.masks.objects.scenes import assert_covers, crossing


@in_both_browsers
def test_a_rotated_photograph_from_brush_to_saved_result(draw, page, srtd):
    name, exif = "it's <img src=x onerror=alert(1)>", Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(photo(120, 160)).save(f"{name}.jpg", exif=exif)
    process = draw(f"{name}.jpg")
    page.goto(process.address)
    expect(page.get_by_role("heading", level=1)).to_contain_text(name)
    expect(page.get_by_role("button", name="Brush")).to_have_attribute("aria-pressed", "true")
    press(page, "Zoom in")
    drag(page, (120, 160), (40, 70), (80, 70))
    drag(page, (120, 160), (40, 100), (80, 100))
    press(page, "Undo")
    press(page, "Rectangle")
    drag(page, (120, 160), (70, 110), (50, 85))
    press(page, "Eraser")
    drag(page, (120, 160), (60, 64), (60, 76))
    press(page, "Fill", "Filled by texture")
    expect(page.locator("#after")).to_be_visible()
    press(page, "Another draw", "Filled by")

    questions = []
    page.on("dialog", lambda dialog: (questions.append(dialog.type), dialog.accept()))
    page.reload()
    press(page, "Save mask", "Saved")
    holes = iio.imread(f"{name}.mask.png") > 0
    assert holes.shape == (160, 120) and holes[70, 40:55].all() and holes[70, 65:80].all() and not holes[70, 60]
    assert holes[85:110, 50:70].all() and holes[80:].sum() == 25 * 20
    press(page, "Save result", ".completed.png")
    run_shown_command(page, srtd, "again.png")
    assert_array_equal(iio.imread(f"{name}.completed.png"), iio.imread("again.png"))
    press(page, "Save mask", ".mask.png")
    assert questions[-1] == "confirm" and questions.count("confirm") == 1
    press(page, "Done")
    assert process.wait(PATIENCE) == 0


@in_both_browsers
def test_a_clip_with_marks_for_a_span(draw, page, srtd):
    make_video("in.mkv", panning(20), "-c:v", "ffv1")
    page.goto(draw("in.mkv").address)
    for frame, button in (("5", "From here"), ("9", "To here")):
        page.get_by_role("slider", name="Frame").fill(frame)
        press(page, button)
    press(page, "Rectangle")
    drag(page, (64, 48), (20, 10), (30, 18))
    press(page, "Fill", "Filled by motion")
    press(page, "Save mask", "in.mask.mkv")
    expected = np.zeros((20, 48, 64), bool)
    expected[5:10, 10:18, 20:30] = True
    assert_array_equal(raw_frames("in.mask.mkv", "gray", (48, 64)) > 0, expected)
    press(page, "Save result", "in.completed.mkv")
    run_shown_command(page, srtd, "again.mkv")
    assert checksums("in.completed.mkv") == checksums("again.mkv")


def test_finding_and_deep_samples(draw, page):
    picture, cover = lettered(photo(150, 300, 150, 100), "Hello, there.", (60, 118), 20)
    tifffile.imwrite("in.tif", picture * np.uint16(257), photometric="rgb")
    page.goto(draw("in.tif").address)
    press(page, "Fill", "Error: nothing is marked")
    press(page, "Find", "Found text")
    press(page, "Save result", "Saved")
    result = tifffile.imread("in.completed.tif")
    assert result.dtype == np.uint16 and result[cover > 0.9].min(axis=1).max() < 50_000


@pytest.mark.parametrize("answer", ["dismiss", "accept"])
def test_a_file_is_replaced_only_after_asking(draw, page, picture, answer):
    Path("in.completed.png").write_text("mine")
    page.on("dialog", lambda dialog: getattr(dialog, answer)())
    page.goto(draw("in.png", "--rect", "8,6,5,4").address)
    press(page, "Save result", "Saved" if answer == "accept" else "Nothing was written")
    assert (Path("in.completed.png").read_bytes() == b"mine") == (answer == "dismiss")


def test_a_following_ignores_the_span_outlives_the_tab_and_is_corrected(draw, page, model):
    frames, cup, _ = crossing(range(60, 100, 5))
    make_video("in.mp4", frames, "-crf", "12")
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(address := draw("in.mp4").address)
    press(page, "To here")
    press(page, "Object")
    go_to(page, 4)
    with page.expect_response("**/object"):
        drag(page, (224, 128), (54, 36), (106, 84))
    page.goto("about:blank")
    page.goto(address)
    expect(page.get_by_role("status").filter(has_text="Marked.")).to_contain_text("from 0.00 s to 0.28 s")
    go_to(page, 4)
    page.get_by_label("New marks cover").select_option("frame")
    press(page, "Brush")
    drag(page, (224, 128), (190, 20), (200, 20))
    press(page, "Save mask", "Saved")
    holes = raw_frames("in.mask.mkv", "gray", (128, 224)) > 127
    assert_covers(holes, cup, 2.8)
    assert np.flatnonzero(holes[:, 20, 195]).tolist() == [4]


def test_following_shows_its_progress_and_can_be_stopped(draw, page, model):
    make_video("in.mp4", np.tile(crossing([60, 62, 64, 62])[0], (150, 1, 1, 1)), "-preset", "ultrafast")
    page.goto(draw("in.mp4").address)
    press(page, "Object")
    drag(page, (224, 128), (34, 36), (86, 84))
    expect(page.get_by_role("progressbar")).to_have_attribute("value", re.compile(r"0\.\d"))
    press(page, "Cancel", "Cancelled")
    expect(page.get_by_role("button", name="Undo")).to_be_disabled()
