"""This module adjusts inputs, for example by raising all offer prices by a fifth."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import polars as pl
from attrs import evolve, frozen

from semrules.book.amend import split_ref
from semrules.book.files.entries import range_hint, read_bounded, read_number
from semrules.book.fixed import check_is_a_value
from semrules.book.structure import time_key
from semrules.book.timeline import Timeline
from semrules.columns.series import broadcast, select_where, widened
from semrules.columns.values import Value
from semrules.columns.vectors import Vector, cells_of, constant
from semrules.data.records.inputs import TimeRange
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.columnar.neighbours import Alteration
from semrules.engine.rows import Rows
from semrules.language.functions import FUNCTIONS
from semrules.language.literals import read_value
from semrules.language.tree import Ref
from semrules.language.types import BOOLEAN, INSTANT, Type
from semrules.messages.diagnostics import Place, fail, suggest
from semrules.messages.source import Block, Text
from semrules.runs.cautions.influence import ALWAYS, Times, union
from semrules.runs.job import Job

_VERBS = {"multiply": "*", "add": "+", "set": "="}
_TESTS = {"above": ">", "below": "<"}


@frozen
class Adjustment:
    column: Ref
    verb: str
    amount: Value
    where: tuple[tuple[str, str, Value], ...]
    place: Place

    @property
    def alters_nothing(self) -> bool:
        return (self.verb, self.amount) in (("*", 1), ("+", 0))


# The cells that each adjustment chose: a supplied value is then used or recomputed, and one that
# comes from a default is skipped.
AdjustedCells = Counter[tuple[Adjustment, Literal["used", "recomputed", "skipped"]]]


def read_adjustment(rules: Timeline, block: Block, amount: Text | None) -> Adjustment:
    """Read one adjustment. `amount`, from the grid, overrides the amount that is written."""
    name = block["column"]
    column = rules.columns.get(split_ref(name))
    if column is None:
        hint = suggest(name, map(str, rules.columns))
        fail("name", f"there is no column {name}", name.place, hint=hint)
    ref, verbs = column.ref, [verb for verb in _VERBS if verb in block]
    check_is_a_value(rules.book, rules.rulesets[-1].rules, ref, "adjusted", name.place)
    if column.set_to is not None:
        hint = "Remove it from set:, or remove the adjustment."
        fail("key", f"{name} is both set and adjusted", name.place, hint=hint)
    is_decimal = column.type.kind == "number" and not column.type.whole
    if len(verbs) != 1 or (verbs != ["set"] and not is_decimal):
        hint = "Give one of multiply, add and set. Only set goes with what is not a decimal number."
        fail("key", f"cannot tell how to adjust {name}", name.place, hint=hint)
    written = amount or block[verbs[0]]
    value = (
        read_bounded(written, column.type, column.low, column.high)
        if verbs == ["set"]
        else read_number(written)
    )
    where = []
    for other, test in block.entries("where"):
        if (subject := rules.columns.get(Ref(ref.table, other))) is None:
            hint = suggest(other, (known.ref.name for known in rules.columns_of(ref.table)))
            fail("name", f"{ref.table} has no {other}", other.place, hint=hint)
        tests = (
            [("==", test)]
            if isinstance(test, Text)
            else [(_TESTS[word], text) for word, text in test.items()]
        )
        where += [(str(other), sign, read_value(text, subject.type)) for sign, text in tests]
    return Adjustment(ref, _VERBS[verbs[0]], value, tuple(where), name.place)


def alteration(job: Job, adjustments: Sequence[Adjustment]) -> Alteration:
    columns = frozenset(change.column for change in adjustments)
    return Alteration(
        tuple(adjustments), columns, lambda base: adjust_rows(job, base, adjustments)[0]
    )


def adjust_rows(
    job: Job, base: ColumnarEvaluator, adjustments: Sequence[Adjustment]
) -> tuple[Rows, dict[Adjustment, pl.Series]]:
    """Return a slice's adjusted rows, and a mask of those that each adjustment selects."""
    frames, chosen = dict(base.rows.frames), {}
    for change in adjustments:
        table = change.column.table
        for name in (change.column.name, *(name for name, _, _ in change.where)):
            if name not in job.inputs.columns.get(table, ()):
                hint = "Only what the data supplies can be adjusted, or tested."
                fail("column", f"the data has no {table}.{name}", change.place, hint=hint)
        if frames[table].height:
            values, chosen[change] = _adjust_column(job, frames[table], change)
            frames[table] = frames[table].with_columns(values)
    return evolve(base.rows, frames=frames), chosen


