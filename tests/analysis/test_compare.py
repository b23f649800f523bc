import zipfile
from collections import Counter
from decimal import Decimal
from pathlib import Path

import polars as pl
import pytest

import semrules
from semrules.data.writing.spelling import split_keys
from support import MARKET, STACK, cli, codes, refusal, rows, write

PAYMENTS = ("CIMB", "CPREMIUM", "CDISCOUNT", "CDIFFCNP")


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    return semrules.compare(
        MARKET, with_="Mod_06_19", out=tmp_path_factory.mktemp("compare") / "out", workbook=True
    )


def test_both_sides_are_ordinary_runs(compared, market_run):
    semrules.run(MARKET, with_="Mod_06_19", out="plain")
    for side, plain in (("baseline", market_run), ("alternative", Path("plain"))):
        for path in plain.glob("*.*"):
            assert (compared.folder / side / path.name).read_bytes() == path.read_bytes(), path
        assert semrules.verify(compared.folder / side).ok


def test_the_effect_shows_in_prices_discounts_and_capacity_charges(compared):
    assert {"PIMB", "CDISCOUNT", "CDIFFCNP"} <= set(compared.changes["name"])


def test_changes_and_money_agree_with_the_two_runs_tables(compared):
    before, after = (
        rows(compared.folder / side / "unit_periods.csv") for side in ("baseline", "alternative")
    )
    changes, money = [], Counter()
    for old, new in zip(before, after, strict=True):
        changes += [
            (f"unit={old['unit']};period={old['period']}", n, old[n], new[n])
            for n in old
            if old[n] != new[n]
        ]
        money[old["unit"]] += sum(Decimal(new[name]) - Decimal(old[name]) for name in PAYMENTS)
    listed = [
        row for row in rows(compared.folder / "changes.csv") if row["table"] == "unit_periods"
    ]
    assert [(row["keys"], row["name"], row["before"], row["after"]) for row in listed] == changes
    assert dict(compared.by_party.select("party", "change").rows()) == money
    assert compared.by_month.select("month", "change").rows() == [("2024-01", money.total())]
    assert compared.summary["losers"][0] == min(money, key=money.get)


def test_prices_are_averaged_and_never_summed(compared):
    prices = [
        Decimal(row["PIMB"]) for row in rows(compared.folder / "baseline/settlement_periods.csv")
    ]
    total = compared.totals.filter(column="settlement_periods.PIMB").row(0, named=True)
    assert (total["how"], total["before"]) == ("mean", round(sum(prices) / 48, 12))


def test_the_effects_of_several_changes_add_up_exactly():
    summary = semrules.compare(
        MARKET, with_="Mod_06_19", without="Mod_04_23", set={"QPAR": 3}
    ).summary
    assert [step["change"] for step in summary["steps"]] == [
        "without Mod_04_23",
        "with Mod_06_19",
        "QPAR = 3",
    ]
    for total in summary["totals"]:
        assert sum(
            Decimal(step["effects"][total["column"]]) for step in summary["steps"]
        ) == Decimal(total["change"])
    first = semrules.compare(MARKET, without="Mod_04_23").summary
    assert summary["steps"][0]["effects"] == {
        total["column"]: total["change"] for total in first["totals"]
    }


def test_a_cell_that_becomes_missing_is_a_change():
    found = semrules.compare(write("actions.csv", STACK), with_="Mod_06_19")
    assert found.changes.filter(name="PMEA").select("before", "after", "reason").row(0) == (
        "120",
        None,
        "the data has no settlement_periods.PMBU",
    )
    assert found.summary["columns"]["pricing_periods.PMEA"]["lost"] == 1


def test_a_change_that_the_data_cannot_test_says_so():
    found = semrules.compare(write("actions.csv", STACK), without="Mod_04_23")
    assert codes(found, "cautions") == ["no_effect_on_data"]
    assert "no test of the change" in str(found)
    assert "no alternative" in refusal(semrules.compare, "actions.csv")


def test_published_prices(semo):
    found = semrules.compare(semo / "bm025_2023.csv", without="Mod_03_19", out="out")
    assert found.changes.filter(table="settlement_periods", name="PIMB").height == 12
    assert found.summary["cautions"] == []
    said = " ".join(cli("compare", semo / "bm025_2023.csv", "--with", "Mod_06_19").stdout.split())
    assert "cannot be recomputed, because the data has no actions" in said


def test_why_one_figure_changed_ends_at_the_rule_that_differs(compared):
    charge = compared.changes.filter(name="CDIFFCNP").row(0, named=True)
    said = cli(
        "explain",
        compared.folder,
        "unit_periods.CDIFFCNP",
        "--row",
        charge["keys"],
        "--html",
        "why.html",
    ).stdout
    assert charge["before"] in said
    assert "they part here" in said
    fork = semrules.explain(compared.folder, "CDIFFCNP", row=split_keys(charge["keys"]))
    assert {one.after.name for _, _, one in fork.rows() if one.parts} == {"PMEA"}


def test_text_from_the_data_stays_text():
    name = '=<script>alert("x")</script>'
    data = {path.stem: pl.read_csv(path, infer_schema=False) for path in MARKET.glob("*.csv")}
    data = {
        n: f.with_columns(pl.col("unit").replace("GU_COAL", name)) if "unit" in f.columns else f
        for n, f in data.items()
    }
    semrules.compare(data, with_="Mod_06_19", out="out", workbook=True)
    page = Path("out/report.html").read_text("utf-8")
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    with zipfile.ZipFile("out/comparison.xlsx") as book:
        assert b"<t>=&lt;script&gt;" in book.read("xl/worksheets/sheet3.xml")
        assert not any(
            b"<f>" in book.read(part) for part in book.namelist() if "worksheets" in part
        )
