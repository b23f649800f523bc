import re
import shutil
from decimal import Decimal
from pathlib import Path

import pytest

import semrules
from support import cli, draft, write
from tariff import monthly_tariff
from toy import toy


def test_mod_06_19_does_more_than_its_explanation_says():
    found = semrules.witness(
        "Mod_06_19", against="Mod_06_19_as_explained", on="2025-05-06", out="rows"
    )
    assert found.tables["actions"].height <= 3
    assert {str(period.date()) for period in found.tables["actions"]["period"]} == {"2025-05-06"}
    prices = [
        semrules.run("rows", with_=one)["pricing_periods"]["PMEA"][0]
        for one in ("Mod_06_19", "Mod_06_19_as_explained")
    ]
    assert prices[0] != prices[1]
    assert prices == [Decimal(outcome.value) for outcome in found.outcomes]
    assert all(
        cell == int(cell)
        for cell in (*found.tables["actions"]["PBO"], *found.tables["actions"]["QBOA"])
    )
    assert str(
        semrules.witness("Mod_06_19", against="Mod_06_19_as_explained", on="2025-05-06", out="rows")
    ) == str(found)


def test_the_tie_is_found():
    found = semrules.witness(draft("0 if PCQCOB < period.PIMB else 1"))
    assert (
        found.tables["unit_periods"]["PCQCOB"].to_list()
        == found.tables["settlement_periods"]["PIMB"].to_list()
    )
    assert [outcome.value for outcome in found.outcomes] == ["1", "0"]


def test_a_rewording_gives_no_witness_and_no_claim_of_proof():
    said = cli("witness", draft("1 if period.PIMB < PCQCOB else 0"), "--cases", 1000).stdout
    assert "No difference found in 1,000 cases. That is not proof" in said


def test_a_suggested_command_keeps_the_rulebook():
    book = shutil.copytree(Path(__file__).parents[2] / "rulebook", "my rules")
    options = {"rulebook": book, "cases": 250}
    same = semrules.witness(draft("1 if period.PIMB < PCQCOB else 0"), **options)
    assert "`semrules prove --rulebook 'my rules'`" in str(same)
    other = semrules.witness(draft("1"), out="rows", **options)
    assert "`semrules run --rulebook 'my rules'`" in str(other)


@pytest.mark.parametrize(
    "name",
    ["Mod_03_19", "Mod_01_20", "Mod_12_22", "Mod_04_23", "CER_03_176", "CER_03_176_as_printed"],
)
def test_each_shipped_modification_has_a_witness(name):
    first, second = semrules.witness(name).outcomes
    assert first.value != second.value


@pytest.mark.parametrize(
    ("target", "formula"),
    [
        ("actions.takes_part", "abs(QBOA) > DMAT"),
        ("instructions.format", """'"complex" if issue_time <= GC2 else "simple"'"""),
        ("actions.niv_so_far", "running_sum(abs(QBOA), per=period, by=(dearness, action))"),
        ("pairs.is_last", "rank(per=(submission, direction), by=quantity) == 1"),
        ("unit_periods.exposure", "QDIFFCNP * max(period.PIMB, 0)"),
        (
            "cost_items.is_evidenced",
            "traded or good_cause or offers_held > FEWEST_BILATERAL_OFFERS",
        ),
        ("chp_supplier_years.carried_forward", "max(own_shortfall, 0)"),
        ("chp_generator_years.margin", "0"),
        ("unit_costs.heat_cost", "fuel_price"),
    ],
)
def test_it_works_for_rules_of_any_subject(target, formula):
    path = draft(formula, target)
    found = semrules.witness(path, out="rows")
    table, name = found.outcomes[0].table, found.outcomes[0].name
    with_it, without = (
        semrules.run("rows", only=f"{table}.{name}", **options)[table]
        for options in ({"with_": path}, {})
    )
    assert not with_it[name].equals(without[name])


def test_a_parameter_has_a_witness_too():
    path = write(
        "P.yaml",
        "modification: P\ntitle: P\nstatus: draft\nset:\n  QPAR: {value: 11, basis: sourced}\n",
    )
    assert semrules.witness(path).found


def test_the_cause_has_the_modification_as_its_alternative():
    text = "modification: W\ntitle: W\nstatus: draft\nset:\n  DMAT: {value: 7, basis: proposed}\n"
    said = str(semrules.witness(write("W.yaml", text)))
    assert ["DMAT", "0.17", "MWh", "7", "MWh"] in [line.split() for line in said.splitlines()]


def test_a_result_that_a_join_reads_is_derived_so_that_there_are_rows_to_differ():
    rows = {"from": {"a": "groups", "b": "items"}, "where": "a.is_met"}
    met = {"title": "Met", "key": ["t", "i"], "dated_by": "t", "rows": rows}
    is_met = ("boolean", "any(r.x == u for r in others if r.x == u)")
    book = toy({"groups.is_met": is_met, "met.p": "b.x"}, {"met.p": "b.x + 1"}, met=met)
    found = semrules.witness("M", rulebook=book, on="2024-05-01", cases=500)
    after, before = (Decimal(one.value) for one in found.outcomes)
    assert after == before + 1 and found.tables["others"].height == 1


@pytest.mark.parametrize(
    ("span", "start", "end"),
    [("day", 18, 19), ("day", 0, 1), ("week", 6 * 24, 7 * 24), ("year", 0, 60 * 24)],
)
def test_a_change_at_one_time_of_the_day_week_or_year_is_found(span, start, end):
    then = f'{start} h <= hours_between(start_of(t, "{span}"), t) < {end} h'
    book = toy({"groups.a": f"u if {then} else 0"}, {"groups.a": f"2 * u if {then} else 0"})
    found = semrules.witness("M", rulebook=book, on="2024-05-01")
    (time,) = found.tables["groups"]["t"]
    assert start <= (time - book.calendar.start_of(time, span)).total_seconds() / 3600 < end


@pytest.mark.parametrize(
    ("before", "after", "local"),
    [
        ("17 <= hour_of(t) < 19", "17 <= hour_of(t) <= 19", r"\S+ 19:"),
        ("hour_of(t) == 7 and minute_of(t) > 41", "hour_of(t) == 7 and minute_of(t) >= 41", r"\S+ 07:41"),
        (
            "month_of(t) == 2 and weekday_of(t) < 6 and hour_of(t) == 23",
            "month_of(t) == 2 and weekday_of(t) < 7 and hour_of(t) == 23",
            r"\d+-02-\d+ 23:.* Sat",
        ),
        (
            'number_in(t, "half_hour", "day") > 48',
            'number_in(t, "half_hour", "day") > 49',
            r"\d+-10-\d+ 22:.* Sun",
        ),
        ("year_of(t) > 2060", "year_of(t) >= 2060", "2060-"),
    ],
)  # fmt: skip
def test_both_sides_of_a_time_that_a_formula_names_are_tried(before, after, local):
    book = toy({"groups.a": f"u if {before} else 0"}, {"groups.a": f"u if {after} else 0"})
    on = None if "year_of" in after else "2024-05-01"
    (time,) = semrules.witness("M", rulebook=book, on=on).tables["groups"]["t"]
    assert re.match(local, f"{time.astimezone(book.calendar.zone):%Y-%m-%d %H:%M %a}")


def test_a_monthly_total_is_tried_at_the_hours_that_its_filter_names():
    monthly_tariff()
    doubled = draft("sum(2 * u.used for u in uses if is_peak(u.start), empty=0)", "months.peak")
    assert semrules.witness(doubled, rulebook="tariff", out="rows").found
    assert semrules.compare("rows", rulebook="tariff", with_=doubled).changes.height
