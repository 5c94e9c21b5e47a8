import os
import shutil
import signal
import subprocess

import pytest

from tests.helpers import COMMAND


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
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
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
def page():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        assert not os.environ.get("CI"), "CI must have chromium on its path"
        pytest.skip("there is no chromium on the path")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])
        page, errors = browser.new_page(viewport={"width": 1280, "height": 800}), []
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        browser.close()
    assert not errors
