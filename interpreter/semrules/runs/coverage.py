"""A rulebook's `coverage` view has each run say on which days the data has each value of a key."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from datetime import date
from typing import NamedTuple

import polars as pl

from semrules.book.timeline import Timeline
from semrules.columns.series import broadcast
from semrules.data.files.fetched import runs_of_days
from semrules.data.records.inputs import TimeRange
from semrules.data.writing.spelling import as_text
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.language.tree import TIME_COLUMN, Ref
from semrules.messages.catalog.runs import COVERAGE
from semrules.messages.message import Message
from semrules.runs.days import days_of, kept_rows


class CoveredDay(NamedTuple):
    view: str
    value: str
    day: date


def covered_days(engine: ColumnarEvaluator, window: TimeRange) -> set[CoveredDay]:
    book, found = engine.plan.book, set[CoveredDay]()
    for name, view in book.views.items():
        if view.kind == "coverage" and (height := engine.rows.height(view.table)):
            times = engine.column(Ref(view.table, TIME_COLUMN))
            days = broadcast(days_of(book.calendar, times, book.calendar.day), height)
            values = as_text(engine.rows.frames[view.table][str(view.settings["of"])])
            rows = pl.DataFrame({"value": values, "day": days})
            kept = rows.filter(broadcast(kept_rows(engine, view.table, window), height))
            found |= {CoveredDay(name, *row) for row in kept.drop_nulls().unique().rows()}
    return found


def coverage_notes(rules: Timeline, covered: Collection[CoveredDay]) -> Iterator[Message]:
    """Values that have the same days are named together. So are the choices that no day has."""
    for name in sorted({entry.view for entry in covered}):
        view, entries = rules.book.views[name], [entry for entry in covered if entry.view == name]
        choices = rules.columns[Ref(view.table, str(view.settings["of"]))].type.choices or ()
        by_days: dict[str, list[str]] = {}
        for value in sorted({*choices, *(entry.value for entry in entries)}):
            days = runs_of_days((entry.day for entry in entries if entry.value == value), most=99)
            by_days.setdefault(days, []).append(str(value))
        yield COVERAGE(title=view.title, values=[(names, days) for days, names in by_days.items()])
