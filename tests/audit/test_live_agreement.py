"""LibreOffice works out what the reference evaluator does, on random formulas, and after edits."""

import random
import re
from decimal import Decimal
from pathlib import Path

import polars as pl
import pytest

from office import calculated, needs_office, retyped, shows
from random_rules import EXAMPLES, TIMES, Formulas
from semrules.audit.live.workbook import build, write_live
from semrules.book.build import standing
from semrules.data.reader import read_data
from semrules.engine.plan import Cell, Plan
from semrules.engine.reference.evaluator import Reference
from semrules.language.tree import Ref
from semrules.runs.job import Job
from semrules.tracing.text import row_words
from semrules.tracing.trace import Tracer
from toy import toy

pytestmark = needs_office
KEYS = {"items": ("t", "i"), "groups": ("t",), "others": ("k",)}
NUMBERS = ["0", "1", "-1", "2.5", "0.1", "0.2", "0.3", "3", None]
NEW = {"n": [0, 1, 3, None], "b": [True, False, None], "s": ["p", "q", "P", None], "at": TIMES}
PARTS = 4


def job_of(timeline, data):
    return Job(Plan(timeline), read_data(data, timeline))


def edited(data, chance):
    """The data with a few cells changed; and each new value, by its column and its row's words."""
    tables, changes = {}, {}
    for table, frame in data.items():
        columns = frame.to_dict(as_series=False)
        for name in columns.keys() - {*KEYS[table], "first_rule"} & set(columns):
            own = random.Random(f"{chance} {table} {name}")
            for row in range(frame.height):
                if own.random() < 0.15:
                    keys = {k: str(columns[k][row]).replace("+00:00", "Z").replace(" ", "T") for k in KEYS[table]}
                    columns[name][row] = changes[name, row_words(keys)] = own.choice(NEW.get(name, NUMBERS))
        tables[table] = pl.DataFrame(columns)
    return tables, changes


def typed(changes):
    def change(row):
        value = changes.get((row["Input"], row["Row"]), row["Value"])
        return float(value) if isinstance(value, str) and re.match(r"-?\d", value) else value

    return change


def cases_of(seed):
    """For each rule, the workbook of one cell, an edited copy, and what each must come to."""
    chance = random.Random(seed)
    maker = Formulas(chance, huge=False)
    rules, changes = maker.rulebook()
    timeline, data = standing(toy(rules, changes)), maker.data()
    other_data, typing = edited(data, seed)
    job, other = job_of(timeline, data), job_of(timeline, other_data)
    engine = job.evaluator()
    before, after = (Reference(one.plan, one.evaluator().rows) for one in (job, other))
    for name in rules:
        ref = Ref(*name.split("."))
        cells = [Cell(ref, row) for row in range(engine.rows.height(ref.table))]
        with_values = [cell for cell in cells if isinstance(before.value(cell), Decimal)]
        cell, path = chance.choice(with_values or cells), Path(f"{seed}-{ref.name}.xlsx")
        write_live(path, *build(Tracer(job, engine, 1, None), cell, chance.choice([None, None, 1]), None), [])
        copy = retyped(path, Path(f"edited-{path}"), typed(typing))
        yield path, before.value(cell), copy, after.value(cell), (rules, changes)


@pytest.mark.parametrize("part", range(PARTS))
def test_workbooks_of_random_formulas_agree_and_follow_their_inputs(part):
    cases = [case for seed in range(part, EXAMPLES // 6, PARTS) for case in cases_of(seed)]
    worked = iter(calculated([path for case in cases for path in (case[0], case[2])]))
    wrong, followed, moved = [], 0, 0
    for path, value, copy, new_value, rules in cases:
        first, second = next(worked), next(worked)
        if not shows(first.result, value) or first.differing or first.alert:
            wrong.append((path, first.result, value, first.alert, first.differing[-1:]))
        elif not second.facts["Limits upset"]:
            followed, moved = followed + 1, moved + (new_value != value)
            if not shows(second.result, new_value):
                wrong.append((copy, second.result, new_value, rules))
    assert not wrong, "\n".join(map(str, wrong))
    assert followed > len(cases) * 0.6 and moved >= 3
