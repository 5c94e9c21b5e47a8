import os
import shutil
import subprocess
from functools import cache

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


@pytest.fixture(scope="module")
def browser_called():
    """Each browser starts once for a module, and each test gets a context of its own."""
    from playwright.sync_api import expect, sync_playwright

    @cache
    def launched(name):
        names = {"chromium": ("chromium", "chromium-browser"), "firefox": ("firefox-esr", "firefox")}[name]
        if not (program := next(filter(None, map(shutil.which, names)), None)):
            assert not os.environ.get("CI"), f"CI must have {name} on its path"
            pytest.skip(f"there is no {name} on the path")
        if name == "firefox":  # as its makers ship it, through WebDriver BiDi
            return playwright.firefox.launch(channel="moz-firefox", executable_path=program)
        return playwright.chromium.launch(executable_path=program, args=["--disable-quic"])

    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        yield launched


@pytest.fixture
def page(browser_called, browser_name):
    with browser_called(browser_name).new_context(viewport={"width": 1280, "height": 800}) as context:
        context.set_default_timeout(1000 * PATIENCE)
        page, errors = context.new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        yield page
    assert not errors
