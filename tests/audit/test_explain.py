import json
from pathlib import Path

import pytest

import semrules
from support import MARKET, STACK, cli, refusal, rows, write

CHARGE = {"unit": "GU_COAL", "period": "2024-01-18T17:00:00Z"}


def test_a_charge_is_followed_to_its_offer_row_and_the_action_that_set_the_price(market_run):
    steps = list(semrules.explain(market_run, "unit_periods.CDIFFCNP", row=CHARGE).trace.walk())
    flag = next(step for step in steps if step.name == "FSS")
    assert (flag.cite, flag.basis) == ("TSC-B F.18.6.4", "sourced")
    assert flag.modification == {
        "id": "Mod_04_23",
        "status": "approved",
        "effective": "2023-06-03",
        "basis": "assumed",
    }
    pair = next(step for step in flag.children[1].walk() if step.table == "pairs" and step.decided)
    assert rows(MARKET / "pairs.csv")[pair.source["line"] - 2] == {**pair.keys, "price": pair.value}
    marginal = next(step for step in steps if step.name == "PMEA" and step.children)
    setter = next(step for step in marginal.children[-1].children if step.decided)
    assert (setter.table, setter.value) == ("actions", marginal.value)
    for step in steps:
        if step.source:
            line = rows(step.source["file"])[step.source["line"] - 2]
            assert {name: line[name] for name in step.keys} == step.keys


def test_the_text_gives_the_answer_first_and_then_why():
    cli("run", write("actions.csv", STACK), "--out", "out")
    said = cli("explain", "out", "pricing_periods.PMEA", "--row", "period=2024-01-18 12:00").stdout
    assert said.startswith("PMEA = 120 EUR/MWh    2024-01-18 12:00 UTC\n")
    assert "not so: QNIV == 0    (16 == 0)" in said
    assert "as set by Mod_01_20 from 2022-01-01 (date assumed)" in said
    assert "PBO = 120 EUR/MWh    action 5    actions.csv line 6; decides it" in said
    assert "over 3 rows; 2 left out by the filter" in said
    assert "├" not in cli("explain", "out", "PMEA", "--depth", 0).stdout
    tree = json.loads(
        cli(
            "explain",
            "out",
            "actions.TIP",
            "--row",
            "period=2024-01-18T12:00:00Z",
            "action=3",
            "--json",
        ).stdout
    )
    assert (tree["value"], tree["keys"]["action"]) == ("0.5", "3")


def test_a_missing_figure_is_followed_to_the_empty_cell():
    run = semrules.run(write("actions.csv", STACK.replace(",80,", ",,")))
    found = semrules.explain(run, "PMEA")
    assert found.value is None
    (blamed,) = (step for step in found.trace.walk() if step.name == "PBO" and step.decided)
    assert blamed.source == {"file": "actions.csv", "line": 5}


def test_given_values_and_defaults_are_marked():
    run = semrules.run(write("pricing_periods.csv", "period,PIMB\n2024-01-18 12:00,5\n"))
    assert "given, not computed (the data has no actions); pricing_periods.csv line 2" in str(
        semrules.explain(run, "pricing_periods.PIMB")
    )
    assert semrules.explain(run, "PAS").trace.kind == "default"


@pytest.mark.parametrize(
    ("name", "row", "words"),
    [
        ("unit_periods.FFS", CHARGE, "Did you mean unit_periods.FSS?"),
        ("FSS", {"unit": "GU_COAL"}, "has 48 rows with unit=GU_COAL"),
        ("FSS", CHARGE | {"unit": "X"}, "has no row with"),
        ("FSS", {"units": "X"}, "Did you mean unit?"),
        ("chp_trades.top_up", {}, "has no row"),
    ],
)
def test_a_cell_that_cannot_be_found(market_run, name, row, words):
    assert words in refusal(semrules.explain, market_run, name, row=row)


def test_the_results_that_a_clause_or_modification_took_part_in(market_run):
    found = semrules.explain(market_run, clause="Mod_04_23", html="reach.html")
    assert [(one["column"], one["cells"]) for one in found.direct] == [("unit_periods.FSS", 480)]
    assert "unit_periods.CDIFFCNP" in found.downstream
    assert semrules.explain(market_run, clause="Mod_12_22").direct == []
    assert [one["column"] for one in semrules.explain(market_run, clause="F.18.6.5").direct] == [
        "unit_periods.QDIFFCSS"
    ]
    capped = [
        row for row in rows(market_run / "pricing_periods.csv") if row["PMEA"] in ("18577", "-1000")
    ]
    assert semrules.explain(market_run, clause="Mod_01_20").direct[0]["cells"] == 288 > len(capped)
    assert "480" in Path("reach.html").read_text("utf-8")


def test_a_lookup_that_several_cases_test_is_listed_once():
    write(
        "cost_items.csv",
        "unit,trading_day,component,item,amount\nA,2024-01-18,no_load,vom_hours,5\n",
    )
    semrules.run("cost_items.csv", out="out")
    (step,) = semrules.explain("out", "condition_met").trace.children
    assert (step.kind, step.value) == ("lookup", "none")


@pytest.mark.parametrize("typed", ["tsc-b f.18.6.5", "TSC-B F.18.6.5.", "TSC-B paragraph F.18.6.5"])
def test_a_clause_is_found_however_it_is_typed(market_run, typed):
    said = cli("explain", market_run, "--clause", typed).stdout
    assert said.startswith("TSC-B F.18.6.5 took part in:") and "unit_periods.QDIFFCSS" in said


@pytest.mark.parametrize("typed", ["TSC-B F.99", "TSC-B F.1", "SEM-17-049 paragraph 270"])
def test_a_clause_that_nothing_cites_is_an_error(market_run, typed):
    assert f"cites {typed}" in cli("explain", market_run, "--clause", typed, status=2).output
