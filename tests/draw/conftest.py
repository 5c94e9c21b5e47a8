import os
import shutil
import subprocess

import pytest

from tests.helpers import COMMAND, PATIENCE


@pytest.fixture
def draw(srtd, capfd, monkeypatch):
    """Starts `srtd draw` in the working folder, and returns the process with the page's `address`."""
    started = []
    monkeypatch.setenv("PYTHONWARNINGS", "default")

    def start(*arguments):
        process = subprocess.Popen(
            [*COMMAND, "draw", *arguments, "--no-open"],
            stdout=subprocess.PIPE,
            text=True,
        )
        started.append(process)
        process.address = process.stdout.readline().strip()
        return process

    yield start
    for process in started:
        process.kill()
        process.communicate()
    assert "Warning:" not in capfd.readouterr().err


@pytest.fixture
def browser_name():
    return "chromium"


@pytest.fixture
def page(browser_name):
    names = {"chromium": ("chromium", "chromium-browser"), "firefox": ("firefox-esr", "firefox")}[browser_name]
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        assert not os.environ.get("CI"), f"CI must have {browser_name} on its path"
        pytest.skip(f"there is no {browser_name} on the path")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=1000 * PATIENCE / 5)
    with sync_playwright() as playwright:
        if browser_name == "firefox":  # as its makers ship it, through WebDriver BiDi
            browser = playwright.firefox.launch(channel="moz-firefox", executable_path=program)
        else:
            browser = playwright.chromium.launch(executable_path=program, args=["--disable-quic"])
        page, errors = browser.new_context(viewport={"width": 1280, "height": 800}).new_page(), []
        page.set_default_timeout(1000 * PATIENCE / 5)
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        browser.close()
    assert not errors
