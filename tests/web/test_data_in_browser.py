"""Bringing in data and running it, in Chromium."""

import re
import threading
from datetime import datetime
from pathlib import Path

from playwright.sync_api import expect

from browsing import (
    ACTIONS,
    DESK,
    DROP,
    UNITS,
    arrive,
    assert_usable,
    button,
    cells,
    downloaded,
    link,
    press,
    tab_to,
)
from stand_in import StandIn
from support import STACK, write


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
    page.get_by_role("textbox", name="QPAR").fill("5")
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


def test_what_was_chosen_stays_in_sight_and_a_stale_page_loses_nothing(page, server):
    page.goto(server.address)
    Path("noon/day").mkdir(parents=True)
    write("noon/day/actions.csv", ACTIONS)
    for name, text in (("units.csv", "not yet"), ("units.csv", UNITS), ("wrong.csv", "x")):
        page.evaluate(DROP, [name, text])
    with page.expect_file_chooser() as chooser:
        button(page, "Or choose a whole folder").click()
    chooser.value.set_files("noon")
    button(page, "Take out wrong.csv").click()
    expect(page.locator(".chosen span")).to_have_text(["units.csv", "noon/ (1 file)"])
    page.get_by_label("Name (optional)").fill("noon")
    button(page, "Look first, and choose rules").click()
    expect(page.locator("#read")).to_contain_text("noon/day/actions.csv read as actions")

    page.get_by_text("Parameters and inputs").click()
    page.locator("#set-QPAR").press_sequentially("5")
    page.get_by_label("Choose more files").set_input_files(
        write("owners.csv", "unit,owner\nGU_A,A")
    )
    button(page, "Add").click()
    expect(page.locator("#read")).to_contain_text("Your list of owners was read")
    button(page, "Run").click()
    expect(link(page, "Highest")).to_contain_text("74.00")
    page.go_back()
    expect(button(page, "Clear QPAR = 5")).to_be_visible()
    assert_usable(page)
    button(page, "Clear QPAR = 5").click()
    expect(page.locator("#set-QPAR")).to_have_value("")

    server.user().post("/workspace/data/noon/options", map="actions: {PBO: Theirs}")
    page.get_by_label("Zone of times").fill("Europe/Paris")
    button(page, "Save, and read again").click()
    expect(page.locator(".trouble")).to_contain_text("PBO: Theirs")
    with page.expect_navigation():
        button(page, "Save mine in its place").click()
    expect(page.get_by_label("Zone of times")).to_have_value("Europe/Paris")
