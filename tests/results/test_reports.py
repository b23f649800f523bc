"""A report gives its answer first, and says only what its own rulebook declares."""

from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

import semrules
from semrules.results.run import Period, Total
from support import MARKET, codes, draft, edit, refusal, write

PRICES = "period,PIMB\n2024-01-18T22:00Z,30\n2024-01-18T22:30Z,90\n2024-01-18T23:00Z,90\n"
UNITS = """\
unit,period,QEX,metered
A,2024-01-18T22:00Z,1,2
A,2024-01-18T22:30Z,1,
A,2024-01-18T23:00Z,2,1.5
Z,2024-01-18T22:00Z,1,1
"""
TARIFF = """\
format: 1
title: A network tariff
calendar:
  zone: Europe/London
  day: day
  spans:
    day: {length: day, starts: "00:00", cite: Tariff, basis: sourced}
    gas_week: {length: week, of: day, weekday: Monday, cite: Tariff, basis: sourced}
    month: {length: month, of: day, cite: Tariff, basis: sourced}
units: {GBP: base}
documents: {Tariff: The tariff}
"""
CHARGES = """\
tables:
  bills:
    title: Bills
    key: [site, time]
    dated_by: time
    party: site
    inputs:
      site: {title: Site, type: text}
      time: {title: Time, type: instant}
      due: {title: Amount due, unit: GBP}
table: bills
rules:
  charge: {title: Charge, unit: GBP, summary: payment, formula: -due, cite: Tariff, basis: sourced}
"""


@pytest.fixture
def data():
    return [write("settlement_periods.csv", PRICES), write("unit_periods.csv", UNITS)]


@pytest.mark.parametrize("slice_rows", [None, 1])
def test_a_run_has_its_days_and_totals(data, sliced, slice_rows):
    """The third period starts the next Trading Day, and only ties with the highest price."""
    if slice_rows:
        sliced(slice_rows)
    summary = semrules.run(data)._summary
    assert summary.period == Period(date(2024, 1, 18), date(2024, 1, 19))
    totals = {total.column: total for total in summary.totals}
    peak = Decimal(90), datetime(2024, 1, 18, 22, 30, tzinfo=UTC)
    name = "settlement_periods.PIMB"
    assert totals[name] == Total(name, "mean", "EUR/MWh", Decimal(70), 3, 0, *peak)
    # 30 x 1, less 90 x 0.5, and nothing for Z. One cell is missing.
    assert totals["unit_periods.CIMB"] == Total("unit_periods.CIMB", "sum", "EUR", -15, 3, 1)


def test_totals_cover_only_the_days_that_were_asked_for(data):
    summary = semrules.run(data, from_="2024-01-19")._summary
    assert {t.column: t.value for t in summary.totals}["unit_periods.CIMB"] == -45
    assert summary.period == Period(date(2024, 1, 19), date(2024, 1, 19))


def test_a_run_and_a_comparison_fit_a_screen():
    comparison = semrules.compare(MARKET, with_="Mod_06_19")
    lines = str(comparison.baseline).splitlines()
    assert len(lines) <= 30 and len(str(comparison).splitlines()) <= 55
    assert all(word in "\n".join(lines[:15]) for word in ("2024-01-18", "(PIMB)", "(CIMB)"))
    for result in (comparison, comparison.baseline):
        assert "Mod_04_23 from 2023-06-03" in result.to_text(details=True)
        assert "Mod_04_23 from" not in str(result) and "fingerprint" not in str(result)


def test_a_party_with_nothing_on_either_side_has_no_row_but_stays_in_the_data(data):
    comparison = semrules.compare(
        data, with_=draft("2 * period.PIMB * (metered - QEX)", "unit_periods.CIMB")
    )
    assert comparison.by_party["party"].sort().to_list() == ["A", "Z"]
    first_words = [
        line.split()[0] for line in comparison.to_text(details=True).splitlines() if line
    ]
    assert "A" in first_words and "Z" not in first_words


def test_a_change_that_starts_after_the_data_gives_both_dates(data):
    comparison = semrules.compare(data, with_=f"{draft('0', 'unit_periods.CIMB')}@2030-01-01")
    (caution,) = comparison.summary["messages"]["cautions"]
    assert caution["arguments"] == {"data_ends": "2024-01-19", "starts": "2030-01-01"}


def test_a_statement_leads_with_price_and_volume(data):
    semrules.statement(semrules.run(data), party="A", out="A.xlsx")
    book = openpyxl.load_workbook("A.xlsx")
    figures = [row[:2] for row in book["totals"].values if isinstance(row[1], int | float)]
    assert figures[:3] == [
        ("Imbalance Settlement Price (PIMB)", 70),
        ("Metered quantity (metered)", 3.5),
        ("Ex-Ante Quantity (QEX)", 4),
    ]
    headings = next(book["periods"].values)
    assert [heading.split(", ")[-1] for heading in headings[1:4]] == [
        "PIMB (EUR/MWh)",
        "metered (MWh)",
        "QEX (MWh)",
    ]


@pytest.fixture
def tariff():
    write("tariff/rulebook.yaml", TARIFF)
    write("tariff/charges.yaml", CHARGES)
    write("bills.csv", "site,time,due\nS,2024-01-31T12:00Z,1\nS,2024-02-01T12:00Z,2\n")
    return "tariff"


def test_another_code_says_nothing_of_this_market(tariff):
    run = semrules.run("bills.csv", rulebook=tariff)
    statement = semrules.statement(run, party="S", out="S.html")
    assert "SEMO" not in Path("S.html").read_text("utf-8")
    assert codes(statement, "notes") == ["no_billing_period"]
    assert "Rulebook: A network tariff, in tariff." in str(run)
    assert "--rulebook tariff" in str(semrules.draft("M", amend="charge", rulebook=tariff))
    assert "--rulebook tariff" in str(semrules.tables(rulebook=tariff))


def test_a_rulebook_declares_its_disclaimer_and_billing_period(tariff):
    write(
        "tariff/rulebook.yaml",
        TARIFF + "presentation: {disclaimer: No invoice., billing_period: month}\n",
    )
    statement = semrules.statement(
        semrules.run("bills.csv", rulebook=tariff), party="S", out="S.html"
    )
    assert Path("S.html").read_text("utf-8").count("No invoice.") == 1
    billed = statement.summary["statements"][0]["weeks"]
    assert [(month["first_day"], month["totals"][0]["total"]["amount"]) for month in billed] == [
        ("2024-01-01", "-1.00"),
        ("2024-02-01", "-2.00"),
    ]
    edit("tariff/rulebook.yaml", "billing_period: month", "prices: [bills.charges]")
    assert "tariff/rulebook.yaml:12" in refusal(semrules.load, tariff)
