"""This module turns the solver's model into data, and runs the reference evaluator on it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any

import polars as pl
from attrs import evolve, frozen

from semrules.authoring.proof.closing import time_of
from semrules.authoring.proof.day_rules import DayRules
from semrules.authoring.proof.encoder import Encoder
from semrules.authoring.proof.forms.dates import time_as_number
from semrules.authoring.proof.forms.terms import Term, both, negate
from semrules.authoring.proof.solver import Model
from semrules.authoring.search.searcher import explorer_of
from semrules.book.model import Column
from semrules.book.structure import sort_key
from semrules.columns.values import LIMIT, WHOLE_LIMIT, Value
from semrules.columns.vectors import dtype_of
from semrules.engine.plan import Cell, Plan, no_rule
from semrules.engine.reference.evaluator import ReferenceEvaluator
from semrules.engine.rows import Rows
from semrules.language.tree import Ref
from semrules.messages.diagnostics import SemrulesError
from semrules.tracing.explorer import ROWS_IN_PAGE, side_by_side
from semrules.tracing.trace import Trace


@frozen(eq=False)
class CandidateCase:
    """These are the rows that the solver found. `key` is the key of the row in question.

    `supplied` are the free results that have values, and `empty` the columns with an empty cell and
    no default. Unless the case `is_in_time`, its rows lie at times that have other rules than those
    in question.
    """

    tables: dict[str, pl.DataFrame]
    key: dict[str, Any]
    supplied: tuple[Ref, ...] = ()
    empty: tuple[Ref, ...] = ()
    is_in_time: bool = True


def case_of(encoder: Encoder, model: Model) -> CandidateCase:
    """Read the rows from a model. Raise `OverflowError` if it has a value that data cannot hold."""
    rules, book = encoder.extent.rules, encoder.book

    def value(column: Column, term: Term) -> Any:
        if column.type.kind == "boolean":
            return model.holds(term)
        found: Any = encoder.theory.value_of(model.number(term), column.type.kind)
        if isinstance(found, Decimal) and abs(found) >= (
            WHOLE_LIMIT if column.type.whole else LIMIT
        ):
            raise OverflowError
        return int(found) if column.type.whole else found

    def key_of(table: str, terms: Any) -> tuple[Any, ...]:
        return tuple(map(value, encoder.world.key_columns(table), terms))

    rows = [row for row in encoder.world.rows if model.holds(row.exists)]
    data: dict[str, dict[tuple[Any, ...], dict[Ref, Any]]] = {
        row.table: {} for row in encoder.world.rows if not book.tables[row.table].may_be_absent
    }
    empty = {}
    for row in rows:
        cells = data.setdefault(row.table, {}).setdefault(key_of(row.table, row.key), {})
        for ref, cell in row.cells.items():
            column = rules.columns[ref]
            if model.holds(both(cell.filled, cell.used)):
                cells[ref] = value(column, cell.term)
            elif model.holds(both(negate(cell.filled), cell.used)) and not column.has_default:
                empty[ref] = cells.setdefault(ref, None)
    tables = {
        name: _frame(rules, name, list(data[name].values()))
        for name in book.tables
        if name in data and not book.tables[name].join
    }
    start, end = map(time_as_number, rules.time_range)
    times = (time for row in rows if (time := time_of(encoder, row)))
    root = encoder.root
    return CandidateCase(
        tables,
        dict(zip(book.tables[root.table].key, key_of(root.table, root.key), strict=True)),
        tuple(
            ref
            for ref in rules.columns
            if ref in encoder.extent.free and ref.name in tables.get(ref.table, ())
        ),
        tuple(empty),
        all(model.holds(t.has_value) and start <= model.number(t.term) < end for t in times),
    )


def _frame(rules: DayRules, table: str, rows: list[dict[Ref, Any]]) -> pl.DataFrame:
    keys = [Ref(table, name) for name in rules.book.tables[table].key]
    used = {ref for row in rows for ref in row}
    refs = dict.fromkeys([*keys, *(ref for ref in rules.columns if ref in used)])
    series = (
        pl.Series(ref.name, [row.get(ref) for row in rows], dtype_of(rules.columns[ref].type))
        for ref in refs
    )
    return pl.DataFrame(list(series)).sort(sort_key(rules.book, table))


class _TwoSidedEvaluator(ReferenceEvaluator):
    """This evaluator reads each `before(...)` from the other side."""

    def __init__(
        self, plan: Plan, rows: Rows, earlier: Mapping[Ref, Ref], other: ReferenceEvaluator
    ) -> None:
        super().__init__(plan, rows)
        self._earlier, self._other = earlier, other

    def value(self, cell: Cell) -> Value:
        if cell.column in self._earlier:
            return self._other.value(Cell(self._earlier[cell.column], cell.row))
        return super().value(cell)


class Replay:
    """A replay reads a case as `run` reads data, and so raises `SemrulesError` where `run` would."""

    def __init__(self, rules: DayRules, table: str, case: CandidateCase) -> None:
        self.rules, self.table, self.case = rules, table, case
        self.explorers = [explorer_of(plan, case.tables) for plan in rules.plain_plans]
        found = [explorer.find(table, case.key, whole=True) for explorer in self.explorers]
        self.row, rows = found[0][1], [engine.rows for engine, _ in found]
        self.references = list(map(ReferenceEvaluator, rules.plans, rows))
        if rules.before_columns:
            self.references[0] = _TwoSidedEvaluator(
                rules.plans[0], rows[0], rules.before_columns, self.references[1]
            )

    def value(self, side: int, ref: Ref) -> Value:
        reference = self.references[side]
        is_there = ref in reference.plan.timeline.columns
        return reference.value(Cell(ref, self.row)) if is_there else no_rule(ref)

    def with_only(self, needed: Collection[Ref], ref: Ref) -> Replay:
        """Drop the columns that are not `needed`, unless that changes `ref` or the question's
        formulas.
        """
        key = {name: table.key for name, table in self.rules.book.tables.items()}
        tables = {
            table: frame.select(
                name for name in frame.columns if name in key[table] or Ref(table, name) in needed
            )
            for table, frame in self.case.tables.items()
        }
        if all(frame.width == self.case.tables[table].width for table, frame in tables.items()):
            return self
        cells = [(side, ref) for side in range(len(self.references))]
        cells += [(0, hidden) for hidden in self.rules.hidden if hidden.table == self.table]
        with suppress(SemrulesError):
            reduced = Replay(self.rules, self.table, evolve(self.case, tables=tables))
            if all(reduced.value(*cell) == self.value(*cell) for cell in cells):
                return reduced
        return self

    def traces(self, ref: Ref) -> list[Trace]:
        return side_by_side(self.explorers, ref, self.case.key, ROWS_IN_PAGE)
