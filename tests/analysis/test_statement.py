"""A party's statement."""

import itertools
import pydoc
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import openpyxl
import polars as pl
import pytest

import semrules
from support import MARKET, ROOT, cli, edit, refusal, rows, write

DRAFTS = ROOT / "examples/drafts"
# The billing week turns at midnight on Sunday 21 January.
PRICES = """\
period,PIMB
2024-01-20T23:00Z,100.01
2024-01-20T23:30Z,100.01
2024-01-21T00:00Z,50
2024-01-21T01:00Z,10
"""
UNITS = """\
unit,period,QEX,metered,CPREMIUM,CDISCOUNT,CDIFFCNP
A,2024-01-20T23:00Z,1,1.25,0.004,0,0
A,2024-01-20T23:30Z,1,1.25,0.001,0,0
A,2024-01-21T00:00Z,2,1,0,0,0
B,2024-01-20T23:30Z,1,0.5,0,0,0
B,2024-01-21T00:00Z,1,,0,0,0
B,2024-01-21T01:00Z,1,3,0,0,0
"""


@pytest.fixture
def data():
    write("data/settlement_periods.csv", PRICES)
    write("data/unit_periods.csv", UNITS)
    return "data"


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def periods(path):
    """Return the rows of the sheet of periods, by their headings less the titles."""
    headings, *lines = sheets(path)["periods"]
    symbols = [heading.rpartition(", ")[2] for heading in headings]
    return [dict(zip(symbols, cells, strict=True)) for cells in lines]


def line(sheet, name):
    """Return the row whose label is a title with this symbol after it."""
    return next(row for row in sheet if str(row[0]).endswith(f"({name})"))


@pytest.mark.parametrize("slice_rows", [None, 1])
def test_totals_are_summed_exactly_and_then_rounded(data, sliced, slice_rows):
    if slice_rows:
        sliced(slice_rows)
    semrules.run(data, out="run")
    cli("statement", "run", "--party", "A", "--out", "A.xlsx")
    book = sheets("A.xlsx")
    assert list(book) == ["totals", "billing weeks", "periods", "findings", "missing or assumed"]
    # 25.0025 twice, less 50, is half a cent. So is the premium.
    assert [line(book["totals"], name)[1] for name in ("CIMB", "CPREMIUM", "net")] == [0.01] * 3
    assert line(book["totals"], "net")[3] == "The rounded lines add up to 0.02."
    assert line(book["totals"], "CPREMIUM")[3] == "3 periods taken from the data."
    # The mean of 100.01, 100.01 and 50, and the sum of 1.25, 1.25 and 1.
    assert [line(book["totals"], name)[1] for name in ("PIMB", "metered")] == [83.34, 3.5]
    weeks = [(*row[:3], row[4]) for row in book["billing weeks"] if row[3].endswith("(CIMB)")]
    assert weeks == [(datetime(2024, 1, 14), 2, 336, 50.01), (datetime(2024, 1, 21), 1, 336, -50)]
    first = periods("A.xlsx")[0]
    wanted = {
        "period (UTC)": datetime(2024, 1, 20, 23),
        "CIMB (EUR)": 25.0025,
        "PIMB (EUR/MWh)": 100.01,
    }
    assert wanted.items() <= first.items()
    assert any(semrules.verify("run").digest in str(row[0]) for row in book["totals"])


def test_a_payment_with_a_figure_missing_has_no_total(data):
    result = semrules.statement(semrules.run(data), party="B", out="B.html")
    assert result.totals.filter(total=0)["payment"].to_list() == [
        "CDIFFCNP",
        "CPREMIUM",
        "CDISCOUNT",
    ]
    assert result.totals["total"].null_count() == 2
    # -50.005 and 20.
    for text in (str(result), Path("B.html").read_text("utf-8")):
        assert "1 figure missing; the others come to -30.01." in text
        assert "CIMB has no value in 1 of 3 periods" in text
        assert "no row of unit_periods for 1 period, the first at 2024-01-21T00:30:00Z" in text
    semrules.statement(semrules.run(data), party="B", out="B.xlsx")
    assert [row["CIMB (EUR)"] for row in periods("B.xlsx")] == [-50.005, "cannot tell", 20]


