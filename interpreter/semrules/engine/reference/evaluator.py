"""The reference evaluator: one cell at a time, with every step recorded. It is the definition."""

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
    WITHHELD,
    CaseId,
    Cell,
    FormulaVersion,
    Plan,
    empty_input,
    out_of_domain,
)
from semrules.engine.reference.context import Known, Location, OtherSlices, Test
from semrules.engine.reference.formula import Formula
from semrules.engine.reference.steps import Derivation, Step
from semrules.engine.rows import Rows, Slice, no_parent
from semrules.language.tree import TIME_COLUMN, Node, Ordered, Read, Ref, link_column
from semrules.messages.catalog import reasons

_CIRCULAR = missing(reasons.CIRCULAR())


_ROWS_A_SLICE = 2**32


class ReferenceEvaluator:
    """With `known`, a cell is derived from the values that it names, and those are not derived.

    A row of another slice than that of `rows` has a number beyond theirs: see `locate`.
    """

    def __init__(
        self, plan: Plan, rows: Rows, others: OtherSlices | None = None, known: Known | None = None
    ) -> None:
        self.plan, self.rows, self.others, self.known = plan, rows, others, known
        self.formula = Formula(self)
        self.taken: dict[Ref, set[CaseId]] = {}
        self._slices = [rows.slice]
        self._found: dict[object, list[int]] = {}
        self._values: dict[Cell, Value] = {}
        self._indexes: dict[object, tuple[dict[tuple[Value, ...], list[int]], list[int]]] = {}

    def locate(self, row: int) -> tuple[Slice, int]:
        """A row's slice, and its place there."""
        number, place = divmod(row, _ROWS_A_SLICE)
        return self._slices[number], place

    def rows_of(self, slice: Slice) -> Rows:
        return self.others.rows(slice) if self.others and slice != self.rows.slice else self.rows

    def run(self, node: Node, here: Location) -> Step:
        return self.formula.run(node, here)

    def within(self, node: Node) -> Value:
        """Evaluate a part of the node that is being evaluated."""
        return self.formula.within(node)

    def value(self, cell: Cell) -> Value:
        if cell not in self._values:
            self._values[cell] = _CIRCULAR
            try:
                slice, row = self.locate(cell.row)
                known = self.known
                self._values[cell] = (
                    known.value(slice, Cell(cell.column, row)) if known else self.derive(cell).value
                )
            except BaseException:
                del self._values[cell]
                raise
        return self._values[cell]

    def derive(self, cell: Cell) -> Derivation:
        slice, row = self.locate(cell.row)
        rows = self.rows_of(slice)
        column, withheld = rows.supplied(cell.column), rows.withheld.get(cell.column)
        supplied = None if column is None else column[row]
        if supplied is not None and withheld is not None and withheld[row]:
            supplied = WITHHELD
        if supplied is not None and self.plan.prefers_supplied(cell.column):
            return Derivation(cell, from_cell(supplied), True, len(self.plan.timeline.starts) - 1)
        worked = self.work(cell)
        value = worked.value
        if is_missing(value):
            if supplied is not None:
                return evolve(worked, value=from_cell(supplied), supplied=True)
            if column is not None and value.cause == Cause.UNCOVERED:
                return evolve(worked, value=empty_input(cell.column))
        return worked

    def computed(self, ref: Ref, row: int) -> Value:
        return self.work(Cell(ref, row)).value

    def work(self, cell: Cell) -> Derivation:
        """What the cell's formula gives, whatever the data supplies for it."""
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
        here, tests = Location(version, ref.table, cell.row), []
        for index, case in enumerate(version.rule.cases):
            if case.when:
                tests.append(self.formula.run(case.when, here))
                if isinstance(gap := tests[-1].value, Absent):
                    return Derivation(cell, gap, False, epoch, gap, tuple(tests))
                if not gap:
                    continue
            self.taken.setdefault(ref, set()).add((version, index))
            result: Step = self.formula.run(case.then, here)
            value = result.value
            if column.type.whole and isinstance(value, Decimal) and value.copy_abs() >= WHOLE_LIMIT:
                value = OUT_OF_RANGE
            declared = version.rule.column
            if self.plan.is_bounded(declared) and not declared.admits(value):
                value = out_of_domain(declared)
            return Derivation(cell, value, False, epoch, value, tuple(tests), index, result)
        raise AssertionError("the last case has no condition")

    def link_key(self, table: str, row: int, name: str) -> dict[str, Value]:
        """The key that a row's link looks for."""
        key = self.plan.book.tables[self.plan.book.tables[table].links[name].table].key
        return {one: self.value(Cell(Ref(table, link_column(name, one)), row)) for one in key}

    def parent(self, table: str, row: int, name: str, version: FormulaVersion) -> int | Absent:
        parent = self.plan.book.tables[self.plan.book.tables[table].links[name].table]
        key = list(self.link_key(table, row, name).values())
        if (absent := highest_priority_absence(key)) is not None:
            return absent
        terms = (column_read(self.plan.timeline, parent.name, one) for one in parent.key)
        tests = [Test(term, "==", value) for term, value in zip(terms, key, strict=True)]
        found = self.candidates(Location(version, table, row), name, tests)
        return found[0] if found else no_parent(self.rows, parent)

    def states_before(self, here: Location, node: Ordered) -> States:
        """Those that are carried into a row's slice."""
        slice = self.locate(here.row)[0]
        carried = self.others and self.others.states_before(slice, here.table, node, here.version)
        return carried or {}

    def sees_all(self, here: Location, access: Access) -> bool:
        """Whether `candidates` has every row with the keys, even those that a filter leaves out."""
        slice = self.locate(here.row)[0]
        return not self.others or self.others.reaches_all(slice, here.table, access, here.version)

    def candidates(self, here: Location, access: Access, tests: Sequence[Test]) -> list[int]:
        """The rows that an access may reach: at least those that fail none of the equalities."""
        table, slice = target_of(self.plan.book, here.table, access), self.locate(here.row)[0]
        if table not in self.rows.frames:
            return []
        slices = (
            self.others.reached(slice, here.table, access, here.version) if self.others else [slice]
        )
        return [row for one in slices for row in self._search(one, table, tests, here.version)]

    def _search(
        self, slice: Slice, table: str, tests: Sequence[Test], version: FormulaVersion
    ) -> list[int]:
        if slice not in self._slices:
            self._slices.append(slice)
        first = self._slices.index(slice) * _ROWS_A_SLICE
        if self.known:
            if (search := (first, table, *tests, version)) not in self._found:
                found = self.known.candidates(slice, table, tests, version)
                self._found[search] = [first + row for row in found]
            return self._found[search]
        terms = tuple(test.term for test in tests)
        plain_reads = all(isinstance(term, Read) for term in terms)
        name = (first, table, terms, None if plain_reads else version)
        if name not in self._indexes:
            index: dict[tuple[Value, ...], list[int]] = {}
            unknown: list[int] = []
            for row in range(first, first + self.rows_of(slice).height(table)):
                here = Location(version, table, row, table, row)
                key = tuple(self.run(term, here).value for term in terms)
                (
                    index.setdefault(key, []) if highest_priority_absence(key) is None else unknown
                ).append(row)
            self._indexes[name] = index, unknown
        index, unknown = self._indexes[name]
        return sorted([*index.get(tuple(test.value for test in tests), []), *unknown])
