import json
import shlex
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
    assert said.startswith(
        "PMEA = 120 EUR/MWh (Marginal Energy Action Price)    2024-01-18 12:00 UTC\n"
    )
    assert "QNIV == 0 is false    (16 == 0)" in said
    assert "as set by Mod_01_20 from 2022-01-01 (date assumed)" in said
    assert "(Bid Offer Price)    action 5    actions.csv line 6; decides it" in said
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


def test_the_text_is_short_and_opens_the_steps_that_decided_the_figure(market_run):
    explanation = semrules.explain(market_run, "CDIFFCNP", row=CHARGE)
    text, whole = str(explanation), explanation.to_text(details=True)
    assert text.startswith("CDIFFCNP = -10529.42 EUR (Non-Performance Difference Charge")
    assert len(text.splitlines()) <= 60 < 500 < len(whole.splitlines())
    for working in ("57.25 * max(683.92 - 500, 0)", "128.25 - 44.73 - 26.27", "136.88 <= 683.92"):
        assert text.count(working) == whole.count(working) == 1
    assert text.count("max(PIIMB, PAS, PFLOOR)") == whole.count("within_limits(exposure") == 1
    assert "[+] PAS = -1000" in text  # it lost to PIIMB
    assert "incidental" not in json.dumps(explanation.to_json())


def test_the_suggested_command_opens_a_closed_step(market_run):
    text = str(semrules.explain(market_run, "CDIFFCNP", row=CHARGE))
    assert "[+] PCQCOB = 136.88 EUR/MWh" in text
    (command,) = (line for line in text.splitlines() if line.startswith("  semrules "))
    assert cli(*shlex.split(command)[1:]).stdout.startswith("PCQCOB = 136.88 EUR/MWh")


@pytest.mark.parametrize("option", [{"depth": 8}, {"rows": 1}])
def test_a_depth_or_a_number_of_rows_is_not_cut_down(market_run, option):
    explanation = semrules.explain(market_run, "CDIFFCNP", row=CHARGE, **option)
    assert str(explanation) == explanation.to_text(details=True)
    assert len(str(explanation).splitlines()) > 60


def test_a_zero_charge_is_followed_to_its_zero_factor(market_run):
    row = {"unit": "GU_OIL", "period": "2024-01-18T17:30:00Z"}
    explanation = semrules.explain(market_run, "CDIFFCNP", row=row)
    assert "max(27 - 28.8 - 1.2, 0)" in str(explanation)
    assert "(-0)" not in explanation.to_text(details=True)


def test_a_charge_that_a_limit_cut_is_followed_to_the_rows_that_used_it(market_run):
    row = {"unit": "DSU_SITE", "period": "2024-01-18T18:00:00Z"}
    text = str(semrules.explain(market_run, "CDIFFCNP", row=row))
    for part in ("13500 - 11463.525", "17:00 UTC: 3724.38", "17:30 UTC: 7739.145", "[+] exposure"):
        assert part in text


def test_a_long_comparison_follows_its_largest_move(monkeypatch):
    monkeypatch.setattr("semrules.tracing.divergence.MAX_LINES", 20)
    semrules.compare(MARKET, set={"QPAR": 2}, out="both")
    change = semrules.explain("both", "CIMB", row=CHARGE)
    text, whole = str(change), change.to_text(details=True)
    assert text.count("they part here") < whole.count("they part here")
    assert "[+] PIMB" in text and "[+]" not in whole
    assert "^ they part here" in text and "semrules explain both " in text


def test_a_missing_figure_is_followed_to_the_empty_cell():
    run = semrules.run(write("actions.csv", STACK.replace(",80,", ",,")))
    found = semrules.explain(run, "PMEA")
    assert found.value is None
    (blamed,) = (step for step in found.trace.walk() if step.name == "PBO" and step.decided)
    assert blamed.source == {"file": "actions.csv", "line": 5}
    assert "actions.csv line 5" in str(semrules.explain(run, "pricing_periods.PIMB"))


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
