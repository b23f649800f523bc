"""Each kind of user, in Chromium, from the printed address to a downloaded file.

Every page on the way is held to a narrow window and to axe.
"""

import json
import re
import zipfile
from datetime import datetime, timedelta

import docx
import openpyxl
import pytest
from playwright.sync_api import expect

import semrules
from browsing import (
    ACTIONS,
    UNITS,
    arrive,
    assert_usable,
    button,
    downloaded,
    link,
    press,
    retype,
    tab_to,
)
from serving import until
from support import edit, write, zipped


def test_an_author_drafts_checks_and_downloads_a_proposal(page, server):
    user = server.user()
    data = user.bring({"actions.csv": ACTIONS.encode(), "units.csv": UNITS.encode()}, "noon")
    user.do(f"{data}/compute")
    page.goto(server.address)
    page.goto(f"{server.url}/rules/unit_periods.CIMB")
    arrive(page, "unit_periods.CIMB")
    press(page, button(page, "Draft a change to it"))
    expect(page.locator("#redline")).to_contain_text("Nothing changes in meaning")
    page.get_by_role("tab", name="YAML").click()
    expect(page.locator("#code .formula-column", has_text="metered")).to_be_visible()

    formula = page.locator(".cm-line", has_text="formula:").inner_text().partition(": ")[2]
    retype(page, "formula:", formula, "(metered - QEZ) * 2 * period.PIM")
    expect(page.locator(".cm-tooltip li")).to_have_text([re.compile("PIMB.*EUR/MWh")])
    page.wait_for_timeout(200)  # CodeMirror ignores a key that comes as its list opens
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator("#checked")).to_have_text("1 error")
    expect(page.locator(".cm-lintRange-error")).to_have_text("QEZ")
    expect(page.locator("#redline")).to_contain_text("Did you mean QEX?")
    assert_usable(page)
    retype(page, "formula:", "Z) * 2 * period.PIMB", "X) * 2 * period.PIMB ")
    page.goto(server.url)  # at once, before it has said that it is saved
    press(page, link(page, "Draft_CIMB"))
    expect(page.locator("#redline pre ins").first).to_be_visible()
    saved = server.workspace / "drafts/Draft_CIMB.yaml"
    assert "formula: (metered - QEX) * 2 * period.PIMB" in saved.read_text("utf-8")
    arrive(page, "Draft: Draft_CIMB")

    tab_to(page, page.get_by_role("tab", name="Redline"))
    page.keyboard.press("ArrowRight")
    expect(page.locator("#effect tr", has_text="GU_B").first).to_contain_text("-1,240.00")
    expect(page.locator("#effect .command")).to_contain_text("compare --against runs/noon --with")
    expect(page.locator("#baseline")).to_contain_text("The run noon: the rules in force")
    assert_usable(page)
    page.get_by_role("tab", name="Examples").click()
    press(page, button(page, "Run the examples"))
    page.get_by_role("tab", name="Witness").click()
    press(page, button(page, "Find a witness"))
    expect(page.locator("#witnessed")).to_contain_text("They disagree on unit_periods.CIMB")
    assert_usable(page)
    page.get_by_role("tab", name="Examples").click()
    expect(page.locator("#tested")).to_contain_text("It changes an older example")
    assert_usable(page)
    page.get_by_role("tab", name="Proof").click()
    page.get_by_label("In each row of").select_option("unit_periods")
    page.get_by_label("Formula", exact=True).fill("metered != QEX")
    press(page, button(page, "Prove"))
    expect(page.locator("#proved .verdict")).to_contain_text("Proved: Draft_CIMB changes no result")
    assert_usable(page)

    page.get_by_role("tab", name="YAML").click()
    retype(page, "title:", "", " twice over")
    page.get_by_role("tab", name="Proposal").click()
    paper = docx.Document(downloaded(page, button(page, "Download the Word proposal")))
    text = "".join(paper.element.xpath("//w:t/text()"))
    assert "twice over" in text
    assert "GU_B pays most (620.00 EUR)" in text
    assert paper.element.xpath("//w:ins")
    assert_usable(page)

    retype(page, "title:", "", " again")
    expect(page.locator("#proposed .propose .stale")).to_be_visible()
    expect(page.locator("#proposed .compare .stale")).to_be_hidden()
    retype(page, "formula:", "", " + 1")
    expect(page.locator("#proposed .compare .stale")).to_be_visible()


def test_a_reload_before_the_last_save_has_arrived_is_no_conflict(page, server):
    draft = server.user().post("/workspace/drafts", amend="QPAR").json()["go"]
    saved = server.workspace / "drafts/Draft_QPAR.yaml"
    page.goto(server.address)
    page.goto(server.url + draft)
    expect(page.locator("#checked")).to_have_text("No errors")
    page.get_by_role("tab", name="YAML").click()
    # This page's saves are held back, and the last is delivered only once the next page has loaded.
    page.evaluate("""() => {
      const send = fetch;
      const hold = (options) => new Promise(() => (sessionStorage.late = options.body));
      window.fetch = (to, options) => (options.method === "PUT" ? hold(options) : send(to, options));
    }""")
    retype(page, "value: 10", "10", "7")
    page.reload()
    late = json.loads(page.evaluate("sessionStorage.late"))
    assert page.request.put(server.url + draft, data=late).ok
    expect(page.locator("#checked")).to_have_text("No errors")
    page.get_by_role("tab", name="YAML").click()
    retype(page, "value: 7", "", ".5")
    until(lambda: page.wait_for_timeout(50) or "value: 7.5" in saved.read_text("utf-8"))
    expect(page.locator("#trouble")).to_be_empty()

    server.kill()
    retype(page, "value: 7.5", "5", "6")
    expect(page.locator("#trouble")).to_contain_text("not answering")
    server.restart()
    expect(page.locator("#trouble")).to_contain_text("Open the new address")


