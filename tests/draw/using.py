"""Using the page as a person does."""

import shlex

import numpy as np
import pytest
from playwright.sync_api import expect

in_both_browsers = pytest.mark.parametrize("browser_name", ["chromium", "firefox"])


def hears(page, text):
    expect(page.locator("#message")).to_contain_text(text)
    expect(page.get_by_role("button", name="Fill")).to_be_enabled()


def press(page, name, then=None):
    """With `then`, it waits for a new message that says this."""
    button = page.get_by_role("button", name=name)
    expect(button).to_be_enabled()
    if then:
        page.locator("#message").evaluate("element => element.textContent = ''")
    button.click()
    if then:
        hears(page, then)


def on_screen(page, size, point):
    """An (x, y) of the picture, whose (width, height) is `size`."""
    expect(page.locator("#before")).to_have_js_property("naturalWidth", size[0])
    box = page.get_by_label("Picture").bounding_box()
    return np.divide(point, size) * (box["width"], box["height"]) + (box["x"], box["y"])


def drag(page, size, start, end):
    page.mouse.move(*on_screen(page, size, start))
    page.mouse.down()
    page.mouse.move(*on_screen(page, size, end), steps=4)
    page.mouse.up()


def click(page, size, point, then, alt=False):
    page.locator("#message").evaluate("element => element.textContent = ''")
    page.keyboard.down("Alt" if alt else "Shift")
    page.mouse.click(*on_screen(page, size, point))
    page.keyboard.up("Alt" if alt else "Shift")
    hears(page, then)


def go_to(page, frame):
    page.get_by_role("slider", name="Frame").fill(str(frame))


def run_shown_command(page, srtd, output=None):
    words = shlex.split(page.locator("#command").inner_text())[1:]
    srtd("", *words[:-1], output or words[-1])
