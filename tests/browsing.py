"""What the tests in Chromium share."""

from pathlib import Path

import openpyxl
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from support import STACK

expect.set_options(timeout=90_000)

# One half hour of the worked ranked set, whose price is 62. NIV tagging leaves 16 MWh, and the
# dearest 10 of it are 6 at 50 and 4 at 80. With QPAR at 5 they are 1 at 50 and 4 at 80, which is 74.
HEADER, *ROWS = STACK.splitlines()
ACTIONS = "\n".join(
    [HEADER, *(r.replace("12:00", f"12:{m:02}") for m in range(0, 30, 5) for r in ROWS)]
)
# GU_A is 2.501 MWh long, and so is paid 155.062 at 62 and 185.074 at 74. GU_B is 10 MWh short.
DESK = """\
Resource,Interval Start,Net Traded (MWh),Meter Reading
GU_A,2024-01-18 12:00,40,42.501
GU_B,2024-01-18 12:00,30,20
"""
UNITS = DESK.replace(DESK.splitlines()[0], "unit,period,QEX,metered")
DROP = """([name, text]) => {
  const files = new DataTransfer();
  files.items.add(new File([text], name));
  const drop = new DragEvent("drop", { dataTransfer: files, bubbles: true, cancelable: true });
  document.querySelector(".drop").dispatchEvent(drop);
}"""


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


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def link(page, name):
    return page.get_by_role("link", name=name)


def cells(path):
    return {c.value for sheet in openpyxl.load_workbook(path) for row in sheet for c in row}


def arrive(page, heading):
    expect(page.locator("h1")).to_contain_text(heading)
    assert_usable(page)


def retype(page, line, old, new):
    """`old` ends the line, which is reached by keys alone."""
    page.get_by_label("The draft, in YAML").focus()
    page.keyboard.press("Control+Home")
    for _ in range(100):
        if line in page.locator(".cm-activeLine").inner_text():
            break
        page.keyboard.press("ArrowDown")
    page.keyboard.press("End")
    for _ in old:
        page.keyboard.press("Backspace")
    page.keyboard.type(new)
