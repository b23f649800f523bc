"""Typing in a draft's YAML editor, in Chromium."""

from playwright.sync_api import expect

from browsing import arrive, button, downloaded, link, retype
from support import ROOT, edit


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
