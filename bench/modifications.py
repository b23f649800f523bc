"""Writes the shipped rulebook with many more modifications, one for each day of the data.

Of every 20, 11 replace a rule, 2 set a parameter, 2 add a rule with a claim about it, 1 replaces
that new rule, 1 replaces a definition, 1 changes a lookup row, 1 supersedes an earlier one, and 1
is a proposal with no date. One of the replacements adds an amount to the half hour's price.
"""

import json
import random
from datetime import date, timedelta
from pathlib import Path

import semrules

FIRST_DAY = date(2024, 1, 1)
ADDER = 5  # the place, among each 20, of the modification that changes the half hour's price
DRAFT = """
modification: Draft
title: A draft
status: draft
replace:
  unit_periods.QDIFFCSS: {formula: "max(qAA * DISP - QEX, 0) * (1 - FSS)", basis: proposed}
"""


def write_rulebook(folder: Path, count: int):
    semrules.init(folder)
    book, draw = semrules.load(), random.Random(1)
    rules = [
        column
        for column in book.columns.values()
        if column.role == "rule"
        and column.unit
        and not column.applies_when
        and book.tables[column.ref.table].dated_by
        and column.ref.table not in ("pricing_periods", "settlement_periods", "default_days")
    ]
    for number in range(count):
        content = {
            "modification": f"M{number}",
            "title": f"Modification {number}",
            "status": "approved",
            "effective": {"trading_day": str(FIRST_DAY + timedelta(number)), "basis": "sourced"},
            **changes(number, book, draw.choice(rules)),
        }
        if number % 20 == 19:
            content["status"] = "proposed"
            del content["effective"]
        (folder / f"modifications/M{number}.yaml").write_text(json.dumps(content, indent=1))
    return folder


def changes(number, book, column):
    """Each new text has a case that never holds, so that only the adder changes a figure."""
    kind, sourced = number % 20, {"basis": "sourced"}
    cases = [
        {"when": case.when, "then": case.then} if case.when else {"otherwise": case.then}
        for case in column.cases
    ]
    cases.insert(0, {"when": f"{number} < 0", "then": "not_applicable"})
    replacement = {"replace": {str(column.ref): {"cases": cases, **sourced}}}
    if kind in (2, 12):
        return {"set": {"PFLOOR": {"value": -1000 - number, **sourced}}}
    if kind in (3, 13):
        rule = {"title": "A fee", "unit": "MWh", "formula": f"abs(QEX) * {number}", **sourced}
        claim = {"title": "No refund", "require": f"fee_{number} >= 0", "cite": f"M{number}"}
        return {
            "add": {f"unit_periods.fee_{number}": rule},
            "claims": {f"unit_periods.no_refund_{number}": claim},
        }
    if kind == 4:
        return {"replace": {f"unit_periods.fee_{number - 1}": {"formula": "abs(QD)", **sourced}}}
    if kind == ADDER:
        formula = f"round(mean(p.PIMB for p in pricing_periods), 2) + {number} EUR/MWh"
        return {"replace": {"settlement_periods.PIMB": {"formula": formula, **sourced}}}
    if kind == 7:
        formula = f"applies(start) and start > cost_point.below and {number} > 0"
        return {"definitions": {"replace": {"is_narrow_band": {"formula": formula, **sourced}}}}
    if kind == 8:
        row = {"component": "no_load", "item": f"item_{number}", "treatment": "permitted"}
        row |= {"condition": "none", "paragraph": "1", **sourced}
        return {"rows": {"eligible_items": {"add": [row]}}}
    return replacement | ({"supersedes": [f"M{number // 40 * 20}"]} if kind == 17 else {})


def adder_on(day: date) -> int:
    """Return what the modifications add to the price on a Trading Day."""
    number = (day - FIRST_DAY).days
    return 0 if number < ADDER else number - (number - ADDER) % 20
