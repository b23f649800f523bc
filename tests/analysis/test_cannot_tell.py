"""Where supplied values hide a change, no output calls it "no change".

The data has two half hours. The first is published at 640, with no ranked sets. The second is priced
at 900 from its own. Unit A is 2 MWh long in the first, and unit B 3 MWh short in the second.
"""

import json
from pathlib import Path

import openpyxl
import polars as pl
import pytest
from fastapi.testclient import TestClient

import semrules
from semrules.runs.cautions.influence import Influence
from semrules.runs.cautions.undecided import Undecided
from semrules.web.app import create_app
from support import MARKET, cli, codes, rows, write

PUBLISHED, PRICED = ([f"2024-01-{day}T12:{m:02}:00Z" for m in range(0, 30, 5)] for day in (18, 19))
CAP = (
    "modification: Cap\ntitle: A cap\nstatus: draft\nset:\n  PCAP: {value: 200, basis: proposed}\n"
)


@pytest.fixture(autouse=True)
def _data(_in_an_empty_folder):
    prices = "".join(f"{time},12,640\n" for time in PUBLISHED)
    write("data/pricing_periods.csv", f"period,QNIV,PIMB\n{prices}")
    actions = "".join(f"{time},1,900,8,1,1\n" for time in PRICED)
    write("data/actions.csv", f"period,action,PBO,QBOA,FSO,FNM\n{actions}")
    units = f"A,{PUBLISHED[0]},12,10\nB,{PRICED[0]},7,10\n"
    write("data/unit_periods.csv", f"unit,period,metered,QEX\n{units}")
    write("Cap.yaml", CAP)


def counts(found, name):
    column = found.summary["columns"][name]
    return column["changed"], column["cannot_tell"]


def test_what_rests_on_a_supplied_price_is_not_told_and_the_rest_is():
    found = semrules.compare("data", set={"PCAP": 200})
    assert counts(found, "pricing_periods.PIMB") == (6, 6)
    assert counts(found, "settlement_periods.PIMB") == (1, 1)
    assert counts(found, "unit_periods.CIMB") == (1, 1)
    assert not any(PUBLISHED[0][:10] in keys for keys in found.changes["keys"])
    assert found.by_party.select("party", "before", "after", "change", "cannot_tell").rows() == [
        ("B", -2700, -600, 2100, 0),
        ("A", 1280, None, None, 1),
    ]
    assert (found.summary["winners"], found.summary["losers"]) == (["B"], [])
    assert found.by_month.select("before", "change").rows() == [(-1420, None)]
    (caution,) = found.summary["cautions"]
    assert "pricing_periods.PIMB (6 cells) cannot be recomputed" in caution
    assert "BM-027" in caution


def test_every_output_of_a_comparison_says_so():
    options = ("compare", "data", "--set", "PCAP=200")
    said = cli(*options, "--out", "out", "--workbook").stdout
    page = Path("out/report.html").read_text("utf-8")
    for text in (said, page):
        assert "Cannot tell for 8 cells" in text
        assert "No computed figure changes" not in text
    (line,) = (one for one in said.splitlines() if one.split()[:2] == ["A", "1,280.00"])
    assert line.count("cannot tell") == 3
    totals = json.loads(cli(*options, "--json").stdout)["totals"]
    header, *cells = openpyxl.load_workbook("out/comparison.xlsx")["totals"].values
    sheet = [dict(zip(header, row, strict=True)) for row in cells]
    for table in (totals, sheet):
        (price,) = (row for row in table if row["column"] == "settlement_periods.PIMB")
        assert float(price["before"]) == 770
        assert (price["after"], price["change"], price["cannot_tell"]) == (None, None, 1)


def test_explain_says_whether_a_figure_is_among_them():
    semrules.compare("data", set={"PCAP": 200}, out="out")
    assert not semrules.explain("out", "CIMB", row={"unit": "B"}).cannot_tell
    said = cli("explain", "out", "CIMB", "--row", "unit=A", "--html", "why.html").stdout
    for text in (said, Path("why.html").read_text("utf-8")):
        assert "Cannot tell" in text
        assert text.count("1280 EUR") == 1
        assert "the same on both sides" not in text
        assert "changed" not in text


@pytest.mark.parametrize(
    ("start", "prices", "charges"),
    [
        ("2024-01-18T12:25:00Z", (6, 1), (1, 1)),
        ("2024-01-18T12:30:00Z", (6, 0), (1, 0)),
        ("2024-01-19", (6, 0), (1, 0)),
    ],
)
def test_a_dated_change_reaches_no_earlier_row(start, prices, charges):
    found = semrules.compare("data", with_=f"Cap.yaml@{start}")
    assert counts(found, "pricing_periods.PIMB") == prices
    assert counts(found, "unit_periods.CIMB") == charges


def test_a_change_that_cannot_reach_the_supplied_values_is_told():
    found = semrules.compare("data", without="Mod_03_19")
    assert (found.summary["cannot_tell"], found.summary["cautions"]) == (0, [])
    assert "No computed figure changes." in str(found)


def test_steps_are_told_up_to_the_one_that_reaches_a_supplied_value():
    steps = semrules.compare("data", without="Mod_03_19", set={"PCAP": 200}).summary["steps"]
    assert [step["effects"]["unit_periods.CIMB"] for step in steps] == ["0", None]


