"""An author drafts through the forms in Chromium, and writes no YAML."""

import yaml
from playwright.sync_api import expect

import semrules
from browsing import arrive, assert_usable, button, link

REASON = """Small errors cost more to settle than they are worth: see "note 4" # of the paper.

- It's 1.10 MWh: yes, really."""


def field(page, label):
    return page.locator("#forms-panel").get_by_label(label, exact=True)


def type_in(page, label, text):
    field(page, label).focus()
    page.keyboard.press("Control+a")
    page.keyboard.press("Delete")
    page.keyboard.type(text)
    page.keyboard.press("Escape")


def open_form(page, name, heading):
    button(page, name).click()
    expect(page.locator("#forms-panel h2")).to_have_text([heading])


def done(page):
    button(page, "Done").click()
    expect(button(page, "Add a rule")).to_be_visible()


def add_grid(page, side, table, header, *rows):
    """`header` has the table's key, which a new grid starts with, and then the columns to add."""
    field(page, f"Another {side} table").select_option(table)
    button(page, f"Add the table: Another {side} table").click()
    for column in header:
        if not field(page, f"{column}, row 1 of {side} {table}").count():
            field(page, f"Another column of {side} {table}").select_option(column)
            button(page, f"Add the column: Another column of {side} {table}").click()
    for number, row in enumerate(rows, 1):
        if not field(page, f"{header[0]}, row {number} of {side} {table}").count():
            button(page, f"Add a row to {side} {table}").click()
        for column, cell in zip(header, row, strict=True):
            field(page, f"{column}, row {number} of {side} {table}").fill(cell)


def test_an_author_starts_from_nothing_and_never_opens_the_yaml(page, server):
    page.goto(server.address)
    link(page, "Drafts").click()
    page.get_by_label("Name of the new draft").fill("Mod_band")
    button(page, "New draft").click()
    expect(page.locator("#checked")).to_have_text("No errors")
    arrive(page, "Mod_band")

    open_form(page, "Title and status", "Title and status")
    type_in(page, "Title", "A fee: 2 # beyond the band")
    done(page)

    open_form(page, "Add a parameter", "Parameter")
    for label, text in {
        "Name": "BAND",
        "Title": "Tolerance",
        "Value": "1.10",
        "Unit": "MWh",
    }.items():
        type_in(page, label, text)
    done(page)

    open_form(page, "Add a rule", "Rule")
    field(page, "Table").select_option("unit_periods")
    type_in(page, "Name", "band_fee")
    type_in(page, "Title", "The fee for an imbalance beyond the band")
    type_in(page, "Unit", "EUR")
    field(page, "How it is totalled").select_option("payment")
    type_in(page, "Formula", "(QEX - metered - BAND) * -2 EUR/MWh")
    button(page, "Add a case").click()
    type_in(page, "Case 1: when", "metered > QEX")
    type_in(page, "Case 1: then", "(metered - QEX - BAND) * -3 EUR/MWh")
    button(page, "Add a case").click()
    type_in(page, "Case 2: then", "0")
    type_in(page, "Case 2: when", "abs(metered - QEX) <= BNAD")
    button(page, "Move up case 2").click()
    expect(field(page, "Case 1: when")).to_have_accessible_description(
        "unit_periods has no BNAD. Did you mean BAND?"
    )
    assert_usable(page)
    field(page, "Case 1: when").focus()
    page.keyboard.press("End")
    for _ in "NAD":
        page.keyboard.press("Backspace")
    page.keyboard.type("AN")
    page.locator(".cm-completionLabel").get_by_text("BAND", exact=True).click()
    done(page)

    # A is within the band. B is 5 - 1.1 = 3.9 over, at 3. C is 10 - 1.1 = 8.9 under, at 2.
    open_form(page, "Add an example", "Worked example")
    type_in(page, "What it shows", "Only what lies beyond the band is charged")
    noon = "2024-01-18 12:00"
    given = ("A", noon, "40", "41.1"), ("B", noon, "40", "45"), ("C", noon, "40", "30")
    add_grid(page, "given", "unit_periods", ["unit", "period", "QEX", "metered"], *given)
    add_grid(page, "expected", "unit_periods", ["band_fee"], ["0"], ["-11.7"], ["-17.8"])
    button(page, "Add a row to expected unit_periods").click()
    button(page, "Remove row 4 of expected unit_periods").click()
    expect(page.locator("#forms-panel")).to_contain_text("This example passes")
    assert_usable(page)
    done(page)

    open_form(page, "Add a claim", "Claim")
    field(page, "Table").select_option("unit_periods")
    type_in(page, "Name", "never_paid")
    type_in(page, "Title", "The fee is never a payment to the unit")
    type_in(page, "Condition", "band_fee <= 0")
    expect(field(page, "Citation")).to_have_value("Mod_band")
    done(page)

    open_form(page, "Dates", "Dates")
    type_in(page, "Effective from", "2030-10-01")
    field(page, "Kind of day").select_option("settlement_day")
    expect(field(page, "Basis")).to_have_attribute("aria-invalid", "true")
    field(page, "Basis").select_option("proposed")
    done(page)

    open_form(page, "Proposal", "Proposal")
    type_in(page, "Justification", REASON)
    done(page)
    expect(page.locator("#checked")).to_have_text("No errors")
    expect(page.locator("#saved")).to_contain_text("Saved in")
    assert_usable(page)

    path = server.workspace / "drafts/Mod_band.yaml"
    saved = yaml.load(path.read_text("utf-8"), yaml.BaseLoader)
    assert saved["title"] == "A fee: 2 # beyond the band"
    assert saved["proposal"] == {"justification": REASON}
    assert saved["effective"] == {"settlement_day": "2030-10-01", "basis": "proposed"}
    assert saved["set"] == {
        "BAND": {"title": "Tolerance", "value": "1.10", "unit": "MWh", "basis": "proposed"}
    }
    assert saved["claims"]["unit_periods.never_paid"]["require"] == "band_fee <= 0"
    assert semrules.check(with_=[path]).ok
    tested = semrules.test(with_=[path])
    assert tested.ok and "Only what lies beyond the band is charged" in tested.passed


