"""Each kind of user, in Chromium, from the printed address to a downloaded file.

Every page on the way is held to a narrow window and to axe.
"""

import re
import threading
import zipfile
from datetime import datetime, timedelta

import docx
import openpyxl
import pytest
from playwright.sync_api import expect

import semrules
from browsing import assert_usable, downloaded, press, tab_to
from stand_in import StandIn
from support import ROOT, STACK, edit, write, zipped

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


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def link(page, name):
    return page.get_by_role("link", name=name)


def cells(path):
    return {c.value for sheet in openpyxl.load_workbook(path) for row in sheet for c in row}


def arrive(page, heading):
    expect(page.locator("h1")).to_contain_text(heading)
    assert_usable(page)


def test_an_analyst_runs_maps_traces_compares_and_downloads(page, server):
    page.goto(server.address)
    assert "token" not in page.url
    arrive(page, "Single Electricity Market")
    page.get_by_label("Choose data files").set_input_files(write("actions.csv", ACTIONS))
    page.evaluate(DROP, ["desk.csv", DESK])
    page.get_by_label("Name (optional)").fill("noon")
    press(page, button(page, "Run"))

    arrive(page, "Run: noon")
    expect(page.locator(".alert")).to_contain_text("in no figure here: data/noon/desk.csv")
    press(page, link(page, "map their headings"))
    expect(page.locator("#read")).to_contain_text("actions.csv read as actions, 30 rows")
    arrive(page, "Data: noon")
    press(page, link(page, "Map its headings").locator("visible=true"))
    arrive(page, "Map the headings of desk.csv")
    expect(page.get_by_label("Interval Start")).to_have_value("period")
    page.get_by_label("Net Traded").select_option("QEX")
    page.get_by_label("Meter Reading").select_option("metered")
    press(page, button(page, "Save, and read again"))
    expect(page.locator("#read")).to_contain_text("desk.csv read as unit_periods, 2 rows")
    press(page, button(page, "Run"))

    arrive(page, "Run: noon-2")
    assert 155.062 in cells(downloaded(page, link(page, "Download the workbook")))
    tab_to(page, page.get_by_role("slider"))
    page.keyboard.press("ArrowRight")
    expect(page.locator(".readout")).to_have_text("2024-01-18 12:05 UTC: 62.00 EUR/MWh")
    page.keyboard.press("Enter")
    arrive(page, "The ranked set 2024-01-18 12:05 UTC")
    press(page, link(page, "PIMB = 62.00"))
    arrive(page, "PIMB = 62.00 EUR/MWh")

    press(page, link(page, "noon-2"))
    press(page, link(page, "unit_periods"))
    arrive(page, "unit_periods")
    paid = page.locator("a[href*='unit_periods.CIMB']")
    expect(paid).to_have_text(["155.06", "-620.00"])
    press(page, link(page, "CIMB"))
    expect(paid).to_have_text(["-620.00", "155.06"])
    press(page, button(page, "Exact values"))
    expect(paid).to_have_text(["-620.00", "155.062"])
    press(page, button(page, "Exact values"))

    page.goto(f"{server.url}/workspace/data/noon")
    for summary in page.locator("#rules summary").all():
        summary.click()
    page.get_by_label("QPAR").fill("5")
    assert_usable(page)
    press(page, button(page, "Compare with the rules in force"))
    arrive(page, "Comparison: noon-vs-QPAR")
    changes = page.locator("#parties table").first.locator("td:nth-child(4)")
    expect(changes).to_have_text(["+30.01", "-120.00"])
    press(page, page.locator("#parties").get_by_role("button", name="Change").first)
    expect(changes).to_have_text(["-120.00", "+30.01"])
    expect(page.locator(".command")).to_contain_text(
        "semrules compare data/noon --map data/noon.map.yaml --set QPAR=5"
    )
    assert 30.012 in cells(downloaded(page, link(page, "Download the workbook")))
    assert "+30.01" in downloaded(page, link(page, "Download the report")).read_text("utf-8")
    page.get_by_label("Party", exact=False).locator("visible=true").last.select_option("GU_B")
    statement = downloaded(page, button(page, "Download the statement"))
    assert statement.name == "statement-GU_B.xlsx"
    assert {-620, -740, -120} <= cells(statement)
    page.locator(".plot").click()
    arrive(page, "Why PIMB changed")
    expect(page.locator("tr.parts")).to_contain_text("QPAR")


def test_a_fault_is_shown_at_its_line_and_a_mended_file_takes_its_place(page, server):
    page.goto(server.address)
    bad = write("actions.csv", STACK.replace(",80,", ",eighty,"))
    page.get_by_label("Choose data files").set_input_files(bad)
    button(page, "Run").click()
    expect(page.locator(".fault .place")).to_have_text("data/actions/actions.csv, line 5")
    expect(page.locator(".fault pre")).to_contain_text("GU_4,eighty")
    assert_usable(page)
    link(page, "replace a file").click()
    expect(page.locator("#read")).to_contain_text("It cannot be run as it is")
    page.get_by_label("Choose more files").set_input_files(write("actions.csv", STACK))
    button(page, "Add").click()
    expect(page.locator("#read")).to_contain_text("Every file was read")
    button(page, "Run").click()
    expect(link(page, "Highest")).to_contain_text("62.00")

    button(page, "Delete the run actions").click()
    button(page, "Delete the data actions").click()
    expect(link(page, "actions")).to_have_count(0)
    assert server.user().files() == ["workspace.json"]


