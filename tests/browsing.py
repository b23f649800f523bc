"""What the tests in Chromium share."""

from pathlib import Path

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

expect.set_options(timeout=90_000)


def tab_to(page, locator):
    """Reach an element with the Tab key alone."""
    target = locator.first.element_handle()
    for _ in range(400):
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            return
    raise AssertionError("the keyboard does not reach it")


def press(page, locator):
    tab_to(page, locator)
    page.keyboard.press("Enter")


def downloaded(page, locator):
    """Press it, by keyboard, and give the file that comes."""
    with page.expect_download(timeout=120_000) as download:
        press(page, locator)
    download.value.save_as(path := Path(download.value.suggested_filename).resolve())
    return path


def assert_usable(page):
    """It fits a narrow window, and axe finds nothing, with all of its rules."""
    expect(page.locator("[aria-busy]")).to_have_count(0)
    wide = page.viewport_size
    _resize(page, {"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390, page.url
    found = Axe().run(page).response["violations"]
    assert [(one["id"], one["nodes"][0]["html"]) for one in found] == [], page.url
    _resize(page, wide)


def _resize(page, size):
    page.set_viewport_size(size)
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
