"""`compare --readings`."""

import shutil
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

import semrules
from support import MARKET, ROOT, cli, edit, rows, write

CHP = ROOT / "examples/chp"


def moves(result, column):
    found = result.table.filter(column=column)
    return dict(found.select("alternative", "change").rows())


def half_hour(day):
    """Five prices of 100, and one that failed, with a back up price of 40."""
    cells = ["100,false"] * 5 + [",true"]
    lines = "".join(f"{day}T12:{5 * n:02}Z,{one}\n" for n, one in enumerate(cells))
    write("data/pricing_periods.csv", f"period,PIMB,default_used\n{lines}")
    write("data/settlement_periods.csv", f"period,PMBU\n{day}T12:00Z,40\n")
    return "data"


@pytest.mark.parametrize(
    ("day", "expected"),
    [
        ("2019-02-19", {}),
        ("2019-02-20", {"Mod_03_19 from 2019-02-20": 50}),
        ("2023-11-20", {"Mod_03_19 from 2023-11-21": -50}),
        ("2023-11-21", {}),
    ],
)
def test_a_date_matters_only_within_its_bounds(day, expected):
    """With Mod_03_19 the half hour's price is the mean, 90. Without, it is the back up price."""
    result = semrules.compare(half_hour(day), readings=True)
    found = moves(result, "settlement_periods.PIMB")
    assert {name: change for name, change in found.items() if name.startswith("Mod_03")} == expected


def test_supplied_values_that_hide_a_move_are_not_no_move():
    result = semrules.compare(half_hour("2023-11-01"), readings=True)
    assert moves(result, "pricing_periods.PIMB")["Mod_01_20 from 2023-11-18"] is None
    assert "The move is unknown for" in str(result)
    assert result.table["change"].is_null().is_sorted()


def test_an_alternative_that_needs_other_data_is_not_no_move():
    write("data/settlement_periods.csv", "period,PIMB\n2024-01-18T12:00Z,600\n")
    write(
        "data/unit_periods.csv", "unit,period,qAA,QEX,QD,PCQCOB\nA,2024-01-18T12:00Z,100,10,20,50\n"
    )
    result = semrules.compare("data", readings=True)
    assert moves(result, "unit_periods.QDIFFCSS")["Mod_04_23 not yet in force"] is None
    assert "loses the value of" in str(result)


@pytest.mark.parametrize(
    ("data", "name", "options"),
    [
        (CHP, "CER_03_176_margin_kept", {"with_": "CER_03_176_margin_kept"}),
        (CHP, "CER_03_176_as_printed", {"with_": "CER_03_176_as_printed"}),
        (CHP, "CER_03_176 not yet in force", {"without": "CER_03_176"}),
        (MARKET, "Mod_04_23 not yet in force", {"without": "Mod_04_23"}),
    ],
)
def test_each_move_is_that_of_two_plain_runs(data, name, options):
    if data == CHP:  # a second year that makes good the first only with its margin
        data = shutil.copytree(CHP, "data")
        edit("data/chp_trades.csv", "53000", "52000")
    before, after = semrules.run(data), semrules.run(data, **options)
    table = semrules.compare(data, readings=True).table
    found = table.filter(alternative=name).select("column", "change").rows()
    assert found
    for column, change in found:
        own, result = column.split(".")
        assert change == after[own][result].sum() - before[own][result].sum()
    assert table["change"].abs().is_sorted(descending=True)


def test_a_reading_of_a_proposal_is_measured_against_the_proposal(sliced):
    drafted, explained = (
        semrules.run(MARKET, with_=name)["unit_periods"]["CIMB"].sum()
        for name in ("Mod_06_19", "Mod_06_19_as_explained")
    )
    for options, apart in (({}, "Mod_06_19"), ({"with_": "Mod_06_19"}, None)):
        found = semrules.compare(MARKET, readings=True, **options).table.filter(
            column="unit_periods.CIMB"
        )
        assert found.select("if_applied", "change").rows() == [(apart, explained - drafted)]
        sliced(1000)


def test_what_the_user_has_settled_is_not_varied():
    result = semrules.compare(
        half_hour("2023-11-20"), readings=True, with_="Mod_03_19@2020-05-05", without="Mod_01_20"
    )
    assert not any(
        one["name"].startswith(("Mod_03", "Mod_01")) for one in result.summary["alternatives"]
    )


def test_its_folder():
    cli("compare", half_hour("2023-11-20"), "--readings", "--out", "out", "--workbook")
    assert Decimal(rows("out/readings.csv")[0]["change"]) == -50
    assert "The largest move is -50.00 EUR/MWh" in Path("out/report.html").read_text("utf-8")
    header, first, *_ = openpyxl.load_workbook("out/readings.xlsx")["moves"].values
    assert dict(zip(header, first, strict=True))["change"] == -50
    cli("compare", "data", "--readings", "--out", "out")
    assert not Path("out/readings.xlsx").exists()


def test_a_reading_names_what_it_reads(rulebook):
    edit(rulebook / "modifications/Mod_06_19_as_explained.yaml", "of: Mod_06_19", "of: Mod_06_91")
    assert "Did you mean Mod_06_19?" in str(semrules.check(rulebook=rulebook))
