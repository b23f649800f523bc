"""The workbench and the offline pages, in Chromium."""

from pathlib import Path

from playwright.sync_api import expect

import semrules
from browsing import press, tab_to
from support import MARKET
from tariff import rule, tariff


def test_from_a_charge_to_its_clause_and_its_input_row_by_keyboard(page, workbench):
    page.goto(workbench)
    press(page, page.get_by_role("link", name="unit_periods"))
    tab_to(page, page.get_by_label("Filter CDIFFCNP"))
    page.keyboard.type("<-10000\n")
    page.wait_for_url("**/*CDIFFCNP=%3C*")
    charge = page.locator("a[href*='unit_periods.CDIFFCNP']").first
    amount = charge.inner_text()
    press(page, charge)
    expect(page.locator("h1")).to_have_text(f"CDIFFCNP = {amount} EUR")
    shared = page.url
    for name in ("exposure", "QDIFFCNP", "QDIFFCSS"):
        press(page, page.locator("summary", has_text=f"{name} ="))
    press(page, page.get_by_role("link", name="TSC-B F.18.6.5"))
    expect(page.locator("#in-force")).to_contain_text(
        "max(qAA * DISP - max(QEX, QD), 0) * (1 - FSS)"
    )
    page.goto(shared)
    press(page, page.get_by_role("link", name="input row").locator("visible=true"))
    expect(page.locator("main")).to_contain_text("QDIFFTRADED")
    expect(page.locator("main h2")).to_contain_text("unit_periods> row")


def test_moving_the_date_across_mod_04_23_changes_fss(page, workbench):
    page.goto(f"{workbench}/rules")
    page.get_by_label("Name, words or clause").fill("FSS")
    page.get_by_label("In force on").fill("2023-06-02")
    page.keyboard.press("Enter")
    page.wait_for_url("**/*q=FSS*")
    page.get_by_role("link", name="unit_periods.FSS").click()
    expect(page.locator("#in-force")).to_contain_text("PCQCOB <= period.PSTR")
    page.get_by_label("In force on").fill("2023-06-03")
    page.get_by_role("button", name="Show").click()
    expect(page.locator("#in-force")).to_contain_text("As set by Mod_04_23")
    expect(page.locator("#in-force")).to_contain_text("PCQCOB <= period.PIMB")


def test_editing_a_draft_shows_errors_the_redline_and_the_effect(page, workbench):
    page.goto(f"{workbench}/rules/unit_periods.FSS")
    press(page, page.get_by_role("link", name="Draft a change"))
    editor = page.locator("#text")
    expect(page.locator("#redline")).to_contain_text("Nothing changes in meaning")
    text = editor.input_value()
    editor.fill(text.replace("period.PIMB", "PIMB"))
    expect(page.locator("#redline")).to_contain_text("Did you mean period.PIMB?")
    editor.fill(text.replace("period.PIMB", "period.PMBU"))
    expect(page.locator("#redline pre ins")).to_have_text("period.PMBU")
    expect(page.locator("#effect")).to_contain_text("Difference Charge (CDIFFCNP)")
    with page.expect_download() as download:
        press(page, page.get_by_role("button", name="Download"))
    download.value.save_as(Path(download.value.suggested_filename).resolve())
    change = semrules.compare(MARKET, with_="My_draft.yaml").totals.filter(
        column="unit_periods.CDIFFCNP"
    )["change"][0]
    assert change < 0
    expect(page.locator("#effect")).to_contain_text(f"{change:,.2f}")


def test_the_ranked_set_is_drawn(page, workbench):
    page.goto(f"{workbench}/runs/demo/tables/pricing_periods?f.period=17:30")
    page.get_by_role("link", name="The ranked set").click()
    expect(page.locator("svg g")).to_have_count(9)
    for label in ("PMEA", "TNIV", "TIP", "EUR/MWh", "MWh"):
        expect(page.locator("svg")).to_contain_text(label)


def test_the_report_opens_offline_and_prints(page, tmp_path):
    semrules.compare(MARKET, with_="Mod_06_19", out="out")
    page.goto((tmp_path / "out/report.html").as_uri())
    charts = page.locator("figure > svg")
    expect(charts).to_have_count(3)
    for chart, unit in zip(charts.all(), ("PIMB (EUR/MWh)", "(%)", "(EUR)"), strict=True):
        expect(chart).to_contain_text(unit)
    for words in (
        "Opposite niv",
        "wrong incentive",
        "They part here",
        "not checked against a source",
    ):
        expect(page.locator("main")).to_contain_text(words)
    expect(page.locator("tr.added math").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.pdf().startswith(b"%PDF")


def test_an_explanation_folds(page, market_run, tmp_path):
    semrules.explain(
        market_run, "FSS", row={"unit": "GU_OIL", "period": "2024-01-18 17:30"}, html="why.html"
    )
    page.goto((tmp_path / "why.html").as_uri())
    source = page.get_by_text("pairs.csv line").first
    expect(source).to_be_hidden()
    page.locator("summary", has_text="first(p.price").first.click()
    expect(source).to_be_visible()


def test_an_explanation_prints_whole_with_its_digest(page, market_run, tmp_path):
    row = {"unit": "GU_OIL", "period": "2024-01-18 17:30"}
    semrules.explain(market_run, "FSS", row=row, html="why.html")
    page.goto((tmp_path / "why.html").as_uri())
    page.emulate_media(media="print")
    assert page.evaluate(
        "[...document.querySelectorAll('.trace li')].every(e => e.checkVisibility())"
    )
    expect(page.get_by_text("pairs.csv line").last).to_be_visible()
    expect(page.get_by_text(semrules.verify(market_run).digest)).to_be_visible()


def test_a_published_site_is_searched_with_no_server(page):
    cited = {"cost": rule("used * RATE", "EUR", cite="Terms paragraph 2")}
    tariff(readings=cited | {"net": rule("used - sent", cite="Terms paragraph 27")})
    site = semrules.publish(out="site", rulebook="tariff").path.resolve()
    page.goto((site / "index.html").as_uri())
    page.get_by_label("Name, clause or words").fill("paragraph 2")
    page.keyboard.press("Enter")
    expect(page.locator("#found li")).to_have_count(1)
    page.locator("#found a").click()
    page.locator("p.provision a", has_text="RATE").first.click()
    expect(page.locator(":target")).to_contain_text("RATE: Rate (a parameter; in EUR/kWh).")