def test_a_fetch_shows_progress_can_be_cancelled_and_is_then_run(page, server):
    held = threading.Event()
    with StandIn() as semo:
        for minute in range(0, 30, 5):
            semo.publish(datetime(2024, 1, 18, 12, minute), [(50, 6), (80, 4)])
        semo.meddle = lambda path, _: held.wait(100) and None if "1225" in path else None
        page.goto(server.address)
        press(page, page.get_by_text("Fetch days from SEMO"))
        page.get_by_label("BM-027").check()
        page.get_by_label("First day").fill("2024-01-18")
        page.get_by_label("Another server").fill(semo.url)
        assert_usable(page)
        press(page, button(page, "Fetch"))
        expect(page.locator(".task")).to_contain_text(re.compile(r"Fetching BM-027 \d+ of 288"))
        assert_usable(page)
        assert page.request.get(f"{server.url}/api/rules/QPAR").ok
        press(page, button(page, "Cancel: Fetch"))
        expect(page.locator(".task").first).to_contain_text("cancelled")
        held.set()
        button(page, "Start again: Fetch").click()
        expect(page.locator(".verdict").first).to_have_text("Fetched, but not all is published.")
    expect(page.locator("#read")).to_contain_text("and 5 more files read as BM-027")
    button(page, "Run").click()
    expect(link(page, "Highest")).to_contain_text("62.00")
    assert 62 in cells(downloaded(page, link(page, "Download the workbook")))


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


def test_an_author_drafts_checks_and_downloads_a_proposal(page, server):
    user = server.user()
    data = user.bring({"actions.csv": ACTIONS.encode(), "units.csv": UNITS.encode()}, "noon")
    user.do(f"{data}/compute")
    page.goto(server.address)
    page.goto(f"{server.url}/rules/unit_periods.CIMB")
    arrive(page, "unit_periods.CIMB")
    press(page, button(page, "Draft a change to it"))
    expect(page.locator("#redline")).to_contain_text("Nothing changes in meaning")
    expect(page.locator(".formula-column", has_text="metered")).to_be_visible()

    formula = page.locator(".cm-line", has_text="formula:").inner_text().partition(": ")[2]
    retype(page, "formula:", formula, "(metered - QEZ) * 2 * period.PIM")
    expect(page.get_by_role("option")).to_have_text([re.compile("PIMB.*EUR/MWh")])
    page.wait_for_timeout(200)  # CodeMirror ignores a key that comes as its list opens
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
    expect(page.locator("#effect .command")).to_contain_text("compare data/noon --with drafts/")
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
    page.get_by_label("Formula", exact=True).fill("unit_periods: metered != QEX")
    press(page, button(page, "Prove"))
    expect(page.locator("#proved .verdict")).to_contain_text("Proved: Draft_CIMB changes no result")
    assert_usable(page)

    retype(page, "title:", "", " twice over")
    expect(page.locator("#proved .stale")).to_be_visible()
    page.get_by_role("tab", name="Proposal").click()
    button(page, "Compare").click()
    expect(page.locator("#compared")).to_contain_text("GU_B pays most (620.00 EUR)")
    paper = docx.Document(downloaded(page, button(page, "Download the Word proposal")))
    text = "".join(paper.element.xpath("//w:t/text()"))
    assert "twice over" in text
    assert "GU_B pays most (620.00 EUR)" in text
    assert paper.element.xpath("//w:ins")
    assert_usable(page)


def test_a_draft_from_a_file_completes_its_own_names_and_those_of_a_row(page, server):
    page.goto(server.address)
    link(page, "Drafts").click()
    arrive(page, "Drafts")
    page.get_by_label("Choose a YAML file").set_input_files(
        ROOT / "examples/drafts/Mod_sustained_price_cap.yaml"
    )
    button(page, "Open").click()
    expect(page.locator(".formula-constant", has_text="SUSTAINED_CAP")).to_be_visible()
    for typed, offered in (
        (" + SUSTAINED_C", "SUSTAINED_CAP"),
        ("AP + week_p", "week_price"),
        ("rice + sum(u.qA", "qAA"),
        ("A for u in unit_periods if u.meter", "metered"),
    ):
        retype(page, "otherwise: PIMB", "", typed)
        expect(page.locator(".cm-completionLabel").first).to_have_text(offered)
        page.keyboard.press("Escape")


def test_what_is_typed_while_the_server_is_down_is_saved_when_it_is_back(page, server):
    page.goto(server.address)
    page.get_by_label("Rule or parameter").fill("QPAR")
    button(page, "Start a draft").click()
    expect(page.locator("#checked")).to_have_text("No errors")
    server.kill()
    retype(page, "value: 10", "10", "7")
    expect(page.locator("#saved")).to_have_text("Not saved")
    assert "value: 7" in downloaded(page, button(page, "Download the YAML")).read_text("utf-8")
    server.restart()
    page.request.get(server.address)
    expect(page.locator("#saved")).to_contain_text("Saved in")
    saved = server.workspace / "drafts/Draft_QPAR.yaml"
    assert "value: 7" in saved.read_text("utf-8")

    edit(saved, "value: 7", "value: 8")
    retype(page, "value: 7", "7", "9")
    expect(page.locator("#trouble")).to_contain_text("changed elsewhere")
    assert "value: 8" in saved.read_text("utf-8")


def test_an_auditor_opens_verifies_searches_traces_and_downloads(page, server):
    semrules.run([write("actions.csv", ACTIONS), write("units.csv", UNITS)], out="run")
    page.goto(server.address)
    page.get_by_label("Choose a zipped run").set_input_files(zipped("run", "sent.zip", "March/"))
    press(page, button(page, "Open"))
    expect(page.locator(".note")).to_contain_text("not made here")
    press(page, button(page, "Verify"))
    expect(page.locator("#verified .yes")).to_contain_text("Verified:")
    expect(page.locator("#verified")).to_contain_text(semrules.verify("run").digest)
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
    button(page, "Verify").click()
    expect(page.locator("#verified .no")).to_contain_text("Not verified: 1 changed value")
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
