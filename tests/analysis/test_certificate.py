"""A party with no payment gets a statement of what was checked, and of any certificate."""

from datetime import datetime
from pathlib import Path

import openpyxl

import semrules
from support import edit, refusal, write


def supplier_data(top_up=4):
    """Top-up meets no deficit in June, so it is deducted: 115 - 4 against 114 - 5."""
    write(
        "chp/chp_suppliers.csv",
        "supplier,first_trading_day,licence_issued\nS,2004-01-01,2003-12-01",
    )
    header = "supplier,period,purchases,imports,top_up,demand,sales,exports"
    write("chp/chp_trades.csv", f"{header}\nS,2004-06-01 12:00,105,10,{top_up},100,8,6")
    return "chp"


def certificate(run):
    (entry,) = semrules.statement(run, party="S").summary["statements"]
    (found,) = entry["certificates"]
    return entry, {line["name"]: line.get("value") or line for line in found["lines"]}


def test_a_supplier_in_balance_gets_its_yearly_certificate():
    run = semrules.run(supplier_data(), out="run")
    entry, lines = certificate("run")
    assert not run.summary["finding_count"] and not entry["totals"]
    assert [(check["passed"], check["failed"]) for check in entry["checks"]] == [(1, 0)] * 3
    expected = {
        "total_sources": "115",
        "uses": "114",
        "top_up_deducted": "4",
        "margin_allowed": "5",
        "first_balance": "true",
        "second_balance": "true",
        "open_to_investigation": "true",
        "carried_forward": "0",
        "first_day": "2004-01-01",
        "certificate_due": "2005-03-01",
    }
    assert lines.items() >= expected.items()
    said = semrules.statement("run", party="S", out="S.html")
    assert "No finding. Of the checks, 3 passed." in str(said)
    assert "Yearly certificate" in Path("S.html").read_text()


def test_a_workbook_shows_dates_and_amounts_of_one_column_each_as_what_it_is():
    semrules.statement(semrules.run(supplier_data()), party="S", out="S.xlsx")
    shown = {row[1]: row[2] for row in openpyxl.load_workbook("S.xlsx").worksheets[0].values}
    assert shown["The year's first day (first_day)"] == datetime(2004, 1, 1)
    assert shown["The year's CHP sources (total_sources)"] == 115


def test_a_year_with_a_gap_is_not_certified():
    run = semrules.run(supplier_data(top_up=""))
    assert certificate(run)[1]["in_balance"] == "cannot tell"
    (found,) = certificate(run)[0]["certificates"]
    assert "top_up" in " ".join(found["missing"])
    assert "could not be completed" in str(semrules.statement(run, party="S")).splitlines()[1]


def test_a_comparison_certifies_both_sides():
    compared = semrules.compare(supplier_data(), set={"SUPPLIER_MARGIN": 0})
    shortfall = certificate(compared)[1]["shortfall"]
    assert (shortfall["baseline"], shortfall["alternative"]) == ("0", "3")


def test_a_certificate_must_name_columns_that_exist(rulebook):
    edit(rulebook / "chp/certificate.yaml", "[bought, imported", "[bougth, imported")
    assert "Did you mean bought?" in refusal(semrules.run, supplier_data(), rulebook=rulebook)


def test_a_supplier_that_never_traded_is_not_said_to_have_passed():
    data = supplier_data()
    edit("chp/chp_suppliers.csv", "\nS,", "\nIdle,2004-01-01,2003-12-01\nS,")
    (entry,) = semrules.statement(semrules.run(data), party="Idle").summary["statements"]
    assert not entry["certificates"] and not any(check["passed"] for check in entry["checks"])