def test_nothing_typed_in_a_form_is_lost(page, server):
    page.goto(server.address)
    button(page, "New draft").click()
    open_form(page, "Add a parameter", "Parameter")
    type_in(page, "Title", "Tolerance")
    button(page, "Done").click()
    expect(page.locator("#forms-panel")).to_contain_text("give the parameter a name")
    expect(page.locator("#saved")).to_be_hidden()
    page.get_by_role("tab", name="Examples").click()
    button(page, "Run the examples").click()
    expect(page.locator("#tested")).to_contain_text("The open form is not in the draft yet")

    # The form outlives a visit to the YAML, and joins what was typed there.
    editor = page.get_by_label("The draft, in YAML")
    page.get_by_role("tab", name="YAML").click()
    editor.press("Control+End")
    page.keyboard.type("# my comment")
    page.get_by_role("tab", name="Forms").click()
    type_in(page, "Name", "BAND")
    type_in(page, "Value", "3")
    page.get_by_role("tab", name="YAML").click()
    expect(editor).to_contain_text("value: 3")
    expect(editor).to_contain_text("# my comment")

    editor.press("Control+Home")
    page.keyboard.type("a: b: ")
    page.get_by_role("tab", name="Forms").click()
    button(page, "Go to line 1").click()
    expect(editor).to_be_focused()
    for _ in "a: b: ":
        page.keyboard.press("Delete")
    page.get_by_role("tab", name="Forms").click()

    open_form(page, "BAND", "Parameter")
    type_in(page, "Value", "4")
    with page.expect_event("dialog") as asked:
        page.route("**/forms/write", lambda route: None)  # the answer is still on its way
        type_in(page, "Value", "5")
        link(page, "Modifications").click()
    assert asked.value.type == "beforeunload"
    page.wait_for_url("**/modifications")
