"""How long the workbench's pages take to open in Chromium, each on its first visit."""

import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from statistics import median

from playwright.sync_api import expect, sync_playwright

WHEN = "period=2024-10-20T17:30:00Z"
PAGES = {
    "the run, with its chart": "",
    "its totals, which follow": None,
    "one day's prices": "?day=2024-10-20",
    "a page of `unit_periods`": "/tables/unit_periods?page=40000",
    "the same, filtered": "/tables/unit_periods?f.unit=GU_7&f.period=2024-10-20",
    "the same, sorted": "/tables/unit_periods?sort=-CIMB",
    "a ranked set": f"/views/ranked_set?{WHEN}",
    "the trace of a price": f"/trace/pricing_periods.PIMB?{WHEN}",
    "the trace of CDIFFCNP": f"/trace/CDIFFCNP?unit=GU_7&{WHEN}",
}


@contextmanager
def serving(folder):
    words = ["serve", folder, "--port", "0", "--workspace", "workspace", "--no-browser"]
    command = [sys.executable, "-m", "semrules", *words]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


def visit(browser, folder):
    """Seconds for each page, from a server that has just started."""
    with serving(folder) as address, browser.new_page() as page:
        page.goto(address)
        for name, path in PAGES.items():
            start = time.perf_counter()
            if path is not None:
                assert page.goto(f"{address.partition('/?')[0]}/runs/{folder}{path}").ok
            else:
                page.wait_for_selector("[data-load] table", timeout=60_000)
            yield name, time.perf_counter() - start
            if path != "":
                expect(page.locator("[aria-busy]")).to_have_count(0, timeout=60_000)
                expect(page.locator(".fault")).to_have_count(0)


def page_times(folders):
    """A table in Markdown, with a column for each run folder."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        taken = [[dict(visit(browser, folder)) for _ in range(3)] for folder in folders]
    rows = (
        [name, *(f"{median(one[name] for one in rounds):.1f} s" for rounds in taken)]
        for name in PAGES
    )
    lines = [["page", *folders], ["---"] * (len(folders) + 1), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
