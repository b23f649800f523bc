"""Each rule set is checked from the one before, and must come out as if it were checked alone."""

import json
import random

import pytest
from attrs import evolve

import semrules
from semrules.book import checking, graph
from semrules.book.amend import Declarations, amend
from semrules.book.build import modification_of
from semrules.book.selection import Addition
from semrules.messages.diagnostics import DiagnosticCollector
from support import refusal
from tariff import SOURCED, defined, errors, modify, rule, tariff, values, write_json

NAMES = [f"r{number}" for number in range(6)]


def random_change(draw, declared):
    name = draw.choice(NAMES)
    terms = ["used", "sent", "term(used)", "used * RATE", "abs(abs(abs(used)))", "CAP", *NAMES]
    formula = " + ".join(draw.sample(terms, draw.randint(1, 2)))
    exists = any(ref.name == name for ref in declared.columns)
    unit = draw.choice(["kWh", "kWh", "kWh", "EUR"])
    kind = draw.random()
    if kind < 0.15:
        text = draw.choice(["x", "x + sent", f"x + {name}", "x * RATE"])
        return {"definitions": {"replace": {"term": {"formula": text, **SOURCED}}}}
    if kind > 0.9:
        named = draw.choice(["CAP", "CAP", name])
        return {"set": {named: {"title": "A cap", "unit": unit, "value": 1, **SOURCED}}}
    if kind < 0.3 and exists:
        return {"repeal": [f"readings.{name}"]}
    if exists:
        return {"replace": {f"readings.{name}": {"formula": formula, **SOURCED}}}
    return {"add": {f"readings.{name}": rule(formula, unit)}}


def outcome(checked):
    # Of several circles, or of several rules that are too deep, either check may name another.
    faults = {f.code if f.code in ("cycle", "limit") else f.message for f in checked.faults}
    return [(ref, one.meaning) for ref, one in checked.rules.items()], faults


@pytest.mark.parametrize("seed", range(8))
def test_checking_from_the_last_rules_finds_what_checking_from_nothing_does(seed, monkeypatch):
    monkeypatch.setattr(graph, "MAX_DEPENDENCY_DEPTH", 12)
    book = semrules.load(tariff(defined(term=("x", "x")), readings={"r0": rule("term(used)")}))
    draw, checked, kinds = random.Random(seed), None, set()
    declared = Declarations(book.columns, book.parameters, book.lookups, book.definitions)
    earlier = [declared]
    for number in range(60):
        # Now and then go back, as when a modification is superseded.
        declared = draw.choice(earlier) if draw.random() < 0.15 else declared
        text = {"modification": f"M{number}", "title": "A change", "status": "draft"}
        added = Addition("m.yaml", json.dumps(text | random_change(draw, declared)))
        declared = amend(book, declared, modification_of(book, added), DiagnosticCollector())
        checked = checking.check_declarations(book, declared, checked)
        alone = checking.check_declarations(evolve(book, memo={}), declared, None)
        assert outcome(checked) == outcome(alone)
        earlier.append(declared)
        kinds |= {fault.code for fault in alone.faults}
    assert len(kinds) > 1


def test_a_modification_has_only_its_own_rule_checked(monkeypatch):
    tariff(readings={name: rule("used") for name in NAMES})
    for day in range(1, 21):
        modify(f"M{day}", f"2030-05-{day:02}", replace={"readings.r1": rule(f"used * {day}")})
    looked_at, rule_of = [], checking._ColumnChecker.rule_of
    monkeypatch.setattr(
        checking._ColumnChecker,
        "rule_of",
        lambda self, column: looked_at.append(column.ref.name) or rule_of(self, column),
    )
    semrules.load("tariff")
    assert (looked_at.count("r0"), looked_at.count("r1")) == (1, 21)


def test_check_finds_a_proposal_that_makes_a_circle_only_under_earlier_rules():
    tariff(readings={"a": rule("b"), "b": rule("used")})
    modify(replace={"readings.a": rule("used")})
    proposal = {"modification": "P", "title": "A proposal", "status": "proposed"}
    write_json("tariff/modifications/P.yaml", proposal | {"replace": {"readings.b": rule("a")}})
    assert [error.code for error in errors()] == ["cycle"]


@pytest.fixture
def built_on():
    """First adds a fee, with a claim about it. Second doubles that fee from 1 April."""
    tariff(readings={"cost": rule("used * RATE", "EUR")})
    claim = {"title": "A fee is not negative", "require": "fee >= 0 kWh", "cite": "Terms"}
    add = {"readings.fee": rule("abs(used)")}
    modify("First", "2030-03-01", add=add, claims={"readings.not_negative": claim})
    modify("Second", "2030-04-01", replace={"readings.fee": rule("2 * abs(used)")})


def test_a_modification_that_later_ones_build_on_can_be_checked_shown_and_proved(built_on):
    assert errors() == [] and values("readings", "fee") == [10, 4, 20]
    (change,) = semrules.diff("First", rulebook="tariff").changes
    assert (change.before, change.after) == ((), ("abs(used)",))
    assert semrules.prove(rulebook="tariff", on="2030-06-01").ok
    found = str(semrules.witness("First", rulebook="tariff", on="2030-06-01"))
    assert "With First as it came in" in found and "without Second" in found


def test_leaving_it_out_names_the_one_that_needs_it(built_on):
    said = refusal(semrules.run, "readings.csv", rulebook="tariff", without="First")
    assert "Second builds on First" in said
    assert semrules.run("readings.csv", rulebook="tariff", without=["First", "Second"]).ok
