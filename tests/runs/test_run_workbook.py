"""run.xlsx, comparison.xlsx and to_pandas()."""

import sys
import zipfile
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import semrules
from semrules.data.writing import stored, workbook
from support import MARKET, STACK, cli, edit, mend, refusal, rows, write


def rewrite(path, part, old, new):
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    assert old in parts[part]
    parts[part] = parts[part].replace(old, new, 1)
    with zipfile.ZipFile(path, "w") as book:
        for name, content in parts.items():
            book.writestr(name, content)
    mend(Path(path).parent, Path(path).name)


def total(book, label):
    """Return the amount and the note of the total whose label ends with `label`."""
    return next(row[1:3] for row in book["summary"].values if str(row[0]).endswith(label))


@pytest.mark.parametrize("format", ["csv", "parquet", "xlsx"])
def test_it_has_a_summary_and_then_each_table(format):
    cli(
        "run",
        write("a.csv", STACK.replace("GU_1", "=1+1")),
        "--out",
        "out",
        "--workbook",
        "--format",
        format,
    )
    book = openpyxl.load_workbook("out/run.xlsx")
    assert book.sheetnames[:3] == ["summary", "actions", "pricing_periods"]
    header, first, *_ = book["actions"].values
    assert header[:4] == ("period (UTC)", "action", "unit", "PBO (EUR/MWh)")
    assert first[:4] == (datetime(2024, 1, 18, 12), 1, "=1+1", 30)
    assert book["actions"]["C2"].data_type == "s"
    assert (book["actions"].freeze_panes, book["actions"].auto_filter.ref[:3]) == ("C2", "A1:")
    assert total(book, "for the five minutes (PIMB)")[0] == 62
    (chart,) = book["summary"]._charts
    assert (
        book["pricing_periods"][
            chart.series[0].yVal.numRef.f.partition("!")[2].replace("$", "")
        ].value
        == 62
    )
    assert semrules.verify("out").ok
    assert semrules.run("out")["pricing_periods"]["PIMB"].item() == 62


def test_a_long_table_is_split_and_never_cut(monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 144)
    monkeypatch.setattr(stored, "BATCH", 100)
    semrules.run(MARKET, out="out", workbook=True, only="pricing_periods.PIMB")
    book = openpyxl.load_workbook("out/run.xlsx")
    assert book.sheetnames == ["summary", "pricing_periods", "pricing_periods (2)"]
    found = [row[0] for sheet in book.worksheets[1:] for row in list(sheet.values)[1:]]
    assert [f"{time:%FT%TZ}" for time in found] == [
        row["period"] for row in rows("out/pricing_periods.csv")
    ]
    assert len(book["summary"]._charts[0].series) == 2

    both = semrules.compare(MARKET, with_="Mod_06_19", out="both", workbook=True)
    book = openpyxl.load_workbook("both/comparison.xlsx")
    changes = [
        row for sheet in book if sheet.title.startswith("changes") for row in list(sheet.values)[1:]
    ]
    assert [row[1] for row in changes] == both.changes["keys"].to_list()
    assert all(isinstance(row[8], datetime) for row in changes)
    assert len(book["about"]._charts) == 3


def test_a_total_with_no_value_is_not_zero():
    write("data/settlement_periods.csv", "period,PIMB\n2024-01-18T12:00Z,50\n")
    write(
        "data/unit_periods.csv",
        "unit,period,QEX,metered\nA,2024-01-18T12:00Z,5,5\nB,2024-01-18T12:00Z,5,\n",
    )
    semrules.run("data", out="out", workbook=True)
    amount, note = total(openpyxl.load_workbook("out/run.xlsx"), "(CIMB)")
    assert (amount, note) == ("cannot tell", "EUR, without 1 missing cell")


@pytest.mark.parametrize(
    ("part", "old", "new", "said", "by_any_maker"),
    [
        (
            "worksheets/sheet2.xml",
            b"<v>45</v>",
            b"<v>46</v>",
            "actions!D3 is 46.0, but the record gives 45.0",
            True,
        ),
        ("worksheets/sheet1.xml", b"<v>62</v>", b"<v>63</v>", "summary!B", False),
        ("charts/chart1.xml", b"$A$2", b"$B$2", "formats or charts differ", False),
    ],
)
def test_verify_finds_an_edit_whose_hash_is_mended(part, old, new, said, by_any_maker):
    semrules.run(write("a.csv", STACK), out="out", workbook=True)
    rewrite("out/run.xlsx", f"xl/{part}", old, new)
    assert said in str(semrules.verify("out"))
    edit("out/run.json", "XlsxWriter ", "XlsxWriter 0.")
    result = semrules.verify("out")
    assert result.ok != by_any_maker
    assert "held only to its hash" in str(result)


def test_a_workbook_needs_a_folder():
    assert "Add --out" in refusal(semrules.run, MARKET, workbook=True)


def test_frames_for_pandas_are_ready_to_plot():
    both = semrules.compare(write("a.csv", STACK), set={"QPAR": 7})
    frames = both.baseline.to_pandas()
    periods = frames["pricing_periods"]
    assert [str(periods[name].dtype) for name in ("period", "default_used", "PIMB")] == [
        "datetime64[us, UTC]",
        "boolean",
        "float64",
    ]
    assert frames["actions"]["PBO"].tolist() == [30, 45, 50, 80, 120]
    assert frames["settlement_periods"]["PIMB"].isna().all()
    change = both.to_pandas("changes").query("name == 'PIMB'").iloc[0]
    assert (change["before"], change["after"], change["change"]) == (
        62,
        67.14,
        5.14,
    )
    assert (change["unit"], change["time"].hour) == ("EUR/MWh", 12)
    assert list(both.to_pandas()) == ["totals", "by_party", "by_month", "changes"]
    assert semrules.reconcile("a.csv").to_pandas("mismatches").empty
    assert "Did you mean actions?" in refusal(both.baseline.to_pandas, "action")


def test_without_pandas_it_says_what_to_install(monkeypatch):
    run = semrules.run(write("a.csv", STACK))
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert "pip install pandas" in refusal(run.to_pandas)