def adjusted_times(job: Job, adjustments: Sequence[Adjustment]) -> dict[Ref, Times]:
    """Return the times at which each adjusted column may differ.

    An adjustment stands for rows that the data lacks too, unless its `where:` names times.
    """
    altering = [change for change in adjustments if not change.alters_nothing]
    book = job.timeline.book
    timed = [
        change
        for change in altering
        if any(name == time_key(book, change.column.table) for name, _, _ in change.where)
    ]

    def days(base: ColumnarEvaluator) -> list[tuple[Ref, Times]]:
        chosen = adjust_rows(job, base, adjustments)[1]
        return [(change.column, _days_chosen(base, change, chosen.get(change))) for change in timed]

    found = [(change.column, ALWAYS) for change in altering if change not in timed]
    found += [pair for pairs in job.each_slice(days) for pair in pairs] if timed else []
    return {ref: union(t for key, times in found if key == ref for t in times) for ref, _ in found}


def _days_chosen(base: ColumnarEvaluator, change: Adjustment, chosen: pl.Series | None) -> Times:
    calendar, time = base.plan.book.calendar, str(time_key(base.plan.book, change.column.table))
    if chosen is None or not chosen.any():
        return ()
    day = constant(calendar.day, Type("text"))
    times = Vector(base.rows.frames[change.column.table][time].filter(chosen))
    starts = FUNCTIONS["start_of"].on_vectors(calendar, INSTANT, [times, day]).values.unique()
    return union(TimeRange(start, calendar.end_of(start, calendar.day)) for start in starts)


def count_cells(
    base: ColumnarEvaluator, engine: ColumnarEvaluator, chosen: Mapping[Adjustment, pl.Series]
) -> AdjustedCells:
    counts = AdjustedCells()
    for change, rows in chosen.items():
        ref = change.column
        supplied = engine.rows.frames[ref.table][ref.name].is_not_null()
        used = cells = rows & supplied
        if not engine.plan.prefers_supplied(ref):
            given = engine.result(ref).given
            assert given is not None
            used = cells & given
        counts[change, "used"] = int(used.sum())
        counts[change, "recomputed"] = int((cells & ~used).sum())
        if engine.plan.timeline.columns[ref].role == "input" and not change.alters_nothing:
            same = (base.column(ref).values == engine.column(ref).values).fill_null(False)
            counts[change, "skipped"] = int((rows & ~supplied & same).sum())
    return counts


def check_applied(adjustments: Sequence[Adjustment], counts: AdjustedCells) -> None:
    for change in (change for change in adjustments if not counts[change, "used"]):
        if counts[change, "recomputed"]:
            message = f"{change.column} is computed from this data, so adjusting it changes nothing"
            hint = f"To use the supplied values, add given: [{change.column}]. Or adjust an input."
            fail("column", message, change.place, hint=hint)
        message = f"this adjustment finds no value of {change.column} to change"
        fail("row", message, change.place, hint="Check its where:, or remove it.")


def _adjust_column(job: Job, rows: pl.DataFrame, change: Adjustment) -> tuple[pl.Series, pl.Series]:
    column, old = job.timeline.columns[change.column], widened(rows[change.column.name])

    def apply(sign: str, name: str, value: Value, result: Type) -> pl.Series:
        kind = evolve(job.timeline.columns[Ref(change.column.table, name)].type, whole=False)
        operands = [cells_of(rows[name]), constant(value, kind)]
        return FUNCTIONS[sign].on_vectors(job.timeline.book.calendar, result, operands).values

    chosen = pl.Series([True])
    for name, sign, value in change.where:
        chosen = chosen & apply(sign, name, value, BOOLEAN).fill_null(False)
    try:
        new = (
            constant(change.amount, column.type).values
            if change.verb == "="
            else apply(change.verb, old.name, change.amount, column.type)
        )
    except pl.exceptions.ComputeError:
        fail("range", f"this makes {change.column} too large to hold exactly", change.place)
    values = broadcast(select_where(chosen, new, old), rows.height).alias(old.name)
    has_numbers = column.type.kind == "number" and values.count()
    ends: list[Any] = [values.min(), values.max()] if has_numbers else []
    if not all(column.allows(end) for end in ends):
        hint = range_hint(column.low, column.high)
        fail("range", f"this takes {change.column} out of its range", change.place, hint=hint)
    return values, chosen
