import os
import re
import shutil

import pytest

from serving import Server, User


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


def _is_trouble(message):
    """A refusal by the server is logged as an error too, and is for the test to look at."""
    is_refusal = re.search(r"status of (40[0349]|507)|ERR_CONNECTION", message.text)
    return message.type == "error" and (not is_refusal or "/static/" in message.location["url"])


@pytest.fixture
def page(browser):
    """A page that must raise no error and fetch nothing from elsewhere."""
    page, trouble = browser.new_page(), []
    page.set_default_timeout(60_000)
    page.on("pageerror", trouble.append)
    page.on("console", lambda one: _is_trouble(one) and trouble.append(one.text))
    page.on("dialog", lambda dialog: dialog.accept())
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
    """The address of `semrules serve` with no run, without its secret. It opens the demo."""
    folder = tmp_path_factory.mktemp("serve")
    with Server(folder / "workspace", cwd=folder) as server:
        yield server.url
    assert list(folder.iterdir()) == []


@pytest.fixture
def server(tmp_path):
    with Server(tmp_path / "workspace") as running:
        yield running


@pytest.fixture
def user(tmp_path):
    """One who has the secret of a workbench in this process."""
    with User.of(tmp_path / "workspace") as made:
        yield made