def test_a_double_click_does_its_work_once(page, server):
    page.goto(server.address)
    page.goto(server.url + server.user().bring({"actions.csv": ACTIONS.encode()}))
    button(page, "Run").dblclick(delay=100)
    expect(page.locator("h1")).to_have_text("Run: market")
    assert [path.name for path in (server.workspace / "runs").iterdir()] == ["market"]


def test_an_auditor_opens_verifies_searches_traces_and_downloads(page, server):
    semrules.run([write("actions.csv", ACTIONS), write("units.csv", UNITS)], out="run")
    page.goto(server.address)
    page.get_by_label("Choose a zipped run").set_input_files(zipped("run", "sent.zip", "March/"))
    press(page, button(page, "Open"))
    expect(page.locator(".note")).to_contain_text("not made here")
    press(page, button(page, "Verify"))
    expect(page.locator("#verified .yes")).to_contain_text("Verified:")
    expect(page.locator("#standing")).not_to_contain_text("maker's word")
    expect(page.locator("#verified")).to_contain_text(semrules.verify("run").digest)
    press(page, page.get_by_text("Check it against the original files"))
    page.get_by_label("Choose the original files").set_input_files(["actions.csv", "units.csv"])
    press(page, button(page, "Verify"))
    expect(page.locator("#verified .task")).to_have_text(
        [re.compile("the files that the run read")]
    )
    arrive(page, "Run: sent")
    tab_to(page, page.get_by_label("Which results"))
    page.keyboard.type(semrules.show("CIMB").facts["lines"][0]["cite"] + "\n")
    arrive(page, "took part")
    press(page, page.locator("tr", has_text="unit_periods.CIMB").get_by_role("link", name="GU_A"))
    arrive(page, "CIMB = 155.06 EUR")
    expect(page.locator("main")).to_contain_text("Exactly 155.062 EUR")
    book = openpyxl.load_workbook(downloaded(page, button(page, "Download its live workbook")))
    assert "result" in book.defined_names
    assert 42.501 in {cell.value for row in book["Inputs"] for cell in row}
    press(page, link(page, "input row").locator("visible=true"))
    arrive(page, "Input row")

    press(page, link(page, "sent"))
    with zipfile.ZipFile(downloaded(page, link(page, "Download as a zip"))) as archive:
        archive.extractall("back")
    assert semrules.verify("back/sent").digest == semrules.verify("run").digest

    edit("run/unit_periods.csv", "155.062", "955.062")
    page.goto(server.url)
    page.get_by_label("Choose a zipped run").set_input_files(zipped("run", "edited.zip"))
    button(page, "Open").click()
    expect(page.locator("#standing")).to_contain_text("changed since it was sealed")
    button(page, "Verify").click()
    expect(page.locator("#verified .no")).to_contain_text("Not verified: 1 changed value")
    expect(page.locator("#standing")).to_contain_text("this run failed to verify")
    expect(page.locator("#verified")).to_contain_text("unit_periods.csv: its hash differs")
    expect(page.locator("[data-load*=totals]")).to_contain_text(
        "not as it was when the run was sealed"
    )


@pytest.mark.parametrize(
    "paths",
    [
        ["/", "/rules?q=price", "/rules/pricing_periods.PMEA", "/modifications"],
        [
            "/modifications/Mod_06_19",
            "/draft?amend=FSS",
            "/runs/demo",
            "/runs/nothing",
            "/workspace/drafts",
        ],
        [
            "/runs/demo/tables/given?f.keys=17:30",
            "/runs/demo/trace/FSS?unit=GU_OIL&period=2024-01-18 17:30",
        ],
    ],
)
def test_the_pages_that_need_no_secret_are_usable(page, workbench, paths):
    for path in paths:
        page.goto(workbench + path)
        assert_usable(page)


def test_the_chart_of_a_year_fits_a_narrow_window(page, server):
    days = (datetime(2024, 1, 1) + timedelta(hours=4 * n) for n in range(365 * 6))
    prices = "period,PIMB\n" + "".join(f"{day},{day.day}\n" for day in days)
    user = server.user()
    user.do(user.bring({"settlement_periods.csv": prices.encode()}) + "/compute", format="csv")
    page.goto(server.address)
    link(page, "market").first.click()
    arrive(page, "Run: market")
    tab_to(page, page.get_by_role("slider"))
    for key in ("End", "Enter"):
        page.keyboard.press(key)
    expect(link(page, "Highest")).to_contain_text("30.00 EUR/MWh, 2024-12-30 00:00")


def test_a_short_table_is_filtered_on_its_page(page, workbench):
    page.goto(f"{workbench}/runs/demo/views/ranked_set?period=2024-01-18T17:30:00Z")
    page.get_by_role("searchbox").fill("gu_oil")
    expect(page.locator("table tr:visible")).to_have_count(2)
    expect(page.locator(".filter")).to_contain_text("1 of 9 rows")
