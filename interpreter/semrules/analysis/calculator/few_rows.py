"""This module computes a calculator's results for a few plain rows, without Polars.

Each call of Polars costs some microseconds however short its columns are, and a run makes
thousands. So these rows go straight to the reference evaluator, with compiled formulas.
Whatever is out of the ordinary, from a repeated key to a doubtful cell, is left to the general way.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import polars as pl

from semrules.analysis.calculator.compiled import ListedRows, QuickEvaluator
from semrules.analysis.calculator.forms import plain
from semrules.analysis.calculator.plain_cells import NotPlainError, reader_of
from semrules.book.structure import sort_key
from semrules.columns.values import Absent, Value, format_value, is_missing
from semrules.data.records.inputs import Inputs
from semrules.engine.plan import Cell, Plan
from semrules.engine.populate import PopulatingLink, populating_links
from semrules.language.tree import Ref

MOST_ROWS = 40  # in all the tables; with more, the columnar evaluator is the quicker
_MOST_LAYOUTS = 1000  # that are remembered

Headings = tuple[tuple[str, frozenset[str]], ...]  # each table that is given, with its columns
Answer = tuple[dict[str, list[dict[str, Any]]], list[dict[str, str]]]


class _Layout(NamedTuple):
    """This is all that follows from the headings alone."""

    readers: dict[str, dict[str, Callable[[Any], Value]]]
    adding: Sequence[PopulatingLink]
    needing_parents: Sequence[PopulatingLink]  # links for which an orphan is an error
    frames: dict[str, pl.DataFrame]


class FewRows:
    def __init__(self, plan: Plan, wanted: Sequence[Ref]) -> None:
        self.plan, self.wanted = plan, wanted
        self._layouts: dict[Headings, _Layout] = {}
        self._of_thread = threading.local()

    def learn_columns(self, tables: Mapping[str, Any], inputs: Inputs) -> None:
        """Remember a call's headings, if the reader took each as the name of a column of its table."""
        headings, book, columns = _headings(tables), self.plan.book, self.plan.timeline.columns
        if headings is None or len(self._layouts) >= _MOST_LAYOUTS:
            return
        if dict(headings) != {table: frozenset(names) for table, names in inputs.columns.items()}:
            return
        read_as = (item for labels in inputs.headings.values() for item in labels.items())
        adding = populating_links(self.plan, inputs.columns)
        names = [*inputs.columns, *(link.parent for link in adding)]
        if inputs.reports or any(ref.name != label for ref, label in read_as):
            return
        if any(link.joins for link in adding) or any(book.tables[name].line_key for name in names):
            return
        self._layouts[headings] = _Layout(
            {
                table: {name: reader_of(columns[Ref(table, name)], book.calendar) for name in given}
                for table, given in inputs.columns.items()
            },
            adding,
            [
                PopulatingLink(table, name, link.table)
                for table in dict.fromkeys(names)
                for name, link in book.tables[table].links.items()
                if link.orphans == "error" and link.table in names
            ],
            dict.fromkeys(names, pl.DataFrame()),
        )

    def calculate(self, tables: Mapping[str, Any]) -> Answer | None:
        """Return the tables of results and the missing cells, or None if this way cannot serve."""
        headings = _headings(tables)
        if headings is None or not (layout := self._layouts.get(headings)):
            return None
        rows = ListedRows(layout.frames)
        try:
            for table, readers in layout.readers.items():
                rows.columns[table] = {
                    name: [
                        None if (cell := row.get(name)) is None else read(cell)
                        for row in tables[table]
                    ]
                    for name, read in readers.items()
                }
            evaluator = self._populated(rows, layout)
        except ValueError:
            return None
        return self._answer(evaluator, {table: len(given) for table, given in tables.items()})

    def _evaluator(self, rows: ListedRows) -> QuickEvaluator:
        """Return this thread's evaluator, which keeps the formulas that it has compiled."""
        if not hasattr(self._of_thread, "evaluator"):
            self._of_thread.evaluator = QuickEvaluator(self.plan, rows)
        evaluator: QuickEvaluator = self._of_thread.evaluator
        evaluator.start_on(rows)
        return evaluator

    def _populated(self, rows: ListedRows, layout: _Layout) -> QuickEvaluator:
        """Give parents the rows that their children name. Raise ValueError for a faulty key."""
        tables, keys = self.plan.book.tables, rows.positions
        for table in layout.frames:
            columns = rows.columns.setdefault(table, {name: [] for name in tables[table].key})
            given = list(zip(*[columns[name] for name in tables[table].key], strict=True))
            keys[table] = {key: row for row, key in enumerate(given) if None not in key}
            if len(keys[table]) < len(given):
                raise NotPlainError
        evaluator = self._evaluator(rows)
        for link in (*layout.adding, *layout.needing_parents):
            for row in range(rows.height(link.table)):
                parent = evaluator.link_key(link.table, row, link.name)
                key = tuple(parent.values())
                if key in keys[link.parent] or any(isinstance(part, Absent) for part in key):
                    continue
                if link in layout.needing_parents:
                    raise NotPlainError
                keys[link.parent][key] = len(keys[link.parent])
                for name, cells in rows.columns[link.parent].items():
                    cells.append(parent.get(name))
            evaluator.forget_searches()
        return evaluator

    def _answer(self, evaluator: QuickEvaluator, heights: Mapping[str, int]) -> Answer:
        book, columns, rows = self.plan.book, self.plan.timeline.columns, evaluator.rows
        results, problems = dict[str, list[dict[str, Any]]](), []
        for table in dict.fromkeys(ref.table for ref in self.wanted):
            keys = [Ref(table, str(name)) for name in book.tables[table].key]
            refs = [*keys, *(ref for ref in self.wanted if ref.table == table and ref not in keys)]
            given, in_order = heights.get(table, 0), [Ref(table, n) for n in sort_key(book, table)]
            implied = sorted(
                range(given, rows.height(table)),
                key=lambda row: [evaluator.value(Cell(ref, row)) for ref in in_order],
            )
            results[table] = []
            for row in (*range(given), *implied):
                values: dict[Ref, Any] = {ref: evaluator.value(Cell(ref, row)) for ref in refs}
                results[table].append(
                    {ref.name: _cell(v, columns[ref].type.whole) for ref, v in values.items()}
                )
                for ref in (ref for ref in refs if is_missing(values[ref])):
                    text = ";".join(f"{key.name}={format_value(values[key])}" for key in keys)
                    problems.append(
                        {
                            "table": table,
                            "keys": text,
                            "name": ref.name,
                            "reason": values[ref].reason,
                        }
                    )
        return results, problems


def _headings(tables: Mapping[str, Any]) -> Headings | None:
    """Return None unless the tables are lists of a few dicts."""
    if (
        not all(type(rows) is list for rows in tables.values())
        or sum(map(len, tables.values())) > MOST_ROWS
    ):
        return None
    if not all(type(row) is dict for rows in tables.values() for row in rows):
        return None
    return tuple([(table, frozenset().union(*rows)) for table, rows in tables.items()])


def _cell(value: Any, is_whole: bool) -> Any:
    if isinstance(value, Absent):
        return None
    return int(value) if is_whole else plain(value)