def test_a_payment_that_the_run_left_out_is_not_zero(data):
    totals = semrules.statement(semrules.run(data, only="CIMB"), party="A").totals
    assert totals.drop_nulls().rows() == [("A", "CIMB", "EUR", Decimal("0.01"))]


def test_of_a_comparison_it_shows_both_sides_or_that_the_change_is_unknown(data):
    write(
        "Mod.yaml",
        "modification: M\ntitle: M\nstatus: draft\nadd:\n  unit_periods.fee: "
        "{title: Fee, unit: EUR, summary: payment, basis: proposed, formula: -QEX * period.PIMB}\n",
    )
    semrules.compare(data, with_="Mod.yaml", out="both")
    totals = semrules.statement("both", party="A").totals
    assert totals.filter(payment="fee").row(0)[3:] == (0, Decimal("-300.02"), Decimal("-300.02"))
    capped = semrules.statement(semrules.compare(data, set={"PCAP": 60}), party="A", out="A.xlsx")
    assert capped.totals.filter(payment="CIMB").row(0)[3:] == (Decimal("0.01"), None, None)
    first = periods("A.xlsx")[0]
    assert first["CIMB change (EUR)"] == "cannot tell"
    assert first["PIMB alternative (EUR/MWh)"] is None
    assert line(sheets("A.xlsx")["totals"], "PIMB")[1:4] == (83.34, "cannot tell", "cannot tell")
    assert "Caution" in str(capped)


def test_each_party_has_the_sums_of_its_own_rows(market_run):
    result = semrules.statement(market_run, out="all")
    periods = semrules.run(MARKET)["unit_periods"].to_dicts()
    assert len(result.files) == len(list(Path("all").iterdir())) == 10
    for party, payment, _, total in result.totals.rows():
        names = ("CDIFFCNP", "CIMB", "CPREMIUM", "CDISCOUNT") if payment == "net" else [payment]
        exact = sum(row[name] for row in periods if row["unit"] == party for name in names)
        assert total == exact.quantize(Decimal("0.01"), "ROUND_HALF_UP")


def test_a_partys_findings_include_those_of_its_pairs():
    run = semrules.run(ROOT / "examples/bidding")
    (found,) = semrules.statement(run, out="s.html").summary["statements"]
    assert sorted(one["message"] for one in found["findings"]) == sorted(run.findings["message"])
    assert "pairs" in {one["table"] for one in found["findings"]}


def test_a_name_from_the_data_chooses_no_folder_and_stays_text(data):
    names = ["../a", "..\\a", "../A", "=<b>1"]
    write(
        "data/unit_periods.csv",
        "unit,period,QEX,metered\n" + "".join(f"{n},2024-01-21T00:00Z,1,2\n" for n in names),
    )
    run = semrules.run(data)
    for suffix in (".xlsx", ".html"):
        files = semrules.statement(run, out=f"out/s{suffix}").files
        assert {path.parent for path in files.values()} == {Path("out")}
        assert len({str(path).lower() for path in files.values()}) == 4
    assert "<b>1" not in files["=<b>1"].read_text("utf-8")


def test_refusals_lose_nothing(data):
    semrules.run(data, out="run")
    for name in ("invoice.xlsx", "invoice.html"):
        assert "left alone" in refusal(
            semrules.statement, "run", party="A", out=write(name, "mine")
        )
        assert Path(name).read_text() == "mine"
        for _ in range(2):
            semrules.statement("run", party="A", out=f"own-{name}")
    assert "sealed" in refusal(semrules.statement, "run", party="A", out="run/A.xlsx")
    assert ".xlsx or .html" in refusal(semrules.statement, "run", party="A", out="A.pdf")
    assert "Did you mean A?" in refusal(semrules.statement, "run", party="a")
    assert "any party" in refusal(semrules.statement, semrules.run("data/settlement_periods.csv"))
    edit("run/record/rulebook/settlement/charges.yaml", "metered - QEX", "metered + QEX")
    assert "not as it was" in refusal(semrules.statement, "run")


