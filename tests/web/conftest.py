import os
import re
import shutil
import subprocess
import sys

import pytest


@pytest.fixture(scope="session")
def browser():
    chromium = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if not chromium:
        assert not os.environ.get("CI"), "CI must run the browser tests"
        pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium,
            args=["--disable-background-networking", "--disable-component-update"],
        )


@pytest.fixture
def page(browser):
    """A page that must raise no error and fetch nothing from elsewhere."""
    page, trouble = browser.new_page(), []
    page.set_default_timeout(60_000)
    page.on("pageerror", trouble.append)
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on(
        "request",
        lambda one: (
            one.url.startswith(("file:", "data:", "blob:", "http://127.0.0.1:"))
            or trouble.append(one.url)
        ),
    )
    yield page
    page.close()
    assert trouble == []


@pytest.fixture(scope="session")
def workbench(tmp_path_factory):
    """`semrules serve` with no run, which opens the demo."""
    folder = tmp_path_factory.mktemp("serve")
    command = [sys.executable, "-m", "semrules", "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=folder) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())[0]
        finally:
            server.terminate()
    assert list(folder.iterdir()) == []
