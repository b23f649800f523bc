"""The reference evaluator computes one cell at a time, and records every step."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from attrs import evolve

from semrules.columns.values import (
    OUT_OF_RANGE,
    WHOLE_LIMIT,
    Absent,
    Cause,
    Value,
    from_cell,
    highest_priority_absence,
    is_missing,
    missing,
)
from semrules.engine.access import Access, States, column_read, target_of
from semrules.engine.plan import (
    CaseId,
    Cell,
    FormulaVersion,
    Plan,
    empty_input,
    out_of_domain,
)
from semrules.engine.reference.context import Location, OtherSlices, Precomputed, RowTest
from semrules.engine.reference.formula import FormulaInterpreter
from semrules.engine.reference.ordered import OrderedGroupCache
from semrules.engine.reference.steps import Derivation, Step
from semrules.engine.rows import Rows, Slice, no_parent
from semrules.language.tree import TIME_COLUMN, Node, Ordered, Read, Ref, link_column
from semrules.messages.catalog import reasons

_CIRCULAR = missing(reasons.CIRCULAR())


_ROW_NUMBERS_PER_SLICE = 2**32


class ReferenceEvaluator:
    """With `precomputed`, a cell is derived from the values that it reads, but those are not.

    Rows of other slices have numbers beyond those of `rows`: see `locate`.
    """

    def __init__(
        self,
        plan: Plan,
        rows: Rows,
        others: OtherSlices | None = None,
        precomputed: Precomputed | None = None,
    ) -> None:
        self.plan, self.others, self.precomputed = plan, others, precomputed
        self.formula = FormulaInterpreter(self)
        self.start_on(rows)

    def start_on(self, rows: Rows) -> None:
        """Turn to other rows. Nothing is kept but the formulas that have been prepared."""
        self.rows, self._slices = rows, [rows.slice]
        self.taken: dict[Ref, set[CaseId]] = {}
        self._values: dict[Cell, Value] = {}
        self.formula.ordered_groups = OrderedGroupCache(self)
        self.forget_searches()

    def forget_searches(self) -> None:
        """Drop the indexes of rows, which is needed once a table has gained any."""
        self._searches: dict[object, list[int]] = {}
        self._indexes: dict[object, tuple[dict[tuple[Value, ...], list[int]], list[int]]] = {}

    def locate(self, row: int) -> tuple[Slice, int]:
        """Return a row's slice, and its position there."""
        number, position = divmod(row, _ROW_NUMBERS_PER_SLICE)
        return self._slices[number], position

    def rows_of(self, slice: Slice) -> Rows:
        return self.others.rows(slice) if self.others and slice != self.rows.slice else self.rows

    def run(self, node: Node, at: Location) -> Step:
        return self.formula.run(node, at)

    def within(self, node: Node) -> Value:
        """Evaluate a part of the node that is being evaluated."""
        return self.formula.within(node)

    def value(self, cell: Cell) -> Value:
        if cell not in self._values:
            self._values[cell] = _CIRCULAR
            try:
                slice, row = self.locate(cell.row)
                precomputed = self.precomputed
                self._values[cell] = (
                    precomputed.value(slice, Cell(cell.column, row))
                    if precomputed
                    else self.derive(cell).value
                )
            except BaseException:
                del self._values[cell]
                raise
        return self._values[cell]

    def derive(self, cell: Cell) -> Derivation:
        slice, row = self.locate(cell.row)
        rows = self.rows_of(slice)
        column = rows.supplied(cell.column)
        supplied = None if column is None else column[row]
        if supplied is not None:
            supplied = next(
                (why for mask, why in rows.set_aside(cell.column) if mask[row]), supplied
            )
        if supplied is not None and self.plan.prefers_supplied(cell.column):
            return Derivation(cell, from_cell(supplied), True, len(self.plan.timeline.starts) - 1)
        derivation = self.work(cell)
        value = derivation.value
        if is_missing(value):
            if supplied is not None:
                return evolve(derivation, value=from_cell(supplied), supplied=True)
            if column is not None and value.cause == Cause.UNCOVERED:
                return evolve(derivation, value=empty_input(cell.column))
        return derivation

    def computed(self, ref: Ref, row: int) -> Value:
        return self.work(Cell(ref, row)).value

    def work(self, cell: Cell) -> Derivation:
        """Derive what the cell's formula gives, whatever the data supplies for it."""
        ref, timeline = cell.column, self.plan.timeline
        column, epoch = timeline.columns[ref], len(timeline.starts) - 1
        if (
            column.role != "structure"
            and self.plan.book.tables[ref.table].dated_by
            and (self.plan.is_dated(ref) or column.role != "input")
        ):
            time = self.value(Cell(Ref(ref.table, TIME_COLUMN), cell.row))
            if isinstance(time, datetime):
                epoch = timeline.index(time)
            elif column.role != "input" and self.plan.is_dated(ref):
                return Derivation(cell, time, False, epoch, time)
        version = self.plan.versions(ref)[epoch]
        if isinstance(version.rule, Absent):
            return Derivation(cell, version.rule, False, epoch, version.rule)
        at, tests = Location(version, ref.table, cell.row), []
        for index, case in enumerate(version.rule.cases):
            if case.when:
                tests.append(self.formula.run(case.when, at))
                if isinstance(outcome := tests[-1].value, Absent):
                    return Derivation(cell, outcome, False, epoch, outcome, tuple(tests))
                if not outcome:
                    continue
            self.taken.setdefault(ref, set()).add((version, index))
            result: Step = self.formula.run(case.then, at)
            value = result.value
            if column.type.whole and isinstance(value, Decimal) and value.copy_abs() >= WHOLE_LIMIT:
                value = OUT_OF_RANGE
            declared = version.rule.column
            if self.plan.is_bounded(declared) and not declared.admits(value):
                value = out_of_domain(declared)
            return Derivation(cell, value, False, epoch, value, tuple(tests), index, result)
        raise AssertionError("the last case has no condition")

    def link_key(self, table: str, row: int, name: str) -> dict[str, Value]:
        """Return the key that a row's link looks for."""
        key = self.plan.book.tables[self.plan.book.tables[table].links[name].table].key
        return {part: self.value(Cell(Ref(table, link_column(name, part)), row)) for part in key}

    def parent(self, table: str, row: int, name: str, version: FormulaVersion) -> int | Absent:
        parent = self.plan.book.tables[self.plan.book.tables[table].links[name].table]
        key = list(self.link_key(table, row, name).values())
        if (absent := highest_priority_absence(key)) is not None:
            return absent
        terms = (column_read(self.plan.timeline, parent.name, part) for part in parent.key)
        tests = [RowTest(term, "==", value) for term, value in zip(terms, key, strict=True)]
        found = self.candidates(Location(version, table, row), name, tests)
        return found[0] if found else no_parent(self.rows, parent)

    def states_before(self, at: Location, node: Ordered) -> States:
        """Return the states that an ordered function carries into a row's slice."""
        slice = self.locate(at.row)[0]
        carried = self.others and self.others.states_before(slice, at.table, node, at.version)
        return carried or {}

    def sees_all(self, at: Location, access: Access) -> bool:
        """Return whether `candidates` has every row with the keys, even those filtered out."""
        slice = self.locate(at.row)[0]
        return not self.others or self.others.reaches_all(slice, at.table, access, at.version)

    def candidates(self, at: Location, access: Access, tests: Sequence[RowTest]) -> list[int]:
        """Return the rows that an access may reach: at least those that fail no equality."""
        table, slice = (target_of(self.plan.book, at.table, access), self.locate(at.row)[0])
        if table not in self.rows.frames:
            return []
        slices = (
            self.others.reached(slice, at.table, access, at.version) if self.others else [slice]
        )
        return [row for target in slices for row in self._search(target, table, tests, at.version)]

    def _search(
        self, slice: Slice, table: str, tests: Sequence[RowTest], version: FormulaVersion
    ) -> list[int]:
        if slice not in self._slices:
            self._slices.append(slice)
        first = self._slices.index(slice) * _ROW_NUMBERS_PER_SLICE
        if self.precomputed:
            if (search := (first, table, *tests, version)) not in self._searches:
                found = self.precomputed.candidates(slice, table, tests, version)
                self._searches[search] = [first + row for row in found]
            return self._searches[search]
        terms = tuple(test.term for test in tests)
        plain_reads = all(isinstance(term, Read) for term in terms)
        name = (first, table, terms, None if plain_reads else version)
        if name not in self._indexes:
            index: dict[tuple[Value, ...], list[int]] = {}
            unknown: list[int] = []
            for row in range(first, first + self.rows_of(slice).height(table)):
                at = Location(version, table, row, table, row)
                key = tuple(self.run(term, at).value for term in terms)
                is_known = highest_priority_absence(key) is None
                (index.setdefault(key, []) if is_known else unknown).append(row)
            self._indexes[name] = index, unknown
        index, unknown = self._indexes[name]
        return sorted([*index.get(tuple(test.value for test in tests), []), *unknown])
