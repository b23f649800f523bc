"""LibreOffice works out what the reference evaluator does, on random formulas, and after edits."""

import random
import re
from decimal import Decimal
from pathlib import Path

import openpyxl
import polars as pl
import pytest

from office import calculated, needs_office, records, retyped, shows
from random_rules import EXAMPLES, TIMES, Formulas, in_slices
from semrules import SemrulesError
from semrules.audit.live.workbook import build, write_live
from semrules.book.build import baseline_timeline
from semrules.columns.values import format_value
from semrules.data.reader import read_data
from semrules.engine.plan import Cell, Plan
from semrules.engine.reference.evaluator import ReferenceEvaluator
from semrules.language.tree import Ref
from semrules.messages.layout import format_row
from semrules.runs.job import Job
from semrules.tracing.explorer import Explorer
from toy import toy

pytestmark = needs_office
KEYS = {"items": ("t", "i"), "groups": ("t",), "others": ("k",)}
NUMBERS = ["0", "1", "-1", "2.5", "0.1", "0.2", "0.3", "3", None]
NEW = {"n": [0, 1, 3, None], "b": [True, False, None], "s": ["p", "q", "P", None], "at": TIMES}
PARTS = 2


def job_of(timeline, data):
    return Job(Plan(timeline), read_data(data, timeline))


def edited(data, listed, chance):
    """The data with some `listed` inputs changed; and each new value, by its name and its row."""
    tables, changes = {}, {}
    for table, frame in data.items():
        columns = frame.to_dict(as_series=False)
        for row in range(frame.height):
            words = format_row({key: format_value(columns[key][row]) for key in KEYS[table]})
            for name in columns:
                if (name, words) in listed and chance.random() < 0.4:
                    new = chance.choice(NEW.get(name, NUMBERS))
                    columns[name][row] = changes[name, words] = new
        tables[table] = pl.DataFrame(columns)
    return tables, changes


def typed(changes):
    def change(row):
        value = changes.get((row["Input"], row["Row"]), row["Value"])
        return float(value) if isinstance(value, str) and re.match(r"-?\d", value) else value

    return change


def values_of(timeline, data, ref):
    """The reference evaluator's, by each row's key."""
    try:
        job = job_of(timeline, data)
        rows = job.evaluator().rows
    except SemrulesError:  # an empty cell leaves a derived row in doubt
        return {}
    reference, key = ReferenceEvaluator(job.plan, rows), job.timeline.book.tables[ref.table].key
    return {
        tuple(
            (name, format_value(reference.value(Cell(Ref(ref.table, name), row)))) for name in key
        ): (reference.value(Cell(ref, row)))
        for row in range(rows.height(ref.table))
    }


def cases_of(seed):
    """For each rule, the workbook of one cell, an edited copy, and what each must come to.

    Some rulebooks link by an input or have a derived table, and some runs are in slices.
    """
    chance = random.Random(seed)
    maker = Formulas(chance, huge=False)
    (rules, changes), met = maker.rulebook(), None
    if chance.random() < 0.2:
        met, rules = maker.derived()
        changes = None
    book = toy(rules, changes, chance.choice(["t", "t", "t", "at"]), met)
    timeline, data = baseline_timeline(book), maker.data()
    size = chance.choice([2, 100, 100])
    for name in rules:
        ref, path = Ref(*name.split(".")), Path(f"{seed}-{name}.xlsx")
        before = values_of(timeline, data, ref)
        if keys := [key for key in before if isinstance(before[key], Decimal)] or list(before):
            key = chance.choice(keys)
            with in_slices(size):
                tracer, cell = Explorer(job_of(timeline, data)).tracer(name, dict(key))
                write_live(path, *build(tracer, cell, chance.choice([None, None, 1]), None), [])
            listed = [
                (one["Input"], one["Row"])
                for one in records(openpyxl.load_workbook(path)["Inputs"])
            ]
            assert len({one for one in listed if one[1]}) == sum(bool(one[1]) for one in listed)
            other_data, typing = edited(data, listed, chance)
            copy = retyped(path, Path(f"edited-{path}"), typed(typing))
            after = values_of(timeline, other_data, ref).get(key)
            yield path, before[key], copy, after, (rules[name], changes, met)


@pytest.mark.parametrize("part", range(PARTS))
def test_workbooks_of_random_formulas_agree_and_follow_their_inputs(part):
    cases = [case for seed in range(part, EXAMPLES // 12, PARTS) for case in cases_of(seed)]
    worked = iter(calculated([path for case in cases for path in (case[0], case[2])]))
    wrong, followed, moved = [], 0, 0
    for path, value, copy, new_value, rules in cases:
        first, second = next(worked), next(worked)
        if not shows(first.result, value) or first.differing or first.alert:
            wrong.append((path, first.result, value, first.alert, first.differing[-1:]))
        elif not second.facts["Limits upset"] and new_value is not None:
            followed, moved = followed + 1, moved + (new_value != value)
            if not shows(second.result, new_value):
                wrong.append((copy, second.result, new_value, rules))
    assert not wrong, "\n".join(map(str, wrong))
    assert followed > len(cases) / 2 and moved >= 2
