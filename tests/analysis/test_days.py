"""--from and --to keep some Trading Days, and earlier data still counts."""

from decimal import Decimal
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import semrules
from support import MARKET, cli, edit, refusal, rows, write

# Each half hour is 10 MWh short at 100 over the strike price: 1,000, within 2,500 for the week.
PERIODS = [
    "2024-01-16T22:30:00Z",
    "2024-01-16T23:00:00Z",
    "2024-01-17T22:30:00Z",
    "2024-01-17T23:00:00Z",
]


@pytest.fixture
def data():
    write(
        "data/settlement_periods.csv",
        "period,PIMB,PSTR\n" + "".join(f"{p},600,500\n" for p in PERIODS),
    )
    head = "unit,period,QDIFFCNP,weekly_stop_loss,annual_stop_loss,QEX,metered,CIMB\n"
    ends = ["1,,5", "1,2,600", "1,3,1200", "1,2,7"]
    write(
        "data/unit_periods.csv",
        head + "".join(f"A,{p},10,2500,9000,{end}\n" for p, end in zip(PERIODS, ends, strict=True)),
    )
    return "data"


@pytest.mark.parametrize("slice_rows", [None, 1])
def test_earlier_days_use_up_a_limit(data, sliced, slice_rows):
    if slice_rows:
        sliced(slice_rows)
    said = cli("run", data, "--from", "2024-01-17", "--to", "2024-01-17", "--out", "out").stdout
    found = [(row["period"], row["CDIFFCNP"]) for row in rows("out/unit_periods.csv")]
    assert found == [(PERIODS[1], "-1000"), (PERIODS[2], "-500")]
    assert "Days in the results: 2024-01-17. " in said
    assert "2 of settlement_periods, 2 of unit_periods" in said
    assert "another value" not in said
    listed = {
        row["keys"][-20:] for name in ("given", "problems") for row in rows(f"out/{name}.csv")
    }
    assert listed == set(PERIODS[1:3])
    assert semrules.verify("out", all=True).ok
    reach = semrules.explain("out", clause="TSC-B F.18").direct
    assert {one["cells"] for one in reach} == {2}
    edit("out/run.json", '"to": "2024-01-17",\n  "given"', '"to": "2024-01-18",\n  "given"')
    assert not semrules.verify("out").ok


def test_reconcile_and_compare_count_only_those_days(data):
    assert semrules.reconcile(data).mismatches["keys"].to_list() == [f"unit=A;period={PERIODS[3]}"]
    assert semrules.reconcile(data, to="2024-01-17").summary["compared"] == 2
    assert semrules.reconcile(data, to="2024-01-17").ok
    write(
        "Double.yaml",
        """\
        modification: Double
        title: Double
        status: draft
        replace:
          unit_periods.exposure: {basis: proposed, formula: "2 * QDIFFCNP * (period.PIMB - period.PSTR)"}
        """,
    )
    both = semrules.compare(data, with_="Double.yaml", from_="2024-01-17", out="both")
    # The day before takes 1,000 of the limit, or 2,000.
    assert both.totals.filter(column="unit_periods.CDIFFCNP").select("before", "after").row(0) == (
        -1500,
        -500,
    )
    assert both.changes.height == 2
    assert semrules.verify("both/alternative").ok
    total = semrules.statement("both", party="A").totals.filter(payment="CDIFFCNP")
    assert total["change"].item() == Decimal(1000)


def test_rows_that_another_column_dates_are_kept_by_it(sliced):
    whole = semrules.run(MARKET)
    sliced(300)
    part = semrules.run(MARKET, to="2024-01-17")
    early = whole["submissions"].filter(pl.col("submitted").dt.to_string("%F %T") < "2024-01-17 23")
    assert_frame_equal(part["submissions"], early.select(part["submissions"].columns))
    assert set(part["pairs"]["submission"]) == set(early["submission"])
    assert "actions" not in part.tables


def test_rows_with_no_time_are_kept():
    run = semrules.run(MARKET.parent / "chp", from_="2005-01-01")
    given = [row["supplier"] for row in rows(MARKET.parent / "chp/chp_suppliers.csv")]
    assert run["chp_suppliers"]["supplier"].to_list() == sorted(given)
    assert "chp_trades" in run.summary["days"]["rows_outside"]


def test_findings_outside_the_days_are_counted():
    whole = semrules.run(MARKET.parent / "bidding")
    day = whole["unit_costs"]["trading_day"].max()
    part = semrules.run(MARKET.parent / "bidding", from_=day)
    outside = part.summary["days"]["findings_outside"]
    assert outside > 0
    assert outside + part.findings.height == whole.findings.height


@pytest.mark.parametrize(
    ("function", "options"),
    [
        ("run", {"out": "out"}),
        ("reconcile", {}),
        ("compare", {"set": {"QPAR": 5}}),
        ("compare", {"readings": True}),
    ],
)
def test_days_with_no_rows_are_an_error(data, function, options):
    call = getattr(semrules, function)
    assert "no rows in the days" in refusal(call, data, from_="2024-01-19", **options)
    assert "ends before it starts" in refusal(
        call, data, from_="2024-01-18", to="2024-01-17", **options
    )
    assert not Path("out").exists()


def test_days_that_the_data_lacks_are_named(data):
    days = {"from_": "2024-01-14", "to": "2024-01-19"}
    for result in (
        semrules.run(data, **days),
        semrules.reconcile(data, **days),
        semrules.compare(data, readings=True, **days),
    ):
        assert "The data does not cover 2024-01-14 to 2024-01-15, 2024-01-19." in str(result)