@pytest.mark.parametrize(
    ("more", "options"),
    [
        ([], {"without": "Mod_04_23"}),
        ([DRAFTS / "outages.csv"], {"with_": DRAFTS / "Mod_planned_outages.yaml"}),
    ],
)
def test_a_stored_comparison_in_slices_gives_each_sides_own_figures(sliced, more, options):
    """The copy of the market is a day later, so its stop-loss limits are partly used."""
    later = {
        path.stem: pl.read_csv(path, infer_schema=False).with_columns(
            pl.col("period").str.replace("-18T", "-19T").str.replace("-17T", "-18T")
        )
        for path in (MARKET / "unit_periods.csv", MARKET / "settlement_periods.csv")
    }
    later["settlement_periods"] = later["settlement_periods"].with_columns(PIMB=pl.lit("501"))
    data = [MARKET, later, *more]
    sides = [semrules.run([MARKET, later]), semrules.run(data, **options)]
    sliced(400)
    semrules.compare(data, out="both", **options)
    totals = semrules.statement("both").totals.filter(payment="CDIFFCNP")
    assert totals["change"].abs().sum() > 0
    for party, _, _, *amounts, _ in totals.rows():
        exact = (side["unit_periods"].filter(unit=party)["CDIFFCNP"].sum() for side in sides)
        assert amounts == [one.quantize(Decimal("0.01"), "ROUND_HALF_UP") for one in exact]


def test_a_run_of_release_0_1_has_statements_too():
    """Its half hour has no price, which only the unit with nothing to pay for can do without."""
    run = ROOT / "tests/fixtures/format_1/run"
    stored = {row["unit"]: row["CPREMIUM"] for row in rows(run / "unit_periods.csv")}
    assert stored == {"GU_1": "0", "GU_2": "", "GU_3": "", "GU_4": "", "GU_5": ""}
    totals = semrules.statement(run).totals.filter(payment="CPREMIUM")
    assert dict(totals.select("party", "total").rows()) == {
        unit: Decimal(cell) if cell else None for unit, cell in stored.items()
    }


def run_of(*parties):
    write("other/settlement_periods.csv", PRICES)
    lines = "".join(f"{party},2024-01-20T23:00Z,1,2\n" for party in parties)
    write("other/unit_periods.csv", f"unit,period,QEX,metered\n{lines}")
    return semrules.run("other")


def files_in(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize(
    ("out", "name"), [("sent", "statement-{}.xlsx"), ("sent/jan.html", "jan-{}.html")]
)
def test_a_folder_holds_the_statements_of_one_run_and_keeps_all_else(out, name):
    semrules.statement(run_of("X 1", "X/1", "A&B"), out=out)
    write("sent/notes.txt", "Mine")
    semrules.statement(run_of("X 1"), party="X 1", out=f"sent/{name.format('kept-X_1')}")
    semrules.statement(run_of("X/1"), out=out)
    assert set(files_in("sent")) == {"notes.txt", name.format("X_1"), name.format("kept-X_1")}


@pytest.mark.parametrize("step", ["command.write_document", "folder.rename"])
@pytest.mark.parametrize("calls", [1, 2])
def test_an_interrupted_set_of_statements_leaves_the_earlier_one_whole(step, calls, monkeypatch):
    semrules.statement(run_of("A"), out="sent")
    earlier, later, count = files_in("sent"), run_of("A", "B", "C"), itertools.count()
    real = pydoc.locate(target := f"semrules.analysis.statement.{step}")

    def interrupted(*arguments):
        if next(count) == calls:
            raise KeyboardInterrupt
        return real(*arguments)

    monkeypatch.setattr(target, interrupted)
    with pytest.raises(KeyboardInterrupt):
        semrules.statement(later, out="sent")
    assert files_in("sent") == earlier
