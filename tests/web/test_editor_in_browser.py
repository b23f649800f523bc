"""Typing in a draft's YAML editor, in Chromium."""

import re

from playwright.sync_api import expect

from browsing import arrive, button, downloaded, link, retype
from support import ROOT, edit


def open_yaml(page):
    expect(page.locator("#checked")).not_to_be_empty()  # The page's script has started.
    page.get_by_role("tab", name="YAML").click()


def test_a_draft_from_a_file_completes_its_own_names_and_those_of_a_row(page, server):
    page.goto(server.address)
    link(page, "Drafts").click()
    arrive(page, "Drafts")
    page.get_by_label("Choose a YAML file").set_input_files(
        ROOT / "examples/drafts/Mod_sustained_price_cap.yaml"
    )
    button(page, "Open").click()
    open_yaml(page)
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
    open_yaml(page)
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


TYPED = """\
modification: Mod_fee
title: Charge a fee
status: draft
set:
  FEE:
    title: The fee
    unit: EUR/MWh
    value: 2
    basis: proposed
add:
  unit_periods.doubled:
    title: Twice the obligation
    formula: 2 * QCOB
    unit: MWh
    basis: proposed
  unit_periods.fee:
    title: The fee on it
    cases:
      - when: interconnector
        then: 0
      - otherwise: FEE * doubled
    unit: EUR
    basis: proposed
"""


def empty_editor(page, server):
    page.goto(server.address)
    page.goto(server.url + server.user().post("/workspace/drafts", amend="QPAR").json()["go"])
    open_yaml(page)
    page.get_by_label("The draft, in YAML").focus()
    page.keyboard.press("Control+a")
    page.keyboard.press("Delete")


def test_a_modification_typed_straight_through_is_what_was_meant(page, server):
    empty_editor(page, server)
    offers, lines = page.locator(".cm-completionLabel"), page.locator("#code .cm-line")
    for keys in (TYPED, re.sub(r"(?m)^ +", "", TYPED)):
        page.keyboard.press("Control+a")
        page.keyboard.type(keys)
        assert "\n".join(lines.all_text_contents()).rstrip() == TYPED.rstrip()
    expect(page.locator("#checked")).to_have_text("No errors")

    page.keyboard.press("Control+Space")
    expect(offers.filter(has_text="applies_when")).to_be_visible()
    assert not {"basis", "unit", "replace"} & {*offers.all_text_contents()}
    page.keyboard.type("note: Made up\nreplace:\nunit_periods.QDIFFCNP:\nformula: 2 * QCO")
    expect(offers.first).to_have_text("QCOB")
    page.keyboard.type("\nbasis: ")
    expect(page.locator(".cm-completionDetail").last).to_have_text("A public document states it.")
    page.wait_for_timeout(100)  # CodeMirror ignores a key that comes as the list opens.
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    assert lines.all_text_contents()[-2:] == ["    formula: 2 * QCO", "    basis: assumed"]

    page.keyboard.type("\ncite: ")
    expect(offers.first).to_be_visible()
    page.keyboard.press("Tab")
    expect(page.locator("#code :focus")).to_have_count(0)
    assert lines.all_text_contents()[-1] == "    cite: "