def test_a_result_that_given_holds_is_not_told():
    write("one/actions.csv", Path("data/actions.csv").read_text())
    write("one/pricing_periods.csv", f"period,PIMB\n{PRICED[0]},900\n")
    assert counts(semrules.compare("one", set={"PCAP": 200}), "pricing_periods.PIMB") == (6, 0)
    found = semrules.compare("one", set={"PCAP": 200}, given="pricing_periods.PIMB")
    assert counts(found, "pricing_periods.PIMB") == (5, 1)
    assert codes(found, "cautions") == ["supplied_and_preferred"]


def test_slices_come_to_the_same_answer(sliced):
    whole = semrules.compare("data", with_="Cap.yaml@2024-01-18T12:25:00Z").summary
    sliced(rows=2)
    parts = semrules.compare("data", with_="Cap.yaml@2024-01-18T12:25:00Z")
    assert len(parts.baseline._job.store.partition.slices()) == 2
    assert parts.summary == whole


def test_a_sweep_leaves_the_total_empty():
    said = cli(
        "sweep", write("s.yaml", "data: [data]\ngrid:\n  set: {PCAP: [18577, 200]}\n")
    ).stdout
    names = ("unit_periods.CIMB", "unit_periods.CIMB.change", "cells_cannot_tell")
    assert [[row[name] for name in names] for row in rows("s-sweep/sweep.csv")] == [
        ["-1420", "0", "0"],
        ["", "", "8"],
    ]
    assert "cannot tell" in said
    assert "cannot tell" in Path("s-sweep/sweep.html").read_text("utf-8")


def test_a_sweep_of_later_dates_is_told():
    text = "data: [data]\nfrom: 2024-01-19\ngrid:\n  set: {PCAP: [200]}\n"
    table = semrules.sweep(write("s.yaml", text)).table
    assert table.select("unit_periods.CIMB.change", "cells_cannot_tell").rows() == [(2100, 0)]


@pytest.mark.parametrize(
    ("adjustment", "undecided"),
    [("multiply: 2", 8), ("multiply: 1", 0), (f"add: 5, where: {{period: '{PRICED[0]}'}}", 0)],
)
def test_an_adjustment_stands_for_the_offers_behind_published_prices_too(adjustment, undecided):
    text = f"data: [data]\nadjust:\n  offers: {{column: actions.PBO, {adjustment}}}\n"
    assert semrules.sweep(write("s.yaml", text)).table["cells_cannot_tell"][0] == undecided


def test_the_tables_that_would_settle_it_are_named():
    write("unit_periods.csv", f"unit,period,PCQCOB\nA,{PRICED[0]},90\n")
    (caution,) = semrules.compare("unit_periods.csv", set={"GATE_CLOSURE": 2}).summary["cautions"]
    assert "Add unit_periods.QCOB, submissions, pairs" in caution


def test_a_draft_in_the_workbench_is_not_told():
    semrules.run("data", out="run")
    client = TestClient(create_app("run"), base_url="http://127.0.0.1:8000")
    effect = client.post("/api/draft", json={"text": CAP, "run": "run"}).json()["effect"]
    assert effect["cannot_tell"] == 8
    page = client.post("/draft/effect", json={"text": CAP, "run": "run"}).text
    assert "Cannot tell for 8 cells" in page


def test_a_lower_cap_on_published_prices(semo):
    path = semo / "bm025_2023.csv"
    found = semrules.compare(path, set={"PCAP": 200})
    # A failed period takes the back-up price, which no cap reaches.
    worked = {row["StartTime"] for row in rows(path) if row["DefaultPriceUsage"] == "N"}
    assert counts(found, "pricing_periods.PIMB") == (0, len(worked))
    assert found.totals.filter(column="settlement_periods.PIMB")["change"].to_list() == [None]
    assert "BM-027" in found.summary["cautions"][0]
    assert "No computed figure changes" not in str(found)


@pytest.mark.parametrize(
    "change",
    [
        {"with_": "Cap.yaml@2024-01-18T15:40:00Z"},
        {"with_": "Mod_06_19"},
        {"without": "Mod_04_23"},
        {"set": {"DMAT": 3}},
    ],
    ids=str,
)
def test_whatever_is_told_is_what_the_whole_data_gives(change, market_run):
    """In every other hour the ranked sets are taken away, and their results supplied instead."""
    data = {path.stem: pl.read_csv(path, infer_schema=False) for path in MARKET.glob("*.csv")}
    truth = semrules.run(data, **change)
    odd_hour = pl.col("period").str.slice(11, 2).cast(int) % 2 == 1
    data["actions"] = data["actions"].filter(~odd_hour)
    for table in ("pricing_periods", "unit_periods"):
        data[table] = pl.read_csv(market_run / f"{table}.csv", infer_schema=False)
    found = semrules.compare(data, **change)
    base, other = found.baseline._job, found.alternative._job
    engine = other.evaluator()
    undecided, hidden = Undecided(engine, Influence(base.plan, other.plan)), 0
    for table in ("pricing_periods", "settlement_periods", "unit_periods"):
        for cells in found.alternative[table]:
            wrong = (cells != truth[table][cells.name]).fill_null(False)
            ref = other.timeline.find(f"{table}.{cells.name}")
            assert not (wrong & ~undecided.cells(ref)).any(), ref
            hidden += wrong.sum()
    assert bool(hidden) == ("without" not in change)
